"""The first model, a Gaussian for each phone, made before anything is known of where the words are."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phonemark.aligner.phonetics import describe
from phonemark.aligner.start import sorted_by_sound
from phonemark.aligner.units import SILENCE_UNIT, PhoneParts
from phonemark.arrays import Array, Floats, Ints
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import Mixtures, powers
from phonemark.features.endpoints import pauses
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID
from phonemark.recordings.cutting.chain import STEP, chain_of, drawn_places, in_steps, step_likelihoods
from phonemark.recordings.cutting.passages import BLOCK, Block

_ITERATIONS = 20  # of an attempt
_OFFER_EVERY = 10
_SCALE = 0.5  # of log likelihoods
_LEAST_LIKELIHOOD = 0.1
_JUMP = 1e-30


class _Attempt(NamedTuple):
    is_flat: bool  # all phones start alike, as their names may mislead
    reach: int  # phones on each side of a block's share of the text


_ATTEMPTS = [
    _Attempt(is_flat=False, reach=700),
    _Attempt(is_flat=True, reach=30),
    _Attempt(is_flat=False, reach=2000),
    *[_Attempt(is_flat=True, reach=reach) for reach in (700, 100, 30, 300, 100, 30)],
]


class _Sample(NamedTuple):
    powers: Floats  # steps × (1 + 2 · dim)
    chain: Ints
    move: float


def first_models(blocks: Sequence[Block], phones: list[str]) -> Iterator[Floats]:
    """Statistics of one model after another, for the caller to stop at a good one.

    This is stochastic EM: draw each block's path through the text near where even speech would put it,
    and count the frames. It can settle in a wrong place, so it starts afresh a few times.
    """
    random = np.random.default_rng(0)
    for is_flat, reach in _ATTEMPTS:
        samples = [_sample(block, len(phones), reach) for block in blocks]
        stats = _by_kind_of_sound(blocks, phones, random)
        if is_flat:
            stats[FIRST_SPOKEN_ID:] = stats[FIRST_SPOKEN_ID:].mean(axis=0)
        for iteration in range(1, _ITERATIONS + 1):
            gaussians = Mixtures.from_moments(stats)
            stats = np.sum([_drawn_statistics(sample, gaussians, random) for sample in samples], axis=0)
            if iteration % _OFFER_EVERY == 0:
                yield stats


def likely_vowels(text: Ints, phone_count: int) -> Array:
    """A mask of the phones, from the two classes that alternate most in the text.

    They are the signs of the lowest eigenvector of the normalised counts of neighbours. Vowels are the fewer.
    """
    neighbours = np.zeros((phone_count, phone_count))
    np.add.at(neighbours, (text[:-1], text[1:]), 1)
    neighbours += neighbours.T
    np.fill_diagonal(neighbours, 0)
    scales = np.maximum(neighbours.sum(axis=1), 1) ** -0.5
    sides = np.linalg.eigh(neighbours * scales * scales[:, None])[1][:, 0]
    return min(sides > 1e-9, sides < -1e-9, key=np.count_nonzero)


def _by_kind_of_sound(blocks: Sequence[Block], phones: list[str], random: np.random.Generator) -> Floats:
    """Each phone gets the statistics of its family: fricatives hiss, stops are quiet, vowels are loud."""
    text = np.concatenate([utterance.phones for utterance in dict(blocks)])
    text = text[text >= FIRST_SPOKEN_ID]
    is_vowel = likely_vowels(text, len(phones))
    names = [
        name if sound.family != "unread" else "a" if is_vowel[phone] else "d"
        for phone, (name, sound) in enumerate(zip(phones, describe(phones), strict=True))
    ]
    parts = PhoneParts.of(names, shortest=1)
    families = np.unique([sound.family for sound in parts.sounds], return_inverse=True)[1]  # of each phone
    stats = []
    for utterance, start in blocks:
        feats = utterance.feats(start, start + BLOCK)
        units = parts.first[random.choice(text, len(feats))]
        units[pauses(feats[:, 0])] = SILENCE_UNIT
        sonority = feats[:, 0] + 0.5 * feats[:, 1]  # loudness, but not that of a hiss
        dealt = sorted_by_sound(parts, units, np.column_stack([sonority, feats[:, 1]]))
        stats.append(sum_by_label(powers(feats), families[parts.owners[dealt]], families.max() + 1))
    return np.asarray(np.sum(stats, axis=0)[families])


def _sample(block: Block, phone_count: int, reach: int) -> _Sample:
    utterance, start = block
    chain = chain_of(utterance, phone_count)
    first, end = (frame * len(chain) // utterance.frames for frame in (start, start + BLOCK))
    return _Sample(
        in_steps(powers(utterance.feats(start, start + BLOCK))),
        chain[max(first - reach, 0) : min(end, first + BLOCK // STEP) + reach],
        STEP * utterance.pace,
    )


def _drawn_statistics(sample: _Sample, gaussians: Mixtures, random: np.random.Generator) -> Floats:
    scores = sample.powers @ gaussians.coefficients.T
    likelihoods = step_likelihoods(scores, _SCALE, _LEAST_LIKELIHOOD)
    places = drawn_places(likelihoods, sample.chain, sample.move, _JUMP, random.random((len(scores), 2)))
    ends_word, phones = np.divmod(sample.chain[places].astype(int), gaussians.size)
    phones[(ends_word == 1) & (scores[:, SILENCE_ID] > scores[np.arange(len(scores)), phones])] = SILENCE_ID
    return STEP * sum_by_label(sample.powers, phones, gaussians.size)
