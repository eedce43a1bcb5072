import numpy as np
import pytest
from scipy.signal import lfilter

from phonemark.features.frames import FrameSizes
from phonemark.features.frontend import FrontEnd
from phonemark.features.pitch import columns_context, track_context, track_pitch
from phonemark.features.prior import SpeakerPrior
from phonemark.io.audio import Audio, read_audio


def voice(hertz, rate, first_harmonic=1, noise=0.05):
    """A vowel whose pitch at each sample is given."""
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    harmonics = range(first_harmonic, int(3500 / hertz.max()))
    source = sum(np.cos(k * phase) / k for k in harmonics)
    samples = lfilter([1], [1, -2 * 0.9 * np.cos(2 * np.pi * 600 / rate), 0.81], source)
    samples += noise * samples.std() * np.random.default_rng(0).normal(size=len(samples))
    return (3000 * samples / samples.std()).astype(np.float32)


def tracked(samples, rate):
    sizes = FrameSizes(rate // 40, rate // 100)
    count = 1 + (len(samples) - sizes.length) // sizes.shift
    return track_pitch(samples, rate, sizes, count), np.arange(count) * sizes.shift + sizes.length // 2


def columns(samples, **options):
    return FrontEnd(sample_frequency=8000, pitch=True, **options).compute(Audio(samples, 8000))[:, -3:]


@pytest.mark.parametrize(
    ("rate", "middle", "first_harmonic", "noise"),
    [(16000, 85, 1, 0.05), (8000, 120, 3, 0.05), (22050, 220, 1, 0.5), (44100, 450, 1, 0.05)],
)
def test_a_moving_pitch_is_found_on_time_in_noise_and_without_its_fundamental(
    rate, middle, first_harmonic, noise
):
    hertz = middle * np.exp(0.2 * np.sin(2 * np.pi * 1.5 * np.arange(rate) / rate))
    track, centres = tracked(voice(hertz, rate, first_harmonic, noise), rate)
    errors = np.abs(track.log_pitch - np.log(hertz[centres]))[3:-3]
    assert errors.max() < 0.02
    assert errors.mean() < 0.006  # a frame late would be 0.012


def test_real_speech_agrees_with_yin(corpora):
    """De Cheveigné and Kawahara's difference function, lag by lag, where it is sure of a frame."""
    errors = []
    for path in sorted((corpora / "timit_sample").rglob("*.flac"))[::40]:
        samples = read_audio(path, 8000).samples
        track, centres = tracked(samples, 8000)
        for log_pitch, centre in list(zip(track.log_pitch, centres, strict=True))[3:-4:2]:
            starts = [(centre - 100 - lag // 2, centre - 100 + (lag + 1) // 2) for lag in range(1, 130)]
            gaps = np.array([np.square(samples[a : a + 200] - samples[b : b + 200]).sum() for a, b in starts])
            gaps *= np.arange(1, 130) / gaps.cumsum()
            if gaps.min() < 0.1:
                first = np.argmax(gaps < 0.1)
                errors.append(log_pitch - np.log(8000 / (1 + first + gaps[first : first + 8].argmin())))
    assert len(errors) > 100
    assert np.mean(np.abs(errors) < 0.05) > 0.96


def test_the_columns_tell_voice_height_and_slope_whatever_the_gain_and_the_register():
    tune = np.concatenate([np.zeros(8000), np.linspace(0, 0.4, 1600), np.linspace(0.4, -0.4, 3200)])
    hiss = np.random.default_rng(1).normal(0, 1000, 4000).astype(np.float32)
    low, high = (np.append(voice(base * np.exp(tune), 8000), hiss) for base in (110, 220))
    found = columns(low)
    assert found[50] == pytest.approx([1, 0, 0], abs=0.1)
    assert found[109, 1:] == pytest.approx([0.2, 2], rel=0.15)
    assert found[149, 1] < -0.2
    assert found[149, 2] == pytest.approx(-2, rel=0.15)
    assert found[170:, 0].max() < 0.5
    assert np.abs(found[170:, 1:]).mean() < 0.02
    assert columns(low / 50) == pytest.approx(found, abs=2e-3)
    assert columns(high)[:155, 1] == pytest.approx(found[:155, 1], abs=0.04)


@pytest.mark.parametrize("shift", [5, 10, 20])
def test_a_frame_depends_on_a_bounded_stretch(shift):
    random = np.random.default_rng(2)
    samples = np.concatenate([voice(np.full(800, random.uniform(80, 300)), 8000, noise=1) for _ in range(40)])
    before, after = np.add(track_context(shift / 1000), columns_context(shift / 1000))
    assert after * shift <= 80
    whole = columns(samples, frame_shift=shift)
    for frame in range(before + 5, before + 60, 6):
        start, end = 8 * shift * (frame - before), 8 * shift * (frame + after) + 200
        assert columns(samples[start:end], frame_shift=shift)[before] == pytest.approx(whole[frame], abs=1e-3)
        soon = 8 * shift * frame + 200 + round(0.053 * 8000)
        assert columns(samples[:soon], frame_shift=shift)[frame] == pytest.approx(whole[frame], abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"type": "psf-fbank", "silence_dither": 0.0}, {"compression": 0.1}])
@pytest.mark.parametrize("length", [200, 2000])
def test_pitch_leaves_the_other_columns_alone_and_silence_has_none(options, length):
    silence = Audio(np.zeros(length, np.float32), 8000)
    both = FrontEnd(sample_frequency=8000, pitch=True, **options).compute(silence)
    assert np.array_equal(both[:, :-3], FrontEnd(sample_frequency=8000, **options).compute(silence))
    assert both[:, -3:] == pytest.approx(0, abs=1e-3)


def test_the_priors_gain_moves_the_bands_and_not_the_pitch():
    front_end = FrontEnd(type="fbank", sample_frequency=8000, pitch=True)
    samples = voice(np.linspace(100, 200, 4000), 8000)
    loud, faint = (front_end.compute(Audio(samples * gain, 8000)) for gain in (1, 0.1))
    prior = SpeakerPrior.of([[loud]], is_filter_bank=True, has_pitch=True)
    assert faint - prior.moments([faint], 0.01).mean == pytest.approx(loud - loud.mean(axis=0), abs=2e-3)
