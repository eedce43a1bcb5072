import unicodedata
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.text.normalizer import Normalizer
from phonemark.text.usage import lacks_spaces
from phonemark.text.vocabulary import Vocabulary

QUICK = settings(max_examples=300, deadline=None, derandomize=True, database=None)


def words(line, language="", listed=""):
    normalizer = Normalizer.of(Counter(line.split()), language)
    return " ".join(normalizer.words(line, Vocabulary(filter(None, listed.split("|")), language)))


@pytest.mark.parametrize(
    ("line", "language", "expected"),
    [
        ("“Twenty-eight,” he said—twice...or not.", "", "twenty eight he said twice or not"),
        ("‘Don’t,’ ¿sí? « oui » _ﬁne_ soft\u00adly word(s)", "", "don't sí oui fine softly words"),
        ("हिन्दी। كَتَبَ، jɛ̃, e\u0301!", "", "हिन्दी كَتَبَ jɛ̃ é"),
        ("IŞIK İzmir", "tr", "ışık izmir"),
        ("ISLAND İzmir ΟΔΟΣ", "en", "island izmir οδος"),
        (
            "a [laughs]. b {LG} c [door slams shut] d (coughs) e <unk> *sighs* f[noise]g (())",
            "",
            "a b c d e f g",
        ),
        ("a (which was read aloud) b", "", "a which was read aloud b"),
        ("k'a ka, ma’a ta: t'o: 'ana", "", "k'a ka ma'a ta: t'o: 'ana"),
        ("Ann said: 'it's the dogs' day.'", "", "ann said it's the dogs day"),
        ("ni3 hao3 ma5", "", "ni3 hao3 ma5"),
        ("salt & pepper 1928.", "", "salt & pepper 1928"),
        ("salt & pepper 1928.", "en-GB", "salt and pepper nineteen twenty eight"),
        ("$2 million (unclear 00:12)", "en", "two million dollars"),
        ("1 000 et 3,5 %", "fr", "mille et trois virgule cinq pour cent"),
    ],
)
def test_words_without_a_lexicon(line, language, expected):
    assert words(line, language) == expected


@pytest.mark.parametrize(
    ("line", "listed", "expected"),
    [
        ("“Don’t!” us US", "DON'T|us|US", "DON'T us US"),
        ("'em, 'dogs' dogs', U.S., Mr in.", "'em|dogs|dogs'|u.s.|mr.|in|in.", "'em dogs dogs' u.s. mr. in"),
        ("Twenty–eight twenty-two e-mail", "twenty-eight|twenty|two|email", "twenty-eight twenty two email"),
        ("L’eau qu'est-ce", "l'|eau|qu'|est|ce", "l' eau qu' est ce"),
        ("[Noise] noise [cough]", "noise|[NOISE]", "[NOISE] noise"),
        ("Los Angeles, New York", "los angeles|new york|new|york", "los_angeles new york"),
        ("はい、何ですか。未知か", "はい|何|で|です|すか|か", "はい 何 です か 未知 か"),
        ("Hawai'i", "hawaiʻi", "hawaiʻi"),
        ("ΟΔΟΣ", "οδός", "οδός"),
        ("2 $", "2|$", "2 $"),
    ],
)
def test_listed_words_are_found(line, listed, expected):
    assert words(line, "", listed) == expected


@pytest.mark.parametrize(
    ("language", "written", "some"),
    [
        ("en", "1928", "nineteen twenty eight|one thousand nine hundred twenty eight|one nine two eight"),
        ("en", "101", "one hundred and one|a hundred one|one oh one"),
        ("en", "21st", "twenty first"),
        ("en", "$5.50", "five dollars fifty|five dollars and fifty cents"),
        ("en", "-3.14", "minus three point one four"),
        ("en", "10:05", "ten oh five"),
        ("en", "1,000,000", "one million|a million"),
        ("en", "1990s", "nineteen nineties"),
        ("en", "COVID-19", "covid nineteen"),
        ("en", "10–12", "ten twelve|ten to twelve"),
        ("en", "3/4", "three four|three quarters"),
        ("en", "-5°C", "minus five degrees celsius|minus five degrees"),
        ("de", "3.", "drei|dritte|dritten"),
        ("de", "1.000,5", "eintausend komma fünf"),
        ("es", "2ª", "segunda"),
        ("fr", "1re", "première"),
        ("tr", "%50", "yüzde elli"),
        ("ar", "٣", "ثلاثة"),
        ("quy", "25", "25"),
    ],
)
def test_numerals_have_their_usual_reading_first(language, written, some):
    readings = [" ".join(reading) for reading in Normalizer(language).readings(written)]
    assert readings[0] == some.split("|")[0]
    assert set(some.split("|")) <= set(readings)


def test_a_number_written_as_one_word_is_found_by_its_parts():
    assert words("28", "de", "acht|und|zwanzig") == "acht und zwanzig"


def test_written_words_keep_their_spelling():
    line = "— March third—nineteen, [door slams] « twenty-eight » !"
    expected = ["— March", "third—", "nineteen,", "[door slams]", "« twenty-eight » !"]
    assert Normalizer().split(line) == expected
    assert Normalizer(unspaced="letters").split("วันนี้เรา, ok") == ["วั", "น", "นี้", "เรา,", "ok"]


def test_sentences_are_told_from_words_in_scripts_without_spaces():
    assert lacks_spaces({"พรุ่งนี้ฉันจะไปตลาดกับแม่ตอนเช้า": 1}) and lacks_spaces({"今天天气很好。": 1})
    assert not lacks_spaces({"ตลาด": 1, "ありがとう": 1, "天气": 1, "incomprehensibilities": 1})


def test_a_languages_name_is_no_code():
    with pytest.raises(InputError, match="'english' is not a language code"):
        Normalizer("english")


@QUICK
@given(
    st.text("ab I'’:-—.,[]()<>*+$%&=_/0123½はか何เร้\u0301\u200b") | st.text(),
    st.sampled_from(["", "en", "fr", "de", "tr", "ja", "th", "ar", "vi"]),
    st.sampled_from(["lexicon", "letters", "none"]),
    st.sampled_from(["", "':"]),
)
def test_any_line_is_split_without_loss(line, language, unspaced, letters):
    line = line.replace("\0", "")
    normalizer = Normalizer(language, letters, unspaced)
    vocabulary = Vocabulary(["a", "b'", "a b", "は"])
    written = normalizer.split(line, vocabulary)
    assert "".join("".join(written).split()) == "".join(unicodedata.normalize("NFC", line).split())
    assert all(normalizer.readings(each, vocabulary) for each in written)
    assert all(word and word.split() == [word] for word in normalizer.words(line, vocabulary))


@QUICK
@given(st.text("abc", max_size=8), st.lists(st.text("abc", min_size=1, max_size=3), max_size=5))
def test_cutting_matches_brute_force(text, listed):
    def best(rest):
        if not rest:
            return 0, 0
        over, count = best(rest[1:])
        starting = [best(rest[len(word) :]) for word in listed if rest.startswith(word)]
        return min([(over + 1, count), *((over, count + 1) for over, count in starting)])

    pieces = Vocabulary(listed).cut(text)
    assert "".join(pieces) == text
    assert (sum(len(p) for p in pieces if p not in listed), sum(p in listed for p in pieces)) == best(text)
