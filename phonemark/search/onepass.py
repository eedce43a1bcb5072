"""The one-pass decoder: the best paths through a graph and a grammar, given scores."""

from collections.abc import Iterable

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.kernel import plain
from phonemark.lm.grammar import Grammar
from phonemark.search.alignment import Alignment, Hypothesis
from phonemark.search.graph import Graph
from phonemark.search.options import SearchOptions
from phonemark.search.tokens import GrammarArrays, first_token, pass_tokens
from phonemark.search.trace import backtrack, best_tokens, compact_trace

_NO_INTS, _NO_FLOATS = np.zeros(0, np.int32), np.zeros(0, np.float32)


def search(
    graph: Graph,
    grammar: Grammar | None,
    transitions: Floats,
    scores: Iterable[Floats],
    options: SearchOptions,
) -> list[Hypothesis]:
    """The `options.nbest` best paths with different words, best first.

    `scores` is the matrix frames × `graph.units`, in pieces. If no path reaches an end, the best
    unfinished ones are returned; if there are no frames or no paths at all, none are.
    """
    tokens, active = first_token(grammar.start if grammar else 0, 128 if grammar is None else 4096), 1
    trace, traced, frames = np.empty((1 << 14, 3), np.int32), 0, 0
    scale = 1.0 / options.lm_weight
    settings = scale, float(options.insertion_penalty), float(options.beam), options.max_active, options.nbest
    transitions = plain(transitions)
    fixed = (graph.states, graph.arcs, graph.log_probs), _arrays(grammar), transitions
    for piece in scores:
        piece = plain(piece)
        while len(piece):
            done, active, traced = pass_tokens(*fixed, piece, frames, settings, tokens, active, trace, traced)
            piece, frames = piece[done:], frames + done
            if len(piece) and traced + len(tokens) > len(trace):
                traced = compact_trace(tokens[:active], trace, traced)
                trace = _grown(trace, max(4 * (traced + len(tokens)), min(4 * len(trace), 1 << 20)))
            elif len(piece):
                tokens = _grown(tokens, 4 * len(tokens))
    if frames == 0:
        return []

    ends = grammar.final if grammar else _NO_FLOATS
    lasts, totals, complete = best_tokens(
        graph.states, transitions, scale, ends, tokens[:active], options.nbest
    )
    paths = []
    for last, total in zip(lasts.tolist(), totals.tolist(), strict=True):
        visits, units, labels = backtrack(graph.states, graph.arcs, trace, last, frames)
        paths.append(Hypothesis(total, complete, Alignment(visits), units, labels))
    return paths


def _arrays(grammar: Grammar | None) -> GrammarArrays:
    if grammar is None:
        return _NO_INTS, _NO_INTS, _NO_FLOATS, _NO_INTS, _NO_INTS, _NO_FLOATS
    arcs = grammar.first_arc, grammar.word, grammar.log_prob, grammar.next_state
    return *arcs, grammar.backoff_state, grammar.backoff_weight


def _grown(array: Array, rows: int) -> Array:
    if rows <= len(array):
        return array
    larger = np.empty((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
