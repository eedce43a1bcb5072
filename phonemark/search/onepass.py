"""The one-pass decoder: the best paths through a graph and a grammar, given scores."""

from collections.abc import Iterable

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lang.grammar import Grammar
from phonemark.search.alignment import Alignment, Path
from phonemark.search.graph import ENDS_WORD, FINAL, PHONE, POSITION, TARGET, UNIT, WORD, Graph
from phonemark.search.model import NEXT
from phonemark.search.options import SearchOptions
from phonemark.search.tokens import ARC, FRAME, TOKEN, GrammarArrays, backtrack, compact_trace, pass_tokens

_NO_INTS, _NO_FLOATS = np.zeros(0, np.int32), np.zeros(0, np.float32)


def search(
    graph: Graph,
    grammar: Grammar | None,
    transitions: Floats,
    scores: Iterable[Floats],
    options: SearchOptions,
) -> list[Path]:
    """The `options.nbest` best paths with different words, best first.

    `scores` is the matrix frames × `graph.units`, in pieces. If no path reaches an end, the best
    unfinished ones are returned; if there are no frames or no paths at all, none are.
    """
    tokens, active = np.zeros(128 if grammar is None else 4096, TOKEN), 1
    tokens[0]["history"], tokens[0]["trace"] = grammar.start if grammar else 0, -1
    trace, traced, frames = np.empty((1 << 14, 3), np.int32), 0, 0
    scale = 1.0 / options.lm_weight
    settings = (
        scale,
        float(options.insertion_penalty),
        float(options.beam),
        options.max_active,
        options.nbest,
    )
    fixed = ((graph.states, graph.arcs, graph.log_probs), _arrays(grammar), transitions.astype(np.float32))
    for piece in scores:
        piece = np.require(piece, np.float32, ["C", "W"])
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

    tokens = tokens[:active]
    last_states = graph.states[tokens["state"]]
    ending = np.where(last_states[:, FINAL], scale * transitions[last_states[:, UNIT], NEXT], -np.inf)
    if grammar:
        ending = ending + grammar.final[tokens["history"]]
    complete = bool(np.isfinite(ending).any())
    totals = tokens["score"] + (ending if complete else 0.0)
    paths: dict[int, Path] = {}
    for index in np.argsort(-totals, kind="stable"):
        if len(paths) == options.nbest or totals[index] == -np.inf:
            break
        if tokens[index]["words"] not in paths:
            steps = trace[backtrack(trace, int(tokens[index]["trace"]))]
            paths[tokens[index]["words"]] = _path(graph, steps, frames, float(totals[index]), complete)
    return list(paths.values())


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


def _path(graph: Graph, steps: Ints, frames: int, score: float, complete: bool) -> Path:
    arcs = graph.arcs[steps[:, ARC]]
    states = graph.states[arcs[:, TARGET]]
    begins_phone = states[:, POSITION] == 0
    ends_word = arcs[begins_phone, ENDS_WORD][np.cumsum(begins_phone) - 1]
    lengths = np.append(steps[1:, FRAME], frames) - steps[:, FRAME]
    visits = np.array([states[:, PHONE], states[:, POSITION], ends_word, lengths], np.int32).T.copy()
    return Path(score, complete, Alignment(visits), states[:, UNIT].copy(), arcs[begins_phone, WORD])
