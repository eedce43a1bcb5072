"""The four states of a phone (Mariño et al. 1997, section 3.2), and the two that suit longer frames."""

from collections.abc import Sequence

from phonemark.search.model import State

STATES = 4


def two_demiphones(units: Sequence[int]) -> tuple[State, ...]:
    """The left demiphone may be left from its first state; the right one's states are both visited."""
    return State(units[0], skips=True), State(units[1]), State(units[2]), State(units[3])


def whole_phone(units: Sequence[int]) -> tuple[State, ...]:
    """Either inner state may be skipped; no path can skip both."""
    return State(units[0], skips=True), State(units[1], skips=True), State(units[2]), State(units[3])


def two_halves(units: Sequence[int]) -> tuple[State, ...]:
    """One state for each demiphone. A phone that lasts a single frame has only the left one."""
    return State(units[0], skips=True), State(units[1])
