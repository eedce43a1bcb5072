"""From written transcripts, through a lang dir, to phones and to the words that are scored."""

import pytest

from phonemark.io.modelfile import load_model, save_model
from phonemark.lang.lexicon import Lexicon, read_lang
from phonemark.lang.options import LangOptions
from phonemark.lang.prepare import build_lexicon, warn_of_gaps, write_lang
from phonemark.lang.transcripts import Transcriber, count_words, phone_transcript

NUMBERS = "nineteen N\ntwenty T\neight E\nthird D\none W\nnine I\ntwo U\n"


@pytest.fixture
def lang(tmp_path):
    """Makes a lang dir, reads it back, and passes it through a model file."""

    def make(text, lexicon="", **options):
        if lexicon:
            (tmp_path / "lexicon.txt").write_text(lexicon, encoding="utf-8")
            options["lexicon"] = str(tmp_path / "lexicon.txt")
        built = build_lexicon([text], LangOptions(**options))
        counts = count_words([text.split()], built)
        write_lang(tmp_path / "lang", built, counts, options.get("rules", ""))
        warn_of_gaps(built, counts)
        save_model(tmp_path / "saved", read_lang(tmp_path / "lang"))
        return load_model(tmp_path / "saved", Lexicon)

    return make


@pytest.mark.parametrize(
    ("text", "lexicon", "options", "phones"),
    [
        ("Third—nineteen twenty-eight.", NUMBERS, {}, "D N T E"),
        ("3rd, 1928", NUMBERS, {"language": "en"}, "D N T E"),
        ("third 1928 twenty-zzz", NUMBERS, {}, "D spn T spn"),
        ("go 6 & 2", "", {"language": "en"}, "g o s i x a n d t w o"),
        ("Go 1928 &", "", {}, "g o spn spn"),
        ("k'a ka ma'a maa ta: ta t'o: to", "", {}, "k ' a k a m a ' a m a a t a: t a t ' o: t o"),
        ("k'a ka ta:", "", {"letter_marks": "none"}, "k a k a t a"),
        ("Ta:, ta. ‘K’a’", "ta: A\nta B\nk'a C\nka D\n", {}, "A B C"),
        ("it's so: don't", "", {"language": "en"}, "i t s s o d o n t"),
        ("IŞIK ışık İki", "", {"language": "tr"}, "ı ş ı k ı ş ı k i k i"),
        ("no [noise] {LG} (coughs) [door slams]. noise", "no N\nnoise Z\n", {}, "N spn spn spn spn Z"),
        ("はい何ですか", "はい h a i\n何 n a\nです d e\nか k a\n", {}, "h a i n a d e k a"),
        ("John’s l'eau didn't", "john J\n's Z\nl' L\neau O\ndid D\nn't N\n", {}, "J Z L O D N"),
        ("Haustür", "Haus H\nTür T\n", {"language": "de"}, "H T"),
        ("Los Angeles!", "los angeles\tL A\n", {}, "L A"),
        ("¡2 sí!", "", {"rules": "spanish", "language": "es"}, "d o s s i"),
        ("1 2 2 1", "", {}, "1 2 2 1"),
    ],
)
def test_phones(lang, text, lexicon, options, phones):
    assert " ".join(phone_transcript(text.split(), lang(text, lexicon, **options))) == phones


def test_a_numeral_has_the_readings_that_the_lexicon_can_say(lang):
    lexicon = lang("1928", NUMBERS, language="en")
    assert lexicon.phone_names("1928") == [list("NTE"), list("WIUE")]
    assert Transcriber(lexicon).reference(["1928."]) == ["nineteen", "twenty", "eight"]
    assert Transcriber(lexicon).reference(["1928."], ["one", "nine", "two"]) == [
        "one",
        "nine",
        "two",
        "eight",
    ]


def test_what_is_not_understood_is_named(lang, caplog):
    lang("Go, 1928! [cough]")
    assert "trained as spn: 1928;" in caplog.text and "--language" in caplog.text
    thai = lang("วันนี้อากาศดีมากเราไปเดินเล่น")
    assert "each letter is taken as a word" in caplog.text
    assert thai.said(["ดีมาก"]) == ["ดี", "มา", "ก"]


def test_the_vocabulary_has_one_of_the_writers_spellings_for_each_word(lang):
    lexicon = lang("The dog, the Ann; “dog-like” dog-the.")
    assert lexicon.words == ["Ann", "dog", "dog-like", "the"]
    assert lang("YES NO 2", language="en").words == ["NO", "TWO", "YES"]


def test_a_lang_dir_of_version_1_takes_tokens_as_they_are(tmp_path):
    (tmp_path / "settings.txt").write_text("version 1\nspelling none\nfold-case false\n")
    (tmp_path / "phones.txt").write_text("sil 0\nspn 1\nG 2\n")
    (tmp_path / "lexiconp.txt").write_text("go\t1\tG\n")
    lexicon = read_lang(tmp_path)
    tokens = ["go", "Go", "go,", "(a", "b)", "12"]
    assert Transcriber(lexicon).reference(tokens) == tokens
    assert [lexicon.pronunciations(token)[0].phones for token in tokens] == [(2,)] + [(1,)] * 5


def test_a_word_of_unseen_letters_is_scored_and_named(lang):
    lexicon = lang("ab ba")
    assert Transcriber(lexicon).reference(["ab", "xy", "[noise]", "<sil>"]) == ["ab", "xy"]
    assert lexicon.is_unknown("abx") and not lexicon.is_unknown("abba")
