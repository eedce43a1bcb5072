"""Dividing a sample against a graph of segments, by dynamic programming with a beam.

Over a span of l frames, Σ |y − a x − b|² = Σ |y|² − 2 b·Σ y − 2 a·Σ x y + l |b|² + |a|² Σ x². The first
term is the same for every path, so costs here leave it out. One matrix product projects the running sums
of y and t y on every segment, and a span then costs a few operations whatever the dimension.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.plsl.segments import Segments, moment

UNREACHED = np.float32(1e30)  # finite, so that the kernels may assume there is no infinity


class Arcs(NamedTuple):
    """A graph whose paths start at node 0. Node n owns arcs first[n] to first[n + 1]."""

    first: Ints
    target: Ints
    code: Ints

    @classmethod
    def between(cls, source: Ints, target: Ints, code: Ints) -> "Arcs":
        order, nodes = np.argsort(source, kind="stable"), max(source.max(), target.max()) + 1
        first = np.searchsorted(source[order], np.arange(nodes + 1))
        return cls(first.astype(np.int64), target[order].astype(np.int64), code[order].astype(np.int64))

    @classmethod
    def chain(cls, count: int) -> "Arcs":
        """Segments 0 to count − 1 in turn, ending at node `count`."""
        return cls(np.minimum(np.arange(count + 2), count), np.arange(1, count + 1), np.arange(count))


class Tables(NamedTuple):
    """What a span's cost is read from; rows are segments and columns are times or lengths."""

    level: Floats  # −2 b·Σ y up to each time
    tilt: Floats  # −2 a·Σ y
    timed_tilt: Floats  # −2 a·Σ t y
    fixed: Floats  # for each length: l |b|² + |a|² Σ x², and the penalties
    unit: Floats  # for each length: x's step from one frame to the next


class Matcher:
    """Matches samples with one graph. A span of l frames also costs `stiffness` · log²(l / usual l)."""

    def __init__(
        self, segments: Segments, arcs: Arcs, longest: int, stiffness: float = 0.0, penalty: float = 0.0
    ) -> None:
        lengths = np.arange(1, longest + 1, dtype=np.float32)
        fixed = np.outer(np.square(segments.means).sum(axis=1), lengths) + penalty
        fixed += np.outer(np.square(segments.slopes).sum(axis=1), moment(lengths, segments.elastic))
        fixed += stiffness * np.log(lengths / segments.lengths[:, None]) ** 2
        self.arcs = arcs
        self._means, self._slopes = np.float32(-2) * segments.means, np.float32(-2) * segments.slopes
        self._fixed = fixed.astype(np.float32)
        self._unit = 1 / lengths if segments.elastic else np.ones_like(lengths)

    def match(self, frames: Floats, entry: Floats | None = None, beam: int = 0) -> "Trellis":
        """`entry[t]` is the cost of starting at frame t; without it paths start at frame 0.

        Of the paths that have a boundary at a frame, the best `beam` go on (0: all).
        """
        count, longest = len(frames), len(self._unit)
        sums = np.zeros((2, count + 1 + longest, frames.shape[1]), np.float32)  # padded: no span is cut short
        sums[0, 1 : count + 1] = frames.cumsum(axis=0)
        sums[1, 1 : count + 1] = (frames * np.arange(count, dtype=np.float32)[:, None]).cumsum(axis=0)
        projections = self._means @ sums[0].T, self._slopes @ sums[0].T, self._slopes @ sums[1].T
        tables = Tables(*projections, self._fixed, self._unit)
        costs = np.full((len(self.arcs.first) - 1, count + 1 + longest), UNREACHED)
        costs[0, : count + 1] = UNREACHED if entry is None else entry
        costs[0, 0] = 0 if entry is None else entry[0]
        _forward(costs, count, beam, self.arcs, tables)
        return Trellis(costs[:, : count + 1], self.arcs, tables)


@dataclass
class Trellis:
    """costs[n, t] is that of the best path to node n which ends just before frame t."""

    costs: Floats
    arcs: Arcs
    tables: Tables

    def trace(self, node: int, time: int) -> tuple[Ints, Ints]:
        """That path's segments and boundaries."""
        return _trace(self.costs, node, time, self.arcs, self.tables)


@kernel(fastmath=True)
def _span_cost(tables: Tables, code: int | np.uint64, start: int, last: int) -> float:
    """The cost of one segment over frames start to start + last."""
    level, tilt, timed_tilt, fixed, unit = tables
    # Unsigned indices spare the check for negative ones, so loops over `last` vectorise.
    row, begin, end = np.uint64(code), np.uint64(start), np.uint64(start + last + 1)
    middle = np.float32(start) + np.float32(0.5) * np.float32(np.int32(last))
    slope = timed_tilt[row, end] - timed_tilt[row, begin] - middle * (tilt[row, end] - tilt[row, begin])
    cost: float = (
        level[row, end] - level[row, begin] + unit[np.uint64(last)] * slope + fixed[row, np.uint64(last)]
    )
    return cost


@kernel(fastmath=True)
def _survivors(costs: Floats, start: int, alive_until: Ints, first: Ints, beam: int) -> Ints:
    """The nodes whose paths go on from this frame. Most of a large graph is dead, and is not looked at."""
    nodes, found, count = np.empty(len(costs), np.int64), np.empty(len(costs), np.float32), 0
    for node in range(len(costs)):
        if alive_until[node] >= start and first[node] < first[node + 1]:
            nodes[count], found[count] = node, costs[node, start]
            count += found[count] < UNREACHED / 2
    if 0 < beam < count:
        limit = np.partition(found[:count], beam - 1)[beam - 1]
        return nodes[np.flatnonzero(found[:count] <= limit)]
    return nodes[:count]


@kernel(fastmath=True)
def _forward(costs: Floats, frames: int, beam: int, arcs: Arcs, tables: Tables) -> None:
    """At each frame, extend the paths that have a boundary there by every arc and every length."""
    first, target, code = arcs
    spans, priced_at = np.empty_like(tables.fixed), np.full(len(tables.fixed), -1)
    alive_until = np.full(len(costs), -1)
    alive_until[0] = frames
    for start in range(frames):
        for node in _survivors(costs, start, alive_until, first, beam):
            cost = costs[node, start]
            for arc in range(first[node], first[node + 1]):
                segment, to = np.uint64(code[arc]), np.uint64(target[arc])
                alive_until[to] = max(alive_until[to], start + spans.shape[1])
                if priced_at[segment] != start:  # arcs that share a code share this work
                    priced_at[segment] = start
                    for last in range(spans.shape[1]):
                        spans[segment, last] = _span_cost(tables, segment, start, last)
                for last in range(spans.shape[1]):
                    end = np.uint64(start + last + 1)
                    costs[to, end] = min(costs[to, end], cost + spans[segment, last])


@kernel(fastmath=True)
def _trace(costs: Floats, node: int, time: int, arcs: Arcs, tables: Tables) -> tuple[Ints, Ints]:
    """Walk back by finding each choice again, which costs less than recording them all going forward."""
    codes, boundaries = [0][:0], [time]
    while time > 0:
        best, choice = UNREACHED / 2, (-1, 0, 0)
        for arc in np.flatnonzero(arcs.target == node):
            source = int(np.searchsorted(arcs.first, arc, side="right")) - 1
            for start in range(max(time - len(tables.unit), 0), time):
                cost = costs[source, start] + _span_cost(tables, arcs.code[arc], start, time - start - 1)
                if cost < best:
                    best, choice = cost, (arcs.code[arc], source, start)
        if choice[0] < 0:
            break
        _, node, time = choice
        codes.append(choice[0])
        boundaries.append(time)
    return np.array(codes[::-1]), np.array(boundaries[::-1])
