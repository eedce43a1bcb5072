"""Linear interpolation, P(w | h) = Σ λ_i P_i(w | h), written out as one back-off model."""

from collections.abc import Sequence

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.lm.ngram import NgramModel
from phonemark.lm.text import ABSENT, Sentences, TokenText, numbers_in
from phonemark.lm.trie import Level, distinct, first_levels, key_of

LEAST_WEIGHT = 1e-3  # so that a small development text cannot rule out one model's words
_MAX_ITERATIONS = 1000


def choose_weights(models: Sequence[NgramModel], sentences: Sentences) -> Floats:
    """The weights that make a development text likeliest, by EM (Jelinek and Mercer, 1980).

    Each step sets λ_i to the mean over the text of λ_i P_i(w | h) / Σ_j λ_j P_j(w | h).
    """
    text = TokenText.of(sentences)
    probabilities = np.exp([model.text_log_probs(text) for model in models])  # (models, tokens)
    probabilities = probabilities[:, probabilities.any(axis=0)]
    if probabilities.shape[1] <= len(text.ends):
        raise InputError("the development text has no word that the models know, so it cannot weigh them")
    weights: Floats = np.full(len(models), 1 / len(models))
    for _ in range(_MAX_ITERATIONS):
        previous = weights
        weights = weights * (probabilities / (weights @ probabilities)).mean(axis=1)
        if np.abs(weights - previous).max() < 1e-7:
            break
    weights = np.maximum(weights, LEAST_WEIGHT)
    return weights / np.sum(weights)


def mix_models(models: Sequence[NgramModel], weights: Sequence[float] | Floats) -> NgramModel:
    """Every n-gram that any model lists gets the exact mixture, and the others get it roughly, by back-off.

    This is Stolcke's (2002) static interpolation. A model gives nothing to a word that it lacks.
    """
    if len(weights) != len(models) or not min(weights) > 0 or not abs(sum(weights) - 1) < 1e-3:
        raise InputError(f"give {len(models)} weights, one for each model, that are above 0 and sum to 1")
    symbols = sorted({symbol for model in models for symbol in model.symbols})
    levels, places = _union(models, symbols)
    mixed = NgramModel.blank(symbols, levels)
    sums = [np.zeros(len(level)) for level in levels]
    for model, own, weight in zip(models, places, weights, strict=True):
        log_probs = np.array([-np.inf])
        for n, level in enumerate(levels[1:], 1):
            log_probs = log_probs[level.shorter]
            if n <= model.order:
                backoffs = np.zeros(len(levels[n - 1]))
                backoffs[own[n - 1]] = model.backoffs[n - 1]
                log_probs += backoffs[level.history]
                log_probs[own[n]] = model.log_probs[n]
            sums[n] += weight / sum(weights) * np.exp(log_probs)
        mixed.listed[1][own[1][model.listed[1]]] = True
    for n in range(1, len(levels)):
        np.log(sums[n], out=mixed.log_probs[n], where=sums[n] > 0)
        mixed.listed[n] |= n > 1  # a history must be listed to have a back-off weight
    mixed.normalize()
    return mixed


def _union(models: Sequence[NgramModel], symbols: list[str]) -> tuple[list[Level], list[list[Ints]]]:
    """The tree of all the models' n-grams, and for each model and length, where its own are in it."""
    levels = first_levels(len(symbols))
    places: list[list[Ints]] = [[np.zeros(1, np.int32), numbers_in(symbols, m.symbols)] for m in models]
    for n in range(2, max(model.order for model in models) + 1):
        parts = [(m.levels[n], own) for m, own in zip(models, places, strict=True) if n <= m.order]
        keys = [key_of(own[n - 1][part.history], own[1][part.word]) for part, own in parts]
        key = distinct(np.concatenate(keys))
        level = Level(key, np.full(len(key), ABSENT, np.int32))
        for (part, own), part_key in zip(parts, keys, strict=True):
            own.append(level.find(part_key))
            level.shorter[own[n]] = own[n - 1][part.shorter]
        levels.append(level)
    return levels, places
