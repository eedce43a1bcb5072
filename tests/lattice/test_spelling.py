from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_lattices import every_path, random_lattice

from phonemark.decoding.choosing import choose_words
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.spelling import Spellings, spelled_out
from phonemark.search.options import SearchOptions

TEXTS = ["ñá ", "b", "cde "]


@given(st.integers(0, 10**6))
def test_a_spelled_lattice_has_the_same_texts_with_the_same_scores(seed):
    lattice = random_lattice(seed)
    spelled = spelled_out(lattice, lattice.arc_scores(1, 0), Spellings.of(TEXTS))
    expected = sorted(("".join(TEXTS[word] for word in p.words), p.score) for p in every_path(lattice))
    found = sorted(("".join(map(chr, p.words)), p.score) for p in every_path(spelled))
    assert [text for text, _ in found] == [text for text, _ in expected]
    assert [score for _, score in found] == pytest.approx([score for _, score in expected])
    assert (spelled.source < spelled.target).all() and (np.diff(spelled.frames) >= 0).all()


def test_a_letters_tokens_count_together():
    """The best path is "ok", but "ak" and "a k" together make "a" the likelier first letter."""
    tokens = ["o+", "a+", "a", "+k", "k"]
    arcs = [(0, 1, 0, 0.4), (0, 1, 1, 0.35), (0, 2, 2, 0.25), (1, 3, 3, 1.0), (2, 3, 4, 1.0)]
    source, target, word, share = map(np.array, zip(*arcs, strict=True))
    final = np.array([-np.inf, -np.inf, -np.inf, 0])
    lattice = Lattice(np.array([0, 8, 8, 16]), final, source, target, word, np.zeros(5), np.log(share))
    graph = SimpleNamespace(
        is_of_letters=True, grammar=SimpleNamespace(words=tokens), options=SearchOptions(), front_end=None
    )
    words, timed = choose_words(lattice, graph, minimum_risk=True)
    assert words == ["ak"] and timed.posterior == pytest.approx([0.6])
    assert timed.start == pytest.approx([0]) and timed.end == pytest.approx([16])
