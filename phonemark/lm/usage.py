"""How often a model's n-grams would be used, in an endless text drawn from the model itself."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.lm.ngram import NgramModel
from phonemark.lm.text import END, START
from phonemark.lm.trie import sum_by

_MAX_STEPS = 100


class Usage(NamedTuple):
    """Shares of the text's words, with an array for each length of n-gram."""

    answers: list[Floats]  # the n-gram is the longest one that ends at the word
    occurs: list[Floats]  # the n-gram ends at the word
    backs_off: list[Floats]  # the history comes before the word and has no n-gram for it


def usage_of(model: NgramModel, tolerance: float = 0.01) -> Usage:
    """From the stationary distribution over histories, stepped until less than `tolerance` of it moves."""
    levels = model.levels
    probabilities = [np.exp(each) for each in model.log_probs]
    states = [np.zeros(1), probabilities[1]]  # the first guess is the chain rule's
    for n in range(2, model.order):
        states.append(states[n - 1][levels[n].history] * probabilities[n])
    for step in range(_MAX_STEPS):
        asked = _asked(model, states)
        answers = _answers(model, asked, probabilities)
        following = [*answers[:-2], answers[-2] + sum_by(levels[-1].shorter, answers[-1], levels[-2])]
        if sum(np.abs(new - old).sum() for new, old in zip(following, states, strict=True)) < tolerance:
            break
        lag = 0.3 if step >= model.order else 0.0  # a chain that goes round in a cycle needs it to settle
        states = [(1 - lag) * new + lag * old for new, old in zip(following, states, strict=True)]

    occurs = list(answers)
    backs_off: list[Floats] = [np.zeros(1)] * model.order
    for n in range(model.order, 1, -1):
        occurs[n - 1] = answers[n - 1] + sum_by(levels[n].shorter, occurs[n], levels[n - 1])
        left = 1 - sum_by(levels[n].history, probabilities[n], levels[n - 1])
        backs_off[n - 1] = asked[n - 1] * np.maximum(left, 0)
    return Usage(answers, occurs, backs_off)


def _asked(model: NgramModel, states: list[Floats]) -> list[Floats]:
    """Each history's own probability, plus those of the longer ones times their back-off weights."""
    total = max(sum(each.sum() for each in states), np.finfo(float).tiny)
    asked = [each / total for each in states]
    for n in range(1, model.order):  # a new sentence follows each </s>
        is_end = model.levels[n].word == model.numbers[END]
        asked[1][model.numbers[START]] += asked[n][is_end].sum()
        asked[n][is_end] = 0
    for n in range(model.order - 1, 0, -1):
        weighted = asked[n] * np.exp(model.backoffs[n])
        asked[n - 1] += sum_by(model.levels[n].shorter, weighted, model.levels[n - 1])
    return asked


def _answers(model: NgramModel, asked: list[Floats], probabilities: list[Floats]) -> list[Floats]:
    answers: list[Floats] = [np.zeros(1)]
    for n, level in enumerate(model.levels[1:], 1):
        chances = asked[n - 1][level.history]
        if n < model.order:  # a longer history that has the word does not back off for it
            longer = model.levels[n + 1]
            weighted = (asked[n] * np.exp(model.backoffs[n]))[longer.history]
            chances = np.maximum(chances - sum_by(longer.shorter, weighted, level), 0)
        answers.append(chances * probabilities[n])
    return answers
