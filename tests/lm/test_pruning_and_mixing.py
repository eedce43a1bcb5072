import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.lm.estimate import estimate_ngram
from phonemark.lm.mixing import choose_weights, mix_models
from phonemark.lm.options import NgramOptions
from phonemark.lm.pruning import entropy_increases, prune_model, refitted
from phonemark.lm.usage import usage_of
from tests.lm.ngram_reference import Listing, assert_sums_to_one, quick, smoothings, texts

WORDS = ["a", "b", "c", "d", "</s>"]


def random_model(order=3, seed=0):
    generator = np.random.default_rng(seed)
    text = [generator.choice(WORDS[:4], generator.integers(1, 7), p=[0.5, 0.3, 0.1, 0.1]) for _ in range(15)]
    return estimate_ngram([sentence.tolist() for sentence in text], NgramOptions(order))


def stationary(listing):
    """Each whole history's probability, as an eigenvector of the matrix of transitions."""
    length = listing.order - 1
    states = [("<s>", *words) for n in range(length) for words in itertools.product(WORDS[:4], repeat=n)]
    states += itertools.product(WORDS[:4], repeat=length)
    moves = np.zeros((len(states), len(states)))
    for (index, state), word in itertools.product(enumerate(states), WORDS):
        target = ("<s>",) if word == "</s>" else (*state, word)[-length:]
        moves[states.index(target), index] += math.exp(listing.log_prob(state, word))
    values, vectors = np.linalg.eig(moves)
    vector = vectors[:, values.real.argmax()].real
    return dict(zip(states, vector / vector.sum(), strict=True))


def divergence(whole, other, histories):
    pairs = [
        (share, whole.log_prob(history, word), other.log_prob(history, word))
        for (history, share), word in itertools.product(histories.items(), WORDS)
    ]
    return sum(share * math.exp(p) * (p - q) for share, p, q in pairs)


def normalized(log_probs):
    listing = Listing(log_probs, {})
    for history in sorted({ngram[:-1] for ngram in log_probs} - {()}, key=len):
        words = [word for word in WORDS if (*history, word) in log_probs]
        left = [1 - sum(math.exp(listing.log_prob(h, w)) for w in words) for h in (history, history[1:])]
        listing.backoffs[history] = math.log(left[0] / left[1]) if len(words) < len(WORDS) else 0
    return listing


@pytest.mark.parametrize("order", [2, 3, 4])
def test_each_ngrams_worth_is_the_relative_entropy_of_dropping_it(order):
    model = random_model(order)
    whole = Listing.of(model)
    histories = stationary(whole)
    found = np.concatenate(entropy_increases(model, usage_of(model, 1e-10))[2:])
    for ngram, increase in zip([each for each in whole.log_probs if len(each) > 1], found, strict=True):
        history = ngram[:-1]
        share = sum(p for state, p in histories.items() if state[-len(history) :] == history)
        without = normalized({other: value for other, value in whole.log_probs.items() if other != ngram})
        assert increase == pytest.approx(divergence(whole, without, {history: share}), abs=1e-8)


@pytest.mark.parametrize(("order", "size"), [(2, 10), (3, 6), (3, 25), (4, 40)])
def test_no_small_change_brings_a_pruned_model_nearer_to_the_whole(order, size):
    model = random_model(order)
    whole, pruned = Listing.of(model), Listing.of(prune_model(model, max_ngrams=size))
    histories = stationary(whole)
    best = divergence(whole, pruned, histories)
    unfitted = normalized({ngram: whole.log_probs[ngram] for ngram in pruned.log_probs})
    assert best < divergence(whole, unfitted, histories)
    for ngram, change in itertools.product(pruned.log_probs, (-0.05, 0.05)):
        changed = pruned.log_probs | {ngram: pruned.log_probs[ngram] + change}
        siblings = [other for other in changed if other[:-1] == ngram[:-1]]
        if len(siblings) >= len(WORDS):
            total = math.log(sum(math.exp(changed[other]) for other in siblings))
            changed |= {other: changed[other] - total for other in siblings}
        assert divergence(whole, normalized(changed), histories) > best - 1e-5


def test_fitting_with_nothing_dropped_changes_nothing():
    model = random_model(4)
    again = refitted(model, usage_of(model), [np.ones(len(level), bool) for level in model.levels])
    assert Listing.of(again).log_probs == pytest.approx(Listing.of(model).log_probs)


@quick
@given(texts, st.integers(1, 6), smoothings, st.integers(0, 30), st.sampled_from([0, 1e-3, 0.1]))
def test_pruned_models_are_small_enough_and_sum_to_one(text, order, smoothing, size, threshold):
    model = estimate_ngram(text, NgramOptions(order, smoothing))
    pruned = prune_model(model, threshold, size)
    assert pruned.words == model.words
    assert pruned.num_ngrams <= max(size or model.num_ngrams, len(model.symbols))
    assert set(Listing.of(pruned).log_probs) <= set(Listing.of(model).log_probs)
    assert_sums_to_one(pruned)


def test_the_threshold_is_a_share_of_the_perplexity():
    model = random_model(2)
    costs = np.expm1(entropy_increases(model, usage_of(model))[2])
    assert len(prune_model(model, 0.003).levels[2]) == np.count_nonzero(costs >= 0.003) > 0


@quick
@given(texts, texts, st.integers(1, 4), st.integers(1, 4), st.floats(0.01, 0.99))
def test_a_mixture_is_exact_for_listed_ngrams_and_sums_to_one(first, second, order, other_order, weight):
    renamed = [[word.replace("a", "z") for word in sentence] for sentence in second]
    models = [estimate_ngram(first, NgramOptions(order)), estimate_ngram(renamed, NgramOptions(other_order))]
    one, other = map(Listing.of, models)
    mixed = mix_models(models, [weight, 1 - weight])
    expected = {
        ngram: weight * math.exp(one.log_prob(ngram[:-1], ngram[-1]))
        + (1 - weight) * math.exp(other.log_prob(ngram[:-1], ngram[-1]))
        for ngram in one.log_probs | other.log_probs
    }
    assert {ngram: math.exp(p) for ngram, p in Listing.of(mixed).log_probs.items()} == pytest.approx(expected)
    assert_sums_to_one(mixed)


def test_models_that_lack_shorter_ngrams_mix_and_prune():
    listed = Listing.of(random_model(4)).log_probs
    ragged = normalized({ngram: p for ngram, p in listed.items() if ngram[0] != "a" or len(ngram) == 1})
    assert not ragged.model().listed[2].all()
    assert_sums_to_one(mix_models([ragged.model(), random_model(2, seed=1)], [0.7, 0.3]))
    assert_sums_to_one(prune_model(ragged.model(), 1e-3))


def test_em_finds_the_weight_that_a_search_finds():
    models = [estimate_ngram([list(text)], NgramOptions(2)) for text in ("abababcab", "cbacbaacbd")]
    dev = [list("ababcbaab"), list("abdx")]
    one, other = (np.exp(model.text_log_probs(dev)) for model in models)
    known = one + other > 0
    best = max(np.arange(1, 1000) / 1000, key=lambda w: np.log((w * one + (1 - w) * other)[known]).sum())
    assert 0.1 < best < 0.9 and choose_weights(models, dev) == pytest.approx([best, 1 - best], abs=1e-3)
    with pytest.raises(InputError, match="no word that the models know"):
        choose_weights(models, [["x"]])
    with pytest.raises(InputError, match="sum to 1"):
        mix_models(models, [0.5, 0.6])
