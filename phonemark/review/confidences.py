"""A recogniser's words with their confidences, even if the recipe did not ask for those."""

import logging
from pathlib import Path

from phonemark.decoding.recognition import recognised_intervals, recognize_features
from phonemark.errors import InputError
from phonemark.io.ctm import Interval, read_ctm, write_ctm
from phonemark.models.opening import read_graph, read_model
from phonemark.review.comparing import Comparison
from phonemark.review.work_dir import Subject
from phonemark.training.options import CorpusOptions

log = logging.getLogger(__name__)


def timed_words(subject: Subject) -> dict[str, list[Interval]]:
    """Confidences come from lattices. If the recipe kept none, the data is decoded once more to get them."""
    ctm = subject.path / "hyp.ctm"
    times = read_ctm(ctm) if ctm.is_file() else {}
    if all(word.confidence is not None for words in times.values() for word in words):
        return times
    cache = subject.path / ".confidences.ctm"
    if not cache.is_file() or cache.stat().st_mtime < ctm.stat().st_mtime:
        log.info("finding the words' confidences, which takes as long as decoding did, once")
        try:
            _decode_with_lattices(subject, cache)
        except (InputError, OSError) as error:
            log.warning("no word is marked as doubtful, as decoding failed: %s", error)
            return times
    scored = read_ctm(cache)
    return {key: _with_confidences(words, scored.get(key, [])) for key, words in times.items()}


def _decode_with_lattices(subject: Subject, ctm: Path) -> None:
    feats = f"scp:{subject.data}/feats.scp"
    model = read_model(subject.system / "final.mdl", feats)
    graph = read_graph(subject.system / "graph", model)
    options = CorpusOptions(utt2spk=f"ark:{subject.data}/utt2spk", nj=2)
    results = recognize_features(feats, model, graph, options, keeps_lattices=True)
    write_ctm(ctm, {key: recognised_intervals(found, graph) for key, found in results if found})


def _with_confidences(words: list[Interval], scored: list[Interval]) -> list[Interval]:
    """A word that the second decoding did not find has a confidence of 0."""
    same = Comparison([each.label for each in words], [each.label for each in scored]).unchanged()
    found = {ours: scored[theirs].confidence for ours, theirs in same.items()}
    return [word._replace(confidence=found.get(number, 0.0)) for number, word in enumerate(words)]
