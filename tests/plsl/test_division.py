from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.plsl.division import (
    divide_by_penalty,
    divide_into,
    find_alpha,
    penalty_scales,
    span_distortions,
)
from phonemark.plsl.segments import fit_segments, join_segments, trajectory

seeds = st.integers(0, 10_000)


def distortion(frames):
    """The papers' d(i, j), from numpy's own regression."""
    if len(frames) < 3:
        return 0.0
    return np.polyfit(np.arange(len(frames)), frames, 1, full=True)[1].sum() / frames.shape[1]


def total(frames, boundaries):
    return sum(distortion(frames[i:j]) for i, j in pairwise(boundaries))


def divisions(length, count):
    return [(0, *cuts, length) for cuts in combinations(range(1, length), count - 1)]


@given(seeds, st.integers(4, 9), st.integers(1, 4))
def test_a_fixed_count_is_divided_optimally(seed, length, count):
    frames = np.random.default_rng(seed).normal(size=(length, 3))
    found = divide_into(span_distortions(frames, length), count)
    assert len(found) == count + 1
    assert total(frames, found) == pytest.approx(
        min(total(frames, each) for each in divisions(length, count))
    )


@pytest.mark.parametrize("criterion", ["aic", "mdl"])
@pytest.mark.parametrize("alpha", [0.05, 0.7, 3.0])
def test_the_criteria_are_minimised_over_every_count(criterion, alpha):
    frames = np.random.default_rng(1).normal(size=(9, 2)).cumsum(axis=0)
    price = alpha * (0.5 * np.log(9) if criterion == "mdl" else 1)
    least = min(total(frames, each) + price * n for n in range(1, 10) for each in divisions(9, n))
    found = divide_by_penalty(span_distortions(frames, 9), alpha * penalty_scales([9], criterion, 0.5)[0])
    assert total(frames, found) + price * (len(found) - 1) == pytest.approx(least)


def test_alpha_gives_the_mean_length_asked_for():
    random, lengths = np.random.default_rng(0), [80, 150, 200, 170]
    tables = [span_distortions(random.normal(size=(n, 5)).cumsum(axis=0), 60) for n in lengths]
    alpha = find_alpha(tables, penalty_scales(lengths, "aic"), 15)
    assert sum(len(divide_by_penalty(table, alpha)) - 1 for table in tables) == pytest.approx(40, abs=1)


def test_an_impossible_count_gives_way():
    frames = np.random.default_rng(0).normal(size=(6, 2))
    assert divide_into(span_distortions(frames, 6), 50).tolist() == list(range(7))
    assert divide_into(span_distortions(frames, 2), 1).tolist() == [0, 2, 4, 6]


@given(seeds, st.booleans())
def test_fitted_segments_leave_the_least_distortion(seed, elastic):
    frames, cuts = np.random.default_rng(seed).normal(size=(20, 3)), np.array([2, 3, 9, 11, 19])
    fitted = trajectory(fit_segments(frames, cuts, elastic), cuts)
    assert np.square(frames[2:19] - fitted).sum() / 3 == pytest.approx(total(frames, cuts), rel=1e-4)


def test_pooling_is_one_regression_over_all_the_frames():
    parts = [np.random.default_rng(n).normal(size=(n, 2)) for n in (3, 8, 5)]
    fits = join_segments([fit_segments(part, np.array([0, len(part)]), elastic=True) for part in parts])
    times = np.concatenate([(np.arange(n) - (n - 1) / 2) / n for n in (3, 8, 5)])
    pooled = fits.pooled(np.zeros(3, int), 1)
    np.testing.assert_allclose(
        [pooled.slopes[0], pooled.means[0]], np.polyfit(times, np.vstack(parts), 1), atol=1e-5
    )
