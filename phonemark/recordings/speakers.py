"""Telling the speakers of a recording apart, with one full-covariance Gaussian over cepstra for each.

Groups of bursts are merged while one Gaussian explains a pair nearly as well as two do, much as under the
Bayesian information criterion (Chen and Gopalakrishnan 1998). Each burst then goes to the group that fits.
"""

import numpy as np
from scipy.fft import dct

from phonemark.arrays import Floats, Ints
from phonemark.recordings.sketch import Sketch
from phonemark.recordings.smoothing import best_labels
from phonemark.recordings.speech import Burst, Loudness, pauses_between

_CEPSTRA = 20
_VARIANCE_FLOOR = 0.05
# Two groups of one voice differ by chance, as they say other things, and by a little more for each frame.
_BY_CHANCE = 600.0
_BY_FRAME = 1.3
_TURN_SHARE = 0.7  # of that, for neighbours
_GROUPS_AT_ONCE = 200
_CHANGE_COST = 200.0  # in log likelihood, where there is no pause
_CHANGE_PAUSE = 1.0  # seconds, over which that cost fades
_LEAST_FRAMES = 200
_ROUNDS = 2


def find_speakers(bursts: list[Burst], sketch: Sketch, loudness: Loudness, count: int | None = None) -> Ints:
    """Each burst's speaker, numbered from 0 as they first speak. There are at most `count` of them."""
    if len(bursts) < 2 or count == 1:
        return np.zeros(len(bursts), int)
    stats = np.array([_statistics(burst, sketch, loudness) for burst in bursts])
    change_costs = _CHANGE_COST * np.exp(-pauses_between(bursts) / _CHANGE_PAUSE)
    labels = _turns(stats)
    for _ in range(_ROUNDS):
        labels = _clustered(_summed(stats, labels), count)[labels]
        speakers = _summed(stats, labels)
        frames = speakers[:, 0, 0]
        speakers = speakers[frames >= min(0 if count else _LEAST_FRAMES, frames.max())]
        labels = _renumbered(best_labels(_log_likelihoods(stats, speakers), change_costs))
    return labels


def _statistics(burst: Burst, sketch: Sketch, loudness: Loudness) -> Floats:
    """Σ x xᵀ over its frames, where x is a 1 and then the cepstra. So it holds the count and the sums too."""
    frames = slice(burst.start, burst.end)
    cepstra = dct(sketch.bands[frames][loudness.is_sounding[frames]], norm="ortho")[:, : _CEPSTRA + 1]
    cepstra[:, 0] = 1
    return cepstra.T.astype(np.float64) @ cepstra


def _summed(stats: Floats, labels: Ints) -> Floats:
    totals = np.zeros((labels.max() + 1, *stats.shape[1:]))
    np.add.at(totals, labels, stats)
    return totals


def _second_moments(stats: Floats) -> Floats:
    """Their determinant is the covariance's. Their inverse gives 1 + the Mahalanobis distance."""
    return stats / stats[..., :1, :1] + np.diag([0] + [_VARIANCE_FLOOR] * _CEPSTRA)


def _misfit(stats: Floats) -> Floats:
    """n/2 log |Σ|, which is minus the frames' log likelihood under their own Gaussian, but for a constant."""
    return stats[..., 0, 0] / 2 * np.linalg.slogdet(_second_moments(stats))[1]


def _log_likelihoods(stats: Floats, speakers: Floats) -> Floats:
    """Bursts × speakers."""
    moments = _second_moments(speakers)
    distances = np.tensordot(stats, np.linalg.inv(moments), ((1, 2), (1, 2)))
    return -(distances + np.outer(stats[:, 0, 0], np.linalg.slogdet(moments)[1])) / 2


def _difference(one: Floats, others: Floats) -> Floats:
    """The log likelihood that merging would lose, over what it may lose if the voice is the same."""
    lost = _misfit(one + others) - _misfit(one) - _misfit(others)
    frames = 1 / (1 / one[..., 0, 0] + 1 / others[..., 0, 0])
    return lost / (_BY_CHANCE + _BY_FRAME * frames)


def _turns(stats: Floats) -> Ints:
    """A label for each burst, which it shares with those before it for as long as they are alike."""
    labels = np.zeros(len(stats), int)
    turn = stats[0]
    for index, burst in enumerate(stats[1:], 1):
        goes_on = _difference(turn, burst) < _TURN_SHARE
        labels[index] = labels[index - 1] + (not goes_on)
        turn = turn + burst if goes_on else burst
    return labels


def _clustered(stats: Floats, count: int | None) -> Ints:
    """A label for each group. Many are first merged half by half, which saves comparing all pairs."""
    labels = np.arange(len(stats))
    if len(stats) > _GROUPS_AT_ONCE:
        first, second = (_clustered(half, None) for half in np.array_split(stats, 2))
        labels = np.append(first, first.max() + 1 + second)
    return _merged(_summed(stats, labels), count)[labels]


def _merged(stats: Floats, count: int | None) -> Ints:
    """Merge the most alike pair, again and again, until `count` are left or else until none are alike."""
    labels = np.arange(len(stats))
    differences = np.full((len(stats), len(stats)), np.inf)
    for group in labels[1:]:
        differences[group, :group] = _difference(stats[group], stats[:group])
    for _ in range(len(stats) - (count or 1)):
        gone, kept = np.unravel_index(differences.argmin(), differences.shape)
        if not count and differences[gone, kept] > 1:
            break
        stats[kept] += stats[gone]
        labels[labels == gone] = kept
        differences[[gone, kept]] = differences[:, [gone, kept]] = np.inf
        others = np.setdiff1d(labels, [kept])
        differences[kept, others] = _difference(stats[kept], stats[others])
    return _renumbered(labels)


def _renumbered(labels: Ints) -> Ints:
    _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[numbers]
