"""Lattices of letters with their spaces as labels, against an enumeration of the paths."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_lattices import assert_in_order, every_path, random_lattice

from phonemark.decoding.choosing import choose_words
from phonemark.decoding.lattices import graph_scores
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.paths import best_words
from phonemark.lattice.spelling import Spelling
from phonemark.lm import pieces
from phonemark.lm.grammar import free_grammar
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.options import SearchOptions

SEEDS = st.integers(0, 10**6)
TOKENS = ["a+", "+a+", "+a", "a", "k+", "+k+", "+k", "k", "Lima", "+u"]


def graph_of(is_by_letters=True, sum_all_paths=True):
    options = SearchOptions(lm_weight=1.0, sum_all_paths=sum_all_paths)
    graph = DecodingGraph(None, free_grammar(TOKENS), None, options, None, has_pieces=True)
    graph.spelling.is_by_letters &= is_by_letters
    return graph


def of_sentences(graph, probabilities):
    """Each sentence is a path of its own, with three tokens of ten frames."""
    count = len(probabilities)
    words = np.array([[graph.grammar.words.index(token) for token in each.split()] for each in probabilities])
    target = 1 + np.arange(3 * count)
    final = np.append(np.full(1 + 2 * count, -np.inf), np.log(list(probabilities.values())))
    frames = np.append(0, np.repeat([10, 20, 30], count))
    return Lattice(
        frames, final, np.maximum(target - count, 0), target, words.T.ravel(), *np.zeros((2, 3 * count))
    )


@given(SEEDS)
def test_a_spelled_lattice_has_each_path_as_it_is_written(seed):
    lattice, spelling = random_lattice(seed, len(TOKENS)), Spelling.of(TOKENS, True)
    spelled = spelling.spelled(lattice, lattice.arc_scores(1, 0))
    assert_in_order(spelled)
    found = [
        ("".join(spelling.parts[n] for n in path.words).split(), path.score) for path in every_path(spelled)
    ]
    expected = [(pieces.joined(TOKENS[n] for n in path.words), path.score) for path in every_path(lattice)]
    for (words, score), (own_words, own_score) in zip(sorted(found), sorted(expected), strict=True):
        assert words == own_words and score == pytest.approx(own_score)


@given(SEEDS, st.booleans())
def test_the_best_path_keeps_its_words_and_times_when_it_is_spelled(seed, sum_all_paths):
    by_letters, by_pieces = graph_of(True, sum_all_paths), graph_of(False, sum_all_paths)
    lattice = random_lattice(seed, len(TOKENS))
    found, expected = choose_words(lattice, by_letters), choose_words(lattice, by_pieces)
    assert found.words == by_letters.words(best_words(lattice, graph_scores(lattice, by_letters)))
    assert np.array_equal(found.timed[1:3], expected.timed[1:3])
    assert np.all((found.timed.posterior > 0) & (found.timed.posterior <= 1))


def test_a_letters_votes_add_up_wherever_in_a_word_it_stands():
    sentences = {"k+ +a+ +u": 0.4, "k+ +a+ +k+": 0.3, "k+ +a+ +k": 0.3}
    by_letters, by_pieces = graph_of(), graph_of(is_by_letters=False)
    chosen = choose_words(of_sentences(by_letters, sentences), by_letters, minimum_risk=True)
    assert chosen.words == ["kak"] and chosen.timed.posterior == pytest.approx([0.6])
    assert (chosen.timed.start, chosen.timed.end) == pytest.approx((0, 30))
    assert choose_words(of_sentences(by_pieces, sentences), by_pieces, minimum_risk=True).words == ["kau"]


def test_a_doubtful_space_makes_both_its_words_doubtful():
    graph = graph_of()
    chosen = choose_words(of_sentences(graph, {"a k Lima": 0.7, "a+ +k Lima": 0.3}), graph, minimum_risk=True)
    assert chosen.words == ["a", "k", "Lima"] and chosen.timed.posterior == pytest.approx([0.7, 0.7, 1.0])


def test_a_lattice_of_pauses_spells_nothing():
    lattice = random_lattice(0)
    assert (
        choose_words(replace(lattice, word=np.full_like(lattice.word, PAUSE)), graph_of(), True).words == []
    )


@pytest.mark.parametrize(
    ("tokens", "has_pieces", "is_by_letters"),
    [
        (["+k'+", "+tʼ", "n\u0303+", "Lima"], True, True),
        (["+k+", "+ka"], True, False),
        (["a", "c++"], False, False),
    ],
)
def test_only_pieces_of_one_letter_are_spelled(tokens, has_pieces, is_by_letters):
    spelling = Spelling.of(tokens, has_pieces)
    assert spelling.is_by_letters == is_by_letters and tokens[-1].strip("+" * has_pieces) in spelling.parts
