"""The order of training: which utterances are at hand when, and how large each step is."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from phonemark.tdnn.examples import STRETCH_ROWS, STRETCHES
from phonemark.tdnn.options import TdnnOptions

_POOL_VALUES = 30e6  # of features in memory at once
_HELD_OUT_UNTIL = 0.7  # of the steps
_WARM_UP_STEPS = 60
_DECAY = 0.8  # the last part of the steps, over which the learning rate falls


class Round(NamedTuple):
    """Steps that share one pool of utterances."""

    keys: list[str]
    steps: range  # counted from 1 over the whole training
    has_held_out: bool


def total_steps(rows: int, options: TdnnOptions) -> int:
    return max(2, round(options.epochs * rows / _batch_rows(options)))


def rounds(
    training: Mapping[str, int], held_out: Mapping[str, int], dim: int, options: TdnnOptions
) -> Iterator[Round]:
    """Epoch after epoch, in pools that fit in memory. Both mappings give each utterance's rows.

    The held-out utterances join for the last steps, so one training gives both a network that has not heard
    them and one that has.
    """
    random = np.random.default_rng(options.seed)
    everything = {**training, **held_out}
    last = total_steps(sum(everything.values()), options)
    joining = int(_HELD_OUT_UNTIL * last) if held_out else last
    done = 0
    for rows, end in (training, joining), (everything, last):
        pools = min(len(rows), 1 + int(dim * sum(rows.values()) / _POOL_VALUES))
        while done < end:
            for keys in np.array_split(random.permutation(sorted(rows)), pools):
                count = max(1, round(sum(rows[key] for key in keys) / _batch_rows(options)))
                if steps := range(done + 1, min(done + count, end) + 1):
                    yield Round(keys.tolist(), steps, done >= joining)
                    done = steps[-1]


def learning_rate(step: int, last: int, peak: float) -> float:
    """It rises for a few steps, stays, and then falls in a straight line almost to nothing."""
    return peak * min(step / min(_WARM_UP_STEPS, 0.05 * last), 1.0, 0.02 + (1 - step / last) / _DECAY)


def _batch_rows(options: TdnnOptions) -> int:
    return options.shards * STRETCHES * STRETCH_ROWS
