"""Training the monophones from nothing, on whatever speech they can already place in its transcript."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.density.mixtures import Mixtures
from phonemark.lang.lexicon import Lexicon
from phonemark.recordings.cutting.anchors import anchored_passages, find_anchors
from phonemark.recordings.cutting.matching import STATES, Matcher, Monophones
from phonemark.recordings.cutting.passages import BLOCK, FRAME_RATE, Block, Passage, Utterance
from phonemark.recordings.cutting.start import first_models
from phonemark.training.corpus import in_threads

log = logging.getLogger(__name__)
Placed = list[tuple[Utterance, Passage]]
_SAMPLE_BLOCKS = 30
_FIRST_BLOCKS = 20
_NEAR_AN_END = 8 * BLOCK  # where the text has not yet drifted far from even speech
_SHORTEST_BLOCK = 3 * FRAME_RATE
_ENOUGH_PLACED = 0.4  # of the sample, for the first model to be left behind
_GAUSSIANS = 1, 1, 2, 2, 4, 6, 6  # for a state, after each round


def train_matcher(
    long: Sequence[Utterance], short: Sequence[Utterance], lexicon: Lexicon, threads: int
) -> Matcher:
    """Each round finds anchors in a sample of the long utterances, and learns from the speech between them.

    The short utterances need no anchors.
    """
    blocks = [
        Block(utterance, start)
        for utterance in long
        for start in range(0, max(utterance.frames - _SHORTEST_BLOCK, 1), BLOCK)
    ]
    matcher = _first_matcher(blocks, short, lexicon, threads)
    sample = _spread(blocks, _SAMPLE_BLOCKS)
    unanchored = [(utterance, utterance.whole) for utterance in short]
    for number, gaussians in enumerate(_GAUSSIANS, 1):
        placed = _placed(sample, matcher, threads)
        share = _share(placed, sample)
        log.info("round %d of %d: %.0f%% of a sample is placed", number, len(_GAUSSIANS), 100 * share)
        if not placed and not short:
            break
        matcher = _improved(matcher, placed + unanchored, gaussians, threads)
    return matcher


def _first_matcher(
    blocks: list[Block], short: Sequence[Utterance], lexicon: Lexicon, threads: int
) -> Matcher:
    """The first model that places enough of its sample, or else the one that places most."""
    outer = [each for each in blocks if min(each.start, each.utterance.frames - each.start) <= _NEAR_AN_END]
    sample = _spread(outer, _FIRST_BLOCKS)
    tried = []
    for stats in first_models(sample + [Block(utterance, 0) for utterance in short], lexicon.phones):
        mixtures = Mixtures.from_moments(np.repeat(stats, STATES, axis=0))
        matcher = Matcher(lexicon, Monophones(lexicon.phones), mixtures)
        share = _share(_placed(sample, matcher, threads), sample)
        log.debug("a first model places %.0f%% of its sample", 100 * share)
        if share >= _ENOUGH_PLACED:
            return matcher
        tried.append((share, matcher))
    return max(tried, key=lambda each: each[0])[1]


def _spread(blocks: list[Block], most: int) -> list[Block]:
    count = min(len(blocks), most)
    return [blocks[index * len(blocks) // count] for index in range(count)]


def _placed(blocks: list[Block], matcher: Matcher, threads: int) -> Placed:
    def of_block(block: Block) -> Placed:
        anchors = find_anchors(block.utterance, matcher, range(block.start, block.start + 1))
        return [(block.utterance, passage) for passage in anchored_passages(block.utterance, anchors)]

    return [each for found in in_threads(of_block, blocks, threads) for each in found]


def _share(placed: Placed, blocks: list[Block]) -> float:
    frames = sum(min(BLOCK, utterance.frames - start) for utterance, start in blocks)
    return sum(passage.end - passage.start for _, passage in placed) / frames


def _improved(matcher: Matcher, passages: Placed, gaussians: int, threads: int) -> Matcher:
    """One step of Viterbi training, on the frames that match."""

    def accumulate(item: tuple[Utterance, Passage]) -> tuple[Floats, float] | None:
        utterance, passage = item
        if (match := matcher.match(utterance, passage)) is None:
            return None
        feats = utterance.feats(passage.start, passage.end)
        return matcher.mixtures.accumulate(feats, match.units), match.misfit

    results = list(filter(None, in_threads(accumulate, passages, threads)))
    if not results:
        return matcher
    stats = np.sum([stats for stats, _ in results], axis=0)
    mixtures = matcher.mixtures.updated(stats).grown(gaussians * matcher.units.size, stats)
    return replace(matcher, mixtures=mixtures, usual_misfit=float(np.median([each for _, each in results])))
