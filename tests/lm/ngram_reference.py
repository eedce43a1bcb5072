"""N-gram models in dicts, one equation at a time: the slow reference for the arrays."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from phonemark.lm.ngram import NgramModel, NgramTable
from phonemark.lm.trie import words_of

START, END = "<s>", "</s>"
Ngram = tuple[str, ...]
Counts = dict[Ngram, dict[str, int]]  # for the histories of one length: what follows, how often
quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
texts = st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=7), min_size=1, max_size=12)
smoothings = st.sampled_from(["kneser-ney", "witten-bell"])


class Listing(NamedTuple):
    log_probs: dict[Ngram, float]
    backoffs: dict[Ngram, float]

    @classmethod
    def of(cls, model):
        listing = cls({}, {})
        for n in range(1, model.order + 1):
            rows = np.flatnonzero(model.listed[n])
            for row, words in zip(rows, words_of(model.levels, n, rows), strict=True):
                ngram = tuple(model.symbols[word] for word in words)
                listing.log_probs[ngram] = model.log_probs[n][row]
                if model.backoffs[n][row]:
                    listing.backoffs[ngram] = model.backoffs[n][row]
        return listing

    @property
    def order(self):
        return max(map(len, self.log_probs))

    def model(self):
        vocabulary = list({word: 0 for ngram in self.log_probs for word in ngram})
        tables = []
        for n in range(1, self.order + 1):
            ngrams = [ngram for ngram in self.log_probs if len(ngram) == n]
            words = np.array([[vocabulary.index(w) for w in ngram] for ngram in ngrams], int).reshape(-1, n)
            log_probs = np.array([self.log_probs[ngram] for ngram in ngrams])
            tables.append(NgramTable(words, log_probs, np.array([self.backoffs.get(g, 0) for g in ngrams])))
        return NgramModel.from_tables(vocabulary, tables)

    def log_prob(self, history, word):
        history = history[max(0, len(history) - self.order + 1) :]
        if (*history, word) in self.log_probs:
            return self.log_probs[(*history, word)]
        return self.backoffs.get(history, 0) + self.log_prob(history[1:], word) if history else -math.inf


def assert_sums_to_one(model):
    listing = Listing.of(model)
    for history in {(), ("never", "a"), *listing.log_probs, *(ngram[:-1] for ngram in listing.log_probs)}:
        probabilities = [math.exp(listing.log_prob(history, word)) for word in [*model.words, END]]
        assert abs(sum(probabilities) - 1) < 1e-6 and min(probabilities) > 0


def estimate_by_dicts(sentences: Iterable[Sequence[str]], options, vocabulary: Iterable[str] = ()) -> Listing:
    """Words of `vocabulary` that the text lacks share the probability left for unseen words."""
    counts = _count(sentences, options.order)
    _drop_weak_histories(counts, options.min_count, options.min_divergence)
    if options.smoothing == "kneser-ney":
        _count_contexts(counts)

    words = {*counts[0][()], *vocabulary} - {START}
    model = Listing({(START,): -math.inf}, {})
    probabilities: dict[Ngram, float] = {}
    for level in counts:
        share = (
            _kneser_ney(level, options.extra_discount) if options.smoothing == "kneser-ney" else _witten_bell
        )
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


def _kneser_ney(level: Counts, extra: float) -> Callable[[dict[str, int]], dict[str, float]]:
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
    discounts = {k: min(discount + extra * (1 - discounts[1]), k) for k, discount in discounts.items()}

    def share(followers: dict[str, int]) -> dict[str, float]:
        total = sum(followers.values())
        return {word: (count - discounts[min(count, 3)]) / total for word, count in followers.items()}

    return share


def _witten_bell(followers: dict[str, int]) -> dict[str, float]:
    """c(h w) / (c(h) + the number of different words after h)."""
    total = sum(followers.values()) + len(followers)
    return {word: count / total for word, count in followers.items()}
