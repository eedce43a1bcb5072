"""Checking a transcript word by word: would the speech fit better if it were edited there?

Each word and its neighbours are aligned four times: as written, without the word, with any phones in its
place, and with any phones before it. An edit's gain is its log likelihood less that of the words as written.
"""

import numpy as np

from phonemark.aligner.edits import EDITS, NEVER, Phones, best_phones, compare_edits
from phonemark.aligner.gaussians import PartGaussians
from phonemark.aligner.templates import STRIDE, PhoneFrames, speaker_means, wide_frames
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID, UNKNOWN_ID
from phonemark.search.segmentation import Segmentation

_NEIGHBOURS = 3  # words on each side
_MOST_PAUSE = 80  # frames of the pauses around them
_ACOUSTIC_SCALE = 0.3
_DEVIATION = 0.4  # of log durations
_FREEDOM = 6.0  # of their Student's t distribution, since reduced phones are far shorter than usual
_DROP_COST = 12.0  # of a written phone that is not said at all
# The phones that an edit brings in: the commonest so many, their most frames, and what they pay for choosing.
_FREE_PHONES = 64
_LONGEST_FREE = 25
_FREE_PHONE_COST = 1.0
_FREE_FRAME_COST = 0.3
_EDIT_BIASES = 8.0, 0.0, -4.0  # they make the gains of the three edits about as surprising in right words


def edit_gains(
    parts: PhoneParts, density: PartGaussians, feats: list[Floats], cuts: list[Segmentation]
) -> list[Floats | None]:
    """For each of one speaker's utterances, (words + 1) × `EDITS`. The last row is for after the last word.

    A model without templates gives None.
    """
    templates = density.templates
    boundaries = density.boundaries
    if templates is None or not cuts:
        return [None] * len(cuts)
    frames: list[Floats] = [wide_frames(each, boundaries.cepstra) @ templates.projection for each in feats]
    means = speaker_means(parts, templates, frames, cuts)
    usual = np.log(np.bincount(parts.owners, np.exp(boundaries.log_durations[: parts.gap])) / STRIDE)
    common = (
        FIRST_SPOKEN_ID + np.argsort(-templates.log_priors[FIRST_SPOKEN_ID:], kind="stable")[:_FREE_PHONES]
    )
    free_durations = _duration_scores(usual[common], _LONGEST_FREE)
    free_durations += templates.log_priors[common, None] - _FREE_PHONE_COST
    free_durations -= _FREE_FRAME_COST * np.arange(_LONGEST_FREE + 1)
    free_means = means[np.append(SILENCE_ID, common)]
    gains: list[Floats | None] = []
    for own, cut in zip(frames, cuts, strict=True):
        edges, contexts = PhoneFrames.of(parts, cut)
        in_context = means[cut.phones] + templates.contexts[cut.phones[:, None], np.arange(3), contexts]
        expected = usual[cut.phones] + boundaries.lengthening * np.append(cut.phones[1:] == SILENCE_ID, False)
        gains.append(_utterance_gains(own, cut, edges, in_context, expected, free_means, free_durations))
    return gains


def _utterance_gains(
    frames: Floats,
    cut: Segmentation,
    edges: Ints,
    in_context: Floats,
    expected: Floats,
    free_means: Floats,
    free_durations: Floats,
) -> Floats:
    """`in_context` and `expected` are the means and log durations of the utterance's own phones.

    `free_means` are those of silence, and then of the phones that an edit may bring in.
    """
    count = cut.words.max() + 1
    spoken = np.flatnonzero(cut.words >= 0)
    firsts = np.searchsorted(cut.words[spoken], np.arange(count + 1))  # of each word, among the spoken
    starts = np.append(edges[spoken], edges[-1])
    ends = np.append(0, edges[spoken + 1])
    lengths = np.diff(edges)
    is_unknown = cut.phones == UNKNOWN_ID
    gains = np.full((count + 1, len(EDITS)), NEVER)
    for word in range(count + 1):
        bounds = firsts[max(word - _NEIGHBOURS, 0) : word + _NEIGHBOURS + 2]
        places = spoken[bounds[0] : bounds[-1]]
        if is_unknown[places[0] : places[-1] + 1].any() or SILENCE_ID in cut.phones[places]:
            continue  # nothing says how these words should sound
        first = max(ends[bounds[0]], starts[bounds[0]] - _MOST_PAUSE)
        last = min(starts[bounds[-1]], ends[bounds[-1]] + _MOST_PAUSE)
        window = frames[first:last]
        longest = max(2 * _LONGEST_FREE, lengths[places].max())
        written = Phones(_totals(window, in_context[places]), _duration_scores(expected[places], longest))
        free = _totals(window, free_means)
        any_phone = best_phones(Phones(free[1:], free_durations))
        gains[word] = compare_edits(
            written, bounds - bounds[0], min(word, _NEIGHBOURS), any_phone, free[0, 1]
        )
    gains[-1, :2] = NEVER  # there is no word to be extra or wrong
    return gains + _EDIT_BIASES


def _totals(frames: Floats, means: Floats) -> Floats:
    """The running sums of x · μ − |μ|² / 2, which is log p(x) but for a term that all hypotheses share."""
    flat = means.reshape(-1, means.shape[2])
    scores = flat @ frames.T - 0.5 * np.square(flat).sum(axis=1, keepdims=True)
    totals = np.zeros((len(flat), len(frames) + 1), np.float32)
    np.cumsum(_ACOUSTIC_SCALE * scores, axis=1, out=totals[:, 1:])
    return totals.reshape(len(means), 3, -1)


def _duration_scores(expected: Floats, longest: int) -> Floats:
    logs = np.log(np.maximum(np.arange(longest + 1), 1))
    squares = np.square((logs - expected[:, None]) / _DEVIATION)
    scores = -0.5 * (_FREEDOM + 1) * np.log1p(squares / _FREEDOM) - logs
    scores[:, 0] = -_DROP_COST
    return scores.astype(np.float32)
