"""Finding where in a long transcript the speech is, though the model is poor and the text is partly wrong.

Each moment is placed twice: from the speech before it alone, and from the speech after it alone. The two
hardly ever agree by chance, however bad the model is. Where they agree on the end of a word is an anchor.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lang.symbols import SILENCE_ID
from phonemark.recordings.cutting.chain import STEP, chain_of, in_steps, likeliest_places, step_likelihoods
from phonemark.recordings.cutting.matching import STATES, Matcher
from phonemark.recordings.cutting.passages import BLOCK, FRAME_RATE, Passage, Utterance

ANCHOR = np.dtype([("frame", int), ("words", int), ("quiet", float)])  # words before it; how like a pause
_MARGIN = 12 * FRAME_RATE  # heard on each side of a block, to have found the place by its edge
_NEAR = 2000  # phones on each side of the expected place, which are searched before the whole text
_SCALE = 0.25  # of log likelihoods
_LEAST_LIKELIHOOD = 0.1  # beside the best phone's, so that a wrong word does not lose the place
_JUMP = 1e-9  # the probability of going to any one place
_LONGEST_GAP = 5 * FRAME_RATE  # between the anchors of one passage
_LONGEST_FILLED_GAP = 10 * FRAME_RATE  # if it has about as much text as the speaker's pace suggests
_FILLED = 0.5, 1.4  # the least and the most of that
_FASTEST_PACE = 0.2  # phones a frame
_SPARE_PHONES = 10  # beyond that pace, for an extra word or two
_LEAST_ANCHORED = 5  # word ends in a row; fewer may be chance
_PASSAGE = 15 * FRAME_RATE  # a passage ends at the clearest pause between this length and twice it


def find_anchors(utterance: Utterance, matcher: Matcher, starts: range) -> Array:
    """The anchors of the blocks that start at these frames, in the order of both the speech and the text."""
    found = np.zeros(0, ANCHOR)
    for start in starts:
        last_frame, last_word, _ = found[-1] if len(found) else (0, 0, 0)
        expected = utterance.word_starts[last_word] + (
            (start + BLOCK // 2 - last_frame) * len(utterance.phones) // utterance.frames
        )
        found = np.append(found, _in_block(utterance, matcher, start, min(expected, len(utterance.phones))))
    return found[longest_ascent(found["words"])]


def anchored_passages(utterance: Utterance, anchors: Array) -> Iterator[Passage]:
    """The speech in which anchors follow each other closely, in passages that are short enough to align."""
    ends = np.array([(0, 0, np.inf), (utterance.frames, len(utterance.words), np.inf)], ANCHOR)
    for run in _runs(utterance, np.concatenate([ends[:1], anchors, ends[1:]])):
        edges = [0]
        while run["frame"][-1] - (start := run["frame"][edges[-1]]) > 2 * _PASSAGE:
            first, end = np.searchsorted(run["frame"], [start + _PASSAGE, start + 2 * _PASSAGE])
            edges.append(first + run["quiet"][first:end].argmax())
        for one, other in pairwise(run[[*edges, -1]].tolist()):
            if other[1] > one[1]:
                yield Passage(one[0], other[0], one[1], other[1])


def longest_ascent(values: Ints) -> Ints:
    """The indices of a longest subsequence that never falls, by patience sorting."""
    tops: list[int] = []  # tops[n] is the least value that ends a subsequence of n + 1
    lengths = []
    for value in values.tolist():
        length = bisect_right(tops, value)
        tops[length : length + 1] = [value]
        lengths.append(length)
    chosen: list[int] = []
    for index in reversed(range(len(values))):
        if lengths[index] == len(tops) - 1 - len(chosen):
            chosen.append(index)
    return np.array(chosen[::-1], int)


def _in_block(utterance: Utterance, matcher: Matcher, start: int, expected: int) -> Array:
    """The text round the `expected` phone is tried first, which keeps the cost in step with the length."""
    heard_from = max(start - _MARGIN, 0)
    likelihoods = _likelihoods(matcher, utterance.feats(heard_from, start + BLOCK + _MARGIN))
    frames = heard_from + STEP * np.arange(1, len(likelihoods) + 1)  # at which the steps end
    quiet = np.convolve(likelihoods[:, SILENCE_ID], np.hanning(15), "same")
    whole_chain = chain_of(utterance, len(matcher.units.phones))
    words_ended = np.zeros(len(whole_chain), int)  # by each phone that is the last of its word
    words_ended[utterance.word_starts[1:] - 1] = np.arange(len(utterance.words)) + 1

    move = STEP * utterance.pace
    best = np.zeros(0, ANCHOR)
    for reach in _NEAR, len(whole_chain):
        first = max(expected - reach, 0)
        chain = whole_chain[first : expected + reach]
        from_past = likeliest_places(likelihoods, chain, move, _JUMP)
        backward = likeliest_places(likelihoods[::-1].copy(), chain[::-1].copy(), move, _JUMP)
        from_future = np.append(len(chain) - 1 - backward[-2::-1], -1)  # the place of the next step
        agree = np.isin(from_future - from_past, (0, 1))
        words = words_ended[first + from_past]
        steps = np.flatnonzero(agree & (words > 0) & (frames > start) & (frames <= start + BLOCK))
        anchors = np.array(list(zip(frames[steps], words[steps], quiet[steps], strict=True)), ANCHOR)
        best = max(best, np.concatenate([anchors[:0], *_runs(utterance, anchors)]), key=len)
        if len(chain) == len(whole_chain) or agree.mean() > 0.5:
            break
    return best


def _likelihoods(matcher: Matcher, feats: Floats) -> Floats:
    """A phone scores as its best state does."""
    scores = matcher.mixtures.scores(feats, np.arange(matcher.mixtures.size))
    of_phones = np.maximum.reduce([scores[:, state::STATES] for state in range(STATES)])
    return step_likelihoods(in_steps(of_phones), _SCALE, _LEAST_LIKELIHOOD)


def _runs(utterance: Utterance, anchors: Array) -> list[Array]:
    """Stretches of anchors between which there is little time, and no more text than can be said in it."""
    frames = np.diff(anchors["frame"])
    phones = np.diff(utterance.word_starts[anchors["words"]])
    least, most = np.outer(_FILLED, utterance.pace * frames)
    longest = np.where((least < phones) & (phones < most), _LONGEST_FILLED_GAP, _LONGEST_GAP)
    breaks = (frames > longest) | (phones < 0) | (phones > _FASTEST_PACE * frames + _SPARE_PHONES)
    runs = np.split(anchors, np.flatnonzero(breaks) + 1)
    return [run for run in runs if len(np.unique(run["words"])) >= _LEAST_ANCHORED]
