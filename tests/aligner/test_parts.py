from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from phonemark.aligner.aligning import from_phones
from phonemark.aligner.boundaries import spectral_change
from phonemark.aligner.chain import IMPOSSIBLE, segment_posteriors
from phonemark.aligner.edits import Phones, best_phones, compare_edits
from phonemark.aligner.gaussians import adapted_means, estimate_gaussians, gaussian_statistics
from phonemark.aligner.joints import joints_as_pauses, with_joints
from phonemark.aligner.options import AlignerOptions
from phonemark.aligner.phonetics import describe
from phonemark.aligner.shrinkage import shrunk_means
from phonemark.aligner.start import evenly_spaced
from phonemark.aligner.units import PhoneParts
from phonemark.lang.lexicon import Lexicon

PARTS = PhoneParts.of(["sil", "spn", "a", "aː", "s", "t"], 4)


@given(st.integers(0, 1000), st.sampled_from(["", "r", "o", "or", "ro"]), st.integers(1, 3), st.booleans())
def test_posteriors_equal_the_sum_over_all_placements(seed, inner, width, is_extreme):
    random = np.random.default_rng(seed)
    optional = np.array([kind == "o" for kind in f"r{inner}r"])
    count = len(optional)
    starts, ends, bypasses = random.normal(size=(3, count, width))
    durations = random.normal(size=(count, 2 * width - 1))
    if is_extreme:  # scores far beyond the range of a float, which cancel as those of frames do
        ramp = 3000.0 * np.arange(width)
        starts[1] -= ramp
        ends[0] += ramp
        bypasses[1] -= ramp
        durations[:, : width - 1] = IMPOSSIBLE
    expected = np.zeros((2, count, width))
    total = 0.0
    for edges, absent in product(
        product(range(width), repeat=count + 1), [[], np.flatnonzero(optional)][: 1 + optional.any()]
    ):
        if any(edges[n] != edges[n + 1] for n in absent):
            continue
        present = [n for n in range(count) if n not in absent]
        score = sum(bypasses[n, edges[n]] for n in absent) + sum(
            starts[n, edges[n]] + durations[n, width - 1 + edges[n + 1] - edges[n]] + ends[n, edges[n + 1]]
            for n in present
        )
        total += np.exp(score)
        for n in present:
            expected[[0, 1], n, [edges[n], edges[n + 1]]] += np.exp(score)
    assert np.allclose(segment_posteriors(starts, ends, durations, bypasses, optional), expected / total)


def test_joints_come_between_words_and_some_become_pauses():
    a, s, t = (PARTS.phones.index(name) for name in "ast")
    phones = np.array([a, a, s, s, a, t, s, a])  # "a as s at sa"
    cut = from_phones(PARTS, phones, 10.0 * np.arange(11), np.array([0, 1, 1, 2, 3, 3, 4, 4]))
    joined = with_joints(PARTS, cut)
    joints = joined.units >= PARTS.gap
    assert joined.units[joints].tolist() == [
        PARTS.catch,
        PARTS.catch,
        PARTS.gap,
        PARTS.catch,
        PARTS.gap,
        PARTS.fade,
    ]
    assert joined.places[joints].tolist() == [1, 2, 4, 5, 7, 9]
    assert with_joints(PARTS, joined).units.tolist() == joined.units.tolist()
    paused = joints_as_pauses(PARTS, joined)
    assert " ".join(PARTS.phones[phone] for phone in paused.phones) == "sil a sil a s sil s a t sil s a sil"
    assert paused.edges[paused.phone_starts].tolist() == [
        0,
        10,
        20,
        20,
        30,
        40,
        40,
        50,
        60,
        70,
        70,
        80,
        90,
        100,
    ]


@pytest.mark.parametrize(
    ("written", "word", "edit"),
    [([0, 1, 2], 1, None), ([0, 3, 1, 2], 1, 0), ([0, 3, 2], 1, 1), ([0, 2], 1, 2)],
)
def test_the_edit_that_mends_a_transcript_gains_most(written, word, edit):
    scores = -5.0 * (np.arange(4)[:, None] != np.repeat([0, 1, 2], 6))  # each of four phones is a word
    totals = np.pad(scores.cumsum(axis=1), ((0, 0), (1, 0)))[:, None].repeat(3, axis=1).astype(np.float32)
    durations = np.tile(-2.0 * np.abs(np.arange(13, dtype=np.float32) - 6), (4, 1))
    any_phone = best_phones(Phones(totals, durations - 3))
    silence = -9.0 * np.arange(19, dtype=np.float32)
    phones = Phones(totals[written], durations[written])
    gains = compare_edits(phones, np.arange(len(written) + 1), word, any_phone, silence)
    if edit is None:
        assert gains[1] == pytest.approx(-3)  # the same phone, at the cost of choosing it
        assert gains.max() < 0
    else:
        assert (gains.argmax(), gains.max() > 10) == (edit, True)


def test_added_phones_join_their_relatives_and_move_no_group():
    more = PARTS.with_phones(["k", "m"], phonetics=True)
    old = np.r_[: PARTS.gap, more.gap : more.size]
    assert (more.manners[old].tolist(), more.letters[old].tolist()) == (
        PARTS.manners.tolist(),
        PARTS.letters.tolist(),
    )
    t, k, m = more.first[-4:-1]
    assert more.manners[k : k + 2].tolist() == more.manners[t : t + 2].tolist()
    assert more.manners[m] == PARTS.manners.max() + 1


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
    to_start, to_end = density.running_scores(own, density.means[[4]], np.array([4]), np.array([3, 8]), 3)
    totals = np.append(0, np.cumsum(scores))
    assert np.append(to_start, to_end) == pytest.approx(np.append(totals[:7], totals[5:12]), abs=0.01)


def test_adapting_finds_a_speakers_offset():
    means, units = np.arange(PARTS.size, dtype=np.float32)[:, None], np.tile(np.arange(PARTS.size), 1000)
    assert adapted_means(PARTS, means, [means[units] + 3], [units])[0] == pytest.approx(means + 3, abs=0.05)


def test_the_change_peaks_at_the_edge_of_a_step():
    change = spectral_change(np.repeat(np.float32([[0] * 9, [2] * 9]), [12, 20], axis=0), 3, 5)
    assert (len(change), change[:, -1].argmax(), change[12, 0]) == (33, 12, 2)


def test_names_are_read_as_ipa_or_arpabet():
    manners = [sound.manner for sound in describe(["t͡ʃʰ", "ãː", "ç", "ⁿd", "K", "ж"])]
    assert manners == ["affricate", "vowel", "fricative", "voiced plosive", "plosive", "ж"]
    arpabet = describe(["Y", "TH", "AA1", "AE0", "AH", "IY", "EH", "NG", "SH"])
    assert [sound.manner for sound in arpabet[:3]] == ["glide", "fricative", "vowel"]
    assert np.diff(PARTS.first).tolist() == [1, 1, 1, 1, 1, 2]
    with_closures = PhoneParts.of("sil spn aa ae ah ao eh ih iy ay tcl kcl t q el".split(), 4)  # noqa: SIM905
    assert np.diff(with_closures.first)[-6:].tolist() == [2, 1, 1, 1, 1, 1]
    assert [sound.manner for sound in with_closures.sounds[-2:]] == ["glottal stop", "lateral"]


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
