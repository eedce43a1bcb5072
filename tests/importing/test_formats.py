"""Each format of transcript, as the programs and corpora that use it write it."""

import contextlib
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.importing.corpus import import_corpus, write_imported
from phonemark.importing.options import ImportOptions
from phonemark.io.ctm import Interval
from phonemark.io.limits import LISTING
from phonemark.io.textgrid import write_textgrid
from phonemark.io.transcripts.reading import READERS, read_turns
from phonemark.io.transcripts.turns import TranscriptFile


def eaf(*tiers, header=""):
    slots = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{n}" TIME_VALUE="{ms}"/>' for n, ms in enumerate((200, 1200, 1400, 2600))
    )
    order = f'<TIME_ORDER>{slots}<TIME_SLOT TIME_SLOT_ID="t9"/></TIME_ORDER>'
    return f"<ANNOTATION_DOCUMENT><HEADER>{header}</HEADER>\n{order}\n{''.join(tiers)}</ANNOTATION_DOCUMENT>"


def tier(name, *annotations, more=""):
    """An annotation is (id, its two slots or its parent's id, label)."""
    parts = []
    for key, place, label in annotations:
        tag, refs = "REF_ANNOTATION", f'ANNOTATION_REF="{place}"'
        if isinstance(place, tuple):
            tag, refs = "ALIGNABLE_ANNOTATION", 'TIME_SLOT_REF1="t{}" TIME_SLOT_REF2="t{}"'.format(*place)
        value = f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE>"
        parts.append(f'<ANNOTATION><{tag} ANNOTATION_ID="{key}" {refs}>{value}</{tag}></ANNOTATION>\n')
    return f'<TIER TIER_ID="{name}" {more}>{"".join(parts)}</TIER>'


def whisper(key, times):
    parts = [times(200, 1200) | {"text": " go on"}, times(1400, 2600) | {"text": " café"}]
    return json.dumps({"text": " go on café", key: parts}, indent=1)


# All say "go on" from 0.2 to 1.2 s, and "café" from 1.4 to 2.6 s.
TIMED = {
    "plain.srt": "1\n00:00:00,200 --> 00:00:01,200\n<i>go</i>\non\n\n2\n00:00:01,400 --> 00:00:02,600\n"
    "{\\an8}- café\n",
    "styled.vtt": "WEBVTT\nKind: captions\n\nNOTE a\nb\n\nfirst\n00:00.200 --> 00:01.200 align:start\n"
    "<c.x>go</c> on\n\n"
    "00:01.400 --> 00:02.600\ncaf&#233;\n",
    "scrolling.vtt": "WEBVTT\n\n00:00.200 --> 00:01.200\ngo<00:00:00.700><c> on</c>\n\n"
    "00:01.200 --> 00:01.210\ngo on\n\n00:01.400 --> 00:02.600\ngo on\ncafé\n",
    "audacity.txt": "0.200000\t1.200000\tgo on\n\\\t100.0\t900.0\n1,400000\t2,600000\tcafé\n",
    "samples.txt": "1600 9600 go on\n11200 20800 café\n",
    "htk.lab": "2000000 12000000 go on\n14000000 26000000 café\n",
    "console.txt": "[00:00.200 --> 00:01.200]  go on\n[00:01.400 --> 00:02.600]  café\n",
    "ids.txt": "sw1-0001 0.20 1.20 go on\nsw1-0002 1.40 2.60 café\n",
    "header.txt": "start\tend\ttext\n0.2\t1.2\tgo on\n1.4\t2.6\tcafé\n",
    "whisper.tsv": "start\tend\ttext\n200\t1200\tgo on\n1400\t2600\tcafé\n",
    "saved.tsv": "start\tend\ttext\n200.0\t1.2E+03\tgo on\n1400.0\t2600.0\tcafé\n",
    "whisper.json": whisper(
        "segments", lambda a, b: {"id": 0, "start": a / 1000, "end": b / 1000, "tokens": [1]}
    ),
    "cpp.json": whisper("transcription", lambda a, b: {"offsets": {"from": a, "to": b}}),
    "pipeline.json": whisper("chunks", lambda a, b: {"timestamp": [a / 1000, b / 1000]}),
    "audition.csv": "Name\tStart\tDuration\tTime Format\tType\tDescription\n"
    "go on\t0:00.200\t0:01.000\tdecimal\tCue\t\n"
    "Marker 02\t11200\t9600\t8000 Hz\tCue\tcafé\n",
    "reaper.csv": "#,Name,Start,End,Length\nR1,go on,0:00.200,0:01.200,0:01.000\n"
    "R2,café,0:01.400,0:02.600,0:01.200\n",
    "duration.csv": "file,start,duration,text\ntalk.wav,0.2,1,go on\ntalk.wav,1.4,1.2,café\n",
    "onset.csv": "file,onset_ms,offset_ms,text\ntalk.wav,200,1200,go on\ntalk.wav,1400,2600,café\n",
    "elan.tsv": "File\tBegin Time - ss.msec\tEnd Time - ss.msec\tText\ntalk\t0.2\t1.2\tgo on\n"
    "talk\t1.4\t2.6\tcafé\n",
    "bare.csv": "talk.wav,0.2,1.2,go on\ntalk.wav,1.4,2.6,café\n",
    "nemo.jsonl": '{"audio_filepath": "talk.wav", "offset": 0.2, "duration": 1, "text": "go on"}\n'
    '{"audio_filepath": "talk.wav", "offset": 1.4, "duration": 1.2, "text": "caf\\u00e9"}\n',
    "unaligned.eaf": eaf(tier("x", ("a", (0, 9), "go"), ("b", (9, 1), "on"), ("c", (2, 3), "café"))),
    "toolbox.eaf": eaf(
        tier("ref", ("a", (0, 1), "001"), ("b", (2, 3), "002")),
        tier("ft", ("c", "a", "continue"), more='PARENT_REF="ref"'),
        tier("tx", ("d", "a", "go"), ("e", "a", "on"), ("f", "b", "café"), more='PARENT_REF="ref"'),
    ),
}
# The same, said by Ann and by Bo.
DIALOGUES = {
    "voices.vtt": "WEBVTT\n\n00:00.200 --> 00:01.200\n<v Ann>go on</v>\n\n00:01.400 --> 00:02.600\n"
    "<v.loud Bo>café\n",
    "names.srt": "1\n0:00:00,200 --> 0:00:01,200\nAnn: go on\n\n2\n0:00:01,400 --> 0:00:02,600\nBo: café\n",
    "colons.txt": "0.20 1.20 Ann: go on\n1.40 2.60 Bo: café\n",
    "export.txt": "Ann\t00:00:00.200\t00:00:01.200\tgo on\nBo\t00:00:01.400\t00:00:02.600\tcafé\n",
    "forms.txt": "Ann\t0:00.2\t0.2\t0:01.2\t1.2\tgo on\nBo\t0:01.4\t1.4\t0:02.6\t2.6\tcafé\n",
    "commas.txt": "Ann,0.2,1.2,go on\nBo,1.4,2.6,café\n",
    "nist.stm": ";; x\ntalk 1 Ann 0.2 1.2 <o,f0,female> go on\n"
    "talk 1 x 1.2 1.4 ignore_time_segment_in_scoring\n"
    "talk 1 Bo 1.4 2.6 café(2)\n",
    "codes.cha": "@Begin\n*Ann:\t<go> [!] (.) 0it\n\to:n +... \x15200_1200\x15\n%mor:\tv|go\n"
    "*Bo:\tcafé@s [: cafe] . \x151400_2600\x15\n@End\n",
    "people.eaf": eaf(
        tier("one", ("a", (0, 1), "go on"), more='PARTICIPANT="Ann"'),
        tier("English", ("b", "a", "continue"), more='PARENT_REF="one" PARTICIPANT="Ann"'),
        tier("two", ("c", (2, 3), "café"), more='PARTICIPANT="Bo"'),
    ),
}
# All say "go on café", and time it by the word or not at all.
WHOLE = {
    "timit.txt": "0 24000 go on café\n",
    "timit.wrd": "1600 5000 go\n5000 9600 on\n11200 20800 café\n",
    "aligner.lab": "0 10 sil -1.5\n10 20 g -20.1 go\n20 30 o -9.0\n30 40 on -3.0 on\n"
    "40 50 k -1.0 caf\\303\\251\n",
    "master.mlf": '#!MLF!#\n"*/talk.lab"\n0 100 sil\n100 200 go\non\n300 400 café -2.5\n.\n',
    "festival.lab": "separator ;\nnfields 1\n#\n0.2 125 pau\n0.7 125 go ; g ow\n1.2 125 on\n2.6 125 café\n",
    "words.ctm": "talk 1 0.7 0.5 on 0.9\ntalk 1 0.2 0.5 go\ntalk 1 1.4 1.2 café\n",
    "words.txt": "0.2\t0.7\tgo\n0.7\t1.2\ton\n1.2\t1.9\tcafé\n",
    "words.csv": "word,start,end\ngo,0.2,0.7\non,0.7,1.2\ncafé,1.2,1.9\n",
    "languages.csv": "file,from,to,text\ntalk.wav,en,fr,go on café\n",
    "text.json": '{"text": "go on café"}',
    "untimed.cha": "@Begin\n*talk:\tgo on .\n*talk:\tcafé ?\n@End\n",
}
SAMPLES = TIMED | DIALOGUES | WHOLE


def lay_out(folder, texts, audio=("talk.wav",), channels=1):
    for name in [*audio, *texts]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    for name in audio:
        soundfile.write(folder / name, np.zeros((24000, channels)), 8000)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def beside_talk(folder, sample):
    return lay_out(folder, {f"talk{Path(sample).suffix}": SAMPLES[sample]})


def imported(source, **options):
    """Each utterance's speaker, text, and start and end if it has them; and what was left out."""
    data, unpaired = import_corpus(source, Path("data"), ImportOptions(**options))
    spans = {key: tuple(round(time, 6) for time in segment[1:]) for key, segment in data.segments.items()}
    return [
        (data.utt2spk[key], " ".join(data.text[key]), *spans.get(key, ())) for key in data.utterances
    ], unpaired


@pytest.mark.parametrize("sample", SAMPLES)
def test_each_format_gives_the_same_words_times_and_speakers(tmp_path, sample):
    first, second = ("Ann", "Bo") if sample in DIALOGUES else ("talk", "talk")
    wanted = (
        [("talk", "go on café")]
        if sample in WHOLE
        else [(first, "go on", 0.2, 1.2), (second, "café", 1.4, 2.6)]
    )
    assert imported(beside_talk(tmp_path, sample)) == (wanted, [])
    assert imported(tmp_path / f"talk{Path(sample).suffix}") == (wanted, [])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("talk.txt", "0.2\t0.2\tgo on\n1.4\t1.4\tcafé\n"),
        ("talk.txt", "00:00.2\ngo\non\n00:01.4\ncafé\n"),
        ("talk.lrc", "[ar:Ann]\n[00:00.20]go on\n[00:01.40]café\n"),
        ("talk.csv", "#,Name,Start,End,Length\nM1,go on,0:00.200,,\nM2,café,0:01.400,,\n"),
    ],
)
def test_a_marker_lasts_until_the_next(tmp_path, name, text):
    assert imported(lay_out(tmp_path, {name: text}))[0] == [
        ("talk", "go on", 0.2, 1.4),
        ("talk", "café", 1.4, -1),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n4 5 6",
        "1914 1918 were the years",
        "10:30 is the time",
        "Start, now",
        "talk\tto me",
        "a | b",
        "# a #",
    ],
)
def test_speech_that_looks_like_a_format_stays_speech(tmp_path, text):
    assert imported(lay_out(tmp_path, {"talk.txt": text}))[0] == [("talk", " ".join(text.split()))]


@pytest.mark.parametrize(
    ("name", "text", "speakers"),
    [
        ("metadata.csv", 'a-01|"Go 1|"Go one\nb-01|No 2.|No two.\n', ["a-01", "b-01"]),
        ("metadata.csv", 'a-01|Ann|"Go one\nb-01|Bo|No two.\n', ["Ann", "Bo"]),
        ("filelist.txt", 'wavs/a-01.wav|"Go one\nwavs/b-01.wav|No two.\n', ["a-01", "b-01"]),
        ("wavs/11-22.trans.txt", 'a-01 "Go one\nb-01 No two.\n', ["11", "11"]),
        ("etc/txt.done.data", '( a-01 "\\"Go one" )\n( b-01 "No two." )\n', ["a-01", "b-01"]),
        ("list.csv", 'Datei;Satz\na-01;"""Go one"\nb-01;No two.\n', ["a-01", "b-01"]),
        (
            "metadata.jsonl",
            '{"file_name": "wavs/a-01.wav", "sentence": "\\"Go one", "speaker_id": 7}\n'
            '{"sentence": "No two.", "file_name": "wavs/b-01.wav"}',
            ["7", "b-01"],
        ),
        (
            "data.json",
            '[{"audio": {"path": "a-01.wav"}, "text": "\\"Go one"}, '
            '{"audio": "b-01.wav", "text": "No two."}]',
            ["a-01", "b-01"],
        ),
    ],
)
def test_lists_of_recordings(tmp_path, name, text, speakers):
    lay_out(tmp_path, {name: text}, ["wavs/a-01.wav", "wavs/b-01.wav"])
    assert imported(tmp_path)[0] == list(zip(speakers, ['"Go one', "No two."], strict=True))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Takes"], [], ["File", "Start", "End", "Text", "Speaker"], ["talk", 0.2, 1, "go on", 7]:
        book.active.append(row)
    book.save(lay_out(tmp_path, {}) / "list.xlsx")
    assert imported(tmp_path) == ([("7", "go on", 0.2, 1)], [])


def test_folders_are_not_words_while_a_transcript_lies_unread(tmp_path):
    lay_out(tmp_path, {"ann/a.trs": "<Trans/>"}, ["ann/a.wav", "bo/a.wav"])
    with pytest.raises(InputError, match=r"a\.trs: this format is not read"):
        imported(tmp_path)
    lay_out(
        tmp_path,
        {"ann/a.eaf": TIMED["toolbox.eaf"], "m.jsonl": '{"audio_filepath": "bo/a.wav", "text": "hi"}'},
        [],
    )
    assert [found[:2] for found in imported(tmp_path)[0]] == [("ann", "go on"), ("ann", "café"), ("bo", "hi")]


def test_the_extension_chooses_among_transcripts_and_the_others_are_named(tmp_path):
    lay_out(
        tmp_path,
        {"talk.txt": WHOLE["timit.txt"], "talk.phn": "0 900 h#\n900 2000 g\n2000 2400 pau\n2400 3000 ow"},
    )
    assert "talk.phn: talk.txt is used in its place" in imported(tmp_path)[1][0]
    assert imported(tmp_path, extension="phn") == ([("talk", "g ow")], [])


def test_an_elan_file_finds_its_recording_by_its_link_and_keeps_its_offset(tmp_path):
    link = '<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/my%20files/talk.wav" TIME_ORIGIN="100"/>'
    lay_out(tmp_path, {"final.eaf": eaf(tier("x", ("a", (0, 1), "go")), header=link)})
    assert imported(tmp_path) == ([("talk", "go", 0.3, 1.3)], [])


def test_a_tier_that_lies_within_another_is_not_taken_for_a_speaker(tmp_path):
    tiers = {"Basque": [Interval(0, 1, "bai"), Interval(2, 3, "ez")], "English": [Interval(0, 1, "yes")]}
    write_textgrid(lay_out(tmp_path, {}) / "talk.TextGrid", 3, tiers)
    with pytest.raises(InputError, match=r"Basque, English.*--tier"):
        imported(tmp_path)


def test_a_ctms_channels_are_speakers_on_those_channels(tmp_path):
    lay_out(tmp_path, {"all.ctm": "talk A 0.5 1 go\ntalk B 1 1 café\ntalk A 1.5 0.5 on\n"}, channels=2)
    assert imported(tmp_path)[0] == [("talk-A", "go on", 0.25, 2.25), ("talk-B", "café", 0.75, 2.25)]
    assert import_corpus(tmp_path, Path("data"), ImportOptions())[0].channels == {
        "talk-0001": 0,
        "talk-0002": 1,
    }


def test_chat_keeps_what_was_said_and_names_a_line_without_times(tmp_path):
    lines = (
        "*CHI:\t&-um <I &+w> [//] (be)cause ice+cream xxx &=laughs &*MOT:mhm . \x150_900\x15\n*MOT:\tno .\n"
    )
    found, unpaired = imported(lay_out(tmp_path, {"talk.cha": lines}))
    assert found == [("CHI", "um I w cause ice cream <unk> [laughs]", 0, 0.9)]
    assert "talk.cha:2: has no time bullet" in unpaired[0]


def test_what_is_not_understood_is_named(tmp_path, caplog):
    imported(lay_out(tmp_path / "a", {"l.csv": "file,t_anfang_time,text\ntalk.wav,1,go\n"}))
    assert "t_anfang_time are not read as times" in caplog.text
    imported(lay_out(tmp_path / "b", {"talk.txt": "go (00:00:01) on"}))
    assert "line 1 seems to hold times" in caplog.text
    unpaired = imported(lay_out(tmp_path / "c", {"talk.txt": "0.5\t1\tgo\n7\t8\ton\n"}))[1]
    assert "talk.txt:2: starts at 7 s, after" in unpaired[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("talk.srt", TIMED["plain.srt"].replace("400 -->", "400 ->"), r"srt:7: expected times"),
        ("talk.srt", "1\n00:00:02,000 --> 00:00:01,000\nx\n", r"srt:2: the end"),
        ("talk.txt", "0.1 0.5 a\nb\n0.6 0.9 c d\n", r"txt:2: has no times"),
        ("talk.txt", "0 99000000000 a b\n", "lies beyond"),
        ("talk.csv", "#,Name,Start\nM1,go,1.1.00\n", r"csv:2: '1.1.00' is not a time"),
        ("l.csv", "file,start,end,text\ntalk,,1,go\n", r"csv:2: has an end, but no start"),
        ("all.mlf", '#!MLF!#\n"*/talk.lab"\ngo\n', r"mlf:2: .*full stop"),
        ("all.jsonl", '{"audio": "talk.wav", "text": "a"}\n{"audio": talk}\n', r"jsonl:2: is not JSON"),
        ("all.jsonl", "[" * 100_000, "nested too deeply"),
        ("talk.eaf", eaf(tier("x", ("a", "a", "go"))), "annotation a refers"),
        ("talk.eaf", '<!DOCTYPE a [<!ENTITY e "go">]>' + eaf(tier("x", ("a", (0, 1), "&e;"))), "entities"),
        ("talk.eaf", '<!DOCTYPE a SYSTEM "other.dtd">' + eaf(), "entities"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        imported(lay_out(tmp_path, {name: text}))


@pytest.mark.parametrize("suffix", READERS)
def test_each_format_refuses_a_file_that_is_too_large(tmp_path, suffix):
    with open(tmp_path / f"a{suffix}", "wb") as stream:
        stream.truncate(LISTING.size + 1)
    with pytest.raises(InputError, match="MiB, the limit for"):
        read_turns(TranscriptFile(tmp_path / f"a{suffix}"))


JUNK = st.sampled_from(
    [*'\n\t ,.:"<>[]{}|\x15-#0²٣', "", "-1", "nan", "1e99", "9" * 30, "-->", "null", "\\ud800"]
)


@settings(max_examples=600)
@given(
    st.sampled_from(list(SAMPLES)),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), JUNK), max_size=4),
)
def test_a_damaged_transcript_gives_sound_turns_or_a_message(tmp_path_factory, sample, edits):
    text = SAMPLES[sample]
    for place, length, junk in edits:
        at = place % (len(text) + 1)
        text = text[:at] + junk + text[at + length :]
    path = tmp_path_factory.getbasetemp() / f"fuzzed{Path(sample).suffix}"
    path.write_text(text, encoding="utf-8")
    file = TranscriptFile(path, audio=Path("talk.wav"), is_recording=lambda name: "talk" in name)
    file.header = 8000, 3.0
    with contextlib.suppress(InputError):
        for turn in read_turns(file):
            start, end = turn.span or (0, -1)
            assert start >= 0 and (start < end < np.inf or end == -1)


def test_case_follows_the_language_and_notes_keep_their_brackets(tmp_path):
    lay_out(tmp_path, {"talk.txt": "“IŞIK İÇİN,” [door slams] evet."})
    found = imported(tmp_path, lower_case=True, strip_punctuation=True, language="tr")[0]
    assert found == [("talk", "ışık için [door slams] evet")]


def test_importing_again_keeps_a_corrected_file(tmp_path):
    source = lay_out(tmp_path / "source", {"talk.txt": "go"})
    assert write_imported(*import_corpus(source, tmp_path / "data", ImportOptions())) == []
    (tmp_path / "data/text").write_text("talk go on\n")
    (told,) = write_imported(*import_corpus(source, tmp_path / "data", ImportOptions()))
    assert "earlier/1/text" in told
    assert (tmp_path / "data/earlier/1/text").read_text() == "talk go on\n"


def test_real_annotations(formats):
    fables = imported(formats / "annotations/elan")[0]
    assert (len(fables), fables[0][:2]) == (16, ("P001", "This is a libriVox recording"))
    chat = imported(formats / "annotations/chat")[0]
    assert (len(chat), chat[-3]) == (13, ("PAR0", "um i like i like i like beans", 20.735, 23.955))
    data, _ = import_corpus(formats / "annotations/textgrid", Path("data"), ImportOptions())
    assert {data.utt2spk[key]: channel for key, channel in data.channels.items()} == {
        "michael": 0,
        "sickmichael": 1,
    }
