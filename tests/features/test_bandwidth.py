"""Speech from telephones and radios: noticing it, and the features that it gets."""

import numpy as np
import pytest
import soundfile
from scipy.fft import dct
from scipy.signal import lfilter

from phonemark.features.frontend import FrontEnd
from phonemark.io.audio import Audio

RATE = 16000


def noise(top, seed=0):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=RATE))
    return 0.1 * np.fft.irfft(spectrum * (np.arange(len(spectrum)) < top))


def test_root_cepstra_follow_their_equation_and_ignore_the_gain_and_most_of_the_channel():
    samples = (1000 * noise(8000) * np.linspace(0.1, 1, RATE)).astype("f")
    rooted = FrontEnd(compression=0.1, cepstral_lifter=0)
    energies = np.exp(FrontEnd(type="fbank").compute(Audio(samples, RATE)).astype(float))
    expected = dct((energies / energies.mean(axis=0)) ** 0.1 / 0.1, norm="ortho")[:, :13]
    assert rooted.compute(Audio(samples, RATE)) == pytest.approx(expected, abs=1e-3)
    bands = FrontEnd(type="fbank", compression=0.1).compute(Audio(samples, RATE))
    assert dct(bands, norm="ortho")[:, :13] == pytest.approx(expected, abs=1e-3)
    coloured = lfilter([30, 15], [1], samples).astype("f")
    assert rooted.compute(Audio(coloured, RATE)) == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize(("narrow", "options"), [(0, ""), (1, ""), (3, "--compression=0.1\n")])
def test_a_corpus_with_much_narrow_speech_gets_root_cepstra(run, tmp_path, narrow, options):
    for number in range(10):
        soundfile.write(tmp_path / f"{number}.wav", noise(3400 if number < narrow else 8000, number), RATE)
    (tmp_path / "wav.scp").write_text("".join(f"{number} {tmp_path}/{number}.wav\n" for number in range(10)))
    run("choose-feats", tmp_path, tmp_path / "feats.conf")
    assert (tmp_path / "feats.conf").read_text() == options


def test_the_users_own_options_win(run, root, tmp_path):
    soundfile.write(tmp_path / "a.wav", noise(3400), RATE)
    (tmp_path / "wav.scp").write_text(f"a {tmp_path}/a.wav\n")
    for name, text in ("own", "--num-ceps=9\n"), ("none", "# as in --name=value\n"):
        (tmp_path / name).write_text(text)
        run(root / "steps/choose_feats.sh", ".", name, f"{name}.out", cwd=tmp_path)
    assert (tmp_path / "own.out/feats.conf").read_text() == "--num-ceps=9\n"
    assert (tmp_path / "none.out/feats.conf").read_text() == "--compression=0.1\n"
