import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.lang.rules import Constraints
from phonemark.msp.estimation import monophones
from phonemark.msp.moves import Moves, spaced
from phonemark.msp.options import MoveOptions, ShapeOptions
from phonemark.msp.points import CATEGORY, END, FRAME, LEFT, RIGHT, START, Pooled, from_pairs, phones_of
from phonemark.msp.pronunciations import with_phones
from phonemark.msp.start import between_pauses, equally_spaced
from phonemark.training.blocks import Block

CONSTRAINTS = Constraints(["ts"], [("a", "a", 20.0), ("x", "a", 50.0)])
UNITS = monophones(["sil", "spn", "a", "ts"], CONSTRAINTS, ShapeOptions(points_per_phone=1))
phone_strings = st.lists(st.sampled_from([2, 3]), min_size=1, max_size=8).map(np.array)


def test_equal_spacing_gives_an_affricate_two_points():
    points = equally_spaced(np.array([3, 2]), 50, UNITS)
    assert [UNITS.category_names[c] for c in points[:, CATEGORY]] == ["sil", "ts.1", "ts.2", "a", "sil"]
    assert points[:, FRAME].tolist() == [5, 15, 25, 35, 45]
    assert points[1:3, [LEFT, RIGHT]].tolist() == [[0, 2], [0, 2]]


def test_pauses_become_silences_between_phones():
    is_pause = np.repeat([True, False, True, False, True], [10, 20, 30, 20, 4])
    points = between_pauses(np.array([2, 2, 3]), is_pause, UNITS)
    assert phones_of(points, UNITS).tolist() == [0, 2, 2, 0, 3, 3, 0]
    assert points[:, START].tolist() == [0, 10, 20, 30, 60, 70, 80]
    assert points[:, END].tolist() == [10, 20, 30, 60, 70, 80, 84]


@given(phone_strings, st.lists(st.booleans(), min_size=1, max_size=60).filter(lambda mask: not all(mask)))
def test_first_points_are_in_order_whatever_the_pauses(phones, is_pause):
    moves, points = (
        Moves.of(MoveOptions(), CONSTRAINTS, UNITS, 5.0),
        between_pauses(phones, np.array(is_pause), UNITS),
    )
    gaps = moves.gaps(points)
    result = spaced("u", points, len(is_pause), gaps)
    assert (result is None) == (gaps.sum() >= len(is_pause))
    if result is not None:
        assert all(np.diff(result[:, FRAME]) >= gaps)
        assert 0 <= result[0, FRAME] <= result[-1, FRAME] < len(is_pause)
        assert result[:, END].max() <= len(is_pause)


@pytest.mark.parametrize(
    ("options", "frames"), [(MoveOptions(), 4), (MoveOptions(same_phone_distance=30), 6)]
)
def test_a_long_vowel_keeps_its_points_apart(options, frames):
    gaps = Moves.of(options, CONSTRAINTS, UNITS, 5.0).gaps(equally_spaced(np.array([2, 2, 3]), 60, UNITS))
    assert gaps.tolist() == [1, frames, 1, 1, 1]


@given(phone_strings)
def test_points_survive_their_table(phones):
    points = equally_spaced(phones, 100, UNITS)
    read = from_pairs(np.column_stack([phones_of(points, UNITS), points[:, FRAME]]), 100, UNITS)
    assert np.array_equal(read[:, :START], points[:, :START])


@pytest.mark.parametrize(
    "pairs", [[[2, 5], [2, 5]], [[2, 10]], [[9, 1]], [[3, 1], [2, 4]], [[2, -1]], [1, 2], [[2.0, 1]]]
)
def test_bad_points_are_refused(pairs):
    with pytest.raises(InputError):
        from_pairs(np.array(pairs), 10, UNITS)


def test_windows_stay_in_their_utterance_and_a_full_spread_takes_each_frame_once():
    block = Block.of(["u", "lost", "v"], [np.zeros((length, 1)) for length in (9, 5, 12)], "s")
    block.notes.points = [
        equally_spaced(np.array([2]), 9, UNITS),
        None,
        equally_spaced(np.array([3]), 12, UNITS),
    ]
    pooled = Pooled.of(block)
    assert pooled.windows(np.array([-3, 3]))[2:4].tolist() == [[4, 8], [14, 18]]
    assert pooled.widened(1.0).points[:, FRAME].tolist() == [*range(9), *range(14, 26)]
    assert np.array_equal(pooled.widened(0.0).points, pooled.points)


def test_a_dropped_vowel_leaves_the_other_points_where_they_were():
    voiced = equally_spaced(np.array([3, 2, 3]), 70, UNITS)
    devoiced = with_phones(voiced, np.array([3, 3]), 70, UNITS)
    assert devoiced[:, FRAME].tolist() == [5, 15, 25, 45, 55, 65]
    assert devoiced[2, RIGHT] == devoiced[3, LEFT] == 3
    assert np.array_equal(with_phones(devoiced, np.array([3, 2, 3]), 70, UNITS), voiced)


@given(phone_strings, phone_strings)
def test_other_phones_come_in_order_between_the_same_silences(old, new):
    points = equally_spaced(old, 200, UNITS)
    changed = with_phones(points, new, 200, UNITS)
    assert phones_of(changed, UNITS).tolist() == [0, *np.repeat(new, UNITS.points[new]), 0]
    assert np.array_equal(changed[[0, -1], FRAME], points[[0, -1], FRAME])
    assert all(np.diff(changed[:, FRAME]) >= 0)
