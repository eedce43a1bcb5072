"""The optimal division of a sample into linear segments, and how many there should be."""

from collections.abc import Sequence

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel


def span_distortions(frames: Floats, longest: int) -> Floats:
    """d(i, j) = (1/K) Σ_t Σ_k (y_k(t) − ŷ_k(t))², where ŷ is the best line through frames i up to j.

    `frames`, y, is T × K. The result is T × `longest`, with d(i, j) at row i and column j − i − 1.
    """
    return _span_distortions(np.ascontiguousarray(frames, np.float64), min(longest, len(frames)))


def divide_into(distortions: Floats, count: int) -> Ints:
    """The `count` + 1 boundaries that give g(N, T), where g(n, j) = min_i g(n − 1, i) + d(i, j).

    g(n, j) is the least distortion of the first j frames as n segments, and `distortions` holds d. If the
    sample is too short or too long for `count` segments, it gets the nearest number that it can have.
    """
    frames, longest = distortions.shape
    return _divide_into(distortions, min(max(count, -(-frames // longest)), frames))


def divide_by_penalty(distortions: Floats, penalty: float) -> Ints:
    """The boundaries that minimise g(N, T) + penalty · N over every N, found without trying each N."""
    return _divide_by_penalty(distortions, float(penalty))


def penalty_scales(lengths: Sequence[int], criterion: str, beta: float = 0.0) -> Floats:
    """What multiplies α · N for samples of these lengths: 1 in L_AIC and β log T in L_MDL.

    Without a β it is the one that makes the two criteria agree on average.
    """
    logs = np.log(np.maximum(lengths, 2))
    return np.asarray(logs * (beta or 1 / logs.mean()) if criterion == "mdl" else np.ones(len(lengths)))


def find_alpha(distortions: Sequence[Floats], scales: Floats, mean_length: float) -> float:
    """The α whose segments are `mean_length` frames long on average, by bisection of its logarithm."""
    wanted = sum(len(table) for table in distortions) / mean_length
    low, high = 1e-6, 1e9
    for _ in range(20):
        alpha = float(np.sqrt(low * high))
        pairs = zip(distortions, scales, strict=True)
        count = sum(len(divide_by_penalty(table, alpha * scale)) - 1 for table, scale in pairs)
        low, high = (alpha, high) if count > wanted else (low, alpha)
    return high


@kernel(fastmath=True)
def _span_distortions(frames: Floats, longest: int) -> Floats:
    """The residual is Σ y² − (Σ y)² / l − (Σ x y)² / Σ x², and each sum grows by one frame at a time.

    `level` is (Σ y)² and `tilt` is (Σ x y)², both summed over the columns.
    """
    count, dim = frames.shape
    table = np.zeros((count, longest))
    for first in range(count):
        sums = np.zeros(dim)
        timed_sums = np.zeros(dim)
        squares = 0.0
        for last in range(min(longest, count - first)):
            length = last + 1
            level = 0.0
            tilt = 0.0
            for k in range(dim):
                value = frames[first + last, k]
                sums[k] += value
                timed_sums[k] += last * value
                squares += value * value
                level += sums[k] ** 2
                tilt += (timed_sums[k] - last / 2 * sums[k]) ** 2
            if length > 2:
                explained = level / length + tilt * 12 / (length * (length * length - 1))
                table[first, last] = max(squares - explained, 0.0) / dim
    return table


@kernel()
def _divide_into(distortions: Floats, count: int) -> Ints:
    frames, longest = distortions.shape
    best = np.full((count + 1, frames + 1), np.inf)
    origin = np.zeros((count + 1, frames + 1), np.int64)
    best[0, 0] = 0.0
    for n in range(1, count + 1):
        for j in range(n, frames + 1):
            for i in range(max(j - longest, 0), j):
                total = best[n - 1, i] + distortions[i, j - i - 1]
                if total < best[n, j]:
                    best[n, j] = total
                    origin[n, j] = i
    boundaries = np.full(count + 1, frames)
    for n in range(count, 0, -1):
        boundaries[n - 1] = origin[n, boundaries[n]]
    return boundaries


@kernel()
def _divide_by_penalty(distortions: Floats, penalty: float) -> Ints:
    frames, longest = distortions.shape
    best = np.full(frames + 1, np.inf)
    origin = np.zeros(frames + 1, np.int64)
    best[0] = 0.0
    for j in range(1, frames + 1):
        for i in range(max(j - longest, 0), j):
            total = best[i] + distortions[i, j - i - 1] + penalty
            if total < best[j]:
                best[j] = total
                origin[j] = i
    boundaries = [frames]
    while boundaries[-1] > 0:
        boundaries.append(origin[boundaries[-1]])
    return np.array(boundaries[::-1])
