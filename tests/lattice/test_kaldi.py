"""Kaldi's text lattices: written, read back, read as Kaldi writes them, and damaged."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_lattices import Path, assert_in_order, assert_same_paths, every_path, random_lattice

from phonemark.errors import InputError
from phonemark.io.limits import MIB, Limit
from phonemark.lattice import kaldi
from phonemark.lattice.kaldi import LatticeWriter, read_lattices, write_word_table
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.lines import lattice_from, lines_of, most_bytes
from phonemark.lattice.paths import best_words

# The start is not 0, one arc has no weight, an end has frames, and states 8 and 9 are on no path.
KALDIS = (
    "utt \n7\t2\t1\t1.5,-20,4_16_18\n7\t9\t1\t1,1,4\n2\t5\t0\n2\t1\t2\t1e-05,3,5_5\n"
    "8\t5\t3\t0,0,\n5\t0.25,2,9_9\n1\n9\tInfinity,Infinity,\n\nempty \n\n"
)


def read(tmp_path, content):
    (tmp_path / "lat").write_bytes(content.encode() if isinstance(content, str) else content)
    return dict(read_lattices(f"ark:{tmp_path}/lat", 3))


def test_what_is_written(tmp_path):
    columns = [0, 3, 4], [-np.inf, -np.inf, -0.5], [0, 1], [1, 2], [1, PAUSE], [-120.0, 0.03], [-1e-7, 0.0]
    with LatticeWriter(f"ark,t:{tmp_path}/lat") as writer:
        writer.write("é", Lattice(*map(np.array, columns)))
    expected = "é \n0\t1\t2\t0.0000001,120,1_1_1\n1\t2\t0\t0,-0.03,1\n2\t0.5,0,\n\n"
    assert (tmp_path / "lat").read_text() == expected
    write_word_table(tmp_path / "words.txt", ["a", "b"])
    assert (tmp_path / "words.txt").read_text() == "<eps> 0\na 1\nb 2\n"


@given(st.integers(0, 10**6))
def test_paths_survive_in_any_order_of_lines(seed):
    lattice = random_lattice(seed)
    first, *others = lines_of(lattice).splitlines(keepends=True)
    np.random.default_rng(seed).shuffle(others)
    found = lattice_from(b"".join([first, *others]), 3)
    assert_in_order(found)
    assert_same_paths(every_path(found), every_path(lattice), 1e-6)


@pytest.mark.parametrize("names", [("{}", "{}"), ("{}", "gunzip -c {} |"), ("| gzip >{}", "{}")])
def test_packed_files_and_pipes(tmp_path, names):
    written, read_from = (name.format(tmp_path / "lat.gz") for name in names)
    lattices = {f"u{seed}": random_lattice(seed, most_nodes=9000) for seed in range(6)}  # several reads
    with LatticeWriter(f"ark:{written}") as writer:
        for key, lattice in lattices.items():
            writer.write(key, lattice)
    found = read_lattices(f"ark:{read_from}", 3)
    assert {key: lines_of(each) for key, each in found} == {
        key: lines_of(each) for key, each in lattices.items()
    }


@pytest.mark.parametrize(
    "content",
    [KALDIS, KALDIS.replace("\n", " \r\n"), "\n\n" + KALDIS.replace("\t", "  "), KALDIS.encode("utf-16")],
    ids=["plain", "windows", "spaces", "wide"],
)
def test_kaldis_own_lattices(tmp_path, content):
    found = read(tmp_path, content)
    expected = [Path((0,), ((0, 3),), 18, -1.75), Path((0, 1), ((0, 3), (3, 5)), 17, -1.50001)]
    assert_same_paths(every_path(found["utt"]), expected, 1e-9)
    assert_in_order(found["utt"])
    assert len(found["utt"].frames) == 5 and list(every_path(found["empty"])) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\n0\n\n\nb\n0 1 2 1,2,1\n1 2 2 1,5,2,5,1\n\n", "lat:7: b: expected 'source"),
        ("a\n0 1 7 2 1,2\n\n", "lat:2: a: expected"),
        ("a\n0 1 2 nan,2,1\n\n", "lat:2: a: expected"),
        ("a\n0 1 1\n1 2 4\n\n", "lat:3: a: word 4 is beyond the 3 words"),
        ("a\n0 1 1\n1 0 1\n1\n\n", "lat:1: a has a cycle"),
        ("a\n0 1 1 0,0,1\n0 1 2 0,0,1_1\n1\n\n", "different numbers of frames"),
        ("a\n0\n\na\n0\n\n", "lat:4: a is on line 1 too"),
        ("a\n0 1 1\n1", "lat:3: is cut short"),
        ("a one two\n\n", "lat:1: expected a lattice's key"),
        (b"\xe9\n0\n\n", "lat:1: is not UTF-8"),
        (b"a \xd6\xfd\xb2\x7e\x06\0\0\0vector", "binary lattices"),
        (gzip.compress(KALDIS.encode(), mtime=0)[:-9], "cut short or damaged"),
    ],
)
def test_bad_input_names_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_lattice_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(kaldi, "ONE_LATTICE", Limit("one lattice", 2 * MIB))
    with pytest.raises(InputError, match="lat:4: is over 2 MiB"):
        read(tmp_path, gzip.compress(b"a\n0\n\nb\n0 1 1 0,0," + b"1_" * (2 * MIB) + b"1\n\n"))


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(KALDIS)), st.text("0129,_-.e \t\n\0é", max_size=3)), max_size=4))
def test_damage_gives_a_sound_lattice_or_a_clear_error(tmp_path_factory, edits):
    text = KALDIS
    for place, new in edits:
        text = text[:place] + new + text[place + 1 :]
    try:
        for lattice in read(tmp_path_factory.getbasetemp(), text).values():
            assert_in_order(lattice)
            assert all(np.isfinite(path.score) for path in every_path(lattice))
    except InputError as error:
        assert "/lat:" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize("share", [1.0, 0.6, 0.3])
def test_a_lattice_that_is_too_large_to_read_is_pruned_and_keeps_its_best_path(
    monkeypatch, tmp_path, caplog, share
):
    lattice = random_lattice(4, most_nodes=300)
    limit = int(share * most_bytes(lattice))
    monkeypatch.setattr(kaldi, "ONE_LATTICE", Limit("one lattice", limit))
    with LatticeWriter(f"ark:{tmp_path}/lat", lm_weight=1.0) as writer:
        writer.write("long", lattice)
    [(_, found)] = read_lattices(f"ark:{tmp_path}/lat", int(lattice.word.max()) + 1)
    assert len(lines_of(found)) <= most_bytes(found) <= limit
    assert ("long: its lattice is pruned" in caplog.text) == (share < 1)
    assert best_words(found, found.arc_scores(1, 0)) == best_words(lattice, lattice.arc_scores(1, 0))
