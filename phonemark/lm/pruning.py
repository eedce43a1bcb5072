"""Entropy pruning (Stolcke, 1998): drop the n-grams whose loss changes the model least.

Kneser–Ney's shorter n-grams are meant only for what the longer ones leave, which spoils the plain method in
two ways (Chelba et al., 2010). So a history's probability is taken from the text that the model itself would
write, and the n-grams that stay are fitted to that text again.
"""

import numpy as np

from phonemark.arrays import Array, Floats
from phonemark.lm.ngram import NgramModel
from phonemark.lm.trie import Level, subtree, sum_by, with_parts
from phonemark.lm.usage import Usage, usage_of

_FITTING_STEPS = 8
_PRIOR_SHARE = 1e-3  # of the old probabilities; it holds those on which the model's own text is silent
_LEAST_LEFT = 1e-9  # a smaller difference from 1 is mostly rounding


def prune_model(model: NgramModel, threshold: float = 0.0, max_ngrams: int = 0) -> NgramModel:
    """Drop each n-gram whose loss alone would raise the perplexity by less than the share `threshold`.

    With `max_ngrams`, the threshold rises until no more than that are left. All 1-grams stay in any case,
    and so do the parts of an n-gram that stays.
    """
    if model.order == 1 or not (threshold or 0 < max_ngrams < model.num_ngrams):
        return model
    usage = usage_of(model)
    worth = entropy_increases(model, usage)
    for n in range(model.order, 2, -1):  # an n-gram is worth as much as any that it is part of
        np.maximum.at(worth[n - 1], model.levels[n].history, worth[n])
        np.maximum.at(worth[n - 1], model.levels[n].shorter, worth[n])
    least = np.log1p(threshold)
    room = max(max_ngrams - int(np.count_nonzero(model.listed[1])), 0)
    if max_ngrams and room < sum(map(len, worth[2:])):
        best_dropped = np.partition(np.concatenate(worth[2:]), -room - 1)[-room - 1]
        least = max(least, np.nextafter(best_dropped, np.inf))
    return refitted(model, usage, with_parts(model.levels, [each >= least for each in worth]))


def entropy_increases(model: NgramModel, usage: Usage) -> list[Floats]:
    """For each n-gram "h w" of two words or more, the relative entropy of dropping it alone:

    D = P(h) [P(w | h) log(P(w | h) / (α′ P(w | h′))) + (1 − Σ P(v | h)) log(α / α′)],

    where the sum is over the listed words, and α and α′ are h's back-off weights before and after.
    """
    levels = model.levels
    increases = [np.full(len(level), np.inf) for level in levels[:2]]
    for n in range(2, model.order + 1):
        history = levels[n].history
        left, left_shorter = model.left_over(n)
        log_p = model.log_probs[n]
        log_shorter = model.log_probs[n - 1][levels[n].shorter]
        p = np.exp(log_p)
        log_new_weight = np.log((left[history] + p) / (left_shorter[history] + np.exp(log_shorter)))
        with np.errstate(invalid="ignore"):  # an impossible n-gram counts as worthless
            increase = np.nan_to_num(p * (log_p - log_shorter - log_new_weight), copy=False)
        increase += left[history] * (np.log(left / left_shorter)[history] - log_new_weight)
        increase *= (usage.backs_off[n - 1] + sum_by(history, usage.occurs[n], levels[n - 1]))[history]
        increase[~model.listed[n]] = -np.inf
        increases.append(increase)
    return increases


def refitted(model: NgramModel, usage: Usage, kept: list[Array]) -> NgramModel:
    """The model on the n-grams `kept` that is nearest to the whole one, in relative entropy.

    A word that a dropped n-gram answered is now answered by its longest shorter form that stays, after the
    histories between have backed off. The probabilities are those that make this likeliest.
    """
    answers = list(usage.answers)
    backs_off = list(usage.backs_off)
    for n in range(model.order, 1, -1):
        level, below = model.levels[n], model.levels[n - 1]
        answers[n - 1] = answers[n - 1] + sum_by(level.shorter, answers[n] * ~kept[n], below)
        backs_off[n - 1] = backs_off[n - 1] + sum_by(level.history, usage.occurs[n] * ~kept[n], below)
    answers = [each[mask] for each, mask in zip(answers, kept, strict=True)]
    backs_off = [each[mask] for each, mask in zip(backs_off, kept, strict=False)]

    pruned = NgramModel.blank(model.symbols, subtree(model.levels, kept))
    for n in range(1, pruned.order + 1):
        probabilities = _fitted(pruned.levels, n, np.exp(model.log_probs[n][kept[n]]), answers[n], backs_off)
        np.log(probabilities, out=pruned.log_probs[n], where=probabilities > 0)
        pruned.listed[n][:] = True if n > 1 else model.listed[1]
    pruned.normalize()
    return pruned


def _fitted(levels: list[Level], n: int, initial: Floats, answers: Floats, backs_off: list[Floats]) -> Floats:
    """P(w | h) ← how often h answers w / how often it has the chance to (Hunter, 2004).

    When a longer history g backs off to h, the words of g have no chance, and the others' chances grow by
    1 / (1 − Σ P(v | h)), summed over the words v of g.
    """
    level, histories = levels[n], levels[n - 1]
    history = level.history
    asked = backs_off[n - 1] + sum_by(history, answers, histories)
    prior = np.where(asked > 0, _PRIOR_SHARE * asked, 1)
    asked += prior
    answers = answers + prior[history] * initial
    passes = backs_off[n - 1] + prior * np.maximum(1 - sum_by(history, initial, histories), 0)
    if n + 1 == len(levels):
        return answers / asked[history]
    longer = levels[n + 1]
    probabilities = initial
    for _ in range(_FITTING_STEPS):
        taken = sum_by(longer.history, probabilities[longer.shorter], level)
        scaled = backs_off[n] / np.maximum(1 - taken, _LEAST_LEFT)
        chances = asked + sum_by(level.shorter, scaled - backs_off[n], histories)
        barred = sum_by(longer.shorter, scaled[longer.history], level)
        own = answers / np.maximum(chances[history] - barred, prior[history])
        probabilities = own / (passes / chances + sum_by(history, own, histories))[history]
    return probabilities
