import gc
import re
import select
import subprocess
from dataclasses import replace
from types import FunctionType

import numpy as np
import pytest
import soundfile
import soxr
from synthetic import RATE
from synthetic_sounds import hum, quiet, talk, tune

import phonemark
from phonemark.evaluate.errors import sentence_errors
from phonemark.features.frontend import FrontEnd
from phonemark.features.normalize import normalized
from phonemark.io.audio import Audio
from phonemark.live.listening import compressed, frames_of, rows_of
from phonemark.live.sliding import joined
from phonemark.models.bundle import open_bundle


@pytest.fixture(scope="module")
def model(root):
    """The stored recogniser's first pass, which is plain mixtures."""
    bundle = open_bundle(root / "tests/models/recogniser.phonemark")
    plain = replace(bundle.model, density=bundle.model.adaptation.unadapted, adaptation=None)
    return phonemark.Model(replace(bundle, model=plain))


@pytest.fixture(scope="module")
def speech():
    random = np.random.default_rng(0)
    return talk([quiet(2, random), 4, quiet(1.5, random), 6, hum(6, random), 3], random)


def in_pieces(sliding, inputs):
    cuts = np.sort(np.random.default_rng(0).integers(0, len(inputs), 40))
    return joined(*map(sliding.push, np.split(inputs, cuts)), sliding.finish())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"type": "fbank", "pitch": True, "stack_frames": 3, "delta_order": 0},
        {"stack_frames": 3},
        {"compression": 0.1},
        {"type": "fbank", "pitch": True, "compression": 0.1},
    ],
)
def test_features_are_those_of_the_whole_sound(speech, options):
    front_end = FrontEnd(sample_frequency=RATE, **options)
    samples = (32768 * speech[0][: 5 * RATE + 77]).astype(np.float32)
    frames = front_end.compute(Audio(samples, RATE))
    assert compressed(in_pieces(frames_of(front_end), samples), front_end) == pytest.approx(frames, abs=2e-3)
    assert in_pieces(rows_of(front_end), frames) == pytest.approx(
        normalized(frames, 0, 1, front_end), abs=1e-4
    )


def test_words_come_promptly_and_utterances_end_at_pauses(model, speech):
    samples, said = speech
    stream = model.stream(rate=RATE)
    shown = [stream.feed(piece) for piece in np.split(samples, range(800, len(samples), 800))]
    assert shown[:15] == [""] * 15
    for count, (_, end, _) in enumerate(said[:2], 1):
        assert shown[int(10 * (end + 0.3))].split() == [word for *_, words in said[:count] for word in words]
    assert stream.take_utterances() == [" ".join(words) for *_, words in said[:2]]
    assert stream.finish() == stream.finish() == " ".join(said[2][2])
    with pytest.raises(phonemark.InputError, match="finished"):
        stream.feed(samples)


def test_the_pieces_the_rate_and_the_gain_do_not_matter(model, speech):
    samples, said = speech
    stereo = np.column_stack([(soxr.resample(samples, RATE, 44100) * 10000).astype(np.int16)] * 2)
    for sound, rate, size in (samples, None, 10**6), (samples, RATE, 37), (stereo, 44100, 4410):
        stream = model.stream(rate=rate)
        stream.feed(sound[:0])
        for start in range(0, len(sound), size):
            stream.feed(sound[start : start + size])
        assert stream.finish().split() == [word for *_, words in said for word in words]
    assert model.stream().finish() == ""


def test_music_gives_no_utterance_and_endless_speech_is_cut(model):
    random = np.random.default_rng(0)
    stream = model.stream()
    stream.feed(talk([tune(8, random), quiet(3, random)], random)[0])
    assert stream.take_utterances() == []
    samples, [(*_, words)] = talk([90], random)
    stream.feed(samples)
    assert sentence_errors(words, stream.finish().split()).rate < 5
    assert len(stream.take_utterances()) >= 2


def test_memory_stays_constant(model, speech):
    stream = model.stream()
    held = []
    for _ in range(5):
        stream.feed(speech[0][: len(speech[0]) // RATE * RATE])
        stream.take_utterances()
        held.append(bytes_in_arrays(stream, set()))
    assert 0 < held[-1] <= held[2]


def bytes_in_arrays(thing, seen):
    if id(thing) in seen or isinstance(thing, type | FunctionType):
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return thing.nbytes if thing.base is None else bytes_in_arrays(thing.base, seen)
    return sum(bytes_in_arrays(each, seen) for each in gc.get_referents(thing))


def test_a_model_or_a_sound_that_cannot_stream_says_why(root, model):
    with pytest.raises(phonemark.InputError, match="adapts to a speaker"):
        phonemark.load(root / "tests/models/recogniser.phonemark").stream()
    with pytest.raises(phonemark.InputError, match="only aligns"):
        phonemark.load(root / "tests/models/aligner.phonemark").stream()
    with pytest.raises(phonemark.InputError, match="rate"):
        model.stream(rate=16)
    for bad in np.full(10, np.nan), b"bytes":
        with pytest.raises(phonemark.InputError, match="array"):
            model.stream().feed(bad)


def test_the_command_prints_an_utterance_while_its_input_is_open(run, model, speech, tmp_path):
    samples, said = speech
    model.save(tmp_path / "model")
    data = (soxr.resample(samples, RATE, 16000) * 32768).astype("<i2").tobytes()
    cut = 2 * round(16000 * said[1][0]) + 1  # in the middle of a sample
    command = ["phonemark", "transcribe", "--live", "--rate", "16000", tmp_path / "model", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(data[:cut])
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 120)[0]
        printed = process.stdout.readline() + process.communicate(data[cut:])[0]
    assert printed.decode().splitlines() == [" ".join(words) for *_, words in said]
    assert "raw samples" in run(*command, input="RIFF....", check=False).stderr


def test_the_manuals_example_runs(root, model, speech, tmp_path, monkeypatch, capsys):
    model.save(tmp_path / "my.phonemark")
    soundfile.write(tmp_path / "talk.wav", soxr.resample(speech[0], RATE, 16000), 16000)
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", (root / "docs/live.md").read_text(encoding="utf-8"), re.S)[0])
    assert capsys.readouterr().out.splitlines() == [" ".join(words) for *_, words in speech[1]]
