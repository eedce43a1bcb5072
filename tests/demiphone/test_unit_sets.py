from collections import Counter
from itertools import product

import numpy as np
import pytest

from phonemark.demiphone.contexts import ContextStatistics
from phonemark.demiphone.counted import ANY, BOUNDARY, CountedUnits
from phonemark.demiphone.coverage import (
    composition_table,
    count_triphones,
    generation_table,
    saturation_table,
)
from phonemark.demiphone.fillers import FillerUnits, syllables
from phonemark.demiphone.options import UnitOptions
from phonemark.demiphone.start import around_points
from phonemark.demiphone.tree import grow_trees
from phonemark.density.mixtures import powers
from phonemark.features.endpoints import pauses
from phonemark.lang.lexicon import Lexicon
from phonemark.search.model import Triphone

LEXICON = Lexicon.from_entries([(word, list(word), 1.0) for word in ("osa", "asa", "oso", "aso", "sa")])
A, O, S = map(LEXICON.phones.index, "aos")  # noqa: E741


def chosen(kind, text, threshold, across_words=False):
    counts = count_triphones([line.split() for line in text], LEXICON)
    return CountedUnits.choose(kind, LEXICON.phones, counts, threshold, across_words)


def units_of(inventory, *triphone):
    return [state.unit for state in inventory.states(Triphone(*triphone))]


def test_osa_has_the_papers_six_demiphones():
    left = {(BOUNDARY, O, ANY), (O, S, ANY), (S, A, ANY)}
    right = {(ANY, O, S), (ANY, S, A), (ANY, A, BOUNDARY)}
    assert chosen("dph", ["osa"], 1).chosen == left | right


def test_contexts_cross_words_only_when_asked():
    assert (A, O, ANY) in chosen("dph", ["osa osa"], 1, across_words=True).chosen
    assert (A, O, ANY) not in chosen("dph", ["osa osa"], 1).chosen


def test_an_unseen_triphone_is_made_of_seen_halves_and_a_rare_half_falls_back():
    units = chosen("dph", ["osa", "osa", "aso", "aso", "sa"], 2)
    assert units_of(units, O, S, O) == units_of(units, O, S, A)[:2] + units_of(units, A, S, O)[2:]
    assert units_of(units, 0, S, A, True, False)[:2] == [4 * S, 4 * S + 1]


def test_trl_counts_each_kind_on_the_material_that_remains():
    text = ["osa"] * 3 + ["oso"] * 2 + ["aso", "asa"]
    assert {name for name in chosen("trl", text, 3).chosen if name[1] == S} == {(O, S, A), (ANY, S, O)}
    text = ["osa"] * 2 + ["oso"]
    assert {name for name in chosen("trl", text, 3).chosen if name[1] == S} == {(O, S, ANY)}


def test_dptrl_builds_trls_units_and_no_others():
    text = ["osa"] * 3 + ["aso"] * 3
    trl, dptrl = chosen("trl", text, 3), chosen("dptrl", text, 3)
    assert units_of(dptrl, O, S, O) == units_of(trl, O, S, O) == list(range(4 * S, 4 * S + 4))
    assert min(units_of(dptrl, O, S, A)) >= 4 * len(LEXICON.phones)
    assert [state.skips for state in dptrl.states(Triphone(O, S, A))] == [True, False, False, False]
    assert [state.skips for state in trl.states(Triphone(O, S, A))] == [True, True, False, False]


def test_the_tables_count_what_can_be_counted_by_hand():
    text = ["osa", "osa", "aso"]
    counts = count_triphones([[word] for word in text], LEXICON)
    assert saturation_table(counts, [2, 1], False)[1:] == [[2, 3, 67, 6, 67], [1, 6, 100, 12, 100]]
    sets = [chosen(kind, text, 1) for kind in ("trl", "dph")]
    assert composition_table(sets)[1:] == [["trl", 6, 0, 0, 3, 36], ["dph", 0, 6, 6, 6, 36]]
    assert generation_table(sets, count_triphones([["oso"]], LEXICON))[1:] == [
        ["trl", 3, 2, 67],
        ["dph", 3, 3, 100],
    ]


def statistics_where_the_left_class_matters():
    """Phones 2 and 3 sound alike, as do 4 and 5; every state of phone 6 depends on which class precedes."""
    random, rows, sums = np.random.default_rng(0), [], []
    for left, phone, right in product(range(2, 6), range(2, 7), range(2, 6)):
        mean = 3.0 * (left >= 4) - 20 if phone == 6 else 10.0 * (phone >= 4)
        rows.append((left, phone, right, 0, 0))
        sums.append([powers(random.normal(mean, 1, (100, 2))).sum(axis=0, dtype=float) for _ in range(4)])
    return ContextStatistics(np.array(rows), np.full(len(rows), 30), np.array(sums))


@pytest.mark.parametrize(("kind", "differing"), [("tri", 4), ("dph_tree", 2)])
def test_trees_find_the_class_that_matters(kind, differing):
    stats = statistics_where_the_left_class_matters()
    units = grow_trees(list("0123456"), stats, 28 + differing, UnitOptions(units=kind))
    assert units.size == 28 + differing
    assert units_of(units, 2, 6, 2) == units_of(units, 3, 6, 5)
    same = Counter(a == b for a, b in zip(units_of(units, 2, 6, 2), units_of(units, 4, 6, 2), strict=True))
    assert same[False] == differing
    assert max(units_of(units, 0, 6, 1, True, True)) < units.size  # never seen


def test_halves_meet_at_the_stable_point():
    alignment = around_points(np.array([[0, 2], [3, 12], [4, 17]]), 30)
    assert alignment.boundaries.tolist() == [0, 7, 15, 30]
    starts = np.cumsum(alignment.visits[:, 3]) - alignment.visits[:, 3]
    assert starts[2::4].tolist() == [2, 12, 17]


def test_pauses_are_quiet_ends_and_long_quiet_runs():
    energy = np.repeat([0.0, 9, 0, 9, 0, 9], [5, 20, 4, 20, 30, 20])
    assert np.array_equal(pauses(energy), np.repeat([1, 0, 0, 0, 1, 0], [5, 20, 4, 20, 30, 20]))


def test_syllables_start_at_dips_of_sonority_and_leave_silence_out():
    sonority = np.array([0, 0, 1.0, 5, 9])
    assert syllables(np.array([0, 2, 4, 3, 2, 4, 0, 4, 2]), sonority) == [(1, 4), (4, 6), (7, 9)]


def test_a_filler_has_eight_states_and_is_a_pause_to_its_neighbours():
    keywords = chosen("dph", ["osa"], 1, across_words=True)
    units = FillerUnits(keywords, 2)
    assert units_of(units, O, units.fillers[1], O) == list(range(units.size - 8, units.size))
    assert units_of(units, units.fillers[0], O, S) == units_of(keywords, 0, O, S)
