import unicodedata

import pytest

from phonemark.errors import InputError
from phonemark.lang.rulefile import read_rules
from phonemark.lang.rules import MAX_VARIANTS

JAPANESE, SPANISH = read_rules("japanese"), read_rules("spanish")


def spelled(rules, word):
    return " | ".join(" ".join(variant) for variant in rules.spell(word))


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("とうきょう", "t o o k j o o"),
        ("しゃしん", "sh a sh i N"),
        ("じゅうどう", "dj u u d o o"),
        ("せんせい", "s e N s e e"),
        ("がっこう", "g a k o o"),
        ("つづく", "ts u z u k u | ts u z u k"),
        ("きく", "k i k u | k i k | k k u | k k"),
        ("ちかい", "ch i k a i | ch k a i"),
        ("コーヒー", "k o o h i i"),
        ("ファン", "f a N"),
        ("パーティー", "p a a t i i"),
        ("チェロ", "ch e r o"),
        ("ウィーン", "w i i N"),
        ("デュオ", "d j u o"),
        ("まぁ", "m a a"),
        ("ｶﾞﾑ", "g a m u"),
        ("〜ねん。", "n e N"),
        (unicodedata.normalize("NFD", "ごご"), "g o g o"),
    ],
)
def test_japanese(word, phones):
    assert spelled(JAPANESE, word) == phones


def test_every_kana_is_spelled_and_katakana_as_hiragana():
    for code in range(ord("ぁ"), ord("ゖ") + 1):
        assert JAPANESE.spell("ぎ" + chr(code) + "ー") == JAPANESE.spell("ギ" + chr(code + 0x60) + "ー")


def test_the_papers_numbers_of_categories():
    assert len(JAPANESE.phones) + len(JAPANESE.constraints.two_points) + len(["sil"]) == 29
    assert len(SPANISH.phones) == 25


def test_an_unknown_character_is_named():
    with pytest.raises(InputError, match="'x' .U.0078 LATIN SMALL LETTER X. in 'かx'"):
        JAPANESE.spell("かx")


def test_variants_are_bounded():
    variants = JAPANESE.spell("きく" * 30)
    assert len(variants) == MAX_VARIANTS and len(variants[0]) == 120


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("osa", "o s a"),
        ("Acción", "a k T j o n"),
        ("guerra", "g e rr a"),
        ("pingüino", "p i n g w i n o"),
        ("gente", "x e n t e"),
        ("queso", "k e s o"),
        ("hoy", "o j"),
        ("y", "i"),
        ("ayer", "a jj e r"),
        ("llave", "jj a b e"),
        ("hielo", "jj e l o"),
        ("día", "d i a"),
        ("ciudad", "T j u d a d"),
        ("muy", "m w i"),
        ("honra", "o n rr a"),
        ("enviar", "e m b j a r"),
        ("mañana", "m a J a n a"),
        ("éxito", "e k s i t o"),
        ("ocho", "o tS o"),
    ],
)
def test_spanish(word, phones):
    assert spelled(SPANISH, word) == phones


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("spel a -> a", "starts with 'spel'"),
        ("spell a a", "expected 'spell LETTERS"),
        ("rewrite a -> b / c", "expected 'rewrite"),
        ("rewrite -> b", "expected 'rewrite"),
        ("optional a -> / _ @stop", "'@stop' is not defined"),
        ("distance a b soon", "expected 'distance"),
        ("two-points c", "'c' is not among the phones"),
        ("version 2", "expected 'version 1'"),
    ],
)
def test_bad_lines_are_cited(tmp_path, line, message):
    (tmp_path / "my.rules").write_text(f"phones a b  # all of them\n{line}\n")
    with pytest.raises(InputError, match=f"my.rules:2: {message}"):
        read_rules(tmp_path / "my.rules")


def test_rules_that_grow_without_end_are_stopped(tmp_path):
    (tmp_path / "my.rules").write_text("spell a -> a\n" + "rewrite a -> a a a a\n" * 40)
    with pytest.raises(InputError, match="over 1000 phones"):
        read_rules(tmp_path / "my.rules").spell("a")
