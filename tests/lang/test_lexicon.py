import math
from collections import Counter

import pytest

from phonemark.errors import InputError
from phonemark.io.modelfile import load_model, save_model
from phonemark.lang.dictionary import read_dictionary
from phonemark.lang.letters import split_letters
from phonemark.lang.lexicon import Lexicon, read_constraints, read_lang
from phonemark.lang.options import LangOptions
from phonemark.lang.prepare import build_lexicon, unknown_words, warn_of_gaps, write_lang
from phonemark.lang.transcripts import Transcriber


@pytest.fixture
def lang(tmp_path):
    """Makes a lang dir and reads it back."""

    def make(text, lexicon="", name="lexicon.txt", **options):
        if lexicon:
            (tmp_path / name).write_bytes(lexicon if isinstance(lexicon, bytes) else lexicon.encode())
            options["lexicon"] = str(tmp_path / name)
        counts = Counter(text.split())
        write_lang(
            tmp_path / "lang", build_lexicon(counts, LangOptions(**options)), counts, options.get("rules", "")
        )
        return read_lang(tmp_path / "lang")

    return make


def said(lexicon, word):
    return [" ".join(lexicon.phones[phone] for phone in each.phones) for each in lexicon.pronunciations(word)]


def test_cmudict_form(lang):
    lexicon = lang("A", ";;; a header\nA  AH\nA(2)  EY # the letter\nA(3) AH\n<sil> SIL\nGO G OW sp\n")
    assert lexicon.phones == ["sil", "spn", "AH", "EY", "G", "OW"]
    assert [said(lexicon, word) for word in ("A", "<sil>", "GO", "B")] == [
        ["AH", "EY"],
        ["sil"],
        ["G OW"],
        ["spn"],
    ]
    assert "A" in lexicon and "B" not in lexicon and not lexicon.is_speech("<sil>")
    assert said(lang("A", "A AH\nA(2) EY\n", first_pronunciations=True), "A") == ["AH"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_marks_survive_however_the_file_was_saved(lang, encoding):
    lexicon = lang("é jɛ̃", "e\u0301\te\r\n\r\njɛ̃ \t j ɛ̃ \r\n".encode(encoding))
    assert said(lexicon, "é") == ["e"] and said(lexicon, "jɛ̃") == ["j ɛ̃"]


def test_a_digit_is_a_phone_unless_the_file_has_probabilities(lang):
    assert said(lang("un", "un\t1 n\neux 2\n"), "un") == ["1 n"]
    lexicon = lang("un", "un 1 n\nun 0.25 2\n", "lexiconp.txt")
    assert said(lexicon, "un") == ["n", "2"]
    assert lexicon.pronunciations("un")[1].log_prob == pytest.approx(math.log(0.25))


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("lexicon.txt", "hello", "'hello' has no pronunciation"),
        ("lexicon.txt", "#0 a", "the word '#0' is a reserved"),
        ("lexicon.txt", "<eps> a", "the word '<eps>' is a reserved"),
        ("lexicon.txt", "b #1", "the phone '#1' is a reserved"),
        ("lexicon.txt", "b a 0.5", "'0.5' looks like a probability"),
        ("lexiconp.txt", "b a a", "'a' is not a probability"),
        ("lexiconp.txt", "b 0 a", "'0' is not a probability"),
        ("lexiconp.txt", "b 0.5", "'b' has no pronunciation"),
    ],
)
def test_bad_lines_are_cited(lang, name, line, message):
    with pytest.raises(InputError, match=f"{name}:2: {message}"):
        lang("a", f"a 1 a\n{line}\n", name)


def test_a_lexicon_that_fits_no_word_is_refused(lang):
    with pytest.raises(InputError, match="none of the transcripts' words .yes."):
        lang("yes", "no N OW\n")


def test_kaldi_dict_dir(tmp_path):
    for name, content in {
        "lexicon.txt": "yes wrong\n",
        "lexiconp.txt": "yes 1.0 Y\n!quiet 1.0 HUSH\n<unk> 1.0 GARBAGE\n",
        "silence_phones.txt": "HUSH\nGARBAGE\n",
        "optional_silence.txt": "HUSH\n",
    }.items():
        (tmp_path / name).write_text(content)
    assert read_dictionary(tmp_path) == [("yes", ("Y",), 1), ("!quiet", ("sil",), 1), ("<unk>", ("spn",), 1)]


def test_case_folding_and_near_matches(lang, caplog):
    entries, text = (
        "please p l\ndass d a s\nsixty-three s\ncolour k\n",
        "Please Please daß sixtythree color zzz dass",
    )
    lexicon = lang(text, entries)
    assert unknown_words(lexicon, Counter(text.split())) == [
        ("sixtythree", 1, "sixty-three"),
        ("color", 1, "colour"),
        ("zzz", 1, ""),
    ]
    warn_of_gaps(lexicon, Counter([*text.split(), "please", "dass"]))
    assert "trained as spn: sixtythree color zzz;" in caplog.text and "models are poor: k" in caplog.text
    assert said(lexicon, "Please") == ["p l"] and said(lexicon, "DAß") == ["d a s"]
    assert said(lang("us", "us a\nUS u\n"), "US") == ["u"]
    assert said(lang("us", "us a\nUS u\n", fold_case=True), "US") == ["a", "u"]


@pytest.mark.parametrize(
    ("word", "letters"),
    [
        ("t͡ʃʰɛ̃ː", "t͡ʃʰ ɛ̃ː"),
        ("ˈⁿda", "ⁿd a"),
        ("Hawaiʻi", "H a w a i ʻ i"),
        ("don't,", "d o n t"),
        ("किताब", "क ि त ा ब"),
        ("한", "\u1112 \u1161 \u11ab"),
        ("カー", "カ ー"),
    ],
)
def test_letters(word, letters):
    assert split_letters(word) == letters.split()


def test_spelling_by_letters_reaches_new_words(lang):
    lexicon = lang("Tea eat, <unk> — 한")
    assert said(lexicon, "Tea") == ["t e a"] and said(lexicon, "한") == ["\u1112 \u1161 \u11ab"]
    assert [said(lexicon, word) for word in ("ATE", "tex", "<unk>", "—")] == [
        ["a t e"],
        ["t e spn"],
        ["spn"],
        ["sil"],
    ]
    assert said(lang("YES NO"), "yes") == ["Y E S"]


def test_phone_transcripts(lang):
    lexicon = lang("SIL aa ʃʰ sp [noise]", phone_transcripts=True)
    assert lexicon.phones == ["sil", "spn", "aa", "ʃʰ"]
    assert Transcriber(lexicon, True).reference(["SIL", "aa", "[noise]", "ʃʰ"]) == ["aa", "ʃʰ"]


def test_a_models_phones(caplog):
    lexicon = Lexicon.from_entries([("ab", "ab", 1.0), ("c", "c", 1.0)], ["sil", "spn", "b", "z", "a"])
    assert lexicon.pronunciations("ab")[0].phones == (4, 2) and lexicon.pronunciations("c")[0].phones == (1,)
    assert "lacks these phones, so spn stands in: c" in caplog.text


def test_rules_travel_with_a_saved_lexicon(lang, tmp_path):
    save_model(tmp_path / "saved", lang("すし かく", rules="japanese"))
    assert said(load_model(tmp_path / "saved", Lexicon), "カス") == ["k a s u", "k a s"]
    constraints = read_constraints(tmp_path / "lang")
    assert constraints.two_points == ["ch", "ts"]
    distances = {(first, second): ms for first, second, ms in constraints.distances}
    assert distances["a", "a"] == 20 and ("a", "i") not in distances
    lang("abc")
    assert read_constraints(tmp_path / "lang").two_points == []


def test_rules_that_fail_on_many_words_stop_the_run(lang):
    with pytest.raises(InputError, match="no rule spells '水' .U.6C34"):
        lang("みず 水", rules="japanese")


def test_references_and_hypotheses_take_one_form(lang):
    lexicon = lang("a", "a x\na y z\nb w\n[cough] nsn\n", fold_case=True)
    words = ["<s>", "A", "[cough]", "b", "new", "a"]
    assert Transcriber(lexicon).reference(words) == ["a", "b", "new", "a"]
    assert Transcriber(lexicon, True).reference(words) == ["x", "w", "spn", "x"]
    assert Transcriber(lexicon, True).reference(words, list("xwqyz")) == ["x", "w", "spn", "y", "z"]
