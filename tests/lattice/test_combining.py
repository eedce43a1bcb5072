"""Two recognisers' lattices as one, against an enumeration of both lattices' paths."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_lattices import assert_in_order, assert_same_paths, every_path, random_lattice

from phonemark.decoding import combining
from phonemark.decoding.choosing import choose_words
from phonemark.decoding.combination_tuning import tune_combination
from phonemark.decoding.combining import Pair, Partners, paired
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.lattice.agreement import FLOOR
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.lines import lattice_from, lines_of
from phonemark.lattice.paths import best_words
from phonemark.lattice.posteriors import arc_posteriors
from phonemark.lattice.union import likely_scores, union
from phonemark.lm.grammar import free_grammar
from phonemark.search.clock import Clock
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.options import CombinationOptions, SearchOptions

SEEDS = st.integers(0, 10**6)


def graph_of(stacked=1, words="abc", **options):
    """Lattices need none of its states."""
    options = SearchOptions(sum_all_paths=True, **options)
    return DecodingGraph(None, free_grammar(list(words)), None, options, FrontEnd(stack_frames=stacked))


def sentence_probabilities(lattice, graph, scale=1.0, bonus=0.0):
    options, sums = graph.options, Counter()
    for path in every_path(replace(lattice, final=lattice.final / scale)):  # an end is not scaled
        cost = (options.insertion_penalty - bonus) * len(path.words)
        sums[path.words] += np.exp(scale * (path.acoustic / options.lm_weight + path.language - cost))
    return sums


@given(SEEDS, SEEDS, SEEDS)
def test_a_union_has_just_the_paths_of_its_lattices(one, two, three):
    lattices = list(map(random_lattice, (one, two, three)))
    found = union(lattices)
    assert_in_order(found)
    assert_same_paths(every_path(found), [path for each in lattices for path in every_path(each)])


@given(SEEDS, SEEDS, st.sampled_from([0.1, 0.5]), st.sampled_from([0.6, 1.0]), st.sampled_from([0.0, 0.7]))
def test_a_sentence_has_the_weighted_mean_of_its_two_probabilities(one, two, share, scale, bonus):
    graphs = (
        graph_of(3, lm_weight=1.5, insertion_penalty=0.4),
        graph_of(lm_weight=4.0, insertion_penalty=-1.0),
    )
    pair = Pair(random_lattice(one), random_lattice(two))
    expected = Counter()
    for lattice, graph, weight, own_scale in zip(pair, graphs, (1 - share, share), (1.0, scale), strict=True):
        sums = sentence_probabilities(lattice, graph, own_scale, bonus)
        expected.update({words: weight * each / sums.total() for words, each in sums.items()})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(combining, "_LEAST_POSTERIOR", 0.0)
        found = Partners(*graphs).combined(pair, CombinationOptions(share, scale, bonus))
    assert_in_order(found)
    for lattice in found, lattice_from(lines_of(found), 3):
        assert sentence_probabilities(lattice, graphs[0]) == pytest.approx(expected, abs=1e-5)


@given(SEEDS, SEEDS, st.sampled_from([0.2, 0.6]))
def test_guidance_rewards_each_moment_by_the_partners_posterior_of_the_same_word(one, two, guidance):
    graphs = graph_of(3, lm_weight=1.5), graph_of(lm_weight=1.0)
    main, partner = random_lattice(one), random_lattice(two)
    posteriors = arc_posteriors(partner, partner.arc_scores(1, 0))
    times, own_times = Clock(graphs[0].front_end).time(main.frames), Clock(None).time(partner.frames)
    step = 0.0005  # every boundary is a multiple of it
    agreed = np.zeros(len(main.word))
    for arc, word in enumerate(main.word):
        for moment in np.arange(times[main.source[arc]] + step / 2, times[main.target[arc]], step):
            is_now = (own_times[partner.source] < moment) & (moment < own_times[partner.target])
            agreed[arc] += step * np.log(1 + posteriors[is_now & (partner.word == word)].sum() / FLOOR)
    weighted = 1.5 * combining._AGREEMENT_WEIGHT * agreed
    guided = replace(main, acoustic=(1 - guidance) * main.acoustic + guidance * weighted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(combining, "_LEAST_POSTERIOR", 0.0)
        found = Partners(*graphs).combined(Pair(main, partner), CombinationOptions(0.3, 1.0, 0.0, guidance))
        expected = Partners(*graphs).combined(Pair(guided, partner), CombinationOptions(0.3, 1.0))
    assert_same_paths(every_path(found), every_path(expected))


def test_guidance_finds_the_second_choice_of_both_wherever_a_piece_stands():
    tokens = ["+a+", "+b+", "+c+", "b+"]
    graphs = [replace(graph_of(stacked, tokens), has_pieces=True) for stacked in (3, 1)]
    pair = Pair(of_choices([0.7, 0.3, 0, 0], frames=3), of_choices([0, 0, 0.7, 0.3], frames=9))

    def heard(guidance):
        lattice = Partners(*graphs).combined(pair, CombinationOptions(0.2, guidance=guidance))
        return choose_words(lattice, graphs[0], minimum_risk=True).words

    assert heard(0.0) == ["a"] and heard(0.2) == ["b"]


@given(SEEDS)
def test_dropping_unlikely_arcs_leaves_the_best_path(seed):
    lattice = random_lattice(seed)
    scores = lattice.arc_scores(1, 0)
    only_best = replace(lattice, acoustic=likely_scores(lattice, scores, 1.1))
    paths = [path.words for path in every_path(only_best) if path.score > -np.inf]
    assert tuple(best_words(lattice, scores)) in paths and len(paths) <= 2  # it may pass one end for another


def of_choices(*places, frames=30):
    """Each place has the probabilities of its words, and lasts so many frames."""
    source, word = np.nonzero(places)
    final = np.append(np.full(len(places), -np.inf), 0.0)
    scores = np.log(np.array(places)[source, word])
    times = frames * np.arange(len(final), dtype=np.int32)
    return Lattice(times, final, source, source + 1, word.astype(np.int32), 0 * scores, scores)


def test_the_partners_times_are_moved_to_the_main_graphs_frames():
    found = Partners(graph_of(3), graph_of()).combined(
        Pair(None, of_choices([1, 0, 0], [0, 1, 0])), CombinationOptions()
    )
    assert [path.times for path in every_path(found)] == [((0, 10), (10, 20))]


@pytest.mark.parametrize(
    ("main", "said", "guidance", "share"),
    [([0.75, 0.25, 0], "b", 0.2, 0.2), ([0.75, 0.25, 0], "a", 0.0, 0.2), ([0.6, 0, 0.4], "b", 0.2, 0.4)],
)
def test_tuning_trusts_the_partner_as_far_as_it_is_right(main, said, guidance, share):
    pair = Pair(of_choices(main, frames=10), of_choices([0, 1, 0]))
    partners = Partners(graph_of(3), graph_of())
    options, _, texts = tune_combination(partners, [("u", pair), ("other", pair)], {"u": [said]})
    assert (options.guidance, options.share) == (guidance, share) and texts == {"u": [said]}
    with pytest.raises(InputError, match="has a transcript"):
        tune_combination(partners, [("other", pair)], {"u": [said]})


def test_tables_are_paired_in_any_order_and_no_utterance_is_lost():
    def table(keys):
        return [(key, SimpleNamespace(key=key, has_path=key != "x")) for key in keys]

    found = [
        (key, *(each and each.key for each in pair)) for key, pair in paired(table("abxc"), table("dcax"))
    ]
    assert found == [("a", "a", "a"), ("b", "b", None), ("c", "c", "c"), ("d", None, "d")]


def test_graphs_of_other_words_and_impossible_shares_are_refused():
    with pytest.raises(InputError, match="second.graph: has other words"):
        Partners.of(graph_of(), graph_of(words="abd"), "second.graph")
    with pytest.raises(InputError, match="--share"):
        CombinationOptions(share=1.0)
    with pytest.raises(InputError, match="--guidance"):
        CombinationOptions(guidance=1.0)
