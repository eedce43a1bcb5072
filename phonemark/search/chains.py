"""The chains of states of many triphones at once, as a matrix."""

from functools import lru_cache
from itertools import chain

import numpy as np

from phonemark.arrays import Ints
from phonemark.search.model import Triphone, Units

# A state is one number: its unit, with two flags below it.
UNIT_SHIFT, LOOPS_FLAG, SKIPS_FLAG, NO_STATE = 2, 2, 1, -1
_KEY_SHAPE = 1 << 16, 1 << 16, 1 << 16, 2, 2


def chains_of(units: Units, triphones: Ints) -> Ints:
    """A row of states for each row of a `Triphone`'s fields, filled up with NO_STATE."""
    keys = np.ravel_multi_index(tuple(triphones.T), _KEY_SHAPE)
    keys, examples, rows = np.unique(keys, return_index=True, return_inverse=True)
    known, chains = _known_chains(units), []
    for key, example in zip(keys.tolist(), examples.tolist(), strict=True):
        if key not in known:
            states = units.states(Triphone._make(triphones[example].tolist()))
            known[key] = tuple(u << UNIT_SHIFT | LOOPS_FLAG * loops | skips for u, loops, skips in states)
        chains.append(known[key])
    lengths = np.array(list(map(len, chains)))
    table = np.full((len(chains), lengths.max()), NO_STATE, np.int32)
    table[np.arange(lengths.max()) < lengths[:, None]] = list(chain.from_iterable(chains))
    return table[rows]


@lru_cache(maxsize=2)
def _known_chains(units: Units) -> dict[int, tuple[int, ...]]:
    """What has been looked up for an inventory, shared by all blocks and passes."""
    return {}
