from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from phonemark.aligner.boundaries import spectral_change
from phonemark.aligner.gaussians import adapted_means, estimate_gaussians, gaussian_statistics
from phonemark.aligner.options import AlignerOptions
from phonemark.aligner.phonetics import describe
from phonemark.aligner.refining import boundary_posteriors
from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.start import evenly_spaced
from phonemark.aligner.units import PhoneParts
from phonemark.lang.lexicon import Lexicon

PARTS = PhoneParts.of(["sil", "spn", "a", "aː", "s", "t"], 4)


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(1, 4))
def test_posteriors_equal_the_sum_over_all_placements(seed, count, width):
    random = np.random.default_rng(seed)
    weights, durations = random.random((count, width)), random.random((count - 1, 2 * width - 1))
    expected = np.zeros((count, width))
    for places in product(range(width), repeat=count):
        steps = durations[np.arange(count - 1), width - 1 + np.diff(places)]
        expected[np.arange(count), places] += weights[np.arange(count), places].prod() * steps.prod()
    assert np.allclose(boundary_posteriors(weights, durations), expected / expected[0].sum())


def test_a_rare_row_follows_its_group_and_a_common_one_its_data():
    counts, means = np.array([1e5, 1.0, 0.0, 1e5]), np.array([[2.0], [50.0], [0.0], [-3.0]])
    found = shrunk_means([np.array([0, 0, 0, 1]), np.arange(4)], counts, counts[:, None] * means, 99.0)
    assert found[:, 0] == pytest.approx([2, 2.48, 2, -3], abs=0.01)


def test_scores_are_gaussian_log_densities_fitted_to_the_frames():
    random = np.random.default_rng(0)
    units, mixing = random.integers(2, PARTS.size, 40000), random.normal(size=(3, 3))
    feats = (random.normal(size=(len(units), 3)) @ mixing + units[:, None]).astype(np.float32)
    density = estimate_gaussians(PARTS, gaussian_statistics(PARTS, feats, units), None, AlignerOptions())
    own = feats[units == 4][:20]
    expected = multivariate_normal(np.full(3, 4), mixing.T @ mixing).logpdf(own) + 1.5 * np.log(2 * np.pi)
    scores = density.scores(own, np.array([2, 4]))[:, 1]
    assert scores == pytest.approx(expected, abs=0.3)
    assert density.window_scores(own[None], np.array([4]))[0] == pytest.approx(scores, abs=0.01)


def test_adapting_finds_a_speakers_offset():
    means, units = np.arange(PARTS.size, dtype=np.float32)[:, None], np.tile(np.arange(PARTS.size), 1000)
    assert adapted_means(PARTS, means, [means[units] + 3], [units])[0] == pytest.approx(means + 3, abs=0.05)


def test_the_change_peaks_at_the_edge_of_a_step():
    change = spectral_change(np.repeat(np.float32([[0] * 9, [2] * 9]), [12, 20], axis=0))
    assert (len(change), change[:, -1].argmax(), change[12, 0]) == (33, 12, 2)


def test_names_are_read_as_ipa_or_arpabet():
    manners = [sound.manner for sound in describe(["t͡ʃʰ", "ãː", "ç", "ⁿd", "K", "ж"])]
    assert manners == ["affricate", "vowel", "fricative", "voiced plosive", "plosive", "ж"]
    arpabet = describe(["Y", "TH", "AA1", "AE0", "AH", "IY", "EH", "NG", "SH"])
    assert [sound.manner for sound in arpabet[:3]] == ["glide", "fricative", "vowel"]
    assert np.diff(PARTS.first).tolist() == [1, 1, 1, 1, 1, 2]


@given(st.lists(st.integers(1, 90), min_size=1, max_size=8), st.integers(1, 30))
def test_the_even_start_gives_every_part_a_frame(runs, length):
    lexicon = Lexicon.from_entries([("w", list("tas" * 10)[:length], 1.0)], PARTS.phones)
    energy = np.repeat(np.arange(len(runs)) % 2, runs).astype(np.float32)
    cut = evenly_spaced(PARTS, lexicon, ["w"], energy[:, None])
    if cut is not None:
        assert (cut.edges[0], cut.edges[-1]) == (0, len(energy))
        assert np.diff(cut.frames)[1:-1].min() >= 1
        assert np.count_nonzero(cut.phones) == length
    assert cut is None or len(energy) >= 3 * length
