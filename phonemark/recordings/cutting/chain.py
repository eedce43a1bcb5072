"""A transcript as a chain of phones, in which the speech stays, moves on, or very rarely jumps anywhere.

It has one state for a phone and takes three frames at a step, so thousands of places can be tried at once.
"""

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel, plain, stage
from phonemark.lang.symbols import SILENCE_ID, UNKNOWN_ID
from phonemark.recordings.cutting.passages import Utterance

STEP = 3  # frames
_UNKNOWN_LIKELIHOOD = 0.3


def in_steps(rows: Floats) -> Floats:
    """The mean of each step's rows."""
    steps = len(rows) // STEP
    return np.asarray(rows[: steps * STEP].reshape(steps, STEP, -1).mean(axis=1))


def step_likelihoods(scores: Floats, scale: float, least: float) -> Floats:
    """From log scores, steps × phones, to steps × 2 phones, each as a share of its step's best.

    The second half is for a word's last phone, which stands for the pause after the word too.
    """
    shares = np.maximum(np.exp(scale * (scores - scores.max(axis=1, keepdims=True))), least)
    shares[:, UNKNOWN_ID] = _UNKNOWN_LIKELIHOOD
    return plain(np.hstack([shares, np.maximum(shares, shares[:, [SILENCE_ID]])]))


def chain_of(utterance: Utterance, phone_count: int) -> Ints:
    """For each place in the transcript, its column of `step_likelihoods`."""
    chain = utterance.phones.astype(np.uint32)
    chain[utterance.word_starts[1:] - 1] += phone_count
    return chain


@stage()
def _forward(before: Floats, after: Floats, heard: Floats, chain: Ints, move: float, jump: float) -> None:
    """α_t(j) = b_t(j) ((1 − move) α_t−1(j) + move α_t−1(j − 1) + jump), for α_t−1 scaled to a sum of 1.

    A row holds 0, then α of each place, then their sum.
    """
    stays = np.float32((1 - move) / before[-1])
    moves = np.float32(move / before[-1])
    jumps = np.float32(jump)
    total = np.float32(0)
    for place in range(len(chain)):
        alpha = heard[chain[place]] * (stays * before[place + 1] + moves * before[place] + jumps)
        after[place + 1] = alpha
        total += alpha
    after[-1] = total


@kernel()
def _first_rows(count: int, places: int) -> Floats:
    """The speech may start anywhere."""
    rows = np.zeros((count, places + 2), np.float32)
    rows[0, 1:-1] = 1
    rows[0, -1] = places
    return rows


@kernel(fastmath=True)
def likeliest_places(likelihoods: Floats, chain: Ints, move: float, jump: float) -> Ints:
    """argmax_j α_t(j) for each step t: where the speech is, judging by that step and those before it."""
    places = np.zeros(len(likelihoods), np.int64)
    rows = _first_rows(2, len(chain))
    for step in range(len(likelihoods)):
        alphas = rows[1 - step % 2]
        _forward(rows[step % 2], alphas, likelihoods[step], chain, move, jump)
        # Positive floats are ordered as their bits are, and the maximum of integers runs on SIMD lanes.
        bits = alphas.view(np.int32)
        highest = np.int64(0)
        for place in range(len(chain)):
            highest = max(highest, (np.int64(bits[place + 1]) << 32) | place)
        places[step] = highest & 0xFFFFFFFF
    return places


@kernel(fastmath=True)
def drawn_places(likelihoods: Floats, chain: Ints, move: float, jump: float, uniforms: Floats) -> Ints:
    """A path drawn from the posterior, from its end backward. `uniforms` is steps × 2, between 0 and 1."""
    steps = len(likelihoods)
    rows = _first_rows(steps + 1, len(chain))
    for step in range(steps):
        _forward(rows[step], rows[step + 1], likelihoods[step], chain, move, jump)
    places = np.zeros(steps, np.int64)
    place = -1
    for step in range(steps - 1, -1, -1):
        alphas = rows[step + 1]
        if place >= 0:
            stayed = (1 - move) * alphas[place + 1]
            moved = move * alphas[place]
            drawn = uniforms[step, 0] * (stayed + moved + jump * alphas[-1])
            place = place if drawn < stayed else place - 1 if drawn < stayed + moved else -1
        if place < 0:  # the path ends here, or jumps from here
            left = uniforms[step, 1] * alphas[-1]
            while left >= 0 and place + 1 < len(chain):
                place += 1
                left -= alphas[place + 1]
        places[step] = place
    return places
