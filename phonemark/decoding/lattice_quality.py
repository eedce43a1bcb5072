"""Lattices against references: how much they hold, how many errors they make, and how well they know it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from phonemark.decoding.lattices import WordLattice
from phonemark.evaluate.confidences import calibration_error, normalized_cross_entropy, right_words
from phonemark.evaluate.errors import sentence_errors
from phonemark.lattice.oracle import oracle_errors


class LatticeQuality:
    """Sums over utterances. The confidences are those of the best path."""

    def __init__(self) -> None:
        self._words = 0
        self._frames = 0
        self._arc_frames = 0
        self._errors: Counter[str] = Counter()
        self._is_right: list[bool] = []
        self._confidences: dict[str, list[float]] = {}

    def add(self, of_words: WordLattice, reference: Sequence[str]) -> None:
        lattice = of_words.lattice
        self._words += len(reference)
        self._frames += int(lattice.frames[-1])
        self._arc_frames += int(lattice.durations.sum())

        best = of_words.chosen()
        for name, chosen in ("best path", best), ("minimum risk", of_words.chosen(minimum_risk=True)):
            self._errors[name] += sentence_errors(reference, of_words.spelled(chosen.word)).errors
        numbers = {word: number for number, word in enumerate(of_words.words)}
        self._errors["oracle"] += oracle_errors(
            lattice, [numbers.get(word, len(numbers)) for word in reference]
        )

        self._is_right += right_words(reference, of_words.spelled(best.word))
        self._confidences.setdefault("Posteriors", []).extend(best.posterior)
        if of_words.calibration:
            self._confidences.setdefault("Calibrated", []).extend(of_words.calibration.confidences(best))

    def lines(self) -> Iterator[str]:
        yield f"Density {self._arc_frames / max(self._frames, 1):.1f} arcs across a frame"
        for name, errors in self._errors.items():
            yield f"%WER {100 * errors / max(self._words, 1):.2f} [ {errors} / {self._words} ] {name}"
        is_right = np.array(self._is_right, bool)
        for name, values in self._confidences.items():
            entropy = normalized_cross_entropy(np.array(values), is_right)
            error = calibration_error(np.array(values), is_right)
            yield f"{name}: NCE {entropy:.3f}, calibration error {100 * error:.1f}%"
