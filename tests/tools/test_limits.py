"""The manual's limits, tried with memory capped at 2 GB."""

import struct
import sys

import numpy as np
import pytest
import soundfile

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
CAP = "ulimit -v 2000000; "


def test_an_hour_goes_from_audio_to_words_as_one_utterance(root, run, synthetic_corpus, tmp_path):
    samples, rate = soundfile.read(synthetic_corpus / "test/audio/t0-000.wav", dtype="int16")
    words = (synthetic_corpus / "test/text").read_text().splitlines()[0].split()[1:]
    repeats = 3600 * rate // len(samples)
    soundfile.write(tmp_path / "hour.wav", np.tile(samples, repeats), rate)
    (tmp_path / "wav.scp").write_text("hour hour.wav\n")
    (tmp_path / "models").symlink_to(root / "tests/models")
    front = "compute-feats --num-ceps=6 scp:wav.scp ark:- | normalize-feats ark:- ark:-"
    decode = "decode-onepass --model=models/hmm_semi.mdl models/hmm_semi.graph ark:- ark,t:-"
    heard = run(f"{CAP}{front} | {decode}", cwd=tmp_path).stdout.split()[1:]
    assert len(heard) == pytest.approx(repeats * len(words), rel=0.3)


def test_a_large_record_is_copied_and_a_false_size_takes_no_memory(run, tmp_path):
    rows = 2_000_000  # five and a half hours of default features
    for name, claimed in ("large", rows), ("false", 13_000_000):
        with open(tmp_path / name, "wb") as stream:
            stream.write(b"a \0BFM " + struct.pack("<bibi", 4, claimed, 4, 39))
            stream.truncate(stream.tell() + (4 * 39 * rows if name == "large" else 100))
    run(f"{CAP}copy-table ark:large ark:- | cmp - large", cwd=tmp_path)
    assert "is cut short" in run(f"{CAP}copy-table ark:false ark:-", cwd=tmp_path, check=False).stderr
