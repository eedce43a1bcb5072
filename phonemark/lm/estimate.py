"""Smoothed n-grams and X-grams from text.

Both smoothings interpolate: P(w | h) = (c(h w) − d) / total(h) + γ(h) P(w | h without its oldest word),
where γ(h) is what the first term leaves, down to a uniform distribution.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from phonemark.errors import InputError
from phonemark.lang.symbols import END, START
from phonemark.lm.ngram import Ngram, NgramModel
from phonemark.lm.options import NgramOptions

Counts = dict[Ngram, dict[str, int]]  # for the histories of one length: what follows, how often


def estimate_ngram(
    sentences: Iterable[Sequence[str]], options: NgramOptions, vocabulary: Iterable[str] = ()
) -> NgramModel:
    """Words of `vocabulary` that the text lacks share the probability left for unseen words."""
    counts = _count(sentences, options.order)
    if not counts[0]:
        raise InputError("the text has no words to estimate a language model from")
    _drop_weak_histories(counts, options.min_count, options.min_divergence)
    if options.smoothing == "kneser-ney":
        _count_contexts(counts)

    words = {*counts[0][()], *vocabulary} - {START}
    model = NgramModel({(START,): -math.inf}, {})
    probabilities: dict[Ngram, float] = {}
    for level in counts:
        share = _kneser_ney(level) if options.smoothing == "kneser-ney" else _witten_bell
        for history, followers in level.items():
            own = share(followers)
            left = 1 - sum(own.values())
            for word in followers if history else words:
                shorter = probabilities[(*history[1:], word)] if history else 1 / len(words)
                probabilities[(*history, word)] = own.get(word, 0.0) + left * shorter
            if history:
                model.backoffs[history] = math.log(left)
    model.log_probs.update((ngram, math.log(probability)) for ngram, probability in probabilities.items())
    return model


def _count(sentences: Iterable[Sequence[str]], order: int) -> list[Counts]:
    padded = [(START, *(w for w in sentence if w not in (START, END)), END) for sentence in sentences]
    ngrams: list[Counter[Ngram]] = [Counter() for _ in range(order)]
    for sentence in padded:
        if len(sentence) > 2:
            for length, counter in enumerate(ngrams, 1):
                counter.update(zip(*(sentence[start:] for start in range(length)), strict=False))
    del ngrams[0][(START,)]
    counts: list[Counts] = [{} for _ in range(order)]
    for level, counter in zip(counts, ngrams, strict=True):
        for ngram, count in counter.items():
            level.setdefault(ngram[:-1], {})[ngram[-1]] = count
    return counts


def _drop_weak_histories(counts: list[Counts], min_count: int, min_divergence: float) -> None:
    """The X-gram: keep a history that is frequent and predicts unlike its back-off.

    The parts of a kept history stay too, since it is reached through one and backs off to the other.
    """
    if min_count <= 1 and min_divergence <= 0:
        return
    needed: set[Ngram] = set()
    for length in range(len(counts) - 1, 0, -1):
        counts[length] = {
            history: followers
            for history, followers in counts[length].items()
            if history in needed
            or (
                sum(followers.values()) >= min_count
                and _divergence(followers, counts[length - 1][history[1:]]) >= min_divergence
            )
        }
        needed = {part for history in counts[length] for part in (history[1:], history[:-1])}


def _divergence(followers: dict[str, int], shorter: dict[str, int]) -> float:
    """Kullback–Leibler: Σ p(w) log(p(w) / q(w)), in nats, of relative frequencies."""
    total, shorter_total = sum(followers.values()), sum(shorter.values())
    terms = (n / total * math.log(n * shorter_total / (total * shorter[w])) for w, n in followers.items())
    return max(0.0, math.fsum(terms))


def _count_contexts(counts: list[Counts]) -> None:
    """Kneser–Ney's counts: all that a longer history accounts for counts once in the shorter one."""
    for shorter, longer in zip(counts, counts[1:], strict=False):
        for history, followers in longer.items():
            for word, count in followers.items():
                shorter[history[1:]][word] -= count - 1


def _kneser_ney(level: Counts) -> Callable[[dict[str, int]], dict[str, float]]:
    """Chen and Goodman's discounts d_k = k − (k+1) Y n_{k+1} / n_k for counts of 1, 2 and more.

    n_k is how many n-grams were seen k times, and Y = n_1 / (n_1 + 2 n_2). Where too little text or too
    few symbols put a d_k outside (0, k), all are k / 2.
    """
    n = Counter(count for followers in level.values() for count in followers.values())
    discounts = {k: k / 2 for k in (1, 2, 3)}
    if all(n[k] for k in (1, 2, 3, 4)):
        y = n[1] / (n[1] + 2 * n[2])
        estimated = {k: k - (k + 1) * y * n[k + 1] / n[k] for k in discounts}
        if all(0.01 < discount < k for k, discount in estimated.items()):
            discounts = estimated

    def share(followers: dict[str, int]) -> dict[str, float]:
        total = sum(followers.values())
        return {word: (count - discounts[min(count, 3)]) / total for word, count in followers.items()}

    return share


def _witten_bell(followers: dict[str, int]) -> dict[str, float]:
    """c(h w) / (c(h) + the number of different words after h)."""
    total = sum(followers.values()) + len(followers)
    return {word: count / total for word, count in followers.items()}
