"""Pieces of words: their marks, how they are learned, and the choice among them."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.lm import pieces
from phonemark.lm.estimator import Estimator
from phonemark.lm.options import NgramOptions
from phonemark.lm.piece_choice import ALONE, BESIDE_WORDS, with_pieces
from phonemark.lm.piece_cutting import Cutter
from phonemark.lm.text import TokenText

STEMS = ["wasi", "runa", "llaqta", "mayu", "urqu", "sara", "ñan", "t'anta", "allqu", "pacha"]
ENDINGS = ["kuna", "manta", "wan", "pi", "nchik", "ta", "paq", "lla"]
WORDS = [stem + one + other for stem in STEMS for one, other in itertools.permutations(ENDINGS, 2)]
CUTTER = Cutter.of(dict.fromkeys(WORDS, 1), 30, whole={"wasikunata"})


@given(st.lists(st.text("asiwkñ'\u0301ü1", min_size=1, max_size=12), max_size=5))
def test_any_words_are_the_same_once_cut_and_joined(words):
    assert pieces.joined(token for word in words for token in CUTTER(word)) == words


def test_pieces_are_the_texts_parts_and_some_words_stay_whole():
    assert CUTTER("runamantapaq")[-2:] == ["+manta+", "+paq"]
    assert [CUTTER(word) for word in ("wasikunata", "1928", "c++")] == [["wasikunata"], ["1928"], ["c++"]]
    assert not any(token.strip("+") == "'" for token in CUTTER("k'a't"))


def test_only_a_vocabulary_with_letters_inside_words_has_pieces():
    assert pieces.are_among(["the", "+a+"])
    assert not pieces.are_among(["c++", "+5", "++noise++", "+++"])


def chosen(training, dev, listed=()):
    texts = [TokenText.of(training)]
    plain = Estimator(NgramOptions(), listed)
    estimator = with_pieces(plain, BESIDE_WORDS + ALONE, texts, TokenText.of(dev), lambda same: same)
    return estimator, estimator.estimate(texts[0])


def test_words_stay_whole_where_they_recur_and_not_where_they_are_new():
    random = np.random.default_rng(0)
    closed = ["".join(random.choice(list("abcdefgh"), 9)) for _ in range(30)]
    said = [closed[start:][:6] for start in random.integers(0, 24, 200)]
    estimator, _ = chosen(said[:180], said[180:])
    assert estimator.cutter(closed[10]) == [closed[10]]

    sentences = random.permutation(WORDS).reshape(-1, 5).tolist()
    estimator, model = chosen(sentences[:90], sentences[90:])
    assert model.perplexity(estimator.tokens(TokenText.of(sentences[90:]))).unknown_words == 0
    assert len(estimator.cutter(sentences[0][0])) > 1


def test_the_discounts_grow_only_where_the_development_text_is_new():
    random = np.random.default_rng(0)
    old, new = ([["".join(random.choice(list("abcd"), 9))] * 2 for _ in range(60)] for _ in range(2))
    assert chosen(old, old)[0].options.extra_discount == 0
    assert chosen(old, new)[0].options.extra_discount > 0


@pytest.mark.parametrize("word", ["nayka", "qq", "sumaq"])
def test_any_word_of_known_letters_can_be_written(word):
    _, model = chosen([["kay", "wasi", "sumaq", "ñan"]] * 3, [["kay"]], listed=["listed"])
    assert all(model.log_prob([], token) > -np.inf for token in pieces.marked(word))
