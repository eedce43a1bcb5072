"""Smoothed n-grams and X-grams from text.

Both smoothings interpolate: P(w | h) = (c(h w) − d) / total(h) + γ(h) P(w | h without its oldest word),
where γ(h) is what the first term leaves, down to a uniform distribution.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.lm.ngram import NgramModel
from phonemark.lm.options import NgramOptions
from phonemark.lm.text import ABSENT, END, START, Sentences, TokenText
from phonemark.lm.trie import Level, first_levels, key_of, level_above, subtree, sum_by


def estimate_ngram(sentences: Sentences, options: NgramOptions, vocabulary: Iterable[str] = ()) -> NgramModel:
    """Words of `vocabulary` that the text lacks share the probability left for unseen words."""
    text = TokenText.of(sentences).without_marks().without_empty_sentences()
    if not len(text.tokens):
        raise InputError("the text has no words to estimate a language model from")
    symbols = sorted({*text.counts(), *vocabulary, START, END})
    start = symbols.index(START)
    levels, counts = _count(text.padded(symbols), len(symbols), start, options.order)
    if options.min_count > 1 or options.min_divergence > 0:
        levels, counts = _without_weak_histories(levels, counts, options)
    if options.smoothing == "kneser-ney":
        _count_contexts(levels, counts)

    model = NgramModel.blank(symbols, levels)
    smoothed = _witten_bell
    if options.smoothing == "kneser-ney":
        smoothed = partial(_kneser_ney, extra=options.extra_discount)
    probabilities = np.array([1 / (len(symbols) - 1)])  # uniform over all but <s>
    for n in range(1, len(levels)):
        history = levels[n].history
        own, left = smoothed(counts[n], history, levels[n - 1])
        probabilities = own + left[history] * probabilities[levels[n].shorter]
        np.log(probabilities, out=model.log_probs[n])
        model.listed[n][:] = True
        if n > 1:
            np.log(left, out=model.backoffs[n - 1], where=left > 0)
    model.log_probs[1][start] = -np.inf
    return model


def _count(tokens: Ints, num_symbols: int, start: int, order: int) -> tuple[list[Level], list[Ints]]:
    """The n-grams within the padded sentences, and how often each occurs."""
    levels = first_levels(num_symbols)
    is_inside = tokens != start
    counts: list[Ints] = [np.zeros(1, np.int64), np.bincount(tokens[is_inside], minlength=num_symbols)]
    ending_here = tokens  # at each token, the number of the n-gram that it ends
    for n in range(2, order + 1):
        ends_one = is_inside[1:] & (ending_here[:-1] != ABSENT)
        if not ends_one.any():
            break
        keys = key_of(ending_here[:-1][ends_one], tokens[1:][ends_one])
        if n < order:
            keys, numbers, times = np.unique(keys, return_inverse=True, return_counts=True)
            ending_here = np.full(len(tokens), ABSENT, np.int32)
            ending_here[1:][ends_one] = numbers
            del numbers
        else:
            keys, times = np.unique(keys, return_counts=True)
        levels.append(level_above(levels[-1], keys))
        counts.append(times)
    return levels, counts


def _without_weak_histories(
    levels: list[Level], counts: list[Ints], options: NgramOptions
) -> tuple[list[Level], list[Ints]]:
    """The X-gram: keep a history that is frequent and predicts unlike its back-off.

    Unlikeness is Kullback and Leibler's Σ p(w) log(p(w) / q(w)), in nats, of relative frequencies.
    The parts of a kept history stay too, since it is reached through one and backs off to the other.
    """
    totals = [sum_by(levels[n].history, counts[n], levels[n - 1]) for n in range(1, len(levels))]
    kept = [np.ones(len(level), bool) for level in levels]
    needed = np.zeros(len(levels[-2]), bool)
    for n in range(len(levels) - 1, 1, -1):
        level, below = levels[n], levels[n - 1]
        p = counts[n] / totals[n - 1][level.history]
        q = counts[n - 1][level.shorter] / totals[n - 2][below.history[level.shorter]]
        divergence = np.maximum(sum_by(level.history, p * np.log(p / q), below), 0)
        is_frequent = totals[n - 1] >= max(options.min_count, 1)
        is_strong = needed | (is_frequent & (divergence >= options.min_divergence))
        kept[n] = is_strong[level.history]
        needed = np.zeros(len(levels[n - 2]), bool)
        needed[below.history[is_strong]] = needed[below.shorter[is_strong]] = True
    levels = subtree(levels, kept)
    return levels, [counts[n][kept[n]] for n in range(len(levels))]


def _count_contexts(levels: list[Level], counts: list[Ints]) -> None:
    """Kneser–Ney's counts: all that a longer history accounts for counts once in the shorter one."""
    for n in range(2, len(levels)):
        counts[n - 1] -= sum_by(levels[n].shorter, counts[n] - 1, levels[n - 1]).astype(np.int64)


def _kneser_ney(counts: Ints, history: Ints, histories: Level, extra: float) -> tuple[Floats, Floats]:
    """Each n-gram's own share, (c(h w) − d) / c(h), and each history's γ. Each d gains extra (1 − d_1)."""
    usual = _discounts(counts)
    discount = np.minimum(usual + extra * (1 - usual[1]), np.arange(4))[np.minimum(counts, 3)]
    total = np.maximum(sum_by(history, counts, histories), 1)
    return (counts - discount) / total[history], sum_by(history, discount, histories) / total


def _discounts(counts: Ints) -> Floats:
    """Chen and Goodman's d_k = k − (k+1) Y n_{k+1} / n_k for counts of 0, 1, 2 and more.

    n_k is how many n-grams were seen k times, and Y = n_1 / (n_1 + 2 n_2). Where too little text or too
    few symbols put a d_k outside (0, k), all are k / 2.
    """
    n = np.bincount(np.minimum(counts, 5), minlength=5)
    if n[1:5].all():
        y = n[1] / (n[1] + 2 * n[2])
        estimated = {k: k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3)}
        if all(0.01 < discount < k for k, discount in estimated.items()):
            return np.array([0.0, *estimated.values()])
    return np.arange(4) / 2


def _witten_bell(counts: Ints, history: Ints, histories: Level) -> tuple[Floats, Floats]:
    """Each n-gram's own share, c(h w) / (c(h) + the number of different words after h), and each γ."""
    different = sum_by(history, counts > 0, histories)
    total = np.maximum(sum_by(history, counts, histories) + different, 1)
    return counts / total[history], different / total
