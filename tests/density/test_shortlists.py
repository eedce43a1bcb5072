"""Shortlisted scores are exact near the best, and those of the merged Gaussians elsewhere."""

import numpy as np
import pytest

from phonemark.density.mixtures import Mixtures
from phonemark.density.shortlists import Shortlisted


@pytest.fixture
def mixtures():
    random = np.random.default_rng(0)
    sizes = random.integers(1, 5, 30)
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in sizes])
    means = np.repeat(3 * random.normal(size=(30, 4)), sizes, axis=0) + random.normal(size=(sizes.sum(), 4))
    return Mixtures(np.cumsum([0, *sizes]), weights, means, 0.5 + random.random(means.shape))


def test_a_merged_gaussian_has_the_moments_of_samples_from_its_mixture(mixtures):
    random = np.random.default_rng(1)
    unit = np.diff(mixtures.first).argmax()
    own = np.flatnonzero(mixtures.owners == unit)
    drawn = random.choice(own, 100_000, p=mixtures.weights[own])
    samples = random.normal(mixtures.means[drawn], np.sqrt(mixtures.variances[drawn]))
    assert mixtures.merged().means[unit] == pytest.approx(samples.mean(axis=0), abs=0.02)
    assert mixtures.merged().variances[unit] == pytest.approx(samples.var(axis=0), rel=0.02)


def test_a_group_is_scored_in_full_just_where_one_of_its_units_is_within_the_beam(mixtures):
    random = np.random.default_rng(2)
    feats = (3 * random.normal(size=(200, 4))).astype(np.float32)
    groups = mixtures.unit_classes(8)
    density = Shortlisted(mixtures, groups, beam=3.0)
    for units in random.permutation(30), random.permutation(30)[:11]:
        rough = mixtures.merged().scores(feats, units)
        is_near = rough >= rough.max(axis=1, keepdims=True) - 3.0
        is_listed = is_near @ (groups[units, None] == groups[units])
        assert 0.1 < is_listed.mean() < 0.9
        expected = np.where(is_listed, mixtures.scores(feats, units), rough)
        assert density.scores(feats, units) == pytest.approx(expected, abs=1e-3)
