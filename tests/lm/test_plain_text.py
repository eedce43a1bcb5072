import gzip
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.lang import plain_text
from phonemark.lang.abbreviations import spelled_out
from phonemark.lang.plain_text import read_sentences, sentences
from tests.lm.ngram_reference import quick

STORY = [
    "The café stood at the end of the longest street in the town, and nobody went there.",
    "Mr. Day kept it open all the same.",
    "“Why should I close it?” he would say to J. Smith, who brought the milk at 6.30 each day.",
    "Nobody knew!",
    "In winter the windows froze, and he drew faces on them with a warm spoon until noon.",
] * 3


@pytest.mark.parametrize(
    "expected",
    [
        STORY,
        ["So did I.", "Dr. Wu saw the U.S. Army, etc. and left.", "'Go.'", "Then"],
        ["今日は晴れ。", "「行こう！」", "はい"],
        ["यह घर है।", "वह कौन है?", "هل أنت هنا؟", "یہ گھر ہے۔", "ሰላም ነው።", "Բարեւ։"],
        ["ეს სახლია.", "ის მოვიდა."],
        ["« Viens ! »", "Mme. Roy vint.", "¿Qué?", "Он ушёл."],
    ],
)
def test_sentences_in_any_script(expected):
    assert list(sentences(("" if "はい" in expected else " ").join(expected))) == expected


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(STORY).encode(),
        " ".join(STORY).encode("utf-16"),
        textwrap.fill(" ".join(STORY), 60).replace("\n", "\r\n").encode("utf-8-sig"),
        gzip.compress(textwrap.fill(" ".join(STORY), 72).replace("\n", "\r").encode()),
        textwrap.fill(" ".join(STORY), 60).replace("windows ", "win-\ndows ", 1).encode(),
    ],
    ids=["lines", "paragraph", "wrapped", "gzip", "hyphenated"],
)
def test_layouts_give_the_same_sentences(tmp_path, content):
    (tmp_path / "text").write_bytes(content)
    assert list(read_sentences(tmp_path / "text")) == STORY


def test_lines_without_punctuation_stay_sentences(tmp_path):
    lines = [f"please turn the light in room {n} on and then off again" for n in range(20)]
    (tmp_path / "text").write_text("\n".join(lines))
    assert list(read_sentences(tmp_path / "text")) == lines


def test_wrapped_text_without_spaces_is_joined_without_them(tmp_path):
    expected = ["今日はとても良い天気なので公園まで歩いて行きました。"] * 12
    (tmp_path / "text").write_text(textwrap.fill("".join(expected), 35), "utf-8")
    assert list(read_sentences(tmp_path / "text")) == expected


def test_gutenbergs_boilerplate_is_dropped_from_each_book(tmp_path):
    book = (
        "The Project Gutenberg eBook of X\n*** START OF THE PROJECT GUTENBERG EBOOK X ***\n\n"
        "Produced by A\nand B\n\n{}\n\nEnd of Project Gutenberg's X\n"
        "*** END OF THE PROJECT GUTENBERG EBOOK X ***\nDonations are welcome.\n"
    )
    (tmp_path / "books").write_text(book.format("One.") + book.format("Two."))
    assert list(read_sentences(tmp_path / "books")) == ["One.", "Two."]


def test_a_folder_is_read_in_order_and_what_is_not_text_is_named(tmp_path, caplog):
    (tmp_path / "a/deep").mkdir(parents=True)
    (tmp_path / "a/deep/one.txt.gz").write_bytes(gzip.compress(b"One."))
    (tmp_path / "a/loop").symlink_to(tmp_path)
    (tmp_path / "b").write_text("Two.")
    strays = {"c.png": b"\x89PNG\r\n\x1a\n\0\0", "d.pdf": b"%PDF-1.4\n%\xe2\xe3", "e": b"<html>", ".f": b"x"}
    for name, content in strays.items():
        (tmp_path / name).write_bytes(content)
    assert list(read_sentences(tmp_path)) == ["One.", "Two."]
    assert all(f"{tmp_path / name}: " in caplog.text for name in strays)
    with pytest.raises(InputError, match="c.png: is not plain text"):
        list(read_sentences(tmp_path / "c.png"))


def test_a_code_page_is_named_not_guessed_and_size_is_limited(tmp_path, monkeypatch):
    (tmp_path / "old.txt").write_bytes("Yes.\nCafé.".encode("cp1252"))
    with pytest.raises(InputError, match="old.txt:2: .*--encoding"):
        list(read_sentences(tmp_path))
    monkeypatch.setenv("PHONEMARK_ENCODING", "cp1252")
    assert list(read_sentences(tmp_path)) == ["Yes.", "Café."]
    monkeypatch.setattr(plain_text, "MAX_CHARACTERS", 6)
    with pytest.raises(InputError, match="over 6 characters"):
        list(read_sentences(tmp_path))


@quick
@given(st.text("aB. \n?”。語", max_size=600), st.integers(20, 80))
def test_no_character_is_lost(tmp_path_factory, text, width):
    path = tmp_path_factory.getbasetemp() / "fuzzed.txt"
    path.write_text(textwrap.fill(text, width, replace_whitespace=width % 2), "utf-8")
    assert "".join("".join(read_sentences(path)).split()) == "".join(text.split())


def test_titles_follow_the_transcripts():
    assert spelled_out("mr", {"MISTER": 2}) == "MISTER"
    assert spelled_out("mr", {"mister": 2, "mr": 5}) == spelled_out("mr", {}) == "mr"
