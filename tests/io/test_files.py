"""Text, data dirs, times, sheets and model files, as people save them."""

import gzip
import unicodedata
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest
from praatio import textgrid

from phonemark.errors import InputError
from phonemark.io.ctm import Interval, read_ctm, write_ctm
from phonemark.io.datadir import DataDir, read_data_dir
from phonemark.io.datasets import development_keys
from phonemark.io.modelfile import load_model, save_model, stored
from phonemark.io.sheets import read_sheet, safe_file_name, write_csv
from phonemark.io.text import read_lines
from phonemark.io.textgrid import read_textgrid, write_textgrid

SAVED = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs and blank lines": lambda text: text.replace(" ", "\t ").replace("\n", " \n\n").encode(),
    "unsorted, no last newline": lambda text: "\n".join(text.splitlines()[::-1]).encode(),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_data_dir_and_a_ctm_read_the_same_however_they_were_saved(tmp_path, saved):
    files = {
        "wav.scp": "r a.wav\n",
        "segments": "é r 0 1.5\nu r 1.5 -1\n",
        "text": "é café jɛ̃\nu\n",
        "utt2spk": "é 13\nu 1\n",
        "ctm": "u 1 0.5 0.25 é\nu 1 0.75 1 b 0.9\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(SAVED[saved](text))
    (tmp_path / "a.wav").touch()
    data = read_data_dir(tmp_path)
    assert (data.text, data.spk2utt) == ({"é": ["café", "jɛ̃"], "u": []}, {"13": ["é"], "1": ["u"]})
    assert (data.source("é"), data.segments["u"]) == (str(tmp_path / "a.wav"), ("r", 1.5, -1))
    assert read_ctm(tmp_path / "ctm") == {"u": [Interval(0.5, 0.75, "é"), Interval(0.75, 1.75, "b", 0.9)]}


def test_a_legacy_encoding_is_named_and_the_option_settles_it(tmp_path, monkeypatch):
    (tmp_path / "text").write_bytes("a b\nu École\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"text:2: byte 0xC9.*--encoding"):
        list(read_lines(tmp_path / "text"))
    monkeypatch.setenv("PHONEMARK_ENCODING", "cp1252")
    assert list(read_lines(tmp_path / "text"))[1] == (2, "u École")


@pytest.mark.parametrize(("speakers", "whole"), [(40, True), (2, False)])
def test_the_development_set_is_a_tenth_and_takes_whole_speakers_if_it_can(tmp_path, speakers, whole):
    utt2spk = {f"u{number}": f"s{number % speakers}" for number in range(400)}
    data = DataDir(
        tmp_path, {}, utt2spk, dict.fromkeys(utt2spk, ["a"]), durations=dict.fromkeys(utt2spk, 2.0)
    )
    keys = set(development_keys(data))
    assert len(keys) == 40
    assert ({utt2spk[key] for key in keys}.isdisjoint(utt2spk[key] for key in utt2spk.keys() - keys)) == whole


def test_ctm_neighbours_still_meet_after_rounding(tmp_path):
    write_ctm(tmp_path / "ctm", {"u": [Interval(0.0004, 0.0126, "a"), Interval(0.0126, 1, "b")]})
    first, second = read_ctm(tmp_path / "ctm")["u"]
    assert first.end == second.start == 0.013


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_textgrids_keep_text_cover_the_duration_and_agree_with_praatio(tmp_path, form):
    path, words = tmp_path / "a.TextGrid", [Interval(0.1, 0.4, 'say "ʃ" 12 ! [x]'), Interval(0.6, 0.9, "b")]
    write_textgrid(path, 0.864, {"words": words}, {"points": [Interval(0.2, 0.2, "a")]})
    theirs = textgrid.openTextgrid(str(path), includeEmptyIntervals=True)
    assert [entry.end for entry in theirs.getTier("words").entries] == [0.1, 0.4, 0.6, 0.864]
    theirs.save(str(path), form, includeBlankSpaces=True)
    path.write_bytes(path.read_text(encoding="utf-8").encode("utf-16"))
    assert read_textgrid(path) == {
        "words": [words[0], Interval(0.6, 0.864, "b")],
        "points": [Interval(0.2, 0.2, "a")],
    }


def test_sheets_keep_formulas_as_text_and_ids_stay_in_their_folder(tmp_path):
    row = ["=1+1", "@", "-0.5", 'a,"b"', "'=x"]
    write_csv(tmp_path / "a.csv", list("abcde"), [row])
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("'=1+1,'@,-0.5,")
    assert read_sheet(tmp_path / "a.csv")[1] == [row]
    names = [safe_file_name(key) for key in ("../a", "..", "/a", "%2Fa", "a\\b", "é" * 300, "é" * 301)]
    assert len(set(names)) == len(names)
    assert all((tmp_path / name).resolve().parent == tmp_path and len(name.encode()) < 240 for name in names)


@stored("test-box")
@dataclass
class Box:
    content: object


def test_a_model_file_keeps_every_kind_of_value(tmp_path):
    save_model(tmp_path / "a", Box({"$array": (1, None, "é"), 2: [Box(float("inf"))], "m": np.eye(2)}))
    content = load_model(tmp_path / "a", Box).content
    assert np.array_equal(content.pop("m"), np.eye(2))
    assert content == {"$array": (1, None, "é"), 2: [Box(float("inf"))]}


def rewritten(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member.startswith(name) else content)


@pytest.mark.parametrize(
    ("member", "old", "new", "message"),
    [
        ("header", b'"version": 2', b'"version": 9', "too new"),
        ("model", b"'<f8'", b"'|O' ", "damaged"),
        ("model", b"(3,), }" + b" " * 11, b"(100000000000,), }", "damaged"),
    ],
)
def test_a_newer_file_a_pickle_and_a_false_size_are_refused(tmp_path, member, old, new, message):
    save_model(tmp_path / "a", Box(np.zeros(3)))
    rewritten(tmp_path / "a", member, lambda content: content.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "a", Box)
