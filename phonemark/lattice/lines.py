"""One lattice as the lines of Kaldi's text CompactLattice, and back.

An arc is "source target word graph-cost,acoustic-cost,ids", and an end is the same without target and word.
A cost is minus a score, word 0 is no word, and there is a transition-id for each frame, with _ between them.
A weight that is left out costs nothing. The first line's state is the start.
"""

from contextlib import suppress

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.errors import InputError
from phonemark.kernel import kernel, plain
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.ordering import LooseArcs, ordered_lattice
from phonemark.lm.fields import plain_decimals

_TAB, _NEWLINE, _SPACE, _COMMA, _MINUS, _POINT, _ZERO, _ONE, _NINE, _UNDERSCORE = b"\t\n ,-.019_"
_SOURCE, _TARGET, _WORD, _GRAPH, _ACOUSTIC, _COLUMNS = range(6)
_DECIMALS = 7  # a path that tied with the best lies only 1e-5 behind it
_MOST_COST = 1e11
_LINE_BYTES = 80  # room for a line without its ids
_EXPECTED = "expected 'source target word graph-cost,acoustic-cost,1_1_1', or a final state"


class LineError(InputError):
    """`line` is counted from 0."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def most_bytes(lattice: Lattice) -> int:
    """What its lines can take."""
    lines = len(lattice.word) + np.count_nonzero(lattice.final > -np.inf)
    return int(_LINE_BYTES * lines + 2 * lattice.durations.sum())


def lines_of(lattice: Lattice) -> bytes:
    """Every transition-id is 1: a placeholder from which Kaldi's tools get the times."""
    ends = np.flatnonzero(lattice.final > -np.inf)
    absent = np.full(len(ends), -1)
    states = np.column_stack(
        [
            np.append(lattice.source, ends),
            np.append(lattice.target, absent),
            np.append(lattice.word + 1, absent),
        ]
    )
    scores = np.zeros((len(states), 2))
    scores[:, 0] = np.append(lattice.language, lattice.final[ends])
    scores[: len(lattice.acoustic), 1] = lattice.acoustic
    if not np.all(np.abs(scores) < _MOST_COST):
        raise InputError("the lattice has a score that is not a number, or is too large to write")
    durations = np.append(lattice.durations, np.zeros(len(ends), np.int64))
    out = np.empty(most_bytes(lattice), np.uint8)
    costs = np.rint(scores * -(10**_DECIMALS)).astype(np.int64)
    return out[: _write(out, plain(states, np.int64), costs, durations)].tobytes()


def lattice_from(lines: bytes, num_words: int) -> Lattice:
    """Each line ends with a newline, and none is blank."""
    if not lines:
        lines = b"0 Infinity,Infinity,\n"  # a start that is no end
    values, is_arc, durations = _values(lines)
    if len(unknown := np.flatnonzero(values[:, _WORD] > num_words)):
        cause = (
            f"word {values[unknown[0], _WORD]:.0f} is beyond the {num_words} words; is it another graph's?"
        )
        raise LineError(int(unknown[0]), cause)
    names, states = np.unique(values[:, [_SOURCE, _TARGET]].ravel(), return_inverse=True)
    source, target = states.reshape(-1, 2).T
    language, acoustic = -values[:, _GRAPH], -values[:, _ACOUSTIC]
    is_possible = (language > -np.inf) & (acoustic > -np.inf)

    # An end with frames or an acoustic cost becomes a pause that leads to an end of its own.
    is_pause = ~is_arc & ((durations > 0) | (acoustic != 0))
    target[is_pause] = len(names) + np.arange(is_pause.sum())
    final = np.append(np.full(len(names), -np.inf), np.zeros(is_pause.sum()))
    is_end = ~is_arc & ~is_pause & is_possible
    final[source[is_end]] = language[is_end]
    word = np.where(is_arc, values[:, _WORD] - 1, PAUSE)
    kept = (is_arc | is_pause) & is_possible
    arcs = LooseArcs(*(column[kept] for column in (source, target, word, acoustic, language, durations)))
    return ordered_lattice(arcs, int(source[0]), final)


def _values(lines: bytes) -> tuple[Floats, Array, Ints]:
    """For each line: its numbers, with 0 for those left out; whether it is an arc; and its frames."""
    content = np.frombuffer(bytearray(lines), np.uint8)
    spans = np.zeros((lines.count(b"\n"), _COLUMNS, 2), np.int64)
    durations = np.zeros(len(spans), np.int32)
    bad_line = _scan(content, spans, durations)
    if bad_line < 0:
        flat = spans.reshape(-1, 2)
        given = np.flatnonzero(flat[:, 1])
        values = np.zeros(len(flat))
        values[given] = plain_decimals(content, flat, given)
        for field in np.flatnonzero(np.isnan(values)):  # such as 1e-05 and Infinity
            with suppress(ValueError):
                values[field] = float(lines[flat[field, 0] : flat[field, 1]])
        is_bad = ~((np.abs(values) < _MOST_COST) | (values == np.inf))
        if not is_bad.any():
            return values.reshape(-1, _COLUMNS), spans[:, _TARGET, 1] > 0, durations
        bad_line = int(is_bad.argmax()) // _COLUMNS
    found = lines.split(b"\n", bad_line + 1)[bad_line][:60].decode(errors="replace")
    raise LineError(bad_line, f"{_EXPECTED}, but found {found!r}")


@kernel()
def _scan(content: Array, spans: Ints, durations: Ints) -> int:
    """Fill in where each line's numbers start and end, and count its ids. Returns a bad line, or -1."""
    place = 0
    for line in range(len(spans)):
        numbers = 0
        has_weight = False
        while content[place] != _NEWLINE:
            if content[place] <= _SPACE:
                if content[place] != _SPACE and content[place] != _TAB:
                    return line
                place += 1
                continue
            if has_weight:
                return line
            start = place
            while _ZERO <= content[place] <= _NINE:
                place += 1
            if content[place] <= _SPACE:
                if numbers > _WORD or place - start > 10:
                    return line
                spans[line, numbers, 0] = start
                spans[line, numbers, 1] = place
                numbers += 1
                continue

            has_weight = True
            for column in range(_GRAPH, _COLUMNS):
                while content[place] > _SPACE and content[place] != _COMMA:
                    place += 1
                if content[place] != _COMMA:
                    return line
                spans[line, column, 0] = start
                spans[line, column, 1] = place
                place += 1
                start = place
            while content[place] > _SPACE:
                if content[place] == _UNDERSCORE and _ZERO <= content[place - 1] <= _NINE:
                    durations[line] += 1
                elif not _ZERO <= content[place] <= _NINE:
                    return line
                place += 1
            if content[place - 1] == _UNDERSCORE:
                return line
            durations[line] += place > start
        if numbers != 1 and numbers != 3:
            return line
        place += 1
    return -1


@kernel()
def _write(out: Array, states: Ints, costs: Ints, durations: Ints) -> int:
    """`states` is lines × (source, target, word), with -1 for none. Returns the number of bytes."""
    size = np.int64(0)
    for line in range(len(states)):
        for number in states[line]:
            if number >= 0:
                size = _write_number(out, size, number, np.int64(0))
                out[size] = _TAB
                size += 1
        for cost in costs[line]:
            size = _write_number(out, size, cost, np.int64(_DECIMALS))
            out[size] = _COMMA
            size += 1
        for _ in range(durations[line]):
            out[size] = _ONE
            out[size + 1] = _UNDERSCORE
            size += 2
        size -= durations[line] > 0
        out[size] = _NEWLINE
        size += 1
    return int(size)


@kernel()
def _write_number(out: Array, size: int, digits: int, decimals: int) -> int:
    """Write digits / 10^decimals, without zeros at the end of a fraction."""
    if digits < 0:
        out[size] = _MINUS
        size += 1
        digits = -digits
    while decimals and digits % 10 == 0:
        digits //= 10
        decimals -= 1
    width = 1
    rest = digits // 10
    while rest or width <= decimals:
        rest //= 10
        width += 1
    width += decimals > 0
    for from_end in range(width):
        if decimals and from_end == decimals:
            out[size + width - 1 - from_end] = _POINT
        else:
            out[size + width - 1 - from_end] = _ZERO + digits % 10
            digits //= 10
    return size + width
