"""The one-pass search's inner loops: tokens passed along a graph, a frame at a time.

G(t, s) = max over s' of G(t−1, s') + log p(s | s') + L(t, s), the recursion of the stable-point
papers' One Pass DP, where s is a graph state together with a grammar state.
"""

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.search.graph import COLUMN, END_ARC, FIRST_ARC, LOOPS, MOVE, TARGET, UNIT, WORD
from phonemark.search.model import STAY

TOKEN = np.dtype(
    [
        ("score", np.float64),
        ("words", np.int64),  # a hash of the words so far, which keeps the N best apart
        ("state", np.int32),
        ("history", np.int32),  # the grammar's state
        ("trace", np.int32),  # the row of the trace for the last arc taken
        ("arc", np.int32),  # the arc taken in this frame, or -1 for staying
        ("slot", np.int32),  # its place in the hash table
        ("rival", np.int32),  # the next token with the same state and history, or -1
    ]
)
PARENT, FRAME, ARC = range(3)  # the columns of the trace
GrammarArrays = tuple[Ints, Ints, Floats, Ints, Ints, Floats]
_BINS = 256


@kernel(nogil=False)  # too brief to be worth waiting for Python's lock again
def first_token(history: int, room: int) -> Array:
    """Room for tokens, with one in the graph's start state."""
    tokens = np.empty(room, TOKEN)
    token = tokens[0]
    token.score, token.words, token.state, token.history, token.trace = 0.0, 0, 0, history, -1
    return tokens


@kernel()
def follow_word(grammar: GrammarArrays, history: int, word: int) -> tuple[float, int]:
    """log P(word | history) and the new history, backing off only where the word has no arc."""
    first_arc, words, log_probs, next_states, backoff_states, backoff_weights = grammar
    total = 0.0
    while history >= 0:
        low, high = first_arc[history], first_arc[history + 1]
        while low < high:
            middle = (low + high) >> 1
            if words[middle] < word:
                low = middle + 1
            elif words[middle] > word:
                high = middle
            else:
                return total + log_probs[middle], next_states[middle]
        total += backoff_weights[history]
        history = backoff_states[history]
    return -np.inf, 0


@kernel()
def pass_tokens(
    graph: tuple[Ints, Ints, Floats],
    grammar: GrammarArrays,
    transitions: Floats,
    scores: Floats,
    first_frame: int,
    options: tuple[float, float, float, int, int],
    tokens: Array,
    active: int,
    trace: Ints,
    traced: int,
) -> tuple[int, int, int]:
    """Advance `tokens[:active]` through `scores`; stop early if the tokens or the trace would overflow.

    Returns the frames done and the new `active` and `traced`. An empty grammar allows everything.
    """
    states, arcs, log_probs = graph
    scale, penalty, beam, max_active, nbest = options
    offers = np.empty_like(tokens)
    table = np.full(4 * len(tokens), -1, np.int32)
    mask = len(table) - 1
    for frame in range(len(scores)):
        if traced + len(tokens) > len(trace):
            return frame, active, traced
        offered, best = 0, -np.inf
        for index in range(active):
            token = tokens[index]
            source = token.state
            unit, first_arc = states[source, UNIT], states[source, FIRST_ARC]
            # The arc before the first stands for staying in the state.
            for arc in range(first_arc - states[source, LOOPS], states[source, END_ARC]):
                stays = arc < first_arc
                state = source if stays else arcs[arc, TARGET]
                acoustic = scores[frame, states[state, COLUMN]]
                if source > 0:
                    acoustic += transitions[unit, STAY if stays else arcs[arc, MOVE]]
                score = token.score + scale * acoustic + (0.0 if stays else log_probs[arc])
                history, words = int(token.history), token.words
                if not stays and arcs[arc, WORD] >= 0:
                    score -= penalty
                    if len(grammar[0]) > 0 and score >= best - beam:
                        log_prob, history = follow_word(grammar, history, int(arcs[arc, WORD]))
                        score += log_prob
                    words = (words ^ (words >> 29)) * 6364136223846793005 + arcs[arc, WORD] + 1
                if not score > best - beam:
                    continue
                best = max(best, score)

                slot = ((state * 2654435761 + history * 2246822519) >> 11) & mask
                while table[slot] >= 0 and (
                    offers[table[slot]].state != state or offers[table[slot]].history != history
                ):
                    slot = (slot + 1) & mask
                # Compete with the rival that has the same words, else with the worst of a full set.
                rival, loser, rivals = table[slot], -1, 0
                while rival >= 0:
                    rivals += 1
                    if offers[rival].words == words:
                        loser, rivals = rival, nbest
                        break
                    if loser < 0 or offers[rival].score < offers[loser].score:
                        loser = rival
                    rival = offers[rival].rival
                if rivals < nbest:
                    if offered == len(offers):
                        return frame, active, traced
                    loser, offered = offered, offered + 1
                    offers[loser].rival, offers[loser].slot, table[slot] = table[slot], slot, loser
                elif score <= offers[loser].score:
                    continue
                offer = offers[loser]
                offer.score, offer.words, offer.state, offer.history = score, words, state, history
                offer.trace, offer.arc = token.trace, -1 if stays else arc

        cutoff = best - beam
        if 0 < max_active < offered:
            cutoff = _histogram_cutoff(offers[:offered], best, beam, max_active)
        active = 0
        for index in range(offered):
            offer = offers[index]
            table[offer.slot] = -1
            if offer.score < cutoff:
                continue
            if offer.arc >= 0:
                trace[traced, PARENT], trace[traced, FRAME] = offer.trace, first_frame + frame
                trace[traced, ARC] = offer.arc
                offer.trace, traced = traced, traced + 1
            tokens[active] = offer
            if offer.score == best:  # the best goes first, so the next frame's beam is tight at once
                tokens[active] = tokens[0]
                tokens[0] = offer
            active += 1
    return len(scores), active, traced


@kernel()
def _histogram_cutoff(offers: Array, best: float, beam: float, max_active: int) -> float:
    """The score that about `max_active` offers reach."""
    worst = best
    for index in range(len(offers)):
        worst = min(worst, offers[index].score)
    width = max(min(beam, best - worst), 1e-9) / _BINS
    counts = np.zeros(_BINS + 1, np.int64)
    for index in range(len(offers)):
        counts[int(min((best - offers[index].score) / width, _BINS))] += 1
    kept = 0
    for depth in range(_BINS):
        kept += counts[depth]
        if kept >= max_active:
            return best - (depth + 1) * width
    return best - beam
