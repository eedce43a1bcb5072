"""The types of compute-feats that python_speech_features computes."""

from dataclasses import asdict, replace

import numpy as np
import pytest
import python_speech_features as package
import soundfile

from phonemark.errors import InputError
from phonemark.features.frontend import UNNORMALIZED, FrontEnd, front_end_of
from phonemark.features.options import FeatureOptions, defaults_for
from phonemark.features.prior import SpeakerPrior
from phonemark.io.audio import Audio
from phonemark.io.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore:The 'warn' function")
FUNCTIONS = {"psf-mfcc": package.mfcc, "psf-fbank": package.logfbank}


def noise(count):
    samples = np.random.default_rng(0).integers(-3000, 3000, count, np.int16)
    samples[2000:4000] = 0
    return samples


def front_end(kind, rate, **options):
    return FrontEnd.of(replace(defaults_for(kind), sample_frequency=rate, **options), UNNORMALIZED)


@pytest.mark.parametrize("kind", FUNCTIONS)
@pytest.mark.parametrize(
    ("rate", "count"),
    [(8000, 170_001), (16000, 100), (16000, 401), (16000, 560), (22050, 9000), (44100, 9000)],
)
def test_the_defaults_equal_the_packages(kind, rate, count):
    ours = front_end(kind, rate).compute(Audio(noise(count).astype(np.float32), rate))
    assert ours.dtype == np.float32
    np.testing.assert_allclose(ours, FUNCTIONS[kind](noise(count), rate), rtol=1e-6, atol=1e-6)


def test_every_option_reaches_the_package_and_is_recorded(run, tmp_path):
    soundfile.write(tmp_path / "a.wav", noise(9000), 22050)
    (tmp_path / "wav.scp").write_text("a a.wav\n")
    options = """--type=psf-mfcc --frame-length=30 --frame-shift=12 --num-ceps=10 --num-mel-bins=23
        --fft-size=1024 --low-freq=50 --high-freq=7000 --preemphasis-coefficient=0.9 --cepstral-lifter=10
        --use-energy=false --window-type=hamming"""
    done = run("compute-feats", *options.split(), "scp:wav.scp", "ark:a.ark", cwd=tmp_path)
    expected = package.mfcc(
        noise(9000), 22050, 0.03, 0.012, 10, 23, 1024, 50, 7000, 0.9, 10, False, np.hamming
    )
    ((_, written),) = read_table(f"ark:{tmp_path}/a.ark")
    np.testing.assert_allclose(written, expected, rtol=1e-6, atol=1e-6)
    assert "WARNING" not in done.stderr
    recorded = front_end_of(f"ark:{tmp_path}/a.ark")
    assert np.array_equal(recorded.compute(Audio(noise(9000).astype(np.float32), 22050)), written)


def test_cropped_frames_get_one_warning(run, tmp_path):
    soundfile.write(tmp_path / "a.wav", noise(9000), 44100)
    (tmp_path / "wav.scp").write_text("a a.wav\nb a.wav\n")
    log = run("compute-feats --type=psf-fbank scp:wav.scp ark:a.ark", cwd=tmp_path).stderr
    assert log.count("WARNING") == 1 and "raise --fft-size" in log


def test_the_help_states_the_defaults_that_differ(run):
    text = run("compute-feats --help").stdout.partition("Example")[0]
    for name, value in asdict(defaults_for("psf-mfcc")).items():
        if name != "type" and value != getattr(FeatureOptions(), name):
            shown = f"{value:g}" if isinstance(value, float) else str(value).lower()
            assert f"--{name.replace('_', '-')}={shown}" in text


@pytest.mark.parametrize("rate", [16000, 22050, 44100])
def test_a_click_is_found_at_its_time_after_a_long_while(rate):
    """At 22,050 Hz the package's shift is a sample more than Kaldi's; at 44,100 it crops the frames."""
    chosen = front_end("psf-mfcc", rate)
    errors = []
    for click in range(5 * rate, 5 * rate + rate // 100, rate // 800):
        samples = np.zeros(click + rate // 10, np.float32)
        samples[click] = 1000
        hearing = np.flatnonzero(chosen.compute(Audio(samples, rate))[:, 0] > 0)
        errors.append(chosen.frame_time(hearing.mean()) - click / rate)
    assert abs(np.mean(errors)) < 0.001


@pytest.mark.parametrize("kind", ["psf-mfcc", "psf-fbank", "fbank"])
def test_normalising_a_short_recording_does_not_depend_on_its_gain(kind):
    chosen = front_end(kind, 8000)
    samples = np.random.default_rng(1).normal(0, 100, 8000).astype(np.float32)
    prior = SpeakerPrior.of([[chosen.compute(Audio(samples, 8000))]], chosen.is_filter_bank)
    quiet, loud = (chosen.compute(Audio(gain * samples[:2000], 8000)) for gain in (1, 30))
    centred = [feats - prior.moments([feats], 0.01).mean for feats in (quiet, loud)]
    np.testing.assert_allclose(*centred, atol=1e-3)


def test_options_that_cannot_be_met_are_named():
    with pytest.raises(InputError, match="adds no noise"):
        front_end("psf-mfcc", 8000, dither=1.0)
    with pytest.raises(InputError, match="--num-ceps"):
        front_end("psf-mfcc", 8000, num_ceps=27)
    with pytest.raises(InputError, match="--high-freq"):
        front_end("psf-fbank", 8000, high_freq=5000.0).compute(Audio(np.ones(900, np.float32), 8000))
    with pytest.raises(InputError, match="shorter than one frame"):
        front_end("psf-fbank", 8000).compute(Audio(np.ones(0, np.float32), 8000))
    with pytest.raises(InputError, match="does not hold a frame"):
        front_end("mfcc", 16000, fft_size=256).compute(Audio(np.ones(900, np.float32), 16000))
