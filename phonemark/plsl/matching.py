"""Dividing a sample against a graph of segments, by dynamic programming with a beam.

A segment is the line a x + b, and y is a frame at time t, which is x after the middle of its span.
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

    first: Ints  # nodes + 1
    target: Ints  # each arc's next node
    code: Ints  # each arc's segment

    @classmethod
    def between(cls, source: Ints, target: Ints, code: Ints) -> "Arcs":
        order = np.argsort(source, kind="stable")
        nodes = max(source.max(), target.max()) + 1
        first = np.searchsorted(source[order], np.arange(nodes + 1))
        return cls(first.astype(np.int64), target[order].astype(np.int64), code[order].astype(np.int64))

    @classmethod
    def chain(cls, count: int) -> "Arcs":
        """Segments 0 to count − 1 in turn, ending at node `count`."""
        return cls(np.minimum(np.arange(count + 2), count), np.arange(1, count + 1), np.arange(count))


class Division(NamedTuple):
    """A path through a graph: segment codes[n] covers the frames boundaries[n] up to boundaries[n + 1]."""

    codes: Ints
    boundaries: Ints


class Tables(NamedTuple):
    """What a span's cost is read from. Column l − 1 is for the length l."""

    level: Floats  # segments × times: −2 b·Σ y, summed up to each time
    tilt: Floats  # segments × times: −2 a·Σ y
    timed_tilt: Floats  # segments × times: −2 a·Σ t y
    fixed: Floats  # segments × lengths: l |b|² + |a|² Σ x², and the penalties
    time_step: Floats  # lengths: how much x grows from one frame to the next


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
        self._means = np.float32(-2) * segments.means
        self._slopes = np.float32(-2) * segments.slopes
        self._fixed = fixed.astype(np.float32)
        self._time_step = 1 / lengths if segments.elastic else np.ones_like(lengths)

    def match(self, frames: Floats, entry: Floats | None = None, beam: int = 0) -> "Trellis":
        """The best cost at each node and time, for `frames`, which is T × dim.

        `entry[t]`, for t from 0 to T, is the cost of starting at frame t; without it paths start at frame 0.
        Of the paths that have a boundary at a frame, the best `beam` go on (0: all).
        """
        count = len(frames)
        longest = len(self._time_step)
        # The running sums of y and of t y. They are padded, so that no span is cut short.
        sums = np.zeros((2, count + 1 + longest, frames.shape[1]), np.float32)
        sums[0, 1 : count + 1] = frames.cumsum(axis=0)
        sums[1, 1 : count + 1] = (frames * np.arange(count, dtype=np.float32)[:, None]).cumsum(axis=0)
        tables = Tables(
            level=self._means @ sums[0].T,
            tilt=self._slopes @ sums[0].T,
            timed_tilt=self._slopes @ sums[1].T,
            fixed=self._fixed,
            time_step=self._time_step,
        )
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

    def trace(self, node: int, time: int) -> Division:
        """The best path to that node at that time."""
        return Division(*_trace(self.costs, node, time, self.arcs, self.tables))


@kernel(fastmath=True)
def _span_cost(tables: Tables, code: int | np.uint64, start: int, last: int) -> float:
    """The cost of one segment over frames start to start + last."""
    level, tilt, timed_tilt, fixed, time_step = tables
    # Unsigned indices spare the check for negative ones, so loops over `last` vectorise.
    row = np.uint64(code)
    begin = np.uint64(start)
    end = np.uint64(start + last + 1)
    middle = np.float32(start) + np.float32(0.5) * np.float32(np.int32(last))
    slope = timed_tilt[row, end] - timed_tilt[row, begin] - middle * (tilt[row, end] - tilt[row, begin])
    column = np.uint64(last)
    cost: float = level[row, end] - level[row, begin] + time_step[column] * slope + fixed[row, column]
    return cost


@kernel(fastmath=True)
def _survivors(costs: Floats, start: int, alive_until: Ints, first: Ints, beam: int) -> Ints:
    """The nodes whose paths go on from this frame. Most of a large graph is dead, and is not looked at."""
    nodes = np.empty(len(costs), np.int64)
    found = np.empty(len(costs), np.float32)
    count = 0
    for node in range(len(costs)):
        if alive_until[node] >= start and first[node] < first[node + 1]:
            nodes[count] = node
            found[count] = costs[node, start]
            count += found[count] < UNREACHED / 2
    if 0 < beam < count:
        limit = np.partition(found[:count], beam - 1)[beam - 1]
        return nodes[np.flatnonzero(found[:count] <= limit)]
    return nodes[:count]


@kernel(fastmath=True)
def _forward(costs: Floats, frames: int, beam: int, arcs: Arcs, tables: Tables) -> None:
    """At each frame, extend the paths that have a boundary there by every arc and every length."""
    first, target, code = arcs
    spans = np.empty_like(tables.fixed)  # segments × lengths: the costs of spans from the present frame
    priced_at = np.full(len(tables.fixed), -1)  # the frame for which each row of `spans` was last filled
    alive_until = np.full(len(costs), -1)  # the last frame at which a path may have reached each node
    alive_until[0] = frames
    for start in range(frames):
        for node in _survivors(costs, start, alive_until, first, beam):
            cost = costs[node, start]
            for arc in range(first[node], first[node + 1]):
                segment = np.uint64(code[arc])
                to = np.uint64(target[arc])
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
    codes = [0][:0]  # an empty list whose type numba can tell
    boundaries = [time]
    while time > 0:
        best = UNREACHED / 2
        best_code = -1
        best_source = best_start = 0
        for arc in np.flatnonzero(arcs.target == node):
            source = int(np.searchsorted(arcs.first, arc, side="right")) - 1
            for start in range(max(time - len(tables.time_step), 0), time):
                cost = costs[source, start] + _span_cost(tables, arcs.code[arc], start, time - start - 1)
                if cost < best:
                    best = cost
                    best_code = arcs.code[arc]
                    best_source = source
                    best_start = start
        if best_code < 0:
            break
        node = best_source
        time = best_start
        codes.append(best_code)
        boundaries.append(time)
    return np.array(codes[::-1]), np.array(boundaries[::-1])
