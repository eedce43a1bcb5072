"""How edits reach a recipe: as transcripts, as boundaries to train on, and in the files that it writes."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from phonemark.aligner.options import PauseOptions
from phonemark.alignment.tiers import Tiers
from phonemark.alignment.timing import Timing
from phonemark.errors import InputError
from phonemark.io.boundaries import Boundaries, by_utterance, read_boundaries
from phonemark.io.ctm import Interval
from phonemark.io.datadir import DataDir
from phonemark.io.sheets import write_tsv
from phonemark.io.tables import RandomAccessTable
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE
from phonemark.review.annotation import SHORTEST, Annotation
from phonemark.review.edits import Edit, read_edit_list
from phonemark.review.realigning import realign
from phonemark.review.results import APPLIED
from phonemark.search.model import AcousticModel

log = logging.getLogger(__name__)


def read_seeds(boundaries: str, tier: str, edits: str, data: DataDir, lexicon: Lexicon) -> Boundaries | None:
    """The corrected boundaries of a CTM file or TextGrids, and over them those of a list of edits."""
    given = by_utterance(read_boundaries(boundaries, tier), data) if boundaries else {}
    edited = _edited_seeds(read_edit_list(edits), data, lexicon) if edits else {}
    return given | edited if boundaries or edited else None


def _edited_seeds(edits: Mapping[str, Edit], data: DataDir, lexicon: Lexicon) -> Boundaries:
    """The phones of the utterances that are checked or have a fixed boundary, timed from their own starts."""
    known = set(lexicon.phones)
    seeds = {}
    for key, edit in edits.items():
        annotation = edit.annotation
        labels = {phone.label for phone in annotation.phones}
        is_current = annotation.text.split() == data.text.get(key)
        if not (is_current and annotation.spoken and (annotation.checked or annotation.fixed)):
            continue
        if lacking := sorted(label for label in labels - known if not _is_one_phone(label, lexicon)):
            log.warning("%s: is not trained on as edited, as the lexicon has no phone %s", key, lacking[0])
        elif labels != {SILENCE}:
            seeds[key] = _seed(annotation)
    return seeds


def _is_one_phone(label: str, lexicon: Lexicon) -> bool:
    """In a string of phones, a phone's label is as the transcript writes it."""
    return lexicon.normalizer is None and label in lexicon and len(lexicon.phone_names(label)[0]) == 1


def _seed(annotation: Annotation) -> list[Interval]:
    """A phone that is too short to train on takes a little from the next."""
    phones = annotation.phones
    edges = np.array([*(phone.start for phone in phones), annotation.end]) - annotation.start
    least = np.cumsum([0.0, *(SHORTEST * (phone.label != SILENCE) for phone in phones)])
    edges = np.minimum(np.maximum.accumulate(edges - least), edges[-1] - least[-1]) + least
    return [Interval(edges[at], edges[at + 1], phone.label) for at, phone in enumerate(phones)]


def edited_tiers(
    edits: Mapping[str, Edit],
    data: DataDir,
    feats: RandomAccessTable,
    model: AcousticModel,
    lexicon: Lexicon,
    pauses: PauseOptions,
) -> dict[str, Tiers]:
    """Checked utterances as they are, and those with fixed boundaries aligned again around them."""
    tiers = {}
    for key in sorted(edits.keys() & data.utt2spk.keys()):
        annotation = edits[key].annotation
        if not annotation.words or not (annotation.checked or annotation.fixed):
            continue
        if not annotation.checked and key in feats:
            try:
                annotation, notices = realign(
                    annotation, " ".join(data.text[key]), feats[key], model, lexicon, pauses
                )
            except InputError as error:
                notices = [f"is left as it was edited: {error}"]
            for notice in notices:
                log.warning("%s: %s", key, notice)
        tiers[key] = tiers_in(data, key, annotation)
    return tiers


def still_open(
    results: Mapping[str, Timing | str], edits: Mapping[str, Edit], edited: Mapping[str, Tiers]
) -> dict[str, Timing | str]:
    """The aligner's results, less those that a person has settled: they are neither failures nor suspects."""
    return {
        key: result
        for key, result in results.items()
        if key not in edited or (isinstance(result, Timing) and not edits[key].annotation.checked)
    }


def tiers_in(data: DataDir, key: str, annotation: Annotation) -> Tiers:
    start = data.segments[key].start if key in data.segments else 0.0
    return annotation.tiers(start + data.durations[key] if key in data.durations else annotation.end)


def list_applied(folder: Path, edits: Mapping[str, Edit]) -> None:
    """Say beside an alignment which edits are in it."""
    (folder / APPLIED).unlink(missing_ok=True)
    if edits:
        rows = ((key, edit.revision, str(edit.annotation.checked).lower()) for key, edit in edits.items())
        write_tsv(folder / APPLIED, ["utterance", "revision", "checked"], rows)
