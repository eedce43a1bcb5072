"""`phonemark align` on timed transcripts and dialogues."""

import numpy as np
import pytest
import soundfile

import phonemark
from phonemark.alignment.turns import turns_of
from phonemark.errors import InputError
from phonemark.io.elan import read_elan
from phonemark.io.textgrid import read_textgrid
from phonemark.io.transcripts.options import TranscriptOptions

TEXT = "kimu same us"


@pytest.fixture
def talk(root, tmp_path):
    """Ann on the left says the sentence, and Bo on the right starts it half a second later."""
    samples, rate = soundfile.read(root / "tests/models/sentence.flac")
    silence = np.zeros(rate // 2)
    soundfile.write(tmp_path / "talk.wav", np.c_[np.r_[samples, silence], np.r_[silence, samples]], rate)
    length = len(samples) / rate
    rows = f"Ann,0,{length},{TEXT}\nBo,0.5,{length + 0.5},{TEXT}\n"
    (tmp_path / "talk.csv").write_text("speaker,start,end,text\n" + rows)
    return tmp_path


def test_each_speaker_is_aligned_on_their_channel_into_their_tiers(run, root, talk):
    model = root / "tests/models/recogniser.phonemark"
    alone = [
        word.end for word in phonemark.load(model).align(root / "tests/models/sentence.flac", TEXT).words
    ]
    run("phonemark", "align", model, talk / "talk.wav", talk / "talk.csv", talk / "out.eaf")
    tiers = {tier.name: tier for tier in read_elan(talk / "out.eaf").tiers}
    for speaker, start in ("Ann", 0), ("Bo", 0.5):
        words = tiers[f"{speaker} - words"]
        assert (words.participant, [word.label for word in words.intervals]) == (speaker, TEXT.split())
        assert [word.end - start for word in words.intervals] == pytest.approx(alone, abs=0.011)
        assert tiers[f"{speaker} - phones"].intervals


def test_a_turn_that_fails_is_named_and_keeps_its_text(run, root, talk):
    lines = (talk / "talk.csv").read_text().splitlines()
    (talk / "talk.csv").write_text("\n".join([*lines[:2], f"Bo,0.5,0.55,{TEXT}"]))
    (talk / "out.TextGrid").write_text("corrected")
    model = root / "tests/models/recogniser.phonemark"
    said = run("phonemark", "align", model, "talk.wav", "talk.csv", "out.TextGrid", cwd=talk).stderr
    assert "Bo at 0.50 s: is not aligned" in said
    grid = read_textgrid(talk / "out.TextGrid")
    assert (len(grid["Ann - words"]), grid["Bo - words"], grid["Bo - utterances"][0].label) == (3, [], TEXT)
    assert (talk / "out.TextGrid.bak1").read_text() == "corrected"


def test_a_list_gives_the_rows_of_this_recording(talk):
    (talk / "all.csv").write_text("other|no\ntalk|yes\n")
    assert [
        turn.text for turn in turns_of(talk / "talk.wav", str(talk / "all.csv"), TranscriptOptions())
    ] == ["yes"]
    (talk / "all.csv").write_text("file,text\nother,no\nthird,yes\n")
    with pytest.raises(InputError, match="none of them could be talk.wav"):
        turns_of(talk / "talk.wav", str(talk / "all.csv"), TranscriptOptions())


@pytest.mark.parametrize("name", ["my story.txt", "lost.SRT", "talk.eaf"])
def test_the_name_of_a_missing_file_is_not_aligned_as_words(talk, name):
    with pytest.raises(InputError, match="no such file"):
        turns_of(talk / "talk.wav", name, TranscriptOptions())
