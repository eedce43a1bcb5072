"""Hypotheses against references: the summary, and the folder of details that the report reads."""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from phonemark.errors import InputError
from phonemark.evaluate.errors import (
    GAP,
    ErrorCounts,
    Transcripts,
    aligned_pairs,
    count_character_errors,
    sentence_errors,
    total,
)
from phonemark.evaluate.intervals import confidence_interval
from phonemark.io.atomic import atomic_write
from phonemark.io.keyed import write_keyed
from phonemark.io.sheets import write_tsv
from phonemark.io.tables import read_tokens

SUMMARY_VERSION = 1


@dataclass(frozen=True)
class UnseenWords:
    """The running words of the references that the training text lacks."""

    count: int
    wrong: int  # substituted or deleted

    @property
    def rate(self) -> float:
        return 100 * self.wrong / max(self.count, 1)


@dataclass
class Summary:
    counts: ErrorCounts
    interval: tuple[float, float]  # of the error rate, at 95%
    characters: ErrorCounts | None = None  # None if they were not counted, as for phones
    unseen: UnseenWords | None = None  # None if the training text was not given


@dataclass
class Score:
    """A missing hypothesis is an empty one, so that a system gains nothing by failing."""

    references: Transcripts
    hypotheses: Transcripts
    with_characters: bool = False  # whether to count character errors too
    training_words: Collection[str] | None = None  # given these, errors on all other words are counted too

    @cached_property
    def utterances(self) -> dict[str, ErrorCounts]:
        return {
            key: sentence_errors(self.references[key], self.hypotheses.get(key, []))
            for key in sorted(self.references)
        }

    @cached_property
    def summary(self) -> Summary:
        counts = list(self.utterances.values())
        summary = Summary(total(counts), confidence_interval(counts))
        if self.with_characters:
            summary.characters = count_character_errors(self.references, self.hypotheses)
        if self.training_words is not None:
            summary.unseen = self._unseen_words(self.training_words)
        return summary

    def _unseen_words(self, seen: Collection[str]) -> UnseenWords:
        count = wrong = 0
        for (said, recognised), times in self.confusions().items():
            if said != GAP and said not in seen:
                count += times
                wrong += times if recognised != said else 0
        return UnseenWords(count, wrong)

    def pairs(self, key: str) -> list[tuple[str, str]]:
        return aligned_pairs(self.references[key], self.hypotheses.get(key, []))

    def confusions(self) -> Counter[tuple[str, str]]:
        """How often each token was recognised as each, itself and the gap included."""
        return Counter(pair for key in self.utterances for pair in self.pairs(key))

    def by_speaker(self, utt2spk: Mapping[str, str]) -> dict[str, ErrorCounts]:
        groups: dict[str, list[ErrorCounts]] = {}
        for key, counts in self.utterances.items():
            groups.setdefault(utt2spk.get(key, key), []).append(counts)
        return {speaker: total(groups[speaker]) for speaker in sorted(groups)}

    def keeping(self, keywords: Collection[str]) -> "Score":
        """Only the keywords of both sides: all other speech is extraneous."""

        def only_keywords(transcripts: Transcripts) -> Transcripts:
            return {key: [word for word in words if word in keywords] for key, words in transcripts.items()}

        return Score(only_keywords(self.references), only_keywords(self.hypotheses))

    def lines(self) -> list[str]:
        """The three lines of Kaldi's compute-wer, the interval, the papers' measures, and any others."""
        counts = self.summary.counts
        low, high = self.summary.interval
        missing = sum(key not in self.hypotheses for key in self.references)
        c, s, d, i = map(counts.percent, _kinds(counts))
        lines = [
            _rate_line("%WER", counts) + (" [PARTIAL]" if missing else ""),
            f"%SER {counts.sentence_rate:.2f} [ {counts.wrong_sentences} / {counts.sentences} ]",
            f"Scored {counts.sentences} sentences, {missing} not present in hyp.",
            f"95% interval of the error rate: {low:.2f} to {high:.2f}",
            f"PC {c:.2f} RA {counts.recognition_accuracy:.2f}",
            f"C {c:.2f} S {s:.2f} D {d:.2f} I {i:.2f} A {counts.accuracy:.2f}",
        ]
        if self.summary.characters:
            lines.append(_rate_line("%CER", self.summary.characters))
        if unseen := self.summary.unseen:
            share = counts.percent(unseen.count)
            lines.append(
                f"Unseen words: {share:.2f}% of all [ {unseen.count} / {counts.length} ], "
                f"{unseen.rate:.2f}% of them wrong [ {unseen.wrong} / {unseen.count} ]"
            )
        return lines

    def keyword_line(self) -> str:
        """One keyword taken for another is both a miss and a false alarm."""
        counts = self.summary.counts
        misses = counts.substitutions + counts.deletions
        alarms = counts.substitutions + counts.insertions
        return (
            f"Keywords: accuracy {counts.accuracy:.2f} sentence accuracy {100 - counts.sentence_rate:.2f} "
            f"misses {counts.percent(misses):.2f} [ {misses} / {counts.length} ] "
            f"false alarms {counts.percent(alarms):.2f} [ {alarms} / {counts.length} ]"
        )


def _rate_line(name: str, counts: ErrorCounts) -> str:
    return (
        f"{name} {counts.rate:.2f} [ {counts.errors} / {counts.length}, {counts.insertions} ins, "
        f"{counts.deletions} del, {counts.substitutions} sub ]"
    )


def _kinds(counts: ErrorCounts) -> tuple[int, int, int, int]:
    return counts.correct, counts.substitutions, counts.deletions, counts.insertions


def write_details(directory: Path, score: Score, utt2spk: Mapping[str, str]) -> None:
    """The summary goes last, since it is what marks a decoding as scored."""
    for name, transcripts in ("ref.txt", score.references), ("hyp.txt", score.hypotheses):
        kept = transcripts.keys() & score.references.keys()
        write_keyed(directory / name, {key: " ".join(transcripts[key]) for key in kept})
    header = ["error %", "length", "correct", "substitutions", "deletions", "insertions"]
    for name, groups in ("speaker", score.by_speaker(utt2spk)), ("utterance", score.utterances):
        rows = [[key, f"{each.rate:.2f}", each.length, *_kinds(each)] for key, each in groups.items()]
        write_tsv(directory / f"{name}s.tsv", [name, *header], rows)
    wrong = [[said, heard, n] for (said, heard), n in score.confusions().most_common() if said != heard]
    write_tsv(directory / "confusions.tsv", ["said", "recognised", "count"], wrong)
    with atomic_write(directory / "summary.json") as stream:
        measured = {name: value for name, value in asdict(score.summary).items() if value is not None}
        json.dump({"version": SUMMARY_VERSION, **measured}, stream, indent=1)


def read_summary(directory: Path) -> Summary:
    path = directory / "summary.json"
    try:
        saved = json.loads(path.read_bytes())
        if saved["version"] == SUMMARY_VERSION:
            return Summary(
                ErrorCounts(**saved["counts"]),
                tuple(saved["interval"]),
                ErrorCounts(**saved["characters"]) if "characters" in saved else None,
                UnseenWords(**saved["unseen"]) if "unseen" in saved else None,
            )
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: damaged, or from another version; remove its folder and score again")


def read_score(directory: Path) -> Score:
    references = dict(read_tokens(str(directory / "ref.txt")))
    hypotheses = dict(read_tokens(str(directory / "hyp.txt")))
    return Score(references, hypotheses)
