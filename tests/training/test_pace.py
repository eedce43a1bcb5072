"""Slow speakers are brought to the usual pace before mixtures are regrown."""

import numpy as np
import pytest

from phonemark.adaptation.pace import hurry_slow_speakers, speeds_to_usual_pace
from phonemark.features.deltas import add_deltas
from phonemark.features.frontend import FrontEnd
from phonemark.features.stretching import with_length
from phonemark.io.modelfile import load_model, save_model
from phonemark.io.tables import TableWriter
from phonemark.search.alignment import Alignment
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

PHONE_FRAMES = {"brisk": 4, "usual": 5, "usual too": 5, "slow": 7, "very slow": 12}


def said(frames, phones=120):
    """A long pause, which says nothing of the pace, and then phones of that length."""
    return Alignment(np.array([[0, 0, 1, 300], *[[2, 0, 0, frames]] * phones]))


def wave(frames):
    return add_deltas(np.sin(np.linspace(0, 40, frames, dtype=np.float32))[:, None])


def test_only_slow_speakers_who_say_enough_are_hurried_and_not_without_limit():
    speakers = [*PHONE_FRAMES, "brief", "unaligned"]
    block = Block(speakers, speakers, [], [])
    block.notes.alignments = [*map(said, PHONE_FRAMES.values()), said(12, phones=20), None]
    assert speeds_to_usual_pace([block]) == pytest.approx({"slow": 1.4, "very slow": 1.5})
    block.notes.alignments = None
    assert speeds_to_usual_pace([block]) == {}


def test_shortened_features_have_the_deltas_of_faster_speech():
    assert with_length(wave(420), 300, FrontEnd()) == pytest.approx(wave(300), abs=0.002)


def test_a_hurried_corpus_gives_shorter_features_here_and_in_a_clusters_job(tmp_path):
    alignments = {name.replace(" ", "_"): said(frames) for name, frames in PHONE_FRAMES.items()}
    with TableWriter(f"ark:{tmp_path}/feats") as writer:
        for key, alignment in alignments.items():
            writer.write(key, wave(alignment.boundaries[-1]))
    corpus = Corpus(f"ark:{tmp_path}/feats")
    for block in corpus.blocks:
        block.notes.alignments = [alignments[key] for key in block.keys]
    assert not hurry_slow_speakers(corpus)  # nothing says which columns are deltas

    corpus.front_end = FrontEnd()
    assert hurry_slow_speakers(corpus)
    save_model(tmp_path / "blocks", corpus.blocks)
    for blocks in corpus.blocks, load_model(tmp_path / "blocks", list):
        parts = corpus.map_here(blocks, lambda block: block.by_key(block.feats))
        feats = {key: matrix for part in parts for key, matrix in part.items()}
        assert np.array_equal(feats["usual"], wave(900))
        assert feats["very_slow"] == pytest.approx(wave(1740 * 2 // 3), abs=0.001)
