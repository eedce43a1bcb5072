"""Choose a stable-point model's minimum phone duration on development data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from phonemark.decoding.tuning import Development, Weights
from phonemark.errors import InputError
from phonemark.lm.grammar import Grammar
from phonemark.msp.estimation import parts_of
from phonemark.msp.moves import frame_ms
from phonemark.search.decoding_graph import phone_graph
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus

_STEP_MS = 10
_LONGEST_MS = 70
_PENALTIES = (-1.0, 0.5, 2.0)


class Duration(NamedTuple):
    model: AcousticModel  # with the best minimum
    ms: float  # that minimum
    rates: dict[float, float]  # the phone error rate at each minimum tried, in ms


def choose_duration(
    corpus: Corpus, model: AcousticModel, grammar: Grammar, references: Mapping[str, list[str]]
) -> Duration:
    """Recognise the corpus, whose `references` are phones, with longer and longer minimums.

    A longer minimum and a higher penalty both stop insertions, so each minimum gets its best penalty.
    The minimum grows until the errors do.
    """
    references = {key: references[key] for key in corpus.keys if key in references}
    if not any(references.values()):
        raise InputError(f"{corpus.rspecifier}: none of its utterances has a transcript to tune on")
    units = parts_of(model).units
    shift_ms = frame_ms(model.front_end)
    shortest = int(units.points.min())
    longest = max(shortest, round(_LONGEST_MS / shift_ms))
    weights = [(model.lm_weight, penalty) for penalty in _PENALTIES]
    rates: dict[float, float] = {}
    best = None
    for frames in range(shortest, longest + 1, max(1, round(_STEP_MS / shift_ms))):
        ms = frames * shift_ms
        candidate = replace(model, units=replace(units, min_frames=frames))
        rates[ms] = lowest_error_rate(corpus, candidate, grammar, references, weights)
        if best and rates[ms] >= rates[best.ms]:
            break
        best = Duration(candidate, ms, rates)
    assert best is not None
    return best


def lowest_error_rate(
    corpus: Corpus,
    model: AcousticModel,
    grammar: Grammar,
    references: Mapping[str, list[str]],
    weights: list[tuple[float, float]],
) -> float:
    """The least phone error of some pairs (lm_weight, insertion_penalty); the middle one decodes."""
    lm_weight, penalty = weights[len(weights) // 2]
    graph = phone_graph(model, grammar).with_options(lm_weight=lm_weight, insertion_penalty=penalty)
    development = Development.of(corpus, model, graph, references)
    return min(development.error_rate(development.best_texts(Weights(*pair))) for pair in weights)
