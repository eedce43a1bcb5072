"""Choose the grammar's weight and the insertion penalty on development data."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phonemark.decoding.recognition import try_weights
from phonemark.errors import InputError
from phonemark.evaluate.errors import count_errors
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
Step = tuple[int, int]  # a place on the grid of weights and penalties
_WEIGHT_RATIO, _PENALTY_STEP = 1.25, 1.0
_MAX_LINES = 5


def tune(
    corpus: Corpus, model: AcousticModel, graph: DecodingGraph, references: Mapping[str, list[str]]
) -> tuple[DecodingGraph, dict[str, list[str]], dict[tuple[float, float], float]]:
    """The tuned graph, what it recognises, and the error rate of each pair of weights tried.

    It searches along one axis at a time. Error rates on little data are jagged, so each is
    averaged with its neighbours', and a tie goes to the smaller move.
    """
    references = {key: references[key] for key in corpus.keys if key in references}
    if not any(references.values()):
        raise InputError(f"{corpus.rspecifier}: none of its utterances has a transcript to tune on")
    rates: dict[Step, float] = {}
    texts: dict[Step, dict[str, list[str]]] = {}

    def weights(step: Step) -> tuple[float, float]:
        weight = graph.options.lm_weight * _WEIGHT_RATIO ** step[0]
        return round(weight, 3), graph.options.insertion_penalty + _PENALTY_STEP * step[1]

    def measure(steps: list[Step]) -> None:
        trials = list(map(weights, steps))
        for found in corpus.map(try_weights, model, graph, trials, corpus.threads_a_block) if steps else ():
            for step, part in zip(steps, found, strict=True):
                texts.setdefault(step, {}).update(part)
        for step in steps:
            rates[step] = count_errors(references, {key: texts[step][key] for key in references}).rate

    best, axis, moves = (0, 0), 0, np.arange(-2, 3)
    for line in range(_MAX_LINES):
        steps = [(best[0] + move * (1 - axis), best[1] + move * axis) for move in moves.tolist()]
        measure([step for step in steps if step not in rates])
        smoothed = np.convolve(np.pad([rates[step] for step in steps], 1, "edge"), [0.25, 0.5, 0.25], "valid")
        choice = int(np.argmin(smoothed + 0.02 * np.abs(moves)))
        best = steps[choice]
        log.info("weight %g, penalty %g: %.2f%% errors", *weights(best), rates[best])
        if abs(moves[choice]) < 2:  # at the end of a line, go on the same way
            if line > 0 and moves[choice] == 0:
                break
            axis = 1 - axis
    weight, penalty = weights(best)
    options = replace(graph.options, lm_weight=weight, insertion_penalty=penalty)
    return (
        replace(graph, options=options),
        texts[best],
        {weights(step): rate for step, rate in sorted(rates.items())},
    )
