"""A borrowed encoder, from training to an exported model."""

import shutil

import numpy as np
import pytest
from synthetic import RATE, speak, write_data
from tiny_encoders import whisper_arrays, write_faster_whisper, write_hugging_face

import phonemark
from phonemark.errors import InputError


def test_isolated_words_follow_their_encoder_and_refuse_another(run, root, tmp_path):
    train = write_data(tmp_path / "train", ["a", "b"], 18, seed=0, longest=1)
    write_hugging_face(tmp_path / "My Whisper", whisper_arrays())
    run(root / "steps/train_plsl.sh", "--nj", 1, "--encoder", "My Whisper", train, "exp", cwd=tmp_path)
    phonemark.load(tmp_path / "exp").save(tmp_path / "words")
    shutil.rmtree(tmp_path / "My Whisper")

    with pytest.raises(InputError, match="My Whisper: no such folder"):
        phonemark.load(tmp_path / "words")
    model = phonemark.load(
        tmp_path / "words", encoder=write_faster_whisper(tmp_path / "same", whisper_arrays())
    )
    words = ["kimu", "us", "mek", "ika"]
    sounds = [speak([word], np.random.default_rng(1))[0] for word in words]
    assert model.transcribe_speaker(sounds, rate=RATE) == words

    other = write_faster_whisper(tmp_path / "other", whisper_arrays(seed=1))
    done = run(
        "phonemark",
        "transcribe",
        "--encoder",
        other,
        tmp_path / "words",
        train / "audio/a-000.wav",
        check=False,
    )
    assert done.returncode == 1
    assert "other: holds another encoder" in done.stderr
