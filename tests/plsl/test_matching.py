from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from dtaidistance import dtw
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.plsl.clustering import cluster_blocks, with_codebook
from phonemark.plsl.dtw import Templates, subsequence_distances
from phonemark.plsl.lattice import Lattice, Strand
from phonemark.plsl.matching import Matcher
from phonemark.plsl.model import WordMatcher
from phonemark.plsl.options import AlignOptions, DivisionOptions
from phonemark.plsl.samples import Sample
from phonemark.plsl.segments import Segments, trajectory
from phonemark.plsl.structures import align, divide_samples, reduce, templates

seeds = st.integers(0, 10_000)


def random_segments(random, count, elastic=False):
    means, slopes = random.normal(size=(2, count, 2)).astype(np.float32)
    return Segments(means, slopes, random.uniform(1, 4, count).astype(np.float32), elastic)


def exhaustive(frames, segments, stiffness=0.0):
    """The least total distortion over every division of the frames."""
    totals = [np.inf]
    for inner in combinations(range(1, len(frames)), len(segments) - 1):
        cuts = np.array([0, *inner, len(frames)])
        stretch = stiffness * np.square(np.log(np.diff(cuts) / segments.lengths)).sum()
        totals.append(np.square(frames - trajectory(segments, cuts)).sum() + stretch)
    return min(totals) / frames.shape[1]


def matcher(lattice, longest=12, stiffness=0.0, background=None):
    ends = 1 + np.arange(len(lattice.words))
    return WordMatcher(Matcher(lattice.segments, lattice.arcs(), longest, stiffness), ends, background)


@settings(max_examples=25)
@given(seeds, st.booleans(), st.booleans(), st.sampled_from([0.0, 2.0]))
def test_without_a_beam_matching_is_exhaustive(seed, elastic, crossing, stiffness):
    random = np.random.default_rng(seed)
    strands = [
        Strand.plain(r, random_segments(random, n, elastic)) for r, n in [(0, 3), (0, 3), (1, 2), (2, 1)]
    ]
    lattice = replace(Lattice.of(["a", "b", "b"], [""] * 3, strands), crossing=crossing)
    frames = random.normal(size=(7, 2)).astype(np.float32)
    paths = [list(product((0, 3), (1, 4), (2, 5))) if crossing else [(0, 1, 2), (3, 4, 5)], [(6, 7), (8,)]]
    expected = [
        min(exhaustive(frames, lattice.segments[list(path)], stiffness) for path in own) for own in paths
    ]
    match = matcher(lattice, stiffness=stiffness).match(frames)
    np.testing.assert_allclose(match.distortions, expected, rtol=1e-4)
    if not stiffness:
        fitted = trajectory(lattice.segments[match.codes], match.boundaries)
        assert np.square(frames - fitted).sum() / 2 == pytest.approx(min(expected), rel=1e-4)


@settings(max_examples=15)
@given(seeds)
def test_background_may_take_any_frames_at_the_ends(seed):
    random = np.random.default_rng(seed)
    segments, frames, centres = random_segments(random, 2), *np.float32(random.normal(size=(2, 6, 2)))
    outside = np.square(frames[:, None] - centres[:2]).mean(axis=2).min(axis=1)
    spans = combinations(range(7), 2)
    expected = min(
        outside[:i].sum() + exhaustive(frames[i:j], segments) + outside[j:].sum() for i, j in spans
    )
    found = matcher(Lattice.of_sequences(["a"], [""], [segments]), background=centres[:2]).match(frames)
    assert found.distortions[0] == pytest.approx(expected, rel=1e-3)


def test_a_beam_drops_paths_and_never_invents_one():
    random = np.random.default_rng(0)
    sequences = [random_segments(random, 4) for _ in range(30)]
    words = matcher(Lattice.of_sequences([f"{n:02}" for n in range(30)], [""] * 30, sequences))
    frames = trajectory(sequences[7], np.array([0, 4, 9, 12, 18]))
    exact, pruned = words.match(frames).distortions, words.match(frames, beam=5).distortions
    assert (pruned >= exact - 1e-3).all() and (pruned > exact + 1).any()
    assert pruned.argmin() == 7


def test_a_sample_shorter_than_every_word_fits_none():
    lattice = Lattice.of_sequences(["a"], [""], [random_segments(np.random.default_rng(0), 5)])
    assert np.isinf(matcher(lattice).match(np.ones((3, 2), np.float32), beam=2).distortions).all()


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(0)
    shapes, made = {word: random_segments(random, 3) for word in "xy"}, []
    for word, speaker in product("xy", "pqrs"):
        frames = trajectory(shapes[word], np.cumsum([0, *random.integers(5, 10, 3)]))
        made.append(
            Sample(word + speaker, speaker, word, np.float32(frames + random.normal(0, 0.2, frames.shape)))
        )
    return made


@pytest.fixture(scope="module")
def first(samples):
    return templates(samples, divide_samples(samples, DivisionOptions(count=3), 10)[0])


def test_each_structure_has_the_arcs_that_define_it(samples, first):
    built = {name: align(first, samples, AlignOptions(name, "one", threshold=0.0), 32) for name in "BCDE"}
    assert {name: len(each.code) for name, each in built.items()} == {"B": 24, "C": 48, "D": 88, "E": 24}
    assert len(align(first, samples, AlignOptions("C", "one", threshold=1e6), 32).code) == 24
    built |= {"F": cluster_blocks(built["E"], 2), "G": cluster_blocks(built["E"], 2, groups=4)}
    assert [(len(built[name].code), len(built[name].segments)) for name in "FG"] == [(12, 12), (12, 8)]
    probe = samples[0].frames[::-1].copy()
    distortions = {name: matcher(each, 32).match(probe).distortions for name, each in built.items()}
    assert (distortions["E"] <= distortions["B"] + 1e-3).all() and (
        distortions["D"] <= distortions["C"] + 1e-3
    ).all()
    for lattice in [*built.values(), with_codebook(built["D"], 16)]:
        assert [matcher(lattice, 32).match(each.frames).distortions.argmin() for each in samples] == [
            0
        ] * 4 + [1] * 4
    with pytest.raises(InputError, match="no blocks"):
        reduce(built["D"])
    with pytest.raises(InputError, match="reduce it first"):
        align(built["E"], samples, AlignOptions(), 32)


def test_reduction_takes_the_mean_at_each_position(samples, first):
    aligned = align(first, samples, AlignOptions(), 32)
    reduced = reduce(aligned, weighted=False)
    assert reduced.labels == first.labels
    expected = aligned.segments.slopes.reshape(8, 4, 3, 2).mean(axis=1)
    np.testing.assert_allclose([each.slopes for each in reduced.sequences()], expected, atol=1e-5)


def test_iteration_never_fits_worse(samples, first):
    lattice, totals = first, []
    for _ in range(3):
        lattice = reduce(align(lattice, samples, AlignOptions(references="one"), 32))
        totals.append(sum(matcher(lattice, 32).match(each.frames).distortions.min() for each in samples))
    assert (np.diff(totals) <= 1e-2).all()


def test_separate_alignment_keeps_to_the_group(samples, first):
    separate = align(first, samples, AlignOptions(), 32, {"p": "one", "q": "rest", "r": "rest", "s": "rest"})
    assert (np.bincount(separate.reference) // 3).tolist() == [1, 3, 3, 3] * 2


@given(seeds)
def test_dtw_is_the_symmetric_recurrence(seed):
    example, frames = np.float32(np.random.default_rng(seed).normal(size=(2, 6, 1)))

    def warped(columns):
        table = np.full((7, len(columns) + 1), np.inf)
        table[0, 0] = 0
        for i, j in product(range(6), range(len(columns))):
            d = abs(example[i, 0] - columns[j, 0])
            table[i + 1, j + 1] = min(table[i, j] + 2 * d, table[i, j + 1] + d, table[i + 1, j] + d)
        return table[-1, -1]

    found = Templates([Sample("", "", "", example)]).distances(frames)[0] * 12
    assert found == pytest.approx(warped(frames), abs=0.02)
    assert (
        found >= dtw.distance(example[:, 0], frames[:, 0], inner_dist="euclidean") - 0.02
    )  # it counts corners once
    starts, distances = subsequence_distances(example, frames)
    assert distances[-1] * (12 - starts[-1]) == pytest.approx(
        min(warped(frames[i:]) for i in range(6)), abs=0.02
    )
