import pickle
import struct

import kaldi_native_io as kaldi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from phonemark.errors import InputError
from phonemark.io.tables import RandomAccessTable, TableWriter, read_records, read_table, read_tokens

MATRIX = np.arange(20, dtype=np.float32).reshape(5, 4) / 7
KINDS = {
    "FloatMatrix": MATRIX,
    "DoubleMatrix": MATRIX.astype(np.float64) / 3,
    "FloatVector": MATRIX[0],
    "DoubleVector": MATRIX[1].astype(np.float64) / 3,
    "Int32Vector": np.array([3, -1, 70000], np.int32),
    "Int32PairVector": np.array([[1, 2], [3, 4], [5, 6]], np.int32),
}


def write(wspecifier, records, **options):
    with TableWriter(str(wspecifier), **options) as writer:
        for key, value in records.items():
            writer.write(key, value)


@pytest.mark.parametrize(
    "name",
    [
        "float-mat",
        "double-mat",
        "float-vec",
        "double-vec",
        "empty-mat",
        "int-vec",
        "cm",
        "cm2",
        "cm3",
        "cmvn",
    ],
)
def test_what_kaldi_wrote_in_binary_equals_what_it_wrote_in_text(formats, tmp_path, name):
    binary, text = (dict(read_table(f"ark:{formats}/kaldi/{name}.{end}")) for end in ("ark", "txt"))
    assert list(binary) == list(text) != []
    for key, value in binary.items():
        assert value.shape == text[key].shape
        assert value == pytest.approx(text[key], rel=1e-5, abs=1e-5)
    if not name.startswith("cm"):
        write(f"ark:{tmp_path}/again.ark", binary)
        assert (tmp_path / "again.ark").read_bytes() == (formats / "kaldi" / f"{name}.ark").read_bytes()


def test_ranges_and_an_empty_compressed_matrix_from_kaldi(formats, monkeypatch):
    monkeypatch.chdir(formats / "kaldi")
    for (_, ours), (_, theirs) in zip(
        read_table("scp:ranges.scp"), read_table("ark:ranges.txt"), strict=True
    ):
        assert ours == pytest.approx(theirs, rel=1e-6)
    assert [value.size > 0 for _, value in read_table("ark:empty-compressed.ark")] == [True, False, True]


@pytest.mark.parametrize("form", ["ark", "ark,t"])
@pytest.mark.parametrize("kind", KINDS)
def test_both_ways_with_kaldis_own_code(tmp_path, kind, form):
    value = KINDS[kind]
    write(f"{form},scp:{tmp_path}/a.ark,{tmp_path}/a.scp", {"a": value, "é": value})
    for source in f"ark:{tmp_path}/a.ark", f"scp:{tmp_path}/a.scp":
        with getattr(kaldi, f"Sequential{kind}Reader")(source) as reader:
            found = {key: np.array(record) for key, record in reader}
        assert found == {"a": pytest.approx(value), "é": pytest.approx(value)}
    with getattr(kaldi, f"{kind}Writer")(f"{form}:{tmp_path}/b.ark") as writer:
        for key in "bc":
            writer.write(key, value.tolist() if value.dtype.kind == "i" else value)
    assert dict(read_table(f"ark:{tmp_path}/b.ark")) == dict.fromkeys("bc", pytest.approx(value, abs=1e-6))


def test_kaldi_reads_our_compressed_matrices(tmp_path):
    matrix = np.random.default_rng(0).normal(size=(40, 5)).astype(np.float32)
    write(f"ark:{tmp_path}/a.ark", {"a": matrix}, compress=True)
    assert (tmp_path / "a.ark").stat().st_size < matrix.nbytes / 2
    with kaldi.SequentialFloatMatrixReader(f"ark:{tmp_path}/a.ark") as reader:
        assert [np.array(value) for _, value in reader] == [pytest.approx(matrix, abs=0.05)]


@given(st.lists(arrays(np.int32, st.integers(0, 4)), max_size=4), st.sampled_from(["ark", "ark,t"]))
def test_short_integer_records_keep_their_keys(tmp_path_factory, vectors, form):
    path = tmp_path_factory.getbasetemp() / "integers.ark"
    write(f"{form}:{path}", {str(key): value for key, value in enumerate(vectors)})
    assert [(k, v.tolist()) for k, v in read_table(f"ark,s,cs:{path}")] == [
        (str(key), value.tolist()) for key, value in enumerate(vectors)
    ]


@pytest.mark.parametrize("kind", ["FloatMatrix", "FloatVector", "Int32Vector"])
def test_an_archive_cut_anywhere_is_an_error(tmp_path, kind):
    write(f"ark:{tmp_path}/a.ark", {"key": KINDS[kind]})
    whole = (tmp_path / "a.ark").read_bytes()
    for size in [1, 2, 3, *range(5, len(whole))]:
        (tmp_path / "a.ark").write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"a\.ark"):
            list(read_table(f"ark:{tmp_path}/a.ark"))


def test_a_billion_rows_and_a_pickle_are_refused(tmp_path):
    (tmp_path / "huge.ark").write_bytes(b"a \0BFM " + struct.pack("<bibi", 4, 10**9, 4, 13))
    with pytest.raises(InputError, match="claims"):
        list(read_table(f"ark:{tmp_path}/huge.ark"))
    (tmp_path / "pickle.ark").write_bytes(b"a PKL" + pickle.dumps([1]))
    with pytest.raises(InputError, match="pickle"):
        list(read_records(f"ark:{tmp_path}/pickle.ark"))


def test_pipes_work_and_failed_ones_are_errors(tmp_path):
    write(f"ark:| gzip >{tmp_path}/a.gz", {"a": MATRIX})
    assert dict(read_table(f"ark:gunzip -c {tmp_path}/a.gz |")) == {"a": pytest.approx(MATRIX)}
    with pytest.raises(InputError, match="status 1"):
        list(read_table("ark:false | cat |"))
    with pytest.raises(InputError, match="status 3"):
        write("ark:| cat >/dev/null; exit 3", {"a": MATRIX})


def test_permissive_reading_passes_over_a_bad_entry(tmp_path):
    write(f"ark,scp:{tmp_path}/a.ark,{tmp_path}/a.scp", {"a": MATRIX, "c": MATRIX})
    first, last = (tmp_path / "a.scp").read_text().splitlines()
    (tmp_path / "a.scp").write_text(f"{first}\nb nowhere.ark:3\n{last}[1:2,0:0]\n")
    assert list(RandomAccessTable(f"scp,p:{tmp_path}/a.scp")) == ["a", "c"]
    assert RandomAccessTable(f"scp:{tmp_path}/a.scp")["c"] == pytest.approx(MATRIX[1:3, :1])
    with pytest.raises(InputError, match=r"a\.scp:2: b: nowhere"):
        list(read_table(f"scp:{tmp_path}/a.scp"))


def test_a_failed_writer_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="cannot be a key"):
        write(f"ark,scp:{tmp_path}/a.ark,{tmp_path}/a.scp", {"a": MATRIX, "b c": MATRIX})
    assert list(tmp_path.iterdir()) == []


def test_words_stay_words(tmp_path):
    records = {"a": ["007", "x"], "b": [], "c": ["1", "2"]}
    write(f"ark,t:{tmp_path}/text", records)
    assert dict(read_tokens(f"ark:{tmp_path}/text")) == records


@pytest.mark.parametrize(
    ("text", "hint"), [("a.scp", "scp:a.scp"), ("ark,x:a", "'x'"), ("ark,scp:a,b", "either")]
)
def test_a_wrong_specifier_gets_a_hint(text, hint):
    with pytest.raises(InputError, match=hint):
        list(read_table(text))


def test_many_records_at_once_are_those_read_one_by_one(tmp_path):
    random = np.random.default_rng(0)
    records = [random.random((700, 1000), np.float32) for _ in range(5)]  # more than one map holds
    records += [MATRIX.astype(np.float64), np.zeros((0, 0), np.float32), np.arange(3, dtype=np.int32), MATRIX]
    with TableWriter(f"ark,scp:{tmp_path}/a.ark,{tmp_path}/a.scp") as writer:
        for number, record in enumerate(records):
            writer.write(f"k{number}", record)
    table = RandomAccessTable(f"scp:{tmp_path}/a.scp")
    for found, record in zip(list(table.many(table)), records, strict=True):
        assert found.dtype == record.dtype and np.array_equal(found, record)

    (tmp_path / "a.ark").write_bytes((tmp_path / "a.ark").read_bytes()[:-1])
    with pytest.raises(InputError, match="a.scp:9: k8: is cut short"):
        list(table.many(["k8"]))
