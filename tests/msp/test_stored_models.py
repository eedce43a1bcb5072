"""Stable-point models of format version 1 still open, score the same and still recognise."""

import numpy as np
import pytest

from phonemark.evaluate.errors import count_errors
from phonemark.io.datadir import read_data_dir
from phonemark.lm.grammar import free_grammar
from phonemark.models.opening import read_model
from phonemark.search.decoding_graph import phone_graph

RECORDED = {"mixtures": [-19.348, -37.109, -28.578], "discrete": [-3.538, -5.455, -5.029]}


@pytest.mark.parametrize("density", RECORDED)
def test_a_stored_model_gives_the_same_result(root, synthetic_corpus, density):
    model, data = (
        read_model(root / f"tests/models/msp_{density}.mdl"),
        read_data_dir(synthetic_corpus / "test"),
    )
    pattern = np.sin(np.arange(20 * 13, dtype="f")).reshape(20, 13)
    assert np.allclose(
        model.density.scores(pattern, np.array([0, 7, 23])).mean(axis=0), RECORDED[density], atol=0.01
    )
    graph, found = phone_graph(model, free_grammar(model.units.phones[2:])), {}
    for key in data.spk2utt["t0"]:
        (feats,) = model.front_end.normalize([model.front_end.compute(data.audio(key))])
        found[key] = graph.words(
            graph.decoder().decode([model.density.scores(feats, graph.graph.units)]).words
        )
    assert count_errors({key: list("".join(data.text[key])) for key in found}, found).rate < 15
