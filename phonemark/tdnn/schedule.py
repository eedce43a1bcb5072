"""The order of training: which utterances are at hand when, and how large each step is."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from phonemark.tdnn.examples import STRETCH_ROWS, STRETCHES
from phonemark.tdnn.options import TdnnOptions

_POOL_VALUES = 30e6  # of features in memory at once
_JOINING_LATEST = 0.75  # of the steps
_JOINING_EARLIEST = 0.3
_LITTLE_ROWS = 4000  # speakers with less than this are all heard equally often
_WARM_UP_STEPS = 150
_DECAY = 0.8  # the last part of the steps, over which the learning rate falls


class Round(NamedTuple):
    """Steps that share one pool of utterances."""

    keys: list[str]
    steps: range  # counted from 1 over the whole training
    has_held_out: bool


def total_steps(rows: int, options: TdnnOptions) -> int:
    return max(2, round(options.epochs * rows / _batch_rows(options)))


def rounds(
    training: Mapping[str, int],
    held_out: Mapping[str, int],
    speakers: Mapping[str, str],
    dim: int,
    options: TdnnOptions,
) -> Iterator[Round]:
    """Epoch after epoch, in pools that fit in memory. The first two mappings give each utterance's rows.

    The held-out utterances join for the later steps, so one training gives both a network that has not heard
    them and one that has. The more they have to teach, the sooner they join.
    """
    random = np.random.default_rng(options.seed)
    everything = {**training, **held_out}
    last = total_steps(sum(everything.values()), options)
    joining = last
    if held_out:
        hearings = _hearings(everything, speakers)
        share = sum(hearings[key] * rows for key, rows in held_out.items()) / sum(everything.values())
        joining = max(1, int(last * max(_JOINING_LATEST - share, _JOINING_EARLIEST)))

    done = 0
    for rows, end in (training, joining), (everything, last):
        hearings = _hearings(rows, speakers)
        pools = min(len(rows), 1 + int(dim * sum(rows.values()) / _POOL_VALUES))
        while done < end:
            copies = np.floor(np.array(list(hearings.values())) + random.random(len(rows))).astype(int)
            for keys in np.array_split(random.permutation(np.repeat(list(hearings), copies)), pools):
                count = max(1, round(sum(rows[key] for key in keys) / _batch_rows(options)))
                if len(keys) and (steps := range(done + 1, min(done + count, end) + 1)):
                    yield Round(keys.tolist(), steps, done >= joining)
                    done = steps[-1]


def _hearings(rows: Mapping[str, int], speakers: Mapping[str, str]) -> dict[str, float]:
    """How often each utterance is heard in an epoch. A speaker's share goes by the root of their speech."""
    spoken: Counter[str] = Counter()
    for key, length in rows.items():
        spoken[speakers.get(key, key)] += length
    weights = {key: max(spoken[speakers.get(key, key)], _LITTLE_ROWS) ** -0.5 for key in rows}
    scale = spoken.total() / sum(weights[key] * length for key, length in rows.items())
    return {key: scale * weight for key, weight in weights.items()}


def learning_rate(step: int, last: int, peak: float) -> float:
    """It rises for a few steps, stays, and then falls in a straight line almost to nothing."""
    return peak * min(step / min(_WARM_UP_STEPS, 0.05 * last), 1.0, 0.02 + (1 - step / last) / _DECAY)


def _batch_rows(options: TdnnOptions) -> int:
    return options.shards * STRETCHES * STRETCH_ROWS
