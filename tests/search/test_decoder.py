"""The decoder against an enumeration of every word sequence, pronunciation, pause and state path."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.demiphone.topology import two_halves
from phonemark.errors import InputError
from phonemark.lang.lexicon import Pronunciation
from phonemark.lattice.paths import best_arcs, best_sentences, best_words
from phonemark.lm.grammar import Grammar, free_grammar, sentence_grammar
from phonemark.search.alignment import Alignment, visits_in_context
from phonemark.search.decoder import Decoder
from phonemark.search.expansion import build_graphs
from phonemark.search.forced import force_align
from phonemark.search.look_ahead import LookAhead, WordRanges
from phonemark.search.model import NEXT, SKIP, STAY, State, Triphone
from phonemark.search.options import SearchOptions
from phonemark.search.outlook import FoldedGraph, outlooks
from phonemark.search.phone_graph import TreeWord, phone_loop, prefix_tree, transcript_graph

UNITS = 7


class Phones:
    """Each is one state, whose unit is the phone's own number."""

    def states(self, triphone):
        return (State(triphone.phone),)


@dataclass(eq=False)
class RandomUnits:
    """Chains that differ with the whole context: in length, units, loops and skips."""

    seed: int
    shortest: int = 2
    halves: bool = False
    size = UNITS

    def states(self, triphone):
        random = np.random.default_rng([self.seed, *map(int, triphone)])
        length = random.integers(self.shortest, 4)
        if self.halves:
            return two_halves(random.integers(UNITS, size=2).tolist())
        return tuple(
            State(int(random.integers(UNITS)), bool(random.random() < 0.8), bool(i == 0 and length == 3))
            for i in range(length)
        )


@dataclass
class GivenScores:
    margin = 0

    def scores(self, feats, units):
        return feats[:, units]


def random_bigram(random, words):
    """A grammar with back-off, and the plain table of the same probabilities."""
    unigram, backoff = -random.random(words) * 3, -random.random(words + 1)
    explicit = random.random((words + 1, words)) < 0.5
    bigram = -random.random((words + 1, words)) * 6  # often below the backed-off value
    final = -random.random(words + 2)
    present = np.vstack([explicit, np.ones(words, bool)])
    grammar = Grammar(
        words=[str(word) for word in range(words)],
        start=words,
        first_arc=np.append(0, np.cumsum(present.sum(axis=1))).astype(np.int32),
        word=np.nonzero(present)[1].astype(np.int32),
        log_prob=np.vstack([bigram, unigram])[present].astype(np.float32),
        next_state=np.nonzero(present)[1].astype(np.int32),
        backoff_state=np.array([words + 1] * (words + 1) + [-1], np.int32),
        backoff_weight=np.append(backoff, 0).astype(np.float32),
        final=final.astype(np.float32),
    )
    return grammar, np.where(explicit, bigram, backoff[:, None] + unigram), final


def best_state_path(chain, scores, transitions, at=0, frame=0):
    """The best score of all ways through a chain of states, by plain recursion."""
    if at >= len(chain) or frame == len(scores):
        return 0.0 if at == len(chain) and frame == len(scores) else -np.inf
    unit, loops, skips = chain[at]
    moves = [(1, NEXT)] + [(0, STAY)] * loops + [(2, SKIP)] * skips
    return scores[frame, unit] + max(
        transitions[unit, move] + best_state_path(chain, scores, transitions, at + step, frame + 1)
        for step, move in moves
    )


def chain_of(units, spoken):
    phones = [0, *(phone for word in spoken for phone in word), 0]
    ends = [True, *(i == len(word) - 1 for word in spoken for i in range(len(word)))]
    return [state for triphone in map(Triphone, phones, phones[1:], phones[2:], ends, ends[1:])
            for state in units.states(triphone)]  # fmt: skip


def every_utterance(lexicon, max_phones):
    """(words, phones of each word or pause, pronunciation log probability)."""
    items = [((), (0,), 0.0)] + [
        ((w,), p.phones, p.log_prob) for w, prons in enumerate(lexicon) for p in prons
    ]
    for count in range(1, max_phones + 1):
        for choice in product(items, repeat=count):
            if sum(len(phones) for _, phones, _ in choice) <= max_phones:
                yield sum((c[0] for c in choice), ()), [c[1] for c in choice], sum(c[2] for c in choice)


def random_problem(seed, frames):
    random = np.random.default_rng(seed)
    lexicon = [
        [
            Pronunciation(tuple(random.integers(1, 4, random.integers(1, 4)).tolist()), -random.random())
            for _ in range(random.integers(1, 3))
        ]
        for _ in range(3)
    ]
    scores = (-4 * random.random((frames, UNITS))).astype(np.float32)
    return random, lexicon, scores, (-random.random((UNITS, 3))).astype(np.float32)


def word_decoder(units, lexicon, grammar, transitions, options):
    """A decoder with look-ahead that keeps lattices, and the columns of the scores that it takes."""
    tree = prefix_tree(list(map(TreeWord, lexicon)))
    (graph,) = build_graphs(units, [tree])
    look_ahead = LookAhead.of(WordRanges.of(tree, graph), grammar)
    return Decoder(graph, transitions, options, grammar, look_ahead, FoldedGraph.of(graph), True), graph.units


def every_sentence(units, lexicon, table, final, scores, transitions, lm_weight, penalty):
    """The best score of each word sequence that fits the frames."""
    best = {}
    for words, spoken, log_prob in every_utterance(lexicon, len(scores) // (1 if units.halves else 2)):
        histories = (3, *words)
        language = sum(table[h, w] - penalty for h, w in zip(histories, words, strict=False))
        acoustic = best_state_path(chain_of(units, spoken), scores, transitions)
        total = acoustic / lm_weight + language + final[histories[-1]] + log_prob
        if total > best.get(words, -np.inf):
            best[words] = total
    return best


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(4, 8))
def test_unpruned_search_and_its_lattice_equal_brute_force(seed, frames):
    random, lexicon, scores, transitions = random_problem(seed, frames)
    lexicon = [pronunciations[:1] for pronunciations in lexicon] if seed % 2 else lexicon
    units, (grammar, table, final) = RandomUnits(seed), random_bigram(random, 3)
    options = SearchOptions(
        lm_weight=2, insertion_penalty=0.7, beam=np.inf, max_active=0, lattice_beam=np.inf
    )
    options = replace(options, acoustic_look_ahead=seed % 3 / 2)
    decoder, columns = word_decoder(units, lexicon, grammar, transitions, options)
    path = decoder.decode([scores[:3, columns], scores[3:, columns]])

    expected = every_sentence(units, lexicon, table, final, scores, transitions, 2, 0.7)
    assert path.score == pytest.approx(max(expected.values()), abs=1e-4)
    assert path.score == pytest.approx(expected[tuple(path.words)], abs=1e-4)
    for word, (first, end) in zip(path.words, path.word_phones, strict=True):
        assert tuple(path.alignment.phones[first:end]) in [p.phones for p in lexicon[word]]
    # With one pronunciation a word, the lattice is exact under other weights too, as its scores are apart.
    for weights in [(2, 0.7), (5, -1.0)][: 1 + seed % 2]:
        expected = every_sentence(units, lexicon, table, final, scores, transitions, *weights)
        found = best_sentences(path.lattice, path.lattice.arc_scores(*weights), 10**6)
        assert {tuple(words): score for words, score in found} == pytest.approx(expected, abs=1e-3)
        assert [score for _, score in found] == pytest.approx(sorted(expected.values())[::-1], abs=1e-3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([30, 3000]), st.sampled_from([0, 20]))
def test_a_pruned_lattice_has_the_decoders_path_as_its_best(seed, frames, max_active):
    random, lexicon, scores, transitions = random_problem(seed, frames)  # 3000 frames drop dead events
    lexicon[2] = lexicon[1]
    grammar = random_bigram(random, 3)[0] if seed % 2 else free_grammar("012")  # homophones then tie
    options = SearchOptions(lm_weight=1, beam=9, max_active=max_active, lattice_beam=2)
    decoder, columns = word_decoder(RandomUnits(seed), lexicon, grammar, transitions, options)
    path = decoder.decode([scores[:, columns]])
    lattice, arc_scores = path.lattice, path.lattice.arc_scores(1, 0)
    assert best_words(lattice, arc_scores) == path.words
    arcs = best_arcs(lattice, arc_scores)
    assert arc_scores[arcs].sum() + lattice.final[lattice.target[arcs[-1]]] == pytest.approx(path.score)
    spoken = arcs[lattice.word[arcs] >= 0]
    times = lattice.frames[np.column_stack([lattice.source[spoken], lattice.target[spoken]])]
    assert np.array_equal(times, path.alignment.boundaries[path.word_phones]) or not path.complete


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_pieces_and_pauses_equal_brute_force_over_whole_words(seed):
    """Tokens 0 and 1 are a word and a first piece, 2 and 3 a middle and a last one."""
    random, _, scores, transitions = random_problem(seed, 8)
    phones = [(1,), (2,), (3,), (1, 2)]
    places = [(True, True), (True, False), (False, False), (False, True)]
    pause = random.uniform(0.1, 0.9, 4)
    units, (grammar, table, final) = RandomUnits(seed), random_bigram(random, 4)
    words = [(), (0,), (1, 3), (1, 2, 3)]  # the first is a pause
    expected = {}
    for sentence in (each for count in range(1, 5) for each in product(words, repeat=count)):
        spoken = [sum((phones[token] for token in word), ()) or (0,) for word in sentence]
        tokens = sum(sentence, ())
        if sum(map(len, spoken)) > 4:
            continue
        total = best_state_path(chain_of(units, spoken), scores, transitions) + final[(4, *tokens)[-1]]
        total += sum(table[history, token] for history, token in zip((4, *tokens), tokens, strict=False))
        for word, following in zip(sentence, [*sentence[1:], None], strict=True):
            if word:
                paused, goes_on = np.log(pause[word[-1]]), np.log(1 - pause[word[-1]])
                total += max(paused, goes_on) if following is None else goes_on if following else paused
        if total > expected.get(tokens, -np.inf):
            expected[tokens] = total

    tree = prefix_tree([TreeWord([Pronunciation(phones[n])], *places[n], pause[n]) for n in range(4)])
    (graph,) = build_graphs(units, [tree])
    options = SearchOptions(lm_weight=1, beam=np.inf, max_active=0, lattice_beam=np.inf)
    look_ahead = LookAhead.of(WordRanges.of(tree, graph), grammar)
    path = Decoder(graph, transitions, options, grammar, look_ahead, keeps_lattice=True).decode(
        [scores[:, graph.units]]
    )
    found = best_sentences(path.lattice, path.lattice.arc_scores(1, 0), 10**6)
    assert {tuple(words): score for words, score in found} == pytest.approx(expected, abs=1e-3)


def test_acoustic_look_ahead_keeps_the_path_that_the_coming_frames_favour():
    lexicon = [[Pronunciation((1, 2))], [Pronunciation((3, 4))]]
    scores = np.full((8, UNITS), -20, np.float32)
    scores[:4, 1], scores[:4, 3] = 0, -0.5  # word 0 leads at first
    scores[4:, 2], scores[4:, 4] = -2, 0
    found = []
    for weight in 0.0, 1.0:
        options = SearchOptions(lm_weight=1, max_active=1, acoustic_look_ahead=weight)
        decoder, columns = word_decoder(Phones(), lexicon, free_grammar("01"), np.zeros((UNITS, 3)), options)
        found.append(decoder.decode([scores[:, columns]]).words)
    assert found == [[0], [1]]


def test_the_outlook_is_the_best_way_on_through_the_folded_graph():
    folded = FoldedGraph(
        np.uint32([0, 1, 2]), np.uint32([1, 5, 0]), np.uint32([3, 4, 5]), np.float32([0.5, 0, 0])
    )  # a ring
    scores = -np.random.default_rng(0).random((5, 3), np.float32) * 4

    def best(frame, column):
        after = (column + 1) % 3
        ways = (column, 0), (after, folded.entry_costs[after])
        return (
            0
            if frame == 4
            else max(scores[frame + 1, to] / 2 - cost + best(frame + 1, to) for to, cost in ways)
        )

    ahead = np.array([[best(frame, column) for column in range(3)] for frame in range(5)])
    of_leaders = ahead[np.arange(5), (ahead + scores / 2).argmax(axis=1), None]
    found = outlooks(folded, scores, 0.5, 1.0, 0.7)
    np.testing.assert_allclose(found[1:], np.clip(ahead - of_leaders, -0.7, 0), atol=1e-5)
    assert not found[0].any()


def test_the_cost_of_silence_shortens_pauses_and_is_a_language_score_in_the_lattice():
    scores = np.full((10, UNITS), -9, np.float32)
    scores[:, 0], scores[:4, 1], scores[4:, 1] = 0, -0.5, -3  # a faint word, and then silence
    found = {}
    for cost in 0.0, 0.5:
        options = SearchOptions(lm_weight=2, insertion_penalty=0.1, silence_cost=cost)
        decoder, columns = word_decoder(
            Phones(), [[Pronunciation((1,))]], free_grammar("0"), np.zeros((UNITS, 3)), options
        )
        found[cost] = decoder.decode([scores[:, columns]])
    assert (found[0.0].words, found[0.5].words) == ([], [0])
    lattice = found[0.5].lattice
    arcs = best_arcs(lattice, lattice.arc_scores(2, 0.1))
    assert (lattice.acoustic[arcs].sum(), lattice.language[arcs].sum()) == pytest.approx((-2, -3), abs=1e-3)


def test_a_lattice_holds_every_sentence_within_its_beam():
    random, lexicon, scores, transitions = random_problem(5, 24)
    grammar, found = random_bigram(random, 3)[0], {}
    for beam in 1.5, np.inf:
        options = SearchOptions(lm_weight=2, beam=np.inf, max_active=0, lattice_beam=beam)
        decoder, columns = word_decoder(RandomUnits(5), lexicon, grammar, transitions, options)
        path = decoder.decode([scores[:, columns]])
        sentences = best_sentences(path.lattice, path.lattice.arc_scores(2, 0), 300)
        found[beam] = (
            [words for words, score in sentences if score > path.score - 1.5],
            len(path.lattice.word),
        )
    assert found[1.5][0] == found[np.inf][0] and len(found[1.5][0]) > 1
    assert found[1.5][1] < found[np.inf][1] / 10


def test_a_decoder_advances_by_any_steps_shows_its_best_so_far_and_begins_again():
    random, lexicon, scores, transitions = random_problem(4, 90)
    grammar = random_bigram(random, 3)[0]
    decoder, columns = word_decoder(RandomUnits(4), lexicon, grammar, transitions, SearchOptions(1))
    whole = decoder.decode([scores[:, columns]])
    decoder.begin()
    assert decoder.best_so_far() is None and decoder.end() is None
    for start in range(0, 90, 7):
        decoder.advance(scores[start : start + 7, columns])
        so_far = decoder.best_so_far()
        assert so_far.alignment.boundaries[-1] == min(start + 7, 90) and not so_far.complete
    assert so_far.words[:3] == whole.words[:3] and len(whole.words) > 5
    assert np.array_equal(decoder.end().alignment.visits, whole.alignment.visits)


def test_a_word_that_the_grammar_forbids_does_not_prune_one_that_it_allows():
    lexicon = [[Pronunciation((1, 2, 3))], [Pronunciation((4, 5, 6))]]
    grammar = sentence_grammar([["0", "1"]])
    scores = np.full((8, UNITS), -50, np.float32)
    scores[np.arange(8), [4, 4, 5, 5, 6, 4, 5, 6]] = 0  # word 1 fits best, but word 0 must come first
    scores[np.arange(5), [1, 1, 2, 2, 3]] = -3
    decoder, columns = word_decoder(
        Phones(), lexicon, grammar, np.zeros((UNITS, 3)), SearchOptions(1, beam=5)
    )
    path = decoder.decode([scores[:, columns]])
    assert (path.words, path.complete) == ([0, 1], True)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_forced_alignment_equals_brute_force(seed):
    _, lexicon, scores, transitions = random_problem(seed, 9)
    units, transcript = RandomUnits(seed), [lexicon[0]]
    expected = max(
        best_state_path(chain_of(units, spoken), scores, transitions) + log_prob
        for words, spoken, log_prob in every_utterance(transcript, 4)
        if words == (0,)
    )
    others = transcript_graph(lexicon), transcript_graph([])  # built together, they must not mix
    graph = build_graphs(units, [others[0], transcript_graph(transcript), others[1]])[1]
    path = force_align(graph, GivenScores(), transitions, scores, lm_weight=1, beams=[np.inf])
    assert path.score == pytest.approx(expected, abs=1e-4)
    alignment = Alignment.from_pairs(path.alignment.to_pairs())
    assert np.array_equal(alignment.visits, path.alignment.visits)
    assert alignment.boundaries[-1] == len(path.frame_units) == 9


def test_neighbours_in_a_phone_loop_agree_on_their_contexts():
    _, _, scores, transitions = random_problem(1, 4000)  # long enough to compact the trace
    units = RandomUnits(1)
    (graph,) = build_graphs(units, [phone_loop({0: 1, 1: 2, 2: 3}, word_boundaries=True)])
    options = SearchOptions(lm_weight=1, beam=np.inf, max_active=0)
    path = Decoder(graph, transitions, options).decode([scores[:, graph.units]])
    visits, triphones, owners = visits_in_context([path.alignment])
    chains = list(map(units.states, triphones))
    assert path.units.tolist() == [chains[o][p].unit for o, p in zip(owners, visits[:, 1], strict=True)]
    moves = np.where(np.append(visits[1:, 1], 0) == visits[:, 1] + 2, SKIP, NEXT)
    total = scores[np.arange(4000), path.frame_units].sum(dtype=float) + transitions[path.units, moves].sum()
    assert path.score == pytest.approx(total + transitions[path.units, STAY] @ (visits[:, 3] - 1), rel=1e-5)


def test_pruning_never_beats_the_full_search_and_a_wide_beam_matches_it():
    random, lexicon, scores, transitions = random_problem(2, 200)
    grammar = random_bigram(random, 3)[0]

    def best(**pruning):
        decoder, columns = word_decoder(
            RandomUnits(2), lexicon, grammar, transitions, SearchOptions(1, **pruning)
        )
        return decoder.decode([scores[:, columns]]).score

    assert best(beam=np.inf, max_active=3) < best(beam=np.inf, max_active=0) == best(beam=30) > best(beam=1)


def test_too_few_frames_are_an_error():
    _, lexicon, scores, transitions = random_problem(3, 3)
    (graph,) = build_graphs(RandomUnits(3), [transcript_graph([lexicon[0]] * 3)])
    with pytest.raises(InputError, match="3 frames are too few"):
        force_align(graph, GivenScores(), transitions, scores)


def test_states_that_do_not_depend_on_a_context_are_built_once():
    class Halves:
        def states(self, triphone):
            return State(4 * triphone.left + triphone.phone), State(16 + 4 * triphone.phone + triphone.right)

    (graph,) = build_graphs(Halves(), [phone_loop({0: 1, 1: 2, 2: 3}, word_boundaries=False)])
    assert len(graph.states) == 1 + 4 * 4 + 4 * 4  # the start, the left halves and the right ones


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_phones_that_are_left_by_a_skip_equal_brute_force(seed, frames):
    random, lexicon, scores, transitions = random_problem(seed, frames)
    transitions[:, SKIP] = transitions[:, NEXT]  # an utterance's end is charged as NEXT
    units, (grammar, table, final) = RandomUnits(seed, halves=True), random_bigram(random, 3)
    options = SearchOptions(lm_weight=0.1, beam=np.inf, max_active=0, lattice_beam=np.inf)
    decoder, columns = word_decoder(units, lexicon, grammar, transitions, options)
    path = decoder.decode([scores[:, columns]])
    expected = every_sentence(units, lexicon, table, final, scores, transitions, 0.1, 0)
    found = best_sentences(path.lattice, path.lattice.arc_scores(0.1, 0), 10**6)
    assert path.score == pytest.approx(max(expected.values()), abs=1e-3)
    assert {tuple(words): score for words, score in found} == pytest.approx(expected, abs=1e-2)
