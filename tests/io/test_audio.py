import io
import shlex
import warnings

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from phonemark.errors import InputError
from phonemark.io.audio import Audio, read_audio


def tone(rate, seconds=0.5):
    return 0.25 * np.sin(2 * np.pi * 440 * np.arange(int(rate * seconds)) / rate)


def test_every_sample_file_gives_the_samples_of_libsndfile_or_scipy_or_a_message(formats):
    paths = [path for path in (formats / "audio").rglob("*") if path.suffix in (".wav", ".sph")]
    unusual = "early-eof", "incomplete", "inconsistent", "36bit", "45bit", "53bit", "5S-64bit", "4byte-48kHz"
    assert len(paths) > 40
    for path in paths:
        try:
            samples = read_audio(path).samples
        except InputError as error:
            assert path.name in str(error)
            assert any(word in path.name for word in unusual), error
            continue
        try:
            expected = soundfile.read(path, always_2d=True)[0]
        except soundfile.LibsndfileError:
            with warnings.catch_warnings(action="ignore"):
                raw = wavfile.read(path)[1]
            expected = raw.reshape(len(raw), -1) / (
                1 if raw.dtype.kind == "f" else 2.0 ** (8 * raw.itemsize - 1)
            )
        assert samples == pytest.approx(32768 * expected.mean(axis=1), abs=0.05), path


@pytest.mark.parametrize(
    ("name", "subtype", "rate"),
    [
        ("a.WAV", "PCM_24", 44100),
        ("a.wav", "FLOAT", 22050),
        ("a.flac", "PCM_16", 8000),
        ("a.aiff", "PCM_16", 16000),
        ("a.mp3", "MPEG_LAYER_III", 44100),
        ("a.ogg", "VORBIS", 32000),
        ("b.ogg", "OPUS", 48000),
    ],
)
def test_formats_rates_and_channels_come_to_one_scale(tmp_path, name, subtype, rate):
    path = tmp_path / f'it\'s "$HOME" é {name}'
    soundfile.write(path, np.column_stack([2 * tone(rate), 0 * tone(rate)]), rate, subtype)
    audio = read_audio(str(path), 16000)
    assert (audio.rate, audio.duration) == (16000, pytest.approx(0.5, abs=0.06))
    assert audio.samples[2000:6000].std() == pytest.approx(32768 * 0.25 / 2**0.5, rel=0.05)
    assert read_audio(path, channel=1).samples.std() < 300


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0xFFFFFFFF])
def test_a_streamed_header_is_read_to_the_end(tmp_path, size):
    buffer = io.BytesIO()
    soundfile.write(buffer, tone(8000), 8000, format="WAV")
    (tmp_path / "a.wav").write_bytes(
        buffer.getvalue()[:40] + size.to_bytes(4, "little") + buffer.getvalue()[44:]
    )
    for source in tmp_path / "a.wav", f"cat {shlex.quote(str(tmp_path / 'a.wav'))} |":
        assert len(read_audio(source).samples) == 4000


def test_a_failed_command_and_samples_that_are_not_numbers_are_errors(tmp_path):
    with pytest.raises(InputError, match="status 4: no such take"):
        read_audio("echo no such take >&2; exit 4 |")
    soundfile.write(tmp_path / "a.wav", np.array([0, np.nan, 0]), 8000, "FLOAT")
    with pytest.raises(InputError, match="not finite"):
        read_audio(tmp_path / "a.wav")


def test_a_segment_may_overshoot_a_little():
    audio = Audio(np.zeros(8000, np.float32), 8000)
    assert audio.cut(0.5, 1.005).duration == audio.cut(0.5, -1).duration == 0.5
    with pytest.raises(InputError, match="beyond"):
        audio.cut(0.5, 2)
