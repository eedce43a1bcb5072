"""Lexicons as they are published."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.lang.dictionary import read_dictionary, read_written_dictionary, write_dictionary
from phonemark.lang.layouts import LEXICON


@pytest.fixture
def read(tmp_path):
    def entries(content, name="lexicon.txt", **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        found = read_dictionary(tmp_path / name, **options)
        return "|".join(f"{word}={' '.join(phones)}" + f"@{p}" * (p < 1) for word, phones, p in found)

    return entries


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a\t0.99\t0.12\t1.04\t0.97\tm ɑ\nb\t1\t0.0\t0.0\t0.0\tθ\nc\tk\nd\t0.5\td",
         "a=m ɑ@0.99|b=θ|c=k|d=d@0.5"),
        ("oeuf 0.5 0.1 1.0 1.0 9 f\neux 1.0 2\nun 9 n", "oeuf=9 f@0.5|eux=2|un=9 n"),
        ("a 1 x y\nb 1 z", "a=x y|b=z"),
        ("a\t1\tx y\nb\t1\tz", "a=x y|b=z"),
        ("A [A] 0.5 ah sp\nEND [] sil\n\\'EM ah m\nCAF\\303\\211 [A B] k",
         "A=ah@0.5|END=sil|'EM=ah m|CAFÉ=k"),
        ("A\t[A]\tah\nBE\t[BE]\tb iy", "A=ah|BE=b iy"),
        ("new\tn uː\nnew york\tn uː . j ɔ", "new=n uː|new york=n uː j ɔ"),
        ("go\tG\tOW\nup\tAH\tP\na\tAH", "go=G OW|up=AH P|a=AH"),
        ("chair\t/ˈt͡ʃɛə(ɹ)/, /t͡ʃeː/\nice cream\t/aɪs kɹ/",
         "chair=t͡ʃ ɛ ə ɹ|chair=t͡ʃ ɛ ə|chair=t͡ʃ eː|ice cream=a ɪ s k ɹ"),
        ("Haus [haʊs] ~ [hus] (Swiss)\nab [ʔap]", "Haus=h a ʊ s|Haus=h u s|ab=ʔ a p"),
        ("ship\tʃɪp; ʃip\nthin\tθɪn\nma\tma˧˥", "ship=ʃ ɪ p|ship=ʃ i p|thin=θ ɪ n|ma=m a ˧˥"),
        ("; a list\n;\nall  /ao1 l/\na  /ax/", "all=ao1 l|a=ax"),
        ("go,G OW\nice cream,AY S\nup,AH P", "go=G OW|ice cream=AY S|up=AH P"),
        ("word;probability;pronunciation\ngo;0,5;G OW\nup;1;AH P", "go=G OW@0.5|up=AH P"),
        ("phone F OW N\ngo G OW", "phone=F OW N|go=G OW"),
        ("phone\tF OW N\ngo\tG OW", "phone=F OW N|go=G OW"),
        ("go\t\tG OW\nup\t\tAH P", "go=G OW|up=AH P"),
        ("go = G OW\nup = AH P", "go=G OW|up=AH P"),
        ("[noise] [noise]\ngo G OW", "[noise]=spn|go=G OW"),
    ],
)  # fmt: skip
def test_layouts(read, content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("My small lexicon\ngo G OW\nup AH P", ":1: 'My small lexicon' is taken for a title"),
        ("Wort\tAussprache\ngo\tG OW\nup\tAH P", ":1: 'Wort Aussprache' is taken for a title"),
        ("go\tG OW\tverb\nup\tAH P\tsee also down", ":1: 'verb' is taken for a remark"),
        ("go\tG OW\t12\nup\tAH P\t3", ":1: '12' is taken for a remark"),
        ("1\tgo\tG OW\n2\tup\tAH P", ":1: the first column numbers the rows"),
        ("Gloss,IPA,Headword\nwalk,G OW,go\nhigh,AH P,up", ":1: these columns are not used: Gloss"),
    ],
)
def test_what_is_not_an_entry_is_left_out_and_named(read, caplog, content, warning):
    assert read(content) == "go=G OW|up=AH P"
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("b x 12", "'12' of 'b' is a number"),
        ("new york x y", "'york' of 'new' looks like a whole word"),
        ("b x ʃɪpɪŋ", "'ʃɪpɪŋ' of 'b' is long"),
    ],
)
def test_odd_phones_are_cited(read, caplog, line, warning):
    read(f"a x y\nc y x\nd x x\n{line}".replace("b x 12", "b x 12"))
    assert f"lexicon.txt:4: the phone {warning}" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("G OW\tgo\nAH P\tup", ":1: the transcriptions seem to come before the words"),
        ("word,prob,phones\ngo,1,G OW\nup,n/a,AH P", ":3: 'n/a' is not a probability"),
    ],
)
def test_misplaced_cells_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_clean_lexicon_gets_no_warning(read, caplog):
    read("word W ER1 D\nchurch t͡ʃʰ ɜː t͡ʃʰ\nphone F OW1 N\n<unk> spn")
    assert not caplog.text


def test_stress_is_stripped_on_request(read):
    assert read("a AH0 B\neux 2 ˈa", strip_stress=True) == "a=AH B|eux=2 a"


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Field notes"], [], ["Word", "Weight", "IPA"], ["ship", 0.5, "/ʃɪp/"], [2, 1, "/tuː/"]:
        book.active.append(row)
    book.save(tmp_path / "words.xlsx")
    assert read_dictionary(tmp_path / "words.xlsx") == [("ship", ("ʃ", "ɪ", "p"), 0.5), ("2", ("t", "uː"), 1)]


def test_a_lang_dirs_own_file_is_not_interpreted(tmp_path):
    entries = [("word", ("phones",), 1.0), ("a b", (".", "1", "/x/"), 0.5), ("a(2)", ("a,", "b"), 1.0)]
    write_dictionary(tmp_path / "lexiconp.txt", entries)
    assert read_written_dictionary(tmp_path / "lexiconp.txt") == entries


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.txt", "wb") as stream:
        stream.truncate(LEXICON.size + 1)
    with pytest.raises(InputError, match="over 128 MiB, the limit for a lexicon"):
        read_dictionary(tmp_path / "huge.txt")


PIECES = [*'\t\t\n\n\n  ,;/[]()"#~\\ʃaˈ.=', "word", "IPA", "prob", "1", "0.5", "go G OW\n", "\\303", "\\040"]


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from(["a.txt", "a.csv", "lexiconp.txt"]))
def test_any_file_gives_usable_entries_or_one_line_that_names_it(tmp_path_factory, pieces, name):
    path = tmp_path_factory.getbasetemp() / name
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        entries = read_dictionary(path)
    except InputError as error:
        assert name in str(error) and "\n" not in str(error)
    else:
        assert all(word and word == " ".join(word.split()) and 0 < p <= 1 for word, _, p in entries)
        assert all(phones and " ".join(phones).split() == list(phones) for _, phones, _ in entries)
