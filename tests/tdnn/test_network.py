from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.features.frontend import FrontEnd
from phonemark.io.modelfile import load_model, save_model
from phonemark.live.sliding import Sliding
from phonemark.search import model
from phonemark.tdnn.ensemble import Ensemble
from phonemark.tdnn.initial import random_network
from phonemark.tdnn.layers import Projection, SpectrumConvolution
from phonemark.tdnn.loops import delayed
from phonemark.tdnn.network import Tdnn
from phonemark.tdnn.options import ShapeOptions

SPECTRUM = FrontEnd(type="fbank", num_mel_bins=13, pitch=True, delta_order=0, stack_frames=3)
CEPSTRUM = FrontEnd(frame_shift=20.0)
UNITS = np.arange(5)


def small_network(front_end=SPECTRUM, seed=0):
    return random_network(front_end, 48, len(UNITS), ShapeOptions(width=6, blocks=3, past=5, seed=seed))


def random_feats(frames):
    return np.random.default_rng(frames).standard_normal((frames, 48), np.float32)


def test_time_delays_equal_numpys_convolution():
    random = np.random.default_rng(0)
    x, taps = random.standard_normal((9, 2, 3)), random.standard_normal((4, 3))
    y = delayed(x, taps, 2)
    for sequence, channel in np.ndindex(2, 3):
        expected = np.correlate(np.pad(x[:, sequence, channel], (2, 1)), taps[:, channel])
        assert y[:, sequence, channel] == pytest.approx(expected)


@pytest.mark.parametrize(("front_end", "first"), [(SPECTRUM, SpectrumConvolution), (CEPSTRUM, Projection)])
def test_every_gradient_equals_finite_differences(front_end, first):
    random = np.random.default_rng(0)
    network = small_network(front_end)
    assert isinstance(network.first, first)
    for layer in network.layers:
        for name, value in vars(layer).items():
            if isinstance(value, np.ndarray):
                setattr(layer, name, value + 0.1 * random.standard_normal(value.shape))
    x, direction = random.standard_normal((7, 2, 48)), random.standard_normal((7, 2, len(UNITS)))
    gains = network.dropout_gains(2, 0.4, random)
    gradients = network.forward(x, gains)[1](direction.copy())

    for weights, gradient in zip(network.weights, gradients, strict=True):
        assert gradient.shape == weights.shape
        for _ in range(3):
            step = 1e-7 * random.standard_normal(weights.shape)
            weights += step
            above = (network.forward(x, gains)[0] * direction).sum()
            weights -= 2 * step
            below = (network.forward(x, gains)[0] * direction).sum()
            weights += step
            assert (gradient * step).sum() == pytest.approx((above - below) / 2, rel=1e-4)


@pytest.mark.parametrize("front_end", [SPECTRUM, CEPSTRUM])
def test_it_looks_ahead_less_than_four_tenths_of_a_second_and_back_within_its_margin(front_end):
    network, feats = small_network(front_end), random_feats(90)
    other = feats.copy()
    other[45] += 1
    changed = np.flatnonzero((network.scores(feats, UNITS) != network.scores(other, UNITS)).any(axis=1))
    assert changed[0] == 45 - network.look_ahead and changed[-1] <= 45 + network.margin
    assert 0.3 < (network.look_ahead + 1) * front_end.frame_shift_seconds <= 0.4


@settings(max_examples=15)
@given(st.lists(st.integers(0, 30), max_size=8))
def test_a_stream_gives_the_scores_of_the_whole(sizes):
    network, feats = small_network(), random_feats(sum(sizes))
    stream = Sliding(partial(network.scores, units=UNITS[1:]), network.margin, network.look_ahead)
    pieces = [stream.push(piece) for piece in np.split(feats, np.cumsum(sizes, dtype=int))]
    assert sum(map(len, pieces)) == max(len(feats) - network.look_ahead, 0)
    whole = network.scores(feats, UNITS[1:])
    assert np.vstack([whole[:0], *filter(len, [*pieces, stream.finish()])]) == pytest.approx(whole, abs=1e-4)


def test_dropout_changes_each_sequence_in_its_own_way_and_none_changes_nothing():
    network, random = small_network(), np.random.default_rng(0)
    twice = np.stack([random_feats(20)] * 2, axis=1)
    plain = network.forward(twice)[0]
    assert np.array_equal(network.forward(twice, network.dropout_gains(2, 0.0, random))[0], plain)
    dropped = network.forward(twice, network.dropout_gains(2, 0.25, random))[0]
    assert np.allclose(plain[:, 0], plain[:, 1], atol=1e-5)
    assert not np.allclose(dropped[:, 0], dropped[:, 1], atol=1e-3)


def test_a_stored_network_scores_a_long_recording_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(model, "FRAMES_AT_ONCE", 25)
    network, feats = small_network(), random_feats(110)
    save_model(tmp_path / "network", network)
    pieces = list(model.score_pieces(load_model(tmp_path / "network", Tdnn), feats, UNITS))
    assert len(pieces) == 5 and np.vstack(pieces) == pytest.approx(network.scores(feats, UNITS), abs=1e-4)


def below_first(scores):
    return scores - scores[:, :1]


def test_scores_are_the_mean_over_the_three_ways_to_stack_frames():
    network, feats = small_network(), random_feats(30)
    frames = feats.reshape(90, 16)
    ways = [np.vstack([frames[[0] * delay], frames[: 90 - delay]]).reshape(30, 1, 48) for delay in (0, 1, 2)]
    expected = np.mean([network.forward(way)[0][:, 0] for way in ways], axis=0)
    assert below_first(network.scores(feats, UNITS)) == pytest.approx(below_first(expected), abs=1e-4)
    once = network.scores(feats, UNITS, restacks=False)
    assert below_first(once) == pytest.approx(below_first(network.forward(ways[0])[0][:, 0]), abs=1e-4)


def test_a_stored_ensemble_streams_the_mean_of_its_members_scores(tmp_path):
    members, feats = [small_network(seed=seed) for seed in (1, 2)], random_feats(70)
    save_model(tmp_path / "ensemble", Ensemble(members))
    ensemble = load_model(tmp_path / "ensemble", Ensemble)
    stream = Sliding(partial(ensemble.scores, units=UNITS), ensemble.margin, ensemble.look_ahead)
    streamed = np.vstack([*map(stream.push, np.split(feats, 2)), stream.finish()])
    first, second = (member.scores(feats, UNITS) for member in members)
    assert not np.allclose(first, second) and streamed == pytest.approx((first + second) / 2, abs=1e-4)
