"""Long recordings through the API and the command, and the files that are written."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from synthetic import RATE
from synthetic_sounds import hum, quiet, talk, tune

import phonemark
from phonemark import Transcript, Word
from phonemark.io.ctm import read_ctm
from phonemark.io.elan import read_elan
from phonemark.io.textgrid import read_textgrid
from phonemark.recordings.formats import formatted
from phonemark.recordings.subtitles import cues_of

DIALOGUE = Transcript(
    3700.0,
    [
        [Word(0.5, 0.9, "R&D", 0.9, "speaker1"), Word(0.9, 1.25, '"<né>"', 0.5, "speaker1")],
        [Word(3659.9996, 3661.5, "yes", 1.0, "speaker2")],
    ],
)


@pytest.fixture(scope="module")
def model_path(root):
    return root / "tests/models/recogniser.phonemark"


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    random = np.random.default_rng(0)
    music, pause = tune(10, random), quiet(0.3, random)
    parts = [music, pause, 6, quiet(30, random), 20, pause, hum(10, random), pause, 4, quiet(1, random), 3]
    samples, said = talk(parts, random)
    path = tmp_path_factory.mktemp("long") / "a talk.wav"
    soundfile.write(path, samples, RATE)
    return path, said


def test_a_long_recording_gives_its_words_in_their_places(model_path, long):
    path, said = long
    model = phonemark.load(model_path)
    found = model.transcribe_timed(path, jobs=1)
    assert [[word.label for word in words] for words in found.utterances] == [words for *_, words in said]
    times = [(words[0].start, words[-1].end) for words in found.utterances]
    assert np.array(times) == pytest.approx(np.array([each[:2] for each in said]), abs=0.05)
    assert all(0.5 < word.confidence <= 1 and word.speaker == "speaker1" for word in found.words)
    assert model.transcribe_timed(soundfile.read(path)[0], rate=RATE, jobs=3).words == found.words
    assert model.transcribe_speaker([path, path]) == [found.text] * 2
    assert model.transcribe(tune(5, np.random.default_rng(0)), rate=RATE) == ""


def test_music_that_runs_into_the_speech_does_not_cost_the_utterance(model_path):
    random = np.random.default_rng(0)
    samples, [(*_, words)] = talk([tune(10, random), 6], random)
    assert phonemark.load(model_path).transcribe(samples, rate=RATE).split()[-5:] == words[1:]


def test_the_command_writes_what_the_api_returns(run, model_path, long, tmp_path):
    found = phonemark.load(model_path).transcribe_timed(long[0])
    assert run("phonemark", "transcribe", model_path, long[0]).stdout == found.text + "\n"
    words = json.loads(run("phonemark", "transcribe", "--format=json", model_path, long[0]).stdout)["words"]
    assert [Word(label=word.pop("word"), **word) for word in words] == found.words
    run("phonemark", "transcribe", "--output", tmp_path / "out.SRT", model_path, long[0])
    assert (tmp_path / "out.SRT").read_text() == formatted(found, "srt")


def test_several_recordings_go_to_a_folder_and_nothing_is_overwritten(run, root, model_path, long, tmp_path):
    def transcribe(*options):
        files = long[0], root / "tests/models/sentence.flac"
        return run("phonemark", "transcribe", *options, model_path, *files, cwd=tmp_path, check=False)

    (tmp_path / "out").mkdir()
    (tmp_path / "out/a talk.TextGrid").write_text("corrected")
    assert "corrections" in transcribe("--format=textgrid", "--output=out").stderr
    assert (tmp_path / "out/a talk.TextGrid").read_text() == "corrected"
    assert read_textgrid(tmp_path / "out/sentence.TextGrid")["utterances"][0].label == "kimu same us"
    assert "need a folder" in transcribe("--format=srt").stderr
    assert "is an input" in transcribe(f"--output={long[0]}").stderr
    transcribe("--output=all.ctm")
    assert list(read_ctm(tmp_path / "all.ctm")) == ["a_talk", "sentence"]


def test_subtitles_and_lines_to_the_letter():
    assert formatted(DIALOGUE, "srt", True) == (
        '1\n00:00:00,500 --> 00:00:01,500\nspeaker1: R&D "<né>"\n\n'
        "2\n01:01:00,000 --> 01:01:01,500\nspeaker2: yes\n\n"
    )
    assert formatted(DIALOGUE, "vtt", True) == (
        'WEBVTT\n\n00:00:00.500 --> 00:00:01.500\n<v speaker1>R&amp;D "&lt;né&gt;"\n\n'
        "01:01:00.000 --> 01:01:01.500\n<v speaker2>yes\n\n"
    )
    assert formatted(DIALOGUE, "txt") == 'R&D "<né>"\nyes\n'


def test_annotation_files_have_tiers_for_each_speaker(tmp_path):
    for name in "a.TextGrid", "a.eaf":
        DIALOGUE.write(tmp_path / name)
        Transcript(5.0, []).write(tmp_path / f"empty_{name}")
    elan = {tier.name: tier.intervals for tier in read_elan(tmp_path / "a.eaf").tiers}
    for tiers in read_textgrid(tmp_path / "a.TextGrid"), elan:
        assert [each[:3] for each in tiers["speaker1 - words"] if each.label] == [
            word[:3] for word in DIALOGUE.utterances[0]
        ]
        assert [each.label for each in tiers["speaker2 - utterances"] if each.label] == ["yes"]
    assert list(read_textgrid(tmp_path / "empty_a.TextGrid")) == ["words", "utterances"]
    with pytest.raises(phonemark.InputError, match="not a format"):
        DIALOGUE.write(tmp_path / "a.docx")


WORD_SHAPES = st.tuples(st.sampled_from([1, 3, 5, 8, 20, 42, 100]), st.sampled_from([0, 0, 0, 0.2, 0.8]))


@given(st.lists(st.lists(WORD_SHAPES, min_size=1, max_size=40), max_size=3), st.booleans())
def test_cues_fit_keep_every_letter_and_never_span_a_pause(shapes, names_speakers):
    utterances, now = [], 0.0
    for number, shape in enumerate(shapes):
        utterances.append([])
        for letters, pause in shape:
            utterances[-1].append(
                Word(now + pause, now := now + pause + 0.4, "x" * letters, 1.0, f"s{number}")
            )
    transcript = Transcript(now, utterances)
    cues = cues_of(transcript, names_speakers)
    assert all(1 <= len(cue.lines) <= 2 and max(map(len, cue.lines)) <= 42 for cue in cues)
    assert all(0 < cue.end - cue.start <= 7 for cue in cues)
    assert all(earlier.end <= later.start for earlier, later in pairwise(cues))
    assert len(re.findall("x", "".join(line for cue in cues for line in cue.lines))) == transcript.text.count(
        "x"
    )
    after_pauses = {
        later.start for earlier, later in pairwise(transcript.words) if later.start > earlier.end + 0.7
    }
    assert after_pauses <= {cue.start for cue in cues}


def test_a_long_sentence_breaks_at_its_pause():
    words = [
        Word(0.3 * n + 0.3 * (n >= 7), 0.3 * (n + 1) + 0.3 * (n >= 7), "word", 1.0, "s") for n in range(20)
    ]
    assert [" ".join(cue.lines).count("word") for cue in cues_of(Transcript(9.0, [words]))] == [7, 13]
