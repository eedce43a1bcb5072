"""Reading what a recipe wrote, an alignment or a recogniser's output, as annotations."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.io.datadir import DataDir
from phonemark.io.generated import FRESH
from phonemark.io.keyed import read_keyed
from phonemark.io.sheets import read_sheet
from phonemark.review.annotation import Annotation, Phone, Word, pause, words_of
from phonemark.review.confidences import timed_words
from phonemark.review.edit_folder import span_of
from phonemark.review.work_dir import Subject

APPLIED = "edits.tsv"  # beside an alignment: the revision of each edit that is in it
_SURE = 0.7  # a recognised word with a lower probability is marked
_DOUBTS = {
    "wrong": "something else may be said here",
    "extra": "this word may not be said",
    "missing": "a word may be missing next to this one",
}


class Results(NamedTuple):
    annotations: dict[str, Annotation]  # the most doubtful first
    reasons: dict[str, str]  # to doubt an utterance
    revisions: dict[str, int]  # of the edits that the annotations have taken in


def read_results(subject: Subject, data: DataDir) -> Results:
    return _recognised(subject, data) if subject.units else _aligned(subject.path, data)


def _aligned(folder: Path, data: DataDir) -> Results:
    """Utterances that failed come first, then the suspects, and then the others by their confidence."""
    words = defaultdict(list)
    phones = defaultdict(list)
    with _rows(folder, "words.csv", "utterance start end word confidence") as rows:
        for key, start, end, label, confidence in rows:
            words[key].append(Interval(float(start), float(end), label, float(confidence)))
    with _rows(folder, "phones.csv", "utterance start end phone confidence point") as rows:
        for key, start, end, label, confidence, point in rows:
            phones[key].append(
                Phone(float(start), float(end), label, float(confidence), float(point) if point else None)
            )
    annotations = {}
    for key in data.utterances:
        timed = words_of(words.pop(key, []), phones.pop(key, []))
        span = (timed[0].start, timed[-1].end) if timed else span_of(data, key)
        annotations[key] = Annotation(*span, " ".join(data.text.get(key, [])), timed)

    with _rows(folder, "suspect_words.tsv", "utterance position kind") as rows:
        for key, position, kind in rows:
            if key in annotations:
                annotations[key] = _with_doubt(annotations[key], int(position) - 1, _DOUBTS.get(kind, kind))
    reasons: dict[str, str] = {}
    for name in "failed.tsv", "suspects.tsv":
        with _rows(folder, name, "utterance reason") as rows:
            reasons |= {key: reason for key, reason in rows if key in annotations}
    with _rows(folder, APPLIED, "utterance revision") as rows:
        revisions = {key: int(revision) for key, revision in rows}
    order = [*reasons, *sorted(annotations, key=lambda key: annotations[key].confidence)]
    return Results({key: annotations[key] for key in order}, reasons, revisions)


@contextmanager
def _rows(folder: Path, name: str, columns: str) -> Iterator[Iterator[list[str]]]:
    """Those columns of a sheet, as the recipe wrote it. A sheet that is not there has no rows."""
    path = folder / FRESH / name if (folder / FRESH / name).is_file() else folder / name
    header, rows = read_sheet(path) if path.is_file() else (columns.split(), [])
    try:
        numbers = [header.index(column) for column in columns.split()]
        yield ([row[number] for number in numbers] for row in rows)
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{path}: is not as the aligner wrote it ({error}); move it away, and align again"
        ) from None


def _with_doubt(annotation: Annotation, position: int, doubt: str) -> Annotation:
    spoken = annotation.spoken
    meant = spoken[min(position, len(spoken) - 1)] if spoken else None
    words = (word._replace(doubt=doubt) if word is meant else word for word in annotation.words)
    return replace(annotation, words=tuple(words))


def _recognised(subject: Subject, data: DataDir) -> Results:
    times = timed_words(subject)
    texts = {key: text for key, (_, text) in read_keyed(subject.path / "hyp.txt")}
    annotations = {}
    reasons = {}
    for key in data.utterances:
        start, end = span_of(data, key)
        text = texts.get(key, "")
        found = times.get(key) or [Interval(0.0, end - start, text)] * bool(text)
        words = _with_pauses(found, start, end)
        annotations[key] = Annotation(start, end, " ".join(word.label for word in words if word.label), words)
        if not text:
            reasons[key] = "nothing was recognised"
        elif doubtful := sum(bool(word.doubt) for word in words):
            reasons[key] = f"{doubtful} doubtful word" + "s" * (doubtful > 1)
    order = sorted(annotations, key=lambda key: (key not in reasons, annotations[key].confidence))
    return Results({key: annotations[key] for key in order}, reasons, {})


def _with_pauses(found: list[Interval], start: float, end: float) -> tuple[Word, ...]:
    """`found` counts from the utterance's start."""
    words = []
    reached = start
    for each in found:
        begins = max(round(start + each.start, 3), reached)
        ends = min(max(round(start + each.end, 3), round(begins + 0.001, 3)), end)
        if ends > begins:
            confidence = 1.0 if each.confidence is None else each.confidence
            doubt = "the recogniser is not sure of this word" if confidence < _SURE else ""
            words += [pause(reached, begins)] * (begins > reached)
            words.append(Word(each.label, (Phone(begins, ends, ""),), confidence, doubt))
            reached = ends
    return (*words, *[pause(reached, end)] * (end > reached))
