"""Choosing on development text how much of a language model is whole words, and how much is pieces.

Every choice can write every word, so the probabilities that they give one text can be compared.
"""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from phonemark.lm.estimator import Estimator
from phonemark.lm.options import MAX_ORDER
from phonemark.lm.piece_cutting import Cutter, can_be_cut, letter_tokens
from phonemark.lm.text import TokenText

log = logging.getLogger(__name__)
_LARGE_TEXT = 1_000_000  # words; whole words win there, and a trial would take long
_FEW_WORDS = 100  # too few to learn pieces from
_EXTRA_DISCOUNTS = 0.3, 0.6


class Plan(NamedTuple):
    least_count: float  # of a word that stays whole
    pieces: int  # besides single letters
    longer_by: int  # than the order asked for, as a piece says less than a word


class _Trial(NamedTuple):
    cost: float  # of a development word
    plan: Plan
    estimator: Estimator


BESIDE_WORDS = [Plan(2, 1000, 0), Plan(2, 100, 1), Plan(4, 50, 2)]
ALONE = [Plan(np.inf, 300, 2), Plan(np.inf, 50, 3), Plan(np.inf, 0, 5)]
PLANS = {"auto": BESIDE_WORDS + ALONE, "beside": BESIDE_WORDS, "alone": ALONE}


def with_pieces(
    plain: Estimator,
    plans: Sequence[Plan],
    texts: Sequence[TokenText],
    dev: TokenText,
    complete: Callable[[Estimator], Estimator],
) -> Estimator:
    """`plain`, able to write any word, by the plan that makes `dev` likeliest; with no `dev`, by the first.

    `texts` are the transcripts and then any further text, which `complete` mixes in. The words of `plain`'s
    vocabulary have pronunciations of their own, so they stay whole unless pieces stand alone.
    """
    counts = sum((Counter(text.counts()) for text in texts), Counter[str]())
    letters = letter_tokens(texts[0].counts())
    if not letters:
        return complete(plain)
    if counts.total() > _LARGE_TEXT or not len(dev.tokens):
        return complete(_following(plans[0], plain, counts, letters))

    def trial(plan: Plan, extra_discount: float) -> _Trial:
        start = replace(plain, options=replace(plain.options, extra_discount=extra_discount))
        estimator = complete(_following(plan, start, counts, letters))
        cost = _cost_a_word(estimator, texts[0], dev)
        log.debug("%s, extra discount %g: %.3f nats a word", plan, extra_discount, cost)
        return _Trial(cost, plan, estimator)

    by_cost = attrgetter("cost")
    best = min((trial(plan, plain.options.extra_discount) for plan in plans), key=by_cost)
    if not plain.options.extra_discount:
        # Pieces repeat with their words, so the usual discounts trust a long n-gram too much.
        best = min(best, *(trial(best.plan, extra) for extra in _EXTRA_DISCOUNTS), key=by_cost)
    least_count, pieces, _ = best.plan
    log.info(
        "The development text chose letters and %d longer pieces, %s, with --extra-discount=%g",
        pieces,
        "alone" if least_count == np.inf else f"beside the words seen {least_count} times",
        best.estimator.options.extra_discount,
    )
    return best.estimator


def _following(plan: Plan, plain: Estimator, counts: Counter[str], letters: list[str]) -> Estimator:
    listed = plain.vocabulary if plan.least_count < np.inf else ()
    whole = {*listed, *(word for word, count in counts.items() if count >= plan.least_count)}
    rare = {word: count for word, count in counts.items() if word not in whole and can_be_cut(word)}
    cutter = Cutter.of(rare if len(rare) >= _FEW_WORDS else counts, plan.pieces, whole)
    options = replace(plain.options, order=min(plain.options.order + plan.longer_by, MAX_ORDER))
    return replace(plain, options=options, vocabulary=[*letters, *listed], cutter=cutter)


def _cost_a_word(estimator: Estimator, transcripts: TokenText, dev: TokenText) -> float:
    """−log P a word. A token that the model lacks is charged as the least likely one that it has."""
    log_probs = estimator.estimate(transcripts).text_log_probs(estimator.tokens(dev))
    known = log_probs > -np.inf
    return float(-np.where(known, log_probs, log_probs[known].min()).sum() / len(dev.tokens))
