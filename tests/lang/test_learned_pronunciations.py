"""Pronunciations that no lexicon lists: guessed words, pieces of words, and what alignments show."""

import math

import numpy as np
import pytest

from phonemark.decoding.habits import count_habits
from phonemark.errors import InputError
from phonemark.lang.house_style import HouseStyle
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.lm_vocabulary import listed_words
from phonemark.lang.piece_phones import pronounce_pieces
from phonemark.lang.transcripts import Transcriber
from phonemark.lang.word_habits import WordHabits, read_habits, write_habits
from phonemark.search.alignment import Alignment
from phonemark.text.normalizer import Normalizer


def lexicon_of(*lines):
    entries = [(word, phones, 1.0) for word, *phones in map(str.split, lines)]
    return Lexicon.from_entries(entries, normalizer=Normalizer("en"))


def test_a_piece_is_said_as_in_the_words_that_have_it_there():
    lines = [f"c{v}{c} K {v.upper()} {c.upper()}" for v in "aou" for c in "tpm"]
    lines += [f"{c}{v}c {c.upper()} {v.upper()} S" for v in "aou" for c in "tpm"]
    lexicon = lexicon_of(*lines)
    found = pronounce_pieces(["c+", "+c", "+at", "+t+", "+z"], lexicon)
    names = {piece: [[lexicon.phones[p] for p in each.phones] for each in of] for piece, of in found.items()}
    assert names == {"c+": [["K"]], "+c": [["S"]], "+at": [["A", "T"]], "+t+": [["T"]], "+z": []}


def aligned(lexicon, *words):
    """One state of three frames for each phone."""
    ids = [[lexicon.phones.index(name) for name in word.split()] for word in words]
    return Alignment(np.array([(p, 0, at == len(word) - 1, 3) for word in ids for at, p in enumerate(word)]))


def test_variants_and_pauses_are_counted_and_become_probabilities(tmp_path):
    lexicon = lexicon_of("the DH AH", "the DH IY", "end EH N D", "two T UW")
    habits = WordHabits()
    for _ in range(3):
        count_habits(habits, aligned(lexicon, "sil", "DH IY", "EH N D", "sil"), ["The", "end."], lexicon)
    count_habits(habits, aligned(lexicon, "DH AH", "sil", "spn", "T UW"), ["the", "[cough]", "2"], lexicon)
    write_habits(tmp_path / "counts", habits)
    habits = read_habits(tmp_path / "counts")

    assert habits.pause_probability() == pytest.approx((5 + 1) / (8 + 2))
    assert habits.pause_after("the", 0.6) == pytest.approx((1 + 2 * 0.6) / (4 + 2))
    assert habits.pause_after("end", 0.6) is None
    variants = habits.reweighed("the", lexicon.pronunciations("the"), lexicon)
    assert [math.exp(each.log_prob) for each in variants] == pytest.approx([(1 + 1) / (3 + 1), 1])
    with pytest.raises(InputError, match="has 1 words, but its alignment 2"):
        count_habits(habits, aligned(lexicon, "DH AH", "T UW"), ["the"], lexicon)


@pytest.mark.parametrize("line", ["the\t3\t4\tDH AH", "the\t3\tDH AH", "the\t-3\t1\tDH", "the 3 1"])
def test_a_bad_line_of_counts_is_named(tmp_path, line):
    (tmp_path / "counts").write_text(f"phonemark pronunciations 1\n{line}\n")
    with pytest.raises(InputError, match="counts:2: needs a word"):
        read_habits(tmp_path / "counts")


def test_a_lexicon_made_for_the_transcripts_does_not_give_away_the_development_words():
    made_for_them = Transcriber(lexicon_of("old O", "new N", "other T"))
    assert listed_words(made_for_them, {"old"}, {"old", "new", "other"}) == ["old"]
    general = lexicon_of("old O", "new N", "a A", "b B", "to-day T").with_guessed([("guess", ["T"], 1.0)])
    assert listed_words(Transcriber(general), {"old"}, {"new", "guess"}) == ["old", "new", "a", "b"]


def test_further_text_is_parted_as_the_transcripts_are():
    assert HouseStyle.of(["twenty", "one"]).parts("twenty-one") == ["twenty", "one"]
    assert HouseStyle.of(["well-known"]).parts("twenty-one") == ["twenty-one"]
    assert HouseStyle.of(["said"]).parts("i.") == ["i"]
