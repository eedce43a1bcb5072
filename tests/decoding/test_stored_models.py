"""Models and graphs of format version 1 still open and still recognise."""

from dataclasses import replace

import pytest

from phonemark.decoding.recognition import recognize
from phonemark.errors import InputError
from phonemark.evaluate.errors import count_errors
from phonemark.io.datadir import read_data_dir
from phonemark.io.modelfile import save_model
from phonemark.lm.grammar import free_grammar
from phonemark.models.opening import read_graph, read_model
from phonemark.search.decoding_graph import phone_graph
from phonemark.training.blocks import Block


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
    texts = {key: graph.words(paths[0]) for key, paths in found.items()}
    assert count_errors({key: data.text[key] for key in keys}, texts).rate < 15


def test_a_graph_is_refused_for_a_model_with_the_same_transitions_and_other_phones(root, tmp_path):
    model = read_model(root / "tests/models/msp_mixtures.mdl")
    save_model(tmp_path / "graph", phone_graph(model, free_grammar(model.units.phones)))
    assert read_graph(tmp_path / "graph", model).model_units == model.units.size
    phones = model.units.phones
    reversed_phones = replace(model, units=replace(model.units, phones=[*phones[:2], *phones[:1:-1]]))
    with pytest.raises(InputError, match="made for another model"):
        read_graph(tmp_path / "graph", reversed_phones)
