from itertools import pairwise, product

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from synthetic import RATE
from synthetic_sounds import hum, quiet, talk, tune

from phonemark.errors import InputError
from phonemark.io.audio import Audio, read_audio
from phonemark.io.datadir import read_data_dir
from phonemark.recordings.recording import Recording
from phonemark.recordings.segmenting import find_utterances
from phonemark.recordings.smoothing import best_labels


def stretches_in(samples, rate=RATE, **options):
    return find_utterances(Recording(Audio((32768 * samples).astype(np.float32), rate)), **options)[0]


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 3))
def test_the_best_labels_are_those_of_brute_force(seed, count, kinds):
    random = np.random.default_rng(seed)
    scores, costs = random.normal(size=(count, kinds)), random.uniform(0, 2, count - 1)
    best = max(
        product(range(kinds), repeat=count),
        key=lambda labels: scores[range(count), labels].sum() - costs @ (np.diff(labels) != 0),
    )
    assert tuple(best_labels(scores, costs)) == best


def test_excerpts_are_those_of_the_whole_file(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).normal(0, 0.1, (1_700_000, 2)), 11025)
    spans = [(0.0, 1.0), (0.5, 50.0), (120.0, 121.0), (150.0, 154.3)]
    whole = read_audio(tmp_path / "a.wav", RATE, 1)
    for span, excerpt in zip(spans, Recording(tmp_path / "a.wav", 1).excerpts(spans, RATE), strict=True):
        assert np.array_equal(excerpt.samples, whole.cut(*span).samples)


@pytest.mark.parametrize("sound", [hum, tune, quiet, lambda seconds, _: np.zeros(seconds * RATE)])
def test_what_is_not_speech_is_left_out(sound):
    random = np.random.default_rng(0)
    assert stretches_in(sound(10, random)) == []
    samples, said = talk(
        [sound(6, random), 5, quiet(0.3, random), sound(20, random), 4, quiet(2, random), 6], random
    )
    found = stretches_in(samples)
    assert len(found) == 3
    for (start, end, _), stretch in zip(said, found, strict=True):
        assert start - 1 < stretch.start < start and end < stretch.end < end + 1


def test_a_clip_stays_whole_and_endless_speech_is_cut_at_its_pauses():
    random = np.random.default_rng(1)
    samples, _ = talk([4, quiet(1.5, random), 4], random)
    assert stretches_in(samples) == [(0.0, len(samples) / RATE, "speaker1")]
    samples, said = talk([8] * 25, random)
    found = stretches_in(samples)
    assert all(5 < end - start < 26 for start, end, _ in found[:-1])
    for earlier, later in pairwise(found):
        assert 0 <= later.start - earlier.end < 0.1
        assert not any(start < earlier.end < end for start, end, _ in said)


@pytest.fixture(scope="module")
def conversation(corpora):
    """Three readers in turn, and the middle of each clip with its reader."""
    readers = sorted((corpora / "mini_librispeech/LibriSpeech/train-clean-5").glob("*"))[:3]
    if not readers:
        pytest.skip("there is no Mini LibriSpeech")
    parts, middles = [], []
    for turn, reader in enumerate([0, 1, 0, 2, 1, 2, 0]):
        clip = soundfile.read(sorted(readers[reader].glob("*/*.flac"))[turn])[0]
        middles.append(((sum(map(len, parts)) + len(clip) / 2) / 16000, f"speaker{reader + 1}"))
        parts.append(clip)
    return np.concatenate(parts), middles


def test_real_speakers_are_told_apart(conversation):
    samples, middles = conversation
    found = stretches_in(samples, 16000)
    heard = [
        min(found, key=lambda each: max(each.start - time, time - each.end)).speaker for time, _ in middles
    ]
    assert heard == [speaker for _, speaker in middles]
    assert sum(end - start for start, end, _ in found) > 0.9 * len(samples) / 16000
    for count in 1, 2:
        assert len({each.speaker for each in stretches_in(samples, 16000, speakers=count)}) == count
    with pytest.raises(InputError, match="at least 1"):
        stretches_in(samples, speakers=-1)


def test_the_step_makes_a_data_dir_that_others_take(run, root, tmp_path):
    random = np.random.default_rng(0)
    (tmp_path / "long").mkdir()
    for name in "a", "b":
        soundfile.write(tmp_path / f"{name}.wav", talk([5, tune(8, random), 5], random)[0], RATE)
    soundfile.write(tmp_path / "c.wav", hum(5, random), RATE)
    (tmp_path / "long/wav.scp").write_text("".join(f"{name} {tmp_path}/{name}.wav\n" for name in "abc"))
    (tmp_path / "long/utt2spk").write_text("a a\nb ann\nc c\n")
    run(root / "steps/find_speech.sh", "long", "cut", cwd=tmp_path)
    run(root / "utils/validate_data_dir.py", "--no-text", "cut", cwd=tmp_path)
    cut = read_data_dir(tmp_path / "cut")
    assert {speaker: len(keys) for speaker, keys in cut.spk2utt.items()} == {"a-speaker1": 2, "ann": 2}
    assert "c: no speech" in (tmp_path / "cut/log/find_speech.log").read_text()
    assert "already" in run("find-speech cut again", cwd=tmp_path, check=False).stderr
    assert "overwritten" in run("find-speech long long/", cwd=tmp_path, check=False).stderr
