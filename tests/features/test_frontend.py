import kaldi_native_fbank as kaldi
import numpy as np
import pytest
import python_speech_features
from scipy.linalg import solve_toeplitz
from synthetic import speak

from phonemark.errors import InputError
from phonemark.features.deltas import add_deltas
from phonemark.features.frontend import FrontEnd
from phonemark.features.lpc import linear_predictor, lpc_mel_cepstra, warp_for
from phonemark.io.audio import Audio, read_audio
from phonemark.io.tables import read_table


def sound(rate):
    random = np.random.default_rng(0)
    samples = Audio((32768 * speak(["same"], random)[0]).astype(np.float32), 8000).resampled(rate).samples
    return Audio(samples + random.normal(0, 30, len(samples)).astype(np.float32), rate)


@pytest.mark.parametrize(
    ("kind", "rate", "shift", "window", "energy"),
    [
        ("mfcc", 16000, 10, "povey", True),
        ("mfcc", 8000, 5, "hamming", False),
        ("mfcc", 22050, 10, "povey", False),
        ("mfcc", 44100, 10, "hanning", True),
        ("fbank", 16000, 10, "rectangular", True),
    ],
)
def test_features_agree_with_kaldis_code(kind, rate, shift, window, energy):
    options = kaldi.MfccOptions() if kind == "mfcc" else kaldi.FbankOptions()
    options.use_energy, options.mel_opts.num_bins, frames = energy, 23, options.frame_opts
    frames.dither, frames.samp_freq, frames.frame_shift_ms, frames.window_type = 0, rate, shift, window
    theirs, audio = (kaldi.OnlineMfcc if kind == "mfcc" else kaldi.OnlineFbank)(options), sound(rate)
    theirs.accept_waveform(rate, audio.samples.tolist())
    expected = np.array([theirs.get_frame(index) for index in range(theirs.num_frames_ready)])
    ours = FrontEnd(
        type=kind, sample_frequency=rate, frame_shift=shift, window_type=window, use_energy=energy
    )
    assert ours.compute(audio) == pytest.approx(expected, abs=1e-3)


def test_mfccs_and_deltas_agree_with_kaldis_binaries(corpora, formats):
    raw = FrontEnd(use_energy=True).compute(read_audio(corpora / "fsdd/recordings/0_theo_0.wav"))
    ((_, expected),) = read_table(f"ark:{formats}/kaldi/mfcc-deltas.txt")
    assert add_deltas(raw) == pytest.approx(expected, abs=1e-3)


def test_deltas_agree_with_python_speech_features():
    feats = np.random.default_rng(1).normal(size=(9, 2))
    assert add_deltas(feats, 1, 3)[:, 2:] == pytest.approx(python_speech_features.delta(feats, 3))


def test_the_lpc_mel_cepstrum_equals_the_classical_recursions():
    frame = sound(12000).samples[4000:4256] * np.hamming(256)
    lags = np.correlate(frame, frame, "full")[255:]
    predictor = np.append(1, -solve_toeplitz(lags[:16], lags[1:17]))
    assert linear_predictor(frame[None], 16)[0][0] == pytest.approx(predictor, abs=1e-4)
    cepstrum, padded = [0.5 * np.log(predictor @ lags[:17])], np.pad(predictor, (0, 400))
    for n in range(1, 400):
        cepstrum.append(-padded[n] - sum(k * cepstrum[k] * padded[n - k] for k in range(1, n)) / n)
    alpha, warped = warp_for(12000), np.zeros(13)
    for coefficient in cepstrum[::-1]:  # Oppenheim and Johnson's all-pass chain
        before = warped.copy()
        warped[:2] = coefficient + alpha * before[0], (1 - alpha**2) * before[0] + alpha * before[1]
        for m in range(2, 13):
            warped[m] = before[m - 1] + alpha * (before[m] - warped[m - 1])
    assert lpc_mel_cepstra(frame[None], FrontEnd(), 12000)[0] == pytest.approx(warped, abs=2e-3)


@pytest.mark.parametrize("kind", ["mfcc", "fbank", "lpc-mel"])
@pytest.mark.parametrize("silence_dither", [0.0, 1.0])
def test_digital_silence_and_clipping_give_finite_and_repeatable_features(kind, silence_dither):
    front_end = FrontEnd(type=kind, sample_frequency=8000, silence_dither=silence_dither)
    for samples in np.zeros(2000, np.float32), np.tile(np.float32([32767] * 20 + [-32768] * 20), 50):
        raw = front_end.compute(Audio(samples, 8000))
        assert np.isfinite(front_end.normalize([raw])[0]).all()
        assert np.array_equal(raw, front_end.compute(Audio(samples, 8000)))


def test_a_speaker_is_normalised_as_a_whole():
    random = np.random.default_rng(2)
    first, second = FrontEnd().normalize([random.normal(5, 2, (50, 13)), random.normal(9, 2, (50, 13))])
    both = np.vstack([first, second])[:, :13]
    assert (both.mean(axis=0), both.std(axis=0)) == (pytest.approx(0, abs=1e-5), pytest.approx(1, abs=1e-5))
    assert first.shape == (50, 39)
    assert first[:, :13].mean() < -0.5


def test_times_are_counted_in_samples_and_short_audio_is_named():
    assert FrontEnd(sample_frequency=22050).frame_time(6000) == pytest.approx((6000 * 220 + 551 / 2) / 22050)
    with pytest.raises(InputError, match="shorter than one frame"):
        FrontEnd().compute(Audio(np.zeros(100, np.float32), 16000))


@pytest.mark.parametrize("frames", [1, 6, 7, 8])
def test_stacked_rows_hold_their_frames_in_turn_and_lie_at_their_middle(frames):
    plain, stacking = FrontEnd(sample_frequency=22050), FrontEnd(sample_frequency=22050, stack_frames=3)
    raw = np.random.default_rng(3).normal(size=(frames, 2))
    (single,), (rows,) = plain.normalize([raw]), stacking.normalize([raw])
    assert len(rows) == (frames + 2) // 3
    for index, row in enumerate(rows):
        assert row.tolist() == [x for k in range(3) for x in single[min(3 * index + k, frames - 1)]]
        assert stacking.frame_time(index) == pytest.approx(plain.frame_time(3 * index + 1))
        assert stacking.boundary_time(index) == pytest.approx(plain.boundary_time(3 * index))
    assert stacking.frame_shift_seconds == pytest.approx(3 * stacking.computed_shift_seconds)
