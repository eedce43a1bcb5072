"""Long recordings of the synthetic speech, and sounds that are not speech."""

import numpy as np
from synthetic import RATE, WORDS, speak


def quiet(seconds, random):
    return random.normal(0, 2e-4, round(seconds * RATE))


def hum(seconds, random):
    time = np.arange(round(seconds * RATE)) / RATE
    return 0.02 * sum(np.sin(2 * np.pi * 50 * n * time) / n for n in range(1, 9)) + quiet(seconds, random)


def tune(seconds, random):
    """Plucked chords, two a second."""
    time = np.arange(RATE // 2) / RATE
    chords = []
    for semitones in random.choice([0, 2, 4, 5, 7, 9], round(2 * seconds)):
        partials = [
            (220 * 2 ** ((semitones + above) / 12) * n, 1 / n) for above in (0, 4, 7) for n in (1, 2, 3)
        ]
        chords.append(np.exp(-4 * time) * sum(size * np.sin(2 * np.pi * hz * time) for hz, size in partials))
    return 0.02 * np.concatenate(chords) + quiet(seconds, random)


def talk(parts, random):
    """A part is a sound, or a number of words to say. Returns the samples, and (start, end, words)."""
    samples, said = [], []
    for part in parts:
        if isinstance(part, int):
            words = random.choice(WORDS, part).tolist()
            part, times = speak(words, random)
            offset = sum(map(len, samples)) / RATE
            said.append((offset + times[0][1], offset + times[-1][0], words))
        samples.append(part)
    return np.concatenate(samples), said
