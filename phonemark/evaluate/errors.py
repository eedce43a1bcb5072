"""Recognition errors, counted as Kaldi and the papers count them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import kaldialign

Transcripts = Mapping[str, Sequence[str]]
GAP = ""  # faces an inserted or a deleted token; no real token is empty


@dataclass(frozen=True)
class ErrorCounts:
    correct: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    sentences: int = 0
    wrong_sentences: int = 0

    @property
    def length(self) -> int:
        """Of the references: C + S + D."""
        return self.correct + self.substitutions + self.deletions

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    def percent(self, count: int) -> float:
        return 100 * count / max(self.length, 1)

    @property
    def rate(self) -> float:
        """Kaldi's %WER: (S + D + I) / (C + S + D)."""
        return self.percent(self.errors)

    @property
    def sentence_rate(self) -> float:
        return 100 * self.wrong_sentences / max(self.sentences, 1)

    @property
    def recognition_accuracy(self) -> float:
        """The stable-point papers' RA = (C − I) / (C + S + D), in percent."""
        return self.percent(self.correct - self.insertions)

    @property
    def accuracy(self) -> float:
        """The demiphone paper's equation (1): A = C / (1 + I/100), with C and I in percent."""
        return self.percent(self.correct) / (1 + self.percent(self.insertions) / 100)


def total(counts: Iterable[ErrorCounts]) -> ErrorCounts:
    return ErrorCounts(*map(sum, zip(*(vars(each).values() for each in counts), strict=True)))


def sentence_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> ErrorCounts:
    """By Kaldi's own code, so that ties between kinds of error fall as in compute-wer."""
    if reference:
        edits = kaldialign.edit_distance(reference, hypothesis)
    else:
        edits = {"sub": 0, "del": 0, "ins": len(hypothesis), "total": len(hypothesis)}
    return ErrorCounts(
        correct=len(reference) - int(edits["sub"] + edits["del"]),
        substitutions=int(edits["sub"]),
        deletions=int(edits["del"]),
        insertions=int(edits["ins"]),
        sentences=1,
        wrong_sentences=int(edits["total"] > 0),
    )


def count_errors(references: Transcripts, hypotheses: Transcripts) -> ErrorCounts:
    """A missing hypothesis is an empty one."""
    return total(sentence_errors(words, hypotheses.get(key, [])) for key, words in references.items())


def count_character_errors(references: Transcripts, hypotheses: Transcripts) -> ErrorCounts:
    """The same count over Unicode code points, where the space between two words is a character too."""
    return count_errors(_as_characters(references), _as_characters(hypotheses))


def _as_characters(transcripts: Transcripts) -> Transcripts:
    return {key: list(" ".join(words)) for key, words in transcripts.items()}


def aligned_pairs(reference: Sequence[str], hypothesis: Sequence[str]) -> list[tuple[str, str]]:
    """(said, recognised) in order, with the fewest edits."""
    return list(kaldialign.align(reference, hypothesis, GAP))
