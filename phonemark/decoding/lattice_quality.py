"""Lattices against references: how much they hold, how many errors they make, and how well they know it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from phonemark.decoding.choosing import choose_words
from phonemark.decoding.lattices import WordLattice
from phonemark.evaluate.confidences import calibration_error, normalized_cross_entropy, right_words
from phonemark.evaluate.errors import sentence_errors
from phonemark.lang.transcripts import Transcriber
from phonemark.lattice.lattice import Lattice
from phonemark.lattice.oracle import oracle_errors
from phonemark.search.decoding_graph import DecodingGraph


class LatticeQuality:
    """Sums over utterances. The confidences are those of the best path."""

    def __init__(self) -> None:
        self._words = 0
        self._frames = 0
        self._arc_frames = 0
        self._errors: Counter[str] = Counter()
        self._is_right: list[bool] = []
        self._confidences: dict[str, list[float]] = {}

    def add(
        self, lattice: Lattice, graph: DecodingGraph, transcriber: Transcriber, reference: Sequence[str]
    ) -> None:
        self._words += len(reference)
        self._frames += int(lattice.frames[-1])
        self._arc_frames += int(lattice.durations.sum())

        best = choose_words(lattice, graph)
        for name, chosen in (
            ("best path", best),
            ("minimum risk", choose_words(lattice, graph, minimum_risk=True)),
        ):
            self._errors[name] += sentence_errors(reference, transcriber.hypothesis(chosen.words)).errors
        of_words = WordLattice.of(lattice, graph).respelled(transcriber)
        numbers = {word: number for number, word in enumerate(of_words.words)}
        said = [numbers.get(word, len(numbers)) for word in reference]
        self._errors["oracle"] += oracle_errors(of_words.lattice, said)

        self._is_right += right_words(reference, best.scored_by(transcriber.hypothesis).words)
        self._confidences.setdefault("Posteriors", []).extend(best.timed.posterior)
        if graph.calibration:
            self._confidences.setdefault("Calibrated", []).extend(graph.calibration.confidences(best.timed))

    def lines(self) -> Iterator[str]:
        yield f"Density {self._arc_frames / max(self._frames, 1):.1f} arcs across a frame"
        for name, errors in self._errors.items():
            yield f"%WER {100 * errors / max(self._words, 1):.2f} [ {errors} / {self._words} ] {name}"
        is_right = np.array(self._is_right, bool)
        for name, values in self._confidences.items():
            entropy = normalized_cross_entropy(np.array(values), is_right)
            error = calibration_error(np.array(values), is_right)
            yield f"{name}: NCE {entropy:.3f}, calibration error {100 * error:.1f}%"
