"""What is read from a lattice, against an enumeration of its paths."""

from collections import Counter
from itertools import product

import kaldialign
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_lattices import assert_in_order, assert_same_paths, every_path, random_lattice, with_probabilities

from phonemark.errors import InputError
from phonemark.evaluate.confidences import calibration_error, normalized_cross_entropy, right_words
from phonemark.lattice import joining
from phonemark.lattice.calibration import Calibration
from phonemark.lattice.joining import join_pieces
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.oracle import oracle_errors
from phonemark.lattice.paths import best_words
from phonemark.lattice.posteriors import Sums, arc_posteriors
from phonemark.lattice.pruning import pruned
from phonemark.lattice.rescoring import Rescorer
from phonemark.lattice.risk import TimedWords, best_path_words, confusion_bins, minimum_risk_words
from phonemark.lattice.terms import find_term, spans_of
from phonemark.lattice.thinning import thinned_scores
from phonemark.lm import pieces
from phonemark.lm.grammar import NO_STATE, Grammar, free_grammar, sentence_grammar

SEEDS = st.integers(0, 10**6)
PIECES = ["+a", "+b+", "a", "a+", "aa"]


def scores_of(lattice):
    return lattice.arc_scores(1, 0)


def edits(one, other):
    return kaldialign.edit_distance(list(one), list(other))["total"] if one else len(other)


def of_sentences(*sentences):
    """A path of its own for each (probability, words), with 30 frames for the whole."""
    arcs, frames = [], [0, 30]
    for probability, words in sentences:
        nodes = [0, *range(len(frames), len(frames) + len(words) - 1), 1]
        frames += [30 * place // len(words) for place in range(1, len(words))]
        arcs += zip(nodes, nodes[1:], words, [np.log(probability)] + [0] * len(words), strict=False)
    source, target, word, score = map(np.array, zip(*arcs, strict=True))
    final = np.where(np.arange(len(frames)) == 1, 0.0, -np.inf)
    loose = Lattice(
        np.array(frames, np.int32), final, source, target, word.astype(np.int32), score, 0 * score
    )
    return loose.keeping(np.argsort(frames, kind="stable"), np.ones(len(arcs), bool))


@given(SEEDS)
def test_arc_posteriors(seed):
    lattice = random_lattice(seed)
    lattice.word[:] = range(len(lattice.word))
    expected = np.zeros(len(lattice.word))
    for path, probability in with_probabilities(lattice):
        expected[list(path.words)] += probability
    assert arc_posteriors(lattice, scores_of(lattice)) == pytest.approx(expected)


@given(SEEDS, st.sampled_from([0, 1, 3, np.inf]))
def test_pruning_keeps_just_the_arcs_of_paths_within_the_beam(seed, beam):
    lattice = random_lattice(seed)
    lattice.word[:] = range(len(lattice.word))
    paths = list(every_path(lattice))
    near = [path for path in paths if path.score >= max(each.score for each in paths) - beam]
    found = pruned(lattice, scores_of(lattice), beam)
    assert set(found.word.tolist()) == {arc for path in near for arc in path.words}
    assert set(near) <= set(every_path(found))


@given(SEEDS)
def test_thinning_keeps_the_best_arc_for_each_beginning_of_a_sentence(seed):
    lattice = random_lattice(seed, words=2)
    scores = scores_of(lattice)
    best_way, ways = {0: (0.0, ())}, {}
    for arc, (source, target, word) in enumerate(
        zip(lattice.source, lattice.target, lattice.word, strict=True)
    ):
        score, words = best_way[source]
        way = score + scores[arc], words + (word,) * int(word != PAUSE)
        best_way[target] = max(best_way.get(target, way), way)
        ways.setdefault((target, way[1]), []).append((way[0], arc))
    thinned = thinned_scores(lattice, scores)
    assert set(np.flatnonzero(thinned == scores)) == {max(alike)[1] for alike in ways.values()}
    assert best_words(lattice, thinned) == best_words(lattice, scores)


def test_a_sentence_gains_nothing_by_having_many_boundaries():
    lattice = of_sentences((0.3, [0]), (0.2, [1, 2]), (0.2, [1, 2, PAUSE]), (0.2, [PAUSE, 1, 2]))
    assert minimum_risk_words(lattice, scores_of(lattice)).word.tolist() == [1, 2]
    found = minimum_risk_words(lattice, thinned_scores(lattice, scores_of(lattice)))
    assert (found.word.tolist(), found.posterior.tolist()) == ([0], [pytest.approx(0.6)])


@given(SEEDS, st.lists(st.integers(0, 3), max_size=5))
def test_oracle_errors(seed, reference):
    lattice = random_lattice(seed)
    assert oracle_errors(lattice, reference) == min(
        edits(reference, each.words) for each in every_path(lattice)
    )


@given(SEEDS)
def test_the_risk_bounds_the_expected_errors_and_minimum_risk_lowers_it(seed):
    lattice = random_lattice(seed)
    scores, paths, risks = scores_of(lattice), with_probabilities(lattice), []
    for sentence in best_path_words(lattice, scores), minimum_risk_words(lattice, scores):
        bins = confusion_bins(lattice, scores, sentence)
        expected = sum(probability * edits(path.words, sentence.word.tolist()) for path, probability in paths)
        assert expected - 1e-9 <= bins.risk < expected + 0.5
        assert np.all(np.bincount(bins.place, bins.entries.posterior) < 1 + 1e-9)
        assert np.all(np.diff(np.column_stack([sentence.start, sentence.end]).ravel()) >= 0)
        risks.append(bins.risk)
    assert risks[1] <= risks[0] + 1e-4
    assert best_path_words(lattice, scores).word.tolist() == best_words(lattice, scores)


@given(st.lists(st.lists(st.integers(0, 2), min_size=1, max_size=4), min_size=1, max_size=5))
def test_the_risk_is_exact_where_no_paths_merge(sentences):
    shares = np.arange(1, len(sentences) + 1) / sum(range(len(sentences) + 1))
    lattice = of_sentences(*zip(shares, sentences, strict=True))
    found = minimum_risk_words(lattice, scores_of(lattice))
    expected = shares @ [edits(sentence, found.word.tolist()) for sentence in sentences]
    assert confusion_bins(lattice, scores_of(lattice), found).risk == pytest.approx(expected, abs=1e-4)


def test_minimum_risk_may_be_no_path_at_all():
    lattice = of_sentences((0.4, [0, 1, 2]), (0.3, [0, 3, 4]), (0.3, [5, 3, 2]))
    best = best_path_words(lattice, scores_of(lattice))
    assert np.allclose(best, [[0, 1, 2], [0, 10, 20], [10, 20, 30], [0.7, 0.4, 0.7]])
    least = minimum_risk_words(lattice, scores_of(lattice))
    assert np.allclose(least, [[0, 3, 2], [0, 10, 20], [10, 20, 30], [0.7, 0.6, 0.7]])


def test_minimum_risk_drops_and_adds_words():
    lattice = of_sentences((0.4, [0, 1, 2]), (0.3, [1, 2, 3]), (0.3, [1, PAUSE, 2, 3]))
    assert minimum_risk_words(lattice, scores_of(lattice)).word.tolist() == [1, 2, 3]
    silent = of_sentences((1.0, [PAUSE]))
    assert [len(find(silent, scores_of(silent)).word) for find in (best_path_words, minimum_risk_words)] == [
        0,
        0,
    ]


def test_aligning_only_nearby_words_changes_nothing():
    lattice = random_lattice(4, words=30, most_nodes=900)
    assert lattice.frames[-1] > 1000
    near = minimum_risk_words(lattice, scores_of(lattice), reach=200)
    assert np.allclose(near, minimum_risk_words(lattice, scores_of(lattice)))


@given(SEEDS, st.lists(st.integers(0, 1), min_size=1, max_size=3))
def test_a_term_is_found_with_its_posterior(seed, term):
    lattice = random_lattice(seed, words=2)
    expected = Counter()
    for path, probability in with_probabilities(lattice):
        for first in range(len(path.words)):
            if list(path.words[first : first + len(term)]) == term:
                expected[path.times[first][0], path.times[first + len(term) - 1][1]] += probability
    given = lattice, scores_of(lattice), Sums.of(lattice, scores_of(lattice)), term
    assert {span[:2]: span.probability for span in spans_of(*given)} == pytest.approx(dict(expected))
    hits = find_term(*given)
    assert all(one.end <= other.start for one, other in zip(hits, hits[1:], strict=False))
    if all(hit.probability < 1 for hit in hits):
        assert sum(hit.probability for hit in hits) == pytest.approx(expected.total())


def test_a_repeated_word_gives_a_hit_each_time():
    lattice = of_sentences((0.5, [0, 0]), (0.3, [0, 1, 0]), (0.2, [1]))
    hits = find_term(lattice, scores_of(lattice), Sums.of(lattice, scores_of(lattice)), [0])
    assert np.allclose(hits, [(0, 15, 0.8), (15, 30, 0.8)])


def best_of_each_sentence(lattice, spell):
    best = {}
    for path in sorted(every_path(lattice), key=lambda each: each.score):
        best[tuple(spell(path.words))] = path.score
    return best


def joined_words(labels):
    return pieces.joined(PIECES[label] for label in labels)


@given(SEEDS, st.sampled_from([0, 1.5, np.inf]))
def test_joined_pieces_spell_every_sentence_within_the_beam(seed, beam):
    lattice = random_lattice(seed, words=len(PIECES))
    expected = best_of_each_sentence(lattice, joined_words)
    joined = join_pieces(lattice, PIECES, scores_of(lattice), beam)
    found = best_of_each_sentence(joined.lattice, lambda labels: [joined.words[each] for each in labels])
    near = {words: score for words, score in expected.items() if score >= max(expected.values()) - beam}
    assert {words: found[words] for words in near} == pytest.approx(near)
    assert all(score <= expected[words] + 1e-9 for words, score in found.items())
    assert_in_order(joined.lattice)


def test_a_flood_of_tied_pieces_is_cut_and_keeps_the_best_path(monkeypatch):
    monkeypatch.setattr(joining, "_MOST_A_FRAME", 2)
    source = np.repeat(np.arange(40, dtype=np.int32), 3)
    word, scores = np.tile(np.arange(3, dtype=np.int32), 40), np.zeros(120)
    final = np.append(np.full(40, -np.inf), 0)
    lattice = Lattice(np.arange(41, dtype=np.int32), final, source, source + 1, word, scores, scores)
    tokens = ["+a+", "+b+", "+c+"]
    joined = join_pieces(lattice, tokens, scores, 5)
    assert pieces.joined(tokens[label] for label in best_words(lattice, scores))[0] in joined.words
    assert len(joined.words) < 300


def random_ngram(seed, words, order):
    """A grammar with a state for each history, and a function that scores a sentence without it."""
    random = np.random.default_rng([seed, order])
    histories = [each for length in range(order) for each in product(words, repeat=length)]
    table = {(history, word): -3 * random.random() for history in histories for word in [*words, None]}

    def after(history, word):
        return (*history, word)[1 - order :] if word in words else ()

    states = [
        {word: (table[history, word], histories.index(after(history, word))) for word in words}
        for history in histories
    ]
    backoffs = [(histories.index(history[1:]) if history else NO_STATE, 0.0) for history in histories]

    def log_probs(sentence):
        history = ()
        for word in [*sentence, None]:
            yield table.get((history, word))
            history = after(history, word)

    return Grammar.from_states(states, [table[each, None] for each in histories], 0, backoffs), log_probs


@given(SEEDS, st.sampled_from(["abc", "abcd", "ac"]))
def test_rescoring_swaps_the_grammars_scores(seed, new_words):
    lattice = random_lattice(seed)
    old, old_log_probs = random_ngram(seed, list("abc"), 2)
    new, new_log_probs = random_ngram(seed, list(new_words), 3)
    expected = []
    for path in every_path(lattice):
        words = [old.words[label] for label in path.words]
        pairs = zip(old_log_probs(words), new_log_probs(words), strict=True)
        change = sum(after - before for before, after in pairs if after is not None)
        expected.append(path._replace(language=path.language + change))
    rescorer = Rescorer(old, new)
    found = rescorer.rescore(lattice, 1, 0, np.inf)
    assert_in_order(found)
    assert_same_paths(every_path(found), expected)
    assert rescorer.lacking == ["b"] * (new_words == "ac")
    narrow = rescorer.rescore(lattice, 1, 0, 4)
    assert best_words(narrow, scores_of(narrow)) == list(max(expected, key=lambda path: path.score).words)


@given(SEEDS)
def test_a_model_of_words_rescores_a_lattice_of_pieces(seed):
    lattice = random_lattice(seed, words=len(PIECES))
    old, old_log_probs = random_ngram(seed, PIECES, 2)
    new, new_log_probs = random_ngram(seed, ["a", "aa", "ab", "aba"], 2)
    expected = best_of_each_sentence(lattice, tuple)
    for labels in expected:
        tokens = [PIECES[label] for label in labels]
        starts = [place for place, token in enumerate(tokens) if not place or pieces.starts_word(token)]
        before = np.add.reduceat(list(old_log_probs(tokens)), [*starts, len(tokens)])
        pairs = zip(before, new_log_probs(pieces.joined(tokens)), strict=True)
        expected[labels] += sum(after - before for before, after in pairs if after is not None)
    found = Rescorer(old, new, has_pieces=True).rescore(lattice, 1, 0, np.inf)
    assert_in_order(found)
    assert best_of_each_sentence(found, tuple) == pytest.approx(expected, abs=1e-4)


def test_a_model_of_pieces_rescores_them_as_they_are():
    lattice = random_lattice(1, words=len(PIECES))
    old, new = (random_ngram(1, PIECES, order)[0] for order in (2, 3))
    found = [Rescorer(old, new, has_pieces).rescore(lattice, 1, 0, np.inf) for has_pieces in (True, False)]
    assert_same_paths(*map(every_path, found))


def test_rescoring_says_what_does_not_fit():
    lattice = of_sentences((1.0, [0, 1]))
    with pytest.raises(InputError, match="spelling and case"):
        Rescorer(free_grammar("ab"), free_grammar("AB"))
    with pytest.raises(InputError, match="the graph forbids"):
        Rescorer(sentence_grammar(["ba"]), free_grammar("ab")).rescore(lattice, 1, 0, 5)
    with pytest.raises(InputError, match="allows no path"):
        Rescorer(free_grammar("ab"), sentence_grammar(["ba"])).rescore(lattice, 1, 0, 5)


def random_words(count):
    random = np.random.default_rng(count)
    frames = random.uniform(5, 80, count)
    return TimedWords(np.zeros(count, int), 0 * frames, frames, random.beta(1, 0.3, count)), random


def test_a_calibration_is_found_again_from_its_own_draws():
    truth = Calibration(-0.7, 0.3, 0.15, 0.6)
    words, random = random_words(30000)
    is_right = random.random(30000) < truth.confidences(words)
    found = Calibration.fit([words], is_right)
    assert vars(found) == pytest.approx(vars(truth), abs=0.05)
    assert calibration_error(found.confidences(words), is_right) < 0.01
    assert calibration_error(words.posterior, is_right) > 0.1


@pytest.mark.parametrize(
    ("count", "are_right"), [(0, True), (1, False), (5, True), (500, True), (500, False)]
)
def test_a_calibration_is_never_sure_from_few_words_or_no_errors(count, are_right):
    words, _ = random_words(count)
    found = Calibration.fit([words], np.full(count, are_right))
    confidences = found.confidences(replace_posteriors(random_words(50)[0], 0.9))
    assert np.all((confidences > 1e-4) & (confidences < 1 - 1e-4))
    assert (confidences.mean() > 0.5) == are_right or count == 1


def replace_posteriors(words, posterior):
    return words._replace(posterior=np.full(len(words.word), posterior))


def test_measures_of_confidence():
    is_right = np.array(right_words(["a", "b", "c", "d"], ["a", "x", "c", "d", "e"]))
    assert is_right.tolist() == [True, False, True, True, False]
    assert normalized_cross_entropy(np.full(5, 0.6), is_right) == pytest.approx(0)
    assert normalized_cross_entropy(is_right * 1.0, is_right) == pytest.approx(1, abs=1e-5)
    assert calibration_error(np.array([1, 0.95, 0.95, 0.2, 0.2]), is_right) == pytest.approx((0.9 + 0.6) / 5)
