from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.tdnn import schedule
from phonemark.tdnn.examples import STRETCH_ROWS, Halves, Pool
from phonemark.tdnn.optimiser import Adam, Shampoo, Whitener, optimiser_for
from phonemark.tdnn.options import ShapeOptions, TdnnOptions
from phonemark.tdnn.training import _Trainer


@given(st.integers(0, 10**6), st.sampled_from([1, 3]), st.sampled_from([20, 400]))
def test_a_stretched_example_keeps_its_frames_and_its_phones_together(seed, stacked, rows):
    """Each frame holds its own unit, so a row shows which half of a phone it came from."""
    random = np.random.default_rng(seed)
    starts = np.append(0, np.sort(random.choice(np.arange(1, rows), 9, replace=False)))
    units = 1 + np.arange(10)
    frames = np.repeat(units, np.diff(starts, append=rows) * stacked).astype(np.float32)
    front_end = FrontEnd(stack_frames=stacked)
    pool = Pool.of(front_end, [frames.reshape(rows, stacked)], [Halves(units, starts)])
    options = TdnnOptions(tolerance=0, perturbation=2)
    feats, chains = pool.shard(np.array([0, random.random(), 1]), options, random)
    checked = 0
    for stretch, chain in zip(feats[:, :, stacked // 2].T, chains, strict=True):
        assert len(chain.units) % 2 == 0 and chain.units[0] % 2 == 1
        for unit, first, last in zip(*chain, strict=True):
            inner = stretch[max(first + 1, 0) : max(last, 0)]
            assert np.all(np.isclose(inner, unit) | (inner == 0))  # 0 is a mask
            checked += np.count_nonzero(inner)
        assert chain.firsts[0] <= 0 and chain.lasts[-1] >= STRETCH_ROWS - 1
    assert checked > 5


def test_held_out_speech_joins_late_and_pools_stay_small(monkeypatch):
    monkeypatch.setattr(schedule, "_POOL_VALUES", 1e5)
    training = {f"a{n}": 300 for n in range(100)}
    held_out = {f"b{n}": 300 for n in range(10)}
    options = TdnnOptions(epochs=10).fitted(0.3)
    plan = list(schedule.rounds(training, held_out, {}, 10, options))
    steps = [step for each in plan for step in each.steps]
    assert steps == list(range(1, schedule.total_steps(33000, options) + 1))
    assert max(len(each.keys) for each in plan) * 300 * 10 <= 1e5
    early = Counter(key for each in plan if not each.has_held_out for key in each.keys)
    assert set(early) == set(training) and max(early.values()) - min(early.values()) <= 1
    assert {key for each in plan if each.has_held_out for key in each.keys} >= set(held_out)


def test_a_speaker_who_says_little_is_heard_more_often():
    rows = {f"long{n}": 500 for n in range(320)} | {f"short{n}": 500 for n in range(20)}
    speakers = {key: key.rstrip("0123456789") for key in rows}
    plan = schedule.rounds(rows, {}, speakers, 10, TdnnOptions(epochs=30).fitted(1))
    heard = Counter(speakers[key] for each in plan for key in each.keys)
    assert heard["long"] / heard["short"] == pytest.approx(4, rel=0.1)  # the root of 320 / 20


@pytest.mark.parametrize(
    ("hours", "kind", "averaged"),
    [(1.7, {}, 0.3), (5, {}, 0.04), (1.7, {"is_trained": True}, 0.04), (1.7, {"is_encoded": True}, 0.04)],
)
def test_a_new_network_on_little_speech_is_averaged_over_more_of_its_steps(hours, kind, averaged):
    only = schedule.Round([], range(1, 4001), False)
    trainer = _Trainer([], None, TdnnOptions().fitted(hours, **kind), only, None)
    mean_step = 0
    for number in only.steps:
        mean_step += trainer._step(number, only).share * (number - mean_step)
    assert mean_step == pytest.approx(4000 / (1 + averaged), rel=0.002)  # step t counts as t^(1/averaged − 1)


def test_a_whitener_whitens():
    random = np.random.default_rng(0)
    rows = random.standard_normal((4000, 5), np.float32) @ (np.eye(5) + 0.3 * random.standard_normal((5, 5)))
    whitener = Whitener.of(5)
    whitener.observe(rows, 1.0)
    whitener.refresh()
    assert np.cov((rows @ whitener.inverse_root).T) == pytest.approx(np.eye(5), abs=0.1)


def test_shampoo_solves_a_badly_conditioned_regression_that_adam_does_not():
    random = np.random.default_rng(0)
    mixing = np.linalg.qr(random.standard_normal((32, 32)))[0] * np.logspace(0, -1.5, 32)[:, None]
    truth = 0.3 * random.standard_normal((32, 24))
    errors = []
    for kind in Shampoo, Adam:
        weights = np.zeros((32, 24), np.float32)
        optimiser = optimiser_for(weights) if kind is Shampoo else Adam(weights.copy(), weights.copy())
        assert isinstance(optimiser, kind)
        for step in range(1, 151):
            x = random.standard_normal((64, 32)) @ mixing
            gradient = (x.T @ x @ (truth - weights)).astype(np.float32)
            optimiser.step(weights, gradient, step, schedule.learning_rate(step, 150, 0.04), 0)
        errors.append(np.square(weights - truth).mean())
    assert errors[0] < errors[1] / 3 and errors[0] < 0.003


@pytest.mark.parametrize("hours", [0.01, 0.5, 5, 100])
def test_effort_and_speech_set_the_budget_and_given_sizes_win(hours):
    def cost(effort):
        shape = ShapeOptions(effort).fitted(hours)
        return shape.members * shape.width**2 * shape.blocks * TdnnOptions(effort).fitted(hours).epochs

    assert 3 * cost("quick") < cost("normal") < cost("thorough") / 3
    assert ShapeOptions(width=40).fitted(hours).width == 40
    with pytest.raises(InputError, match="negative"):
        replace(TdnnOptions(), epochs=-1).fitted(hours)


def test_only_little_speech_gets_an_ensemble_and_only_where_there_is_time():
    assert [ShapeOptions().fitted(hours).members for hours in (0.1, 1.7, 3, 4, 100)] == [4, 4, 2, 1, 1]
    assert ShapeOptions("quick").fitted(1).members == ShapeOptions().fitted(1, is_encoded=True).members == 1
