"""Choose a stable-point model's minimum phone duration on development data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phonemark.decoding.recognition import try_weights
from phonemark.errors import InputError
from phonemark.evaluate.errors import count_errors
from phonemark.lm.grammar import Grammar
from phonemark.msp.estimation import parts_of
from phonemark.msp.moves import frame_ms
from phonemark.search.decoding_graph import phone_graph
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

_STEP_MS, _LONGEST_MS = 10, 70
_PENALTIES = (-1.0, 0.5, 2.0)


def choose_duration(
    corpus: Corpus, model: AcousticModel, grammar: Grammar, references: Mapping[str, list[str]]
) -> tuple[AcousticModel, dict[float, float]]:
    """The model with the best minimum, and the phone error rate at each one tried, in ms.

    A longer minimum and a higher penalty both stop insertions, so each minimum gets its best penalty.
    The minimum grows until the errors do.
    """
    references = {key: references[key] for key in corpus.keys if key in references}
    if not any(references.values()):
        raise InputError(f"{corpus.rspecifier}: none of its utterances has a transcript to tune on")
    units, shift_ms = parts_of(model)[0], frame_ms(model.front_end)
    shortest, step = int(units.points.min()), max(1, round(_STEP_MS / shift_ms))
    best, lowest, rates = model, np.inf, {}
    for frames in range(shortest, max(shortest, round(_LONGEST_MS / shift_ms)) + 1, step):
        candidate = replace(model, units=replace(units, min_frames=frames))
        rates[frames * shift_ms] = rate = _error_rate(corpus, candidate, grammar, references)
        if rate >= lowest:
            break
        best, lowest = candidate, rate
    return best, rates


def _error_rate(
    corpus: Corpus, model: AcousticModel, grammar: Grammar, references: Mapping[str, list[str]]
) -> float:
    weights = [(model.lm_weight, penalty) for penalty in _PENALTIES]
    found = list(corpus.map(try_weights, model, phone_graph(model, grammar), weights, corpus.threads_a_block))
    texts = [
        {k: text for part in parts for k, text in part.items() if k in references}
        for parts in zip(*found, strict=True)
    ]
    return min(count_errors(references, text).rate for text in texts)
