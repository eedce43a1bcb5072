import tempfile
import unicodedata
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.importing.corpus import import_corpus
from phonemark.importing.options import ImportOptions
from phonemark.io.ctm import Interval
from phonemark.io.datadir import read_data_dir
from phonemark.io.textgrid import write_textgrid


def lay_out(folder, audio, texts=None):
    for name, content in (dict.fromkeys(audio, b"") | (texts or {})).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def imported(source, **options):
    """Each utterance's speaker and transcript, and what was left out."""
    data, unpaired = import_corpus(source, Path("data"), ImportOptions(**options))
    return {key: (data.utt2spk[key], " ".join(data.text.get(key, "?"))) for key in data.utterances}, unpaired


def test_repeated_names_and_spaces_keep_their_own_keys(tmp_path):
    texts = {"1/01.txt": "a", "13/01.LAB": "b\r\nc", "1/x y.txt": "d".encode("utf-16"), "1/x_y.txt": ""}
    lay_out(tmp_path, ["1/01.wav", "13/01.WAV", "1/x y.flac", "1/x_y.mp3", "1/._01.wav"], texts)
    found = {"1-01": ("1", "a"), "13-01": ("13", "b c"), "1-x_y": ("1", "d"), "1-x_y-2": ("1", "")}
    assert imported(tmp_path) == (found, [])


def test_what_does_not_pair_is_listed(tmp_path):
    lay_out(tmp_path, ["a.wav", "b.wav", "b.mp3", "c.m4a"], {"a_.txt": "x", "b.txt": "y", "README.txt": "z"})
    found, unpaired = imported(tmp_path)
    assert found == {"b": ("b", "y")}
    assert sorted(Path(line.split(": ")[0]).name for line in unpaired) == [
        "a.wav",
        "a_.txt",
        "b.mp3",
        "c.m4a",
    ]


def test_it_fails_if_nothing_pairs(tmp_path):
    with pytest.raises(InputError, match=r"no recording that pairs.*a_\.txt"):
        imported(lay_out(tmp_path, ["a.wav"], {"a_.txt": "x"}))


def test_names_pair_across_case_accents_and_parallel_folders(tmp_path):
    audio = ["wav/p/1.wav", "wav/q/1.wav", unicodedata.normalize("NFD", "wav/q/É.wav"), "wav/q/2.wav"]
    lay_out(tmp_path, audio, {"txt/p/1.txt": "a", "txt/q/1.txt": "b", "é.txt": "c", "wav/q/2.wav.txt": "d"})
    assert imported(tmp_path)[0] == {
        "p-1": ("p", "a"),
        "q-1": ("q", "b"),
        "q-É": ("q", "c"),
        "q-2": ("q", "d"),
    }


def test_another_speakers_transcript_is_never_borrowed(tmp_path):
    lay_out(tmp_path, ["p/1.wav", "p/2.wav"], {"q/1.txt": "q's", "p/2.txt": "b"})
    lay_out(tmp_path, ["q/3.wav"], {"q/3.txt": "c"})
    found, unpaired = imported(tmp_path)
    assert sorted(found) == ["p-2", "q-3"]
    assert len(unpaired) == 2


def test_folders_without_transcripts_are_words_unless_told(tmp_path):
    lay_out(tmp_path, ["yes/ann_1.wav", "no way/bo_1.wav"])
    words = imported(tmp_path, speaker_pattern="/(.*)_")[0]
    assert words == {"yes-ann_1": ("ann", "yes"), "no_way-bo_1": ("bo", "no way")}
    assert imported(tmp_path, folders="speakers")[0]["yes-ann_1"] == ("yes", "?")


def test_word_folders_may_lie_in_speaker_folders(tmp_path):
    lay_out(tmp_path, ["ann/yes/1.wav", "bo/no/1.wav"])
    assert imported(tmp_path)[0] == {"ann-yes-1": ("ann", "yes"), "bo-no-1": ("bo", "no")}


def test_timed_labels_lose_their_times(tmp_path):
    lay_out(tmp_path, ["a.wav", "b.wav"], {"a.lab": "0 100 sil\n100 200 k\n200 300 a\n", "b.lab": "1 2 go"})
    assert imported(tmp_path)[0] == {"a": ("a", "k a"), "b": ("b", "1 2 go")}


def test_intervals_become_segments_and_tiers_speakers(tmp_path):
    tiers = {"Ann": [Interval(0.5, 1, "hello there"), Interval(3, 4, "bye")], "Bo": [Interval(1, 2.25, "hi")]}
    write_textgrid(lay_out(tmp_path, ["talk.wav"]) / "talk.TextGrid", 5, tiers)
    assert imported(tmp_path) == imported(tmp_path, tier="ann,bo")
    data, _ = import_corpus(tmp_path, Path("data"), ImportOptions(tier="ann,bo"))
    assert list(data.segments.values()) == [("talk", 0.5, 1), ("talk", 1, 2.25), ("talk", 3, 4)]
    assert data.spk2utt == {"Ann": ["talk-0001", "talk-0003"], "Bo": ["talk-0002"]}
    assert imported(tmp_path, tier="Bo")[0] == {"talk-0001": ("talk", "hi")}


def test_an_alignment_gives_one_transcript(tmp_path):
    words = [Interval(0, 1, "sil"), Interval(1, 2, "go"), Interval(2, 3, "on")]
    write_textgrid(lay_out(tmp_path, ["a.wav"]) / "a.TextGrid", 3, {"phones": words[:1], "words": words})
    assert imported(tmp_path)[0] == {"a": ("a", "go on")}


@pytest.mark.parametrize(
    "sheet",
    [
        'file,text,speaker\na.wav,"yes, é",Ann B\nb.wav,no,Bo\n',
        'List\n\n"Speaker ID";"File Name";Transcript;\r\nAnn B;clips\\A.WAV; yes, é;\r\n;;;\r\nBo;b;no\r\n',
        "path\ttext\tspk\n/old/clips/a.wav\tyes, e\u0301\tAnn B\nb.mp3\tno\tBo".encode("utf-16"),
    ],
)
def test_sheets_as_people_save_them(tmp_path, sheet):
    lay_out(tmp_path, ["clips/a.wav", "clips/b.wav"], {"list.csv": sheet})
    wanted = {"a": ("Ann_B", "yes, é"), "b": ("Bo", "no")}, []
    assert imported(tmp_path / "list.csv") == imported(tmp_path) == wanted


def test_common_voice_quotes_are_text(tmp_path):
    rows = 'client_id\tpath\tsentence\nx\t1.mp3\t"Go, now\ny\t2.mp3\tIt\'s «here»."\nz\t3.mp3\tNo\n'
    lay_out(tmp_path, ["clips/1.mp3", "clips/2.mp3"], {"validated.tsv": rows, "other.tsv": "path\n"})
    found, unpaired = imported(tmp_path)
    assert found == {"1": ("x", '"Go, now'), "2": ("y", "It's «here».\"")}
    assert unpaired == [f"{tmp_path}/validated.tsv:4: no recordings are named '3.mp3'"]
    plain = imported(tmp_path, strip_punctuation=True, lower_case=True)[0]
    assert plain == {"1": ("x", "go now"), "2": ("y", "it's here")}


def test_words_that_differ_only_by_punctuation_are_warned_of(tmp_path, caplog):
    lay_out(tmp_path, ["a.wav", "b.wav"], {"a.txt": "five o'clock", "b.txt": "at five."})
    imported(tmp_path, strip_punctuation=True)
    assert not caplog.text
    imported(tmp_path)
    assert "'five.' and 'five'" in caplog.text


def test_a_sheet_may_give_times(tmp_path):
    lay_out(tmp_path, ["a.wav"], {"l.csv": "file;start;end;text\na.wav;0,5;1:02,25;x\na.wav;70;;y\n"})
    data, _ = import_corpus(tmp_path, Path("data"), ImportOptions())
    assert data.segments == {"a-0001": ("a", 0.5, 62.25), "a-0002": ("a", 70, -1)}


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("file,text\na.wav,yes, no\n", r"l\.csv:2: has more cells"),
        ('file,text\na.wav,"yes" no\n', r"l\.csv:2: a quotation mark"),
        ("file,text\na.wav,yes\na.wav,no\n", "listed twice"),
        ("take,said\nb,yes\n", "--audio-column"),
        ("a.wav,yes,Ann\n", "columns 2, 3 may be the transcript"),
        ("file,said\na.wav,yes\n", "--text-column"),
        ('file,start,end,text\na.wav,0,"1,234",x\n', "not a time"),
        (b"file,text\na.wav,\xc9\n", r"l\.csv:2.*--encoding"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, sheet, message):
    with pytest.raises(InputError, match=message):
        imported(lay_out(tmp_path, ["a.wav"], {"l.csv": sheet}) / "l.csv")


@given(
    st.lists(st.sampled_from([*'\t,;|"\n /.\\:\0é', "file", "text", "end", "a.wav", "1", ".."]), max_size=30)
)
def test_any_sheet_gives_data_or_a_message(pieces):
    with tempfile.TemporaryDirectory() as name:
        folder = lay_out(Path(name), ["a.wav"], {"l.csv": "file,text,end\n" + "".join(pieces)})
        try:
            assert all(key.startswith("a") for key in imported(folder / "l.csv")[0])
        except InputError as error:
            assert "\n" not in str(error)


def test_the_command_makes_a_dir_whose_audio_reads(run, tmp_path):
    name = 'ann\'s $(touch x) "é" |'
    source = lay_out(tmp_path / "my files", [], {f"{name}.txt": "yes", "lost.txt": "no"})
    soundfile.write(source / f"{name}.WAV", np.zeros(800), 8000)
    for _ in range(2):
        done = run("phonemark import 'my files' data", cwd=tmp_path)
    data = read_data_dir(tmp_path / "data")
    assert [(data.audio(key).duration, data.text[key]) for key in data.utterances] == [(0.1, ["yes"])]
    assert "lost.txt" in done.stderr
    assert "lost.txt" in (tmp_path / "data/unpaired.txt").read_text()
    (tmp_path / "data/unpaired.txt").unlink()
    assert "did not make" in run("phonemark import 'my files' data", cwd=tmp_path, check=False).stderr
