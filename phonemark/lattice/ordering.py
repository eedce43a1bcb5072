"""From arcs in any order, with durations, to a lattice whose nodes are in the order of time."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.errors import InputError
from phonemark.kernel import kernel, plain
from phonemark.lattice.lattice import Lattice


class LooseArcs(NamedTuple):
    """As in `Lattice`, but nodes have no times yet."""

    source: Ints
    target: Ints
    word: Ints
    acoustic: Floats
    language: Floats
    duration: Ints


def ordered_lattice(arcs: LooseArcs, start: int, final: Floats) -> Lattice:
    """What lies on no path from `start` to an end is dropped. With no such path, only the start is left."""
    by_source = np.argsort(arcs.source, kind="stable")
    columns: list[Array] = [column[by_source] for column in arcs]
    source, target, word, acoustic, language, duration = columns
    first_arc = np.searchsorted(source, np.arange(len(final) + 1))
    order, frames, can_end = _walk(
        first_arc, plain(target, np.int32), plain(duration, np.int32), start, final > -np.inf
    )
    if len(order) < len(final):
        raise InputError("has a cycle, which no lattice may")
    is_kept = (frames >= 0) & can_end
    on_a_path = is_kept[source] & is_kept[target]
    if np.any(on_a_path & (frames[source] + duration != frames[target])):
        raise InputError("has a state that two paths reach after different numbers of frames")

    is_kept[start] = True
    nodes = order[is_kept[order]]
    nodes = nodes[np.argsort(frames[nodes], kind="stable")]  # arcs of no duration must still lead forward
    unordered = Lattice(frames, final, source, target, plain(word, np.int32), acoustic, language)
    return unordered.keeping(nodes, on_a_path)


@kernel()
def _walk(
    first_arc: Ints, target: Ints, duration: Ints, start: int, is_final: Array
) -> tuple[Ints, Ints, Array]:
    """Kahn's topological order, which leaves out any cycle.

    Also each node's time, or -1 if the start does not lead there, and whether it leads to an end.
    """
    waiting = np.zeros(len(is_final), np.int32)
    for node in target:
        waiting[node] += 1
    order = np.empty(len(is_final), np.int32)
    count = 0
    for node in range(len(is_final)):
        if not waiting[node]:
            order[count] = node
            count += 1
    frames = np.full(len(is_final), -1, np.int32)
    frames[start] = 0
    done = 0
    while done < count:
        node = order[done]
        done += 1
        for arc in range(first_arc[node], first_arc[node + 1]):
            if frames[node] >= 0:
                frames[target[arc]] = frames[node] + duration[arc]
            waiting[target[arc]] -= 1
            if not waiting[target[arc]]:
                order[count] = target[arc]
                count += 1

    can_end = is_final.copy()
    for place in range(count - 1, -1, -1):
        for arc in range(first_arc[order[place]], first_arc[order[place] + 1]):
            can_end[order[place]] |= can_end[target[arc]]
    return order[:count], frames, can_end
