"""The demiphone paper's tables of results, from the summaries that the scorer leaves beside each decoding."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from phonemark.evaluate.errors import ErrorCounts
from phonemark.evaluate.score import read_summary

Measures = Callable[[ErrorCounts], dict[str, float]]  # percentages, by their headings


class Table(NamedTuple):
    name: str
    header: list[str]
    rows: list[list[str]]  # none, if that experiment was not run


def _kinds_of_error(counts: ErrorCounts) -> dict[str, float]:
    return {
        "C": counts.percent(counts.correct),
        "S": counts.percent(counts.substitutions),
        "D": counts.percent(counts.deletions),
        "I": counts.percent(counts.insertions),
        "A": counts.accuracy,
    }


def _words_and_sentences(counts: ErrorCounts) -> dict[str, float]:
    return {"A": counts.accuracy, "sentence error %": counts.sentence_rate}


def _spotting(counts: ErrorCounts) -> dict[str, float]:
    """One keyword taken for another is both a miss and a false alarm."""
    return {
        "A": counts.accuracy,
        "sentences right %": 100 - counts.sentence_rate,
        "misses %": counts.percent(counts.substitutions + counts.deletions),
        "false alarms %": counts.percent(counts.substitutions + counts.insertions),
    }


class _Experiment(NamedTuple):
    table: str
    decoding: str  # the folder's name under each system
    measures: Measures
    shows_states: bool = False


_EXPERIMENTS = [
    _Experiment("words_no_grammar", "decode_test_words_free", _kinds_of_error, shows_states=True),
    _Experiment("words_xgram", "decode_test_words_xgram", _words_and_sentences),
    _Experiment("words_class_xgram", "decode_test_words_classes", _words_and_sentences),
    _Experiment("phones", "decode_test_phones_free", _kinds_of_error),
    _Experiment("keywords", "decode_test_keywords", _spotting),
]


def unit_tables(states: Mapping[Path, int]) -> Iterator[Table]:
    """A table for each experiment. `states` gives each system's folder with its number of states."""
    for experiment in _EXPERIMENTS:
        rows = []
        for system, size in states.items():
            scoring = system / experiment.decoding / "scoring"
            if (scoring / "summary.json").is_file():
                figures = experiment.measures(read_summary(scoring).counts).values()
                sizes = [str(size)] if experiment.shows_states else []
                rows.append([system.name.replace("_", " "), *sizes, *(f"{each:.2f}" for each in figures)])
        header = ["system", "states"] if experiment.shows_states else ["system"]
        yield Table(experiment.table, [*header, *experiment.measures(ErrorCounts())], rows)
