"""The one-pass search's inner loops: tokens passed along a graph, a frame at a time.

G(t, s) = max over s' of G(t−1, s') + log p(s | s') + L(t, s), the recursion of the stable-point
papers' One Pass DP, where s is a graph state together with a grammar state.
"""

from typing import Any, NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel, stage
from phonemark.lm.lookup import GrammarArrays, follow_word
from phonemark.search.graph import (
    COLUMN,
    END_ARC,
    ENTERS_LAST_PHONE,
    FIRST_ARC,
    LOOPS,
    MOVE,
    NODE,
    POSITION,
    TARGET,
    UNIT,
    WORD,
)
from phonemark.search.look_ahead import HOMOPHONE_ARCS, HOMOPHONE_NODE, LookAhead, anticipate
from phonemark.search.model import STAY
from phonemark.search.pruning import find_cutoff, keep_survivors
from phonemark.search.workspace import (
    BOUNDARY,
    EVENTS,
    LABEL,
    MERGE,
    NOTHING,
    OFFERS,
    STAYED,
    TRACE,
    Settings,
    Workspace,
)

Token = Any  # a record of the type TOKEN
TIE = 1e-5  # a path that loses a tie is this much worse in the lattice, so that the winner stays its best


class SearchSpace(NamedTuple):
    """A `Graph`'s arrays, with the model's transitions and the grammar."""

    states: Ints
    arcs: Ints
    log_probs: Floats
    transitions: Floats
    grammar: GrammarArrays  # an empty one allows everything
    look_ahead: LookAhead  # may be empty too


class Frame(NamedTuple):
    """Each has a value for each column."""

    scores: Floats
    last_outlook: Floats  # the acoustic look-ahead that the tokens hold
    outlook: Floats  # and that which they get instead


@kernel(_nrt=False)
def pass_tokens(
    space: SearchSpace, settings: Settings, work: Workspace, scores: Floats, outlooks: Floats
) -> int:
    """Advance the tokens through `scores`, frames × columns, and return the number of frames done.

    `outlooks` has the acoustic look-ahead before the first frame and then at each, or just one row of zeros.
    It stops before a frame that does not fit the workspace; the tally then says what was too small.
    """
    tally = work.tally[0]
    last = len(outlooks) - 1
    for frame in range(len(scores)):
        events = tally.events
        now = Frame(scores[frame], outlooks[min(frame, last)], outlooks[min(frame + 1, last)])
        tally.cramped = _expand(space, settings, work, now)
        if tally.cramped != NOTHING:
            tally.events = events
            return frame
        keep_survivors(work, find_cutoff(settings, work))
        tally.frames += 1
    return len(scores)


@stage()
def _expand(space: SearchSpace, settings: Settings, work: Workspace, frame: Frame) -> int:
    """Offer each token to its own state and to those after it. Returns what was too small, if any."""
    tally = work.tally[0]
    tally.offers = 0
    tally.best = -np.inf
    for index in range(tally.tokens):
        token = work.tokens[index]
        state = space.states[_row(token.state)]
        moves = 1 + state[END_ARC] - state[FIRST_ARC]
        if tally.offers + moves > len(work.offers):
            return OFFERS
        if 0 < len(work.events) < tally.events + 3 * moves:
            return EVENTS
        column = _row(state[COLUMN])
        so_far = token.score - frame.last_outlook[column]
        if state[LOOPS]:
            acoustic = frame.scores[column] + space.transitions[_row(state[UNIT]), STAY]
            score = so_far + settings.scale * acoustic + frame.outlook[column]
            if score > tally.best - tally.beam:
                _new_offer(work, token, score, token.state, STAYED)
                _recombine(settings, work)
        _take_arcs(space, settings, work, frame, token, so_far)
    return TRACE if tally.trace + tally.offers > len(work.trace) else NOTHING


@stage()
def _take_arcs(
    space: SearchSpace, settings: Settings, work: Workspace, frame: Frame, token: Token, so_far: float
) -> None:
    """`so_far` is the token's score without its acoustic look-ahead."""
    tally = work.tally[0]
    state = space.states[_row(token.state)]
    transitions = space.transitions[_row(state[UNIT])]
    boundary = -1
    following = np.int64(state[FIRST_ARC])
    while following < state[END_ARC]:
        arc = _row(following)
        following += 1
        target = space.states[_row(space.arcs[arc, TARGET])]
        column = _row(target[COLUMN])
        acoustic = frame.scores[column]
        if token.state > 0:
            acoustic += transitions[_row(space.arcs[arc, MOVE])]
        score = so_far + settings.scale * acoustic + space.log_probs[arc] + frame.outlook[column]
        if space.arcs[arc, WORD] >= 0:
            score -= settings.insertion_penalty
            if len(space.look_ahead.memo) > 0 and space.look_ahead.homophones[arc, HOMOPHONE_ARCS] > 0:
                at_best = score - space.log_probs[arc] - (tally.best - tally.beam)
                node = space.look_ahead.homophones[arc, HOMOPHONE_NODE]
                if at_best <= 0 or at_best + _most_gained(space, token, node) <= 0:
                    following += space.look_ahead.homophones[arc, HOMOPHONE_ARCS] - 1
                    continue
        if not score > tally.best - tally.beam:
            continue
        offer = _new_offer(work, token, score, space.arcs[arc, TARGET], following - 1)
        if target[POSITION] == 0:
            _enter_phone(space, offer)
            if not offer.score > tally.best - tally.beam:
                continue
            if len(work.events) > 0:
                boundary = _note_phone(space, work, token, so_far, offer, boundary)
        _recombine(settings, work)


@stage()
def _row(index: int) -> np.uint32:
    """numba checks every signed index for being negative, which slows the search."""
    return np.uint32(index)


@stage()
def _most_gained(space: SearchSpace, token: Token, node: int) -> float:
    """What the grammar adds to the token's score for the best word below the node. It is 0 or less."""
    step = anticipate(space.look_ahead, space.grammar, np.int64(token.history), np.int64(node), np.int64(-1))
    return min(np.float64(step.paid) + step.anticipated - token.look_ahead + TIE, 0.0)


@stage()
def _new_offer(work: Workspace, token: Token, score: float, state: int, arc: int) -> Token:
    """A moved copy of the token, in the first spare row. It counts only once it has been recombined."""
    spare = work.tally[0].offers
    work.offers[spare] = token
    offer = work.offers[spare]
    offer.score = score
    offer.state = state
    offer.arc = arc
    return offer


@stage()
def _enter_phone(space: SearchSpace, offer: Token) -> None:
    """Charge the word's probability, or while the word is not known, that of the best it may become."""
    word = space.arcs[offer.arc, WORD]
    history = np.int64(offer.history)
    if len(space.look_ahead.memo) == 0:
        if word >= 0 and len(space.grammar.first_arc) > 0:
            log_prob, offer.history = follow_word(space.grammar, history, np.int64(word))
            offer.score += log_prob
    elif word >= 0 or not space.arcs[offer.arc, ENTERS_LAST_PHONE]:  # else it is a pause
        node = np.int64(space.states[offer.state, NODE])
        step = anticipate(space.look_ahead, space.grammar, history, node, np.int64(word))
        offer.score += np.float64(step.paid) + step.anticipated - offer.look_ahead
        offer.look_ahead = step.anticipated
        offer.history = step.next_history


@stage()
def _note_phone(
    space: SearchSpace, work: Workspace, token: Token, so_far: float, offer: Token, boundary: int
) -> int:
    """Record for the lattice that a word has ended, or has become known.

    All the offers of one token share a boundary. It is given, or -1 if none has been made, and is returned.
    """
    if token.in_last_phone:
        if boundary < 0:
            boundary = _new_event(work, BOUNDARY, token.event, work.tally[0].frames, so_far)
            work.events[boundary].history = token.history
        offer.event = boundary
        offer.lexical = 0.0
    offer.lexical += space.log_probs[offer.arc]
    word = space.arcs[offer.arc, WORD]
    offer.in_last_phone = word >= 0 or space.arcs[offer.arc, ENTERS_LAST_PHONE] != 0
    if offer.in_last_phone:
        offer.event = _new_event(work, LABEL, offer.event, word, offer.lexical)
    return boundary


@stage()
def _recombine(settings: Settings, work: Workspace) -> None:
    """Keep the new offer, unless a better one has the same state and history, and so the same future."""
    tally = work.tally[0]
    offer = work.offers[tally.offers]
    tally.best = max(tally.best, offer.score)
    mask = len(work.table) - 1
    slot = ((offer.state * 2654435761 + offer.history * 2246822519) >> 11) & mask
    while work.table[slot] >= 0:
        rival = work.offers[work.table[slot]]
        if rival.state == offer.state and rival.history == offer.history:
            if offer.score > rival.score:
                _note_merge(settings, work, offer, rival)
                work.offers[work.table[slot]] = offer
            else:
                _note_merge(settings, work, rival, offer)
            return
        slot = (slot + 1) & mask
    work.table[slot] = tally.offers
    work.slots[tally.offers] = slot
    tally.offers += 1


@stage()
def _note_merge(settings: Settings, work: Workspace, winner: Token, loser: Token) -> None:
    """Record the loser for the lattice, if it came another way and is not far behind."""
    if winner.event != loser.event and winner.score - loser.score < settings.lattice_beam:
        winner.event = _new_event(
            work, MERGE, winner.event, loser.event, min(loser.score - winner.score, -TIE)
        )


@stage()
def _new_event(work: Workspace, kind: int, parent: int, other: int, value: float) -> int:
    row = work.tally[0].events
    work.tally[0].events += 1
    event = work.events[row]
    event.kind = kind
    event.parent = parent
    event.other = other
    event.value = value
    return row
