"""Hypotheses against references: the summary, and the folder of details that the report reads."""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from phonemark.errors import InputError
from phonemark.evaluate.errors import ErrorCounts, Transcripts, aligned_pairs, sentence_errors, total
from phonemark.evaluate.intervals import confidence_interval
from phonemark.io.atomic import atomic_write
from phonemark.io.keyed import write_keyed
from phonemark.io.sheets import write_tsv
from phonemark.io.tables import read_tokens

SUMMARY_VERSION = 1


@dataclass
class Summary:
    counts: ErrorCounts
    interval: tuple[float, float]


@dataclass
class Score:
    """A missing hypothesis is an empty one, so that a system gains nothing by failing."""

    references: Transcripts
    hypotheses: Transcripts

    @cached_property
    def utterances(self) -> dict[str, ErrorCounts]:
        return {
            key: sentence_errors(self.references[key], self.hypotheses.get(key, []))
            for key in sorted(self.references)
        }

    @cached_property
    def summary(self) -> Summary:
        counts = list(self.utterances.values())
        return Summary(total(counts), confidence_interval(counts))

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
        sides = self.references, self.hypotheses
        return Score(*({key: [w for w in words if w in keywords] for key, words in s.items()} for s in sides))

    def lines(self) -> list[str]:
        """The three lines of Kaldi's compute-wer, then the interval and the papers' measures."""
        counts, (low, high) = self.summary.counts, self.summary.interval
        missing = sum(key not in self.hypotheses for key in self.references)
        c, s, d, i = map(counts.percent, _kinds(counts))
        return [
            f"%WER {counts.rate:.2f} [ {counts.errors} / {counts.length}, {counts.insertions} ins, "
            f"{counts.deletions} del, {counts.substitutions} sub ]" + (" [PARTIAL]" if missing else ""),
            f"%SER {counts.sentence_rate:.2f} [ {counts.wrong_sentences} / {counts.sentences} ]",
            f"Scored {counts.sentences} sentences, {missing} not present in hyp.",
            f"95% interval of the error rate: {low:.2f} to {high:.2f}",
            f"PC {c:.2f} RA {counts.recognition_accuracy:.2f}",
            f"C {c:.2f} S {s:.2f} D {d:.2f} I {i:.2f} A {counts.accuracy:.2f}",
        ]

    def keyword_line(self) -> str:
        """One keyword taken for another is both a miss and a false alarm."""
        counts = self.summary.counts
        misses, alarms = counts.substitutions + counts.deletions, counts.substitutions + counts.insertions
        return (
            f"Keywords: accuracy {counts.accuracy:.2f} sentence accuracy {100 - counts.sentence_rate:.2f} "
            f"misses {counts.percent(misses):.2f} [ {misses} / {counts.length} ] "
            f"false alarms {counts.percent(alarms):.2f} [ {alarms} / {counts.length} ]"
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
        json.dump({"version": SUMMARY_VERSION, **asdict(score.summary)}, stream, indent=1)


def read_summary(directory: Path) -> Summary:
    path = directory / "summary.json"
    try:
        saved = json.loads(path.read_bytes())
        if saved["version"] == SUMMARY_VERSION:
            return Summary(ErrorCounts(**saved["counts"]), tuple(saved["interval"]))
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: damaged, or from another version; remove its folder and score again")


def read_score(directory: Path) -> Score:
    return Score(*(dict(read_tokens(str(directory / name))) for name in ("ref.txt", "hyp.txt")))
