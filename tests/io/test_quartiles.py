import sys

import kaldi_native_io as kaldi
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from phonemark.io.tables import TableWriter, read_table

shapes = st.tuples(st.sampled_from([9, 12, 131]), st.integers(1, 4))


def round_trip(path, matrix):
    with TableWriter(f"ark:{path}", compress=True) as writer:
        writer.write("a", matrix)
    return dict(read_table(f"ark:{path}"))["a"]


@given(arrays(np.float32, shapes, elements=st.floats(-1024, 1024, width=32, allow_subnormal=False)))
def test_a_value_moves_by_half_a_code_at_most_and_kaldi_reads_the_same(tmp_path_factory, matrix):
    path = tmp_path_factory.getbasetemp() / "quartiles.ark"
    ours = round_trip(path, matrix)
    slack = 1e-4 * (1 + np.abs(matrix).max())
    assert (np.abs(ours - matrix) <= np.ptp(matrix, axis=0) / 126 + slack).all()
    with kaldi.SequentialFloatMatrixReader(f"ark:{path}") as reader:
        assert np.allclose([np.array(value) for _, value in reader], [ours], rtol=0, atol=slack / 50)


def test_it_needs_no_kaldiio_and_hides_no_bad_value(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "kaldiio", None)
    matrix = np.random.default_rng(0).normal(size=(200, 3)).astype(np.float32)
    assert np.std(round_trip(tmp_path / "a.ark", matrix) - matrix) < 0.01
    for bad in np.nan, np.inf:
        matrix[5, 1] = bad
        assert not np.isfinite(round_trip(tmp_path / "a.ark", matrix)).all()
