"""Compressed audio and video, files that would be cut short, and channels."""

import contextlib
import io
import sys
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.io.audio import audio_header, read_audio
from phonemark.io.channels import own_channels
from phonemark.io.datadir import read_data_dir

RATE = 48000


def sweep(seconds=2.0, rate=RATE):
    """No two parts are alike, so a shift or a loss shows."""
    times = np.arange(int(seconds * rate)) / rate
    return (0.25 * np.sin(2 * np.pi * (200 + 600 * times / seconds) * times)).astype(np.float32)


def encode(path, codec, samples, options=None, video=False, late=0.0, layout="mono"):
    with av.open(str(path), "w", options=options or {}) as container:
        sound = container.add_stream(codec, RATE, layout=layout)
        if video:
            pictures = container.add_stream("mpeg4", 5, width=16, height=16)
            for _ in range(10):
                container.mux(pictures.encode(av.VideoFrame(16, 16, "yuv420p")))
            container.mux(pictures.encode())
        packed = np.repeat(samples, av.AudioLayout(layout).nb_channels)[None]
        frame = av.AudioFrame.from_ndarray(packed, "flt", layout)
        frame.sample_rate, frame.time_base, frame.pts = RATE, Fraction(1, RATE), round(late * RATE)
        container.mux([*sound.encode(frame), *sound.encode()])
    return path


def saved(samples, rate=RATE, **options):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate, **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "codec", "more"),
    [
        ("a.m4a", "aac", {}),
        ("a.m4a", "aac", {"layout": "7.1"}),
        ("a.m4a", "alac", {"layout": "stereo"}),
        ("a.mp4", "aac", {"video": True}),
        ("a.mov", "pcm_s16le", {"video": True}),
        ("a.webm", "libopus", {"options": {"live": "1"}}),
        ("a.mp3", "libmp3lame", {}),
        ("a.mp3", "libmp3lame", {"options": {"write_xing": "0"}}),
    ],
)
def test_the_sound_comes_whole_and_on_time(tmp_path, name, codec, more):
    path = encode(tmp_path / name, codec, sweep(), **more)
    audio = read_audio(path)
    assert audio_header(path) == (RATE, audio.duration) == (RATE, pytest.approx(2, abs=0.03))
    assert np.corrcoef(audio.samples[: 2 * RATE], sweep())[0, 1] > 0.98
    assert audio.samples.std() == pytest.approx(32768 * sweep().std(), rel=0.15)


def test_a_soundtrack_that_starts_late_keeps_the_videos_times(tmp_path):
    samples = read_audio(encode(tmp_path / "a.mkv", "flac", sweep(), video=True, late=0.5)).samples
    assert not samples[: RATE // 2].any()
    assert samples[RATE // 2 :] == pytest.approx(32768 * sweep(), abs=1)


def test_a_long_mp3_of_variable_bit_rate_has_no_joints(tmp_path):
    soundfile.write(tmp_path / "a.mp3", sweep(12), RATE, bitrate_mode="VARIABLE", compression_level=0.5)
    assert np.abs(read_audio(tmp_path / "a.mp3").samples - 32768 * sweep(12))[5000:-5000].max() < 800


@pytest.mark.parametrize(("form", "subtype"), [("OGG", "OPUS"), ("OGG", "VORBIS"), ("MP3", None)])
def test_files_that_were_joined_end_to_end_are_read_to_the_end(tmp_path, form, subtype):
    second = np.column_stack([sweep(1, 16000)] * 2) if form == "OGG" else sweep(1)
    parts = (sweep(1), RATE), (second, len(second))
    (tmp_path / "a").write_bytes(b"".join(saved(*part, format=form, subtype=subtype) for part in parts))
    durations = read_audio(tmp_path / "a", 16000).duration, audio_header(tmp_path / "a")[1]
    assert durations == pytest.approx((2, 2), abs=0.1)


def test_a_header_with_no_length_or_too_small_a_one_loses_nothing(tmp_path, caplog):
    flac = bytearray(saved(sweep(), format="FLAC"))
    flac[22:26] = bytes(4)
    wav = bytearray(saved(sweep(), format="WAV"))
    wav[40:44] = (1000).to_bytes(4, "little")
    for content in flac, wav:
        (tmp_path / "a").write_bytes(content)
        assert read_audio(tmp_path / "a").samples == pytest.approx(32768 * sweep(), abs=1)
    assert "more sound than its header declares" in caplog.text


@pytest.mark.parametrize(
    ("name", "codec"), [("a.wav", "pcm_s16le"), ("a.webm", "libopus"), ("a.mp3", "libmp3lame")]
)
def test_a_file_that_is_cut_short_says_so(tmp_path, caplog, name, codec):
    whole = encode(tmp_path / name, codec, sweep()).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    assert read_audio(tmp_path / name).duration < 1.2
    assert f"{name}: is cut short" in caplog.text


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile other.aac\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nother.aac\n#EXT-X-ENDLIST\n",
    ],
)
@pytest.mark.parametrize("name", ["a.m3u8", "a.mp4"])
def test_a_playlist_is_not_followed(tmp_path, monkeypatch, playlist, name):
    monkeypatch.chdir(tmp_path)
    assert read_audio(encode(tmp_path / "other.aac", "aac", sweep())).duration > 1.9
    (tmp_path / name).write_text(playlist)
    with pytest.raises(InputError, match="cannot be read as audio"):
        read_audio(name)


def test_pyav_is_not_loaded_for_a_wav(run, tmp_path):
    soundfile.write(tmp_path / "a.wav", sweep(), RATE)
    code = "import sys, phonemark.io.audio as a; a.read_audio(sys.argv[1]); print('av' in sys.modules)"
    assert run(sys.executable, "-c", code, tmp_path / "a.wav").stdout == "False\n"


@pytest.fixture(scope="module", params=[("a.m4a", "aac"), ("a.webm", "libopus"), ("a.mp3", "libmp3lame")])
def encoded(request, tmp_path_factory):
    path = encode(tmp_path_factory.mktemp("media") / request.param[0], request.param[1], sweep(0.2))
    return path, path.read_bytes()


@given(st.integers(0, 10**4), st.binary(min_size=1, max_size=4))
def test_a_damaged_file_gives_sound_or_a_message(encoded, place, junk):
    path, whole = encoded
    path.write_bytes(whole[: place % len(whole)] + junk + whole[place % len(whole) + len(junk) :])
    with contextlib.suppress(InputError):
        assert np.isfinite(read_audio(path).samples).all()


def test_channels_that_cancel_are_heard_as_in_mono(tmp_path, caplog):
    soundfile.write(tmp_path / "a.wav", np.column_stack([sweep(), -sweep()]), RATE, "FLOAT")
    assert np.array_equal(read_audio(tmp_path / "a.wav").samples, 32768 * sweep())
    assert "cancel" in caplog.text


@pytest.mark.parametrize(
    ("gains", "wanted"),
    [
        ([[1, 0], [0, 1]], {"Ann": 0, "Bo": 1}),
        ([[0.03, 1], [0.1, 0.3]], {"Ann": 1, "Bo": 0}),  # each leaks, and the left is turned down
        ([[1, 1], [0.1, 0.1]], {}),
        ([[1, 0], [0.1, 0]], {"Ann": 0}),  # Bo must not be given the silent channel
    ],
)
def test_who_has_a_channel_of_their_own(tmp_path, gains, wanted):
    voices = np.zeros((3 * RATE, 2))
    voices[: 2 * RATE, 0] = sweep()
    voices[RATE:, 1] = sweep()
    soundfile.write(tmp_path / "a.wav", voices @ gains, RATE)
    assert own_channels(tmp_path / "a.wav", {"Ann": [(0, 2)], "Bo": [(1, -1)]}) == wanted


def test_a_recipes_copy_keeps_a_transcript_that_was_corrected_there(run, tmp_path):
    soundfile.write(tmp_path / "a.wav", sweep(), RATE)
    (tmp_path / "wav.scp").write_text("a a.wav")
    (tmp_path / "text").write_text("a go")
    run("import-data-dir", tmp_path, tmp_path / "copy")
    (tmp_path / "copy/text").write_text("a go on")
    assert "earlier/1/text" in run("import-data-dir", tmp_path, tmp_path / "copy").stderr
    assert (tmp_path / "copy/earlier/1/text").read_text() == "a go on"


def test_a_recipes_copy_of_a_dialogue_takes_each_speaker_from_their_channel(run, tmp_path):
    voices = np.zeros((3 * RATE, 2))
    voices[: 2 * RATE, 1] = voices[RATE:, 0] = sweep()
    soundfile.write(tmp_path / "a.wav", voices, RATE)
    files = {"wav.scp": "a a.wav", "segments": "u a 0 2\nv a 1 3", "utt2spk": "u Ann\nv Bo"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    run("import-data-dir", tmp_path, tmp_path / "copy")
    assert (tmp_path / "copy/segments").read_text() == "u a 0.0 2.0 1\nv a 1.0 3.0 0\n"
    for key in "uv":
        assert read_data_dir(tmp_path / "copy").audio(key).samples == pytest.approx(32768 * sweep(), abs=1)
