"""How much a frame says about a point some lags away, by which both papers choose their window."""

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.msp.discrete import Codebook
from phonemark.msp.estimation import train_codebook
from phonemark.msp.points import CATEGORY, Pooled
from phonemark.msp.progress import Table
from phonemark.msp.units import PointUnits
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

_REACH_MS = 120
_CODES = 128  # with more, chance coincidences would count as information


def information_table(corpus: Corpus, units: PointUnits, shift_ms: float) -> Table:
    """Bits shared by a point's category and the code of the frame at each lag from it."""
    reach = round(_REACH_MS / shift_ms)
    lags = np.arange(-reach, reach + 1)
    counts = corpus.sum(_count_pairs, train_codebook(corpus, _CODES), lags, units.num_categories)
    pairs = zip(lags.tolist(), map(mutual_information, counts), strict=True)
    rows = [(round(lag * shift_ms, 1), round(bits, 4)) for lag, bits in pairs]
    return Table(["lag in ms", "mutual information in bits"], rows)


def mutual_information(counts: Floats) -> float:
    """I(X; Y) = Σ p(x, y) log₂ p(x, y) / p(x) p(y), from a table of counts."""
    joint = counts / counts.sum()
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    seen = joint > 0
    return float(joint[seen] @ np.log2(joint[seen] / independent[seen]))


def _count_pairs(block: Block, codebook: Codebook, lags: Ints, categories: int) -> Ints:
    """How often each code lies at each lag from a point of each category: lags × codes × categories."""
    pooled = Pooled.of(block)
    codes = codebook.encode(block.feats)[pooled.windows(lags)]  # points × lags
    counts = np.zeros((len(lags), codebook.size, categories), np.int64)
    np.add.at(counts, (np.arange(len(lags)), codes, pooled.points[:, [CATEGORY]]), 1)
    return counts
