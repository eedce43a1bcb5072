"""Models and graphs of format version 1 still open and still recognise."""

from dataclasses import replace

import numpy as np
import pytest

from phonemark.adaptation.means import speakers_mixtures
from phonemark.decoding.passes import adapted
from phonemark.decoding.recognition import recognize
from phonemark.errors import InputError
from phonemark.evaluate.errors import count_errors
from phonemark.io.datadir import read_data_dir
from phonemark.io.modelfile import save_model
from phonemark.lm.grammar import free_grammar
from phonemark.models.opening import read_graph, read_model
from phonemark.search.decoding_graph import phone_graph
from phonemark.training.blocks import Block
from phonemark.training.viterbi import model_feats


@pytest.mark.parametrize(("name", "penalty"), [("semi", 0), ("fillers", -20), ("net", 0)])
def test_a_stored_model_recognises_a_new_speaker(root, synthetic_corpus, name, penalty):
    model = read_model(root / f"tests/models/hmm_{name}.mdl")
    graph, data = (
        read_graph(root / f"tests/models/hmm_{name}.graph", model),
        read_data_dir(synthetic_corpus / "test"),
    )
    graph.options = replace(graph.options, insertion_penalty=penalty, beam=60)  # words must beat fillers
    keys = data.spk2utt["t0"]
    feats = model.front_end.normalize([model.front_end.compute(data.audio(key)) for key in keys])
    found = recognize(Block.of(keys, feats, "t0"), model, graph)
    texts = {key: graph.words(path.words) for key, path in found.items()}
    assert count_errors({key: data.text[key] for key in keys}, texts).rate < 15


def test_a_graph_is_refused_for_a_model_with_the_same_transitions_and_other_phones(root, tmp_path):
    model = read_model(root / "tests/models/msp_mixtures.mdl")
    save_model(tmp_path / "graph", phone_graph(model, free_grammar(model.units.phones)))
    assert read_graph(tmp_path / "graph", model).model_units == model.units.size
    phones = model.units.phones
    reversed_phones = replace(model, units=replace(model.units, phones=[*phones[:2], *phones[:1:-1]]))
    with pytest.raises(InputError, match="made for another model"):
        read_graph(tmp_path / "graph", reversed_phones)


def test_an_utterances_means_learn_from_the_speakers_other_utterances_alone(
    root, synthetic_corpus, monkeypatch
):
    monkeypatch.setattr("phonemark.adaptation.means._LEAST_FRAMES", 100)
    net = read_model(root / "tests/models/hmm_net.mdl")
    model, data = replace(net, density=net.adaptation.target), read_data_dir(synthetic_corpus / "test")
    graph = read_graph(root / "tests/models/hmm_net.graph").with_options(adapt_means=True, beam=60)
    keys = data.spk2utt["t0"]
    block = Block.of(
        keys, model.front_end.normalize([model.front_end.compute(data.audio(k)) for k in keys]), "t0"
    )
    before = [each.density.means for each in adapted(block, model, graph)]
    silence = model.density.owners < 4
    assert np.array_equal(before[0][silence], model.density.means[silence])
    assert not np.allclose(before[0], model.density.means, atol=0.01)

    block.split(model_feats(block, model))[0] += 1
    after = [each.means for each in speakers_mixtures(block, model)]
    assert np.allclose(after[0], before[0], atol=1e-4) and not np.allclose(after[1], before[1], atol=1e-3)
