import numpy as np
import pytest

from phonemark.io.ctm import Interval
from phonemark.plsl.codes import CodePhoneTable, encode, free_loop, frequent_chunks
from phonemark.plsl.segments import Segments, trajectory


def test_long_speech_made_of_codes_is_read_back():
    random = np.random.default_rng(0)
    means, slopes = random.normal(size=(2, 8, 6)).astype(np.float32)
    codebook = Segments(3 * means, slopes, np.full(8, 7, np.float32))
    codes, cuts = random.integers(8, size=400), np.cumsum([0, *random.integers(4, 11, 400)])
    found = encode(free_loop(codebook, 12, 0.5), trajectory(codebook[codes], cuts))
    assert found[0].tolist() == codes.tolist() and found[1].tolist() == cuts.tolist()


def test_chunks_grow_from_the_commonest_pairs():
    sequences = [[1, 2, 3, 9], [8, 1, 2, 3], [1, 2, 3, 1, 2], [4, 5]]
    assert frequent_chunks(sequences, 10, 2) == [((1, 2), 4), ((1, 2, 3), 3)]
    assert frequent_chunks(sequences, 1, 2) == [((1, 2), 4)]


@pytest.mark.parametrize(("labels", "purity", "bits"), [("0011", 1.0, 1.0), ("0101", 0.5, 0.0)])
def test_purity_and_mutual_information(labels, purity, bits):
    codes = {"u": [Interval(n, n + 1, label) for n, label in enumerate(labels)]}
    table = CodePhoneTable.of(codes, {"u": [Interval(0, 2, "a"), Interval(2, 4, "b")]})
    assert (table.purity(), table.mutual_information()) == pytest.approx((purity, bits))
