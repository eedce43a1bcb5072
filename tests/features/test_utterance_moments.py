import numpy as np
import pytest

from phonemark.features.frontend import FrontEnd


def noise(frames, mean, deviation):
    values = np.random.default_rng(frames).standard_normal((frames, 3))
    return mean + np.array(deviation) * (values - values.mean(axis=0)) / values.std(axis=0)


def test_a_long_utterance_goes_by_its_own_moments_and_a_short_one_by_its_speakers():
    matrices = [noise(40000, 5, [2, 2, 2]), noise(40000, -5, [4, 4, 4]), noise(2, 9, [1, 1, 1])]
    by_speaker = FrontEnd(delta_order=0).normalize(matrices)
    first, second, short = FrontEnd(delta_order=0, norm_utterances=True).normalize(matrices)
    for feats in first, second:
        assert feats.mean(axis=0) == pytest.approx(0, abs=0.02)
        assert feats.std(axis=0) == pytest.approx(1, abs=0.02)
    assert short == pytest.approx(by_speaker[2], rel=0.02)


def test_a_band_that_hardly_varies_stays_faint_if_the_bands_share_a_deviation():
    (feats,) = FrontEnd(delta_order=0, shared_deviation=2).normalize([noise(50, 3, [7, 1, 0.1])])
    assert feats.std(axis=0) == pytest.approx([1.4, 0.2, 1], rel=1e-4)
