"""The cache of a speaker's words, against counts over every path."""

import numpy as np
import pytest

from phonemark.lattice.cache import with_cache
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.paths import best_words

UNIGRAM = np.array([0.9, 0.001, 0.099, 0.0])


def choice_of(probabilities):
    """A lattice of one word, out of several, and then a pause."""
    count = len(probabilities)
    return Lattice(
        np.array([0, 10, 20]),
        np.array([-np.inf, -np.inf, 0.0]),
        np.array([0] * count + [1], np.int32),
        np.array([1] * count + [2], np.int32),
        np.array([*probabilities, PAUSE], np.int32),
        np.zeros(count + 1),
        np.log([*probabilities.values(), 1.0]),
    )


def cached(*lattices):
    return with_cache(lattices, [each.language for each in lattices], UNIGRAM, 0.2)


def test_each_word_gains_by_its_expected_count_in_the_other_lattices():
    own = choice_of({0: 0.5, 1: 0.3, 2: 0.1, 3: 0.1})
    rescored = cached(own, choice_of({0: 0.25, 1: 0.75}), choice_of({1: 0.5, 3: 0.5}))[0]
    in_cache = (np.array([0.25, 1.25, 0.0]) + 100 * UNIGRAM[:3]) / 102
    gains = np.log(0.8 + 0.2 * in_cache / UNIGRAM[:3])
    assert rescored.language - own.language == pytest.approx([*gains, 0, 0])


def test_a_rare_word_that_is_clear_elsewhere_wins_but_cannot_vote_for_itself():
    doubtful = choice_of({0: 0.6, 1: 0.4})
    (alone,) = cached(doubtful)
    assert alone.language == pytest.approx(doubtful.language)
    helped = cached(doubtful, choice_of({1: 1.0}))[0]
    assert best_words(helped, helped.language) == [1]
