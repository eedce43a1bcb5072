"""What a graph for running speech and a model with larger mixtures add to recognition and tuning."""

from dataclasses import replace

import numpy as np
import pytest

from phonemark.adaptation.enlarging import enlarged, with_pooled_variances
from phonemark.decoding.passes import adapted
from phonemark.decoding.recognition import recognised_words, recognize
from phonemark.decoding.tuning import Development, Step, _search_grid, tune
from phonemark.density.mixtures import Mixtures
from phonemark.errors import InputError
from phonemark.evaluate.errors import count_errors
from phonemark.io.datadir import read_data_dir
from phonemark.io.modelfile import save_model
from phonemark.io.tables import TableWriter
from phonemark.models.opening import read_graph, read_model
from phonemark.training.alignments import frame_units
from phonemark.training.corpus import Corpus
from phonemark.training.options import CorpusOptions
from phonemark.training.viterbi import model_feats


@pytest.fixture
def model(root):
    net = read_model(root / "tests/models/hmm_net.mdl")
    return replace(net, density=net.adaptation.target)


@pytest.fixture
def graph(root):
    stored = read_graph(root / "tests/models/hmm_net.graph")
    return replace(stored, for_running_speech=True).with_options(beam=60)


@pytest.fixture
def data(synthetic_corpus):
    return read_data_dir(synthetic_corpus / "test")


@pytest.fixture
def corpus(model, data, synthetic_corpus, tmp_path):
    with TableWriter(f"ark:{tmp_path}/feats") as writer:
        for keys in data.spk2utt.values():
            feats = model.front_end.normalize([model.front_end.compute(data.audio(key)) for key in keys])
            for key, matrix in zip(keys, feats, strict=True):
                writer.write(key, matrix)
    return Corpus(f"ark:{tmp_path}/feats", options=CorpusOptions(f"ark:{synthetic_corpus}/test/utt2spk"))


def test_a_graph_stays_one_for_running_speech_whatever_its_options(root, graph, tmp_path):
    old = read_graph(root / "tests/models/hmm_net.graph")
    assert old.for_running_speech is False
    assert not replace(old, options=replace(old.options, acoustic_look_ahead=1.0)).for_running_speech
    save_model(tmp_path / "graph", graph.with_options(acoustic_look_ahead=0.0, silence_cost=0.0))
    assert read_graph(tmp_path / "graph").for_running_speech


@pytest.mark.parametrize("for_running_speech", [False, True])
def test_the_cost_of_silence_is_tuned_from_zero_and_never_below(
    corpus, model, graph, data, for_running_speech
):
    tuned = tune(corpus, model, replace(graph, for_running_speech=for_running_speech), data.text)
    costs = {weights.silence_cost for weights in tuned.rates}
    assert min(costs) == 0
    assert (max(costs) > 0) == for_running_speech


def test_tuning_tries_every_axis_even_after_a_long_move_along_the_first(graph, monkeypatch):
    graph = replace(graph, for_running_speech=True).with_options(lm_weight=10.0)
    wanted = Development(graph, {}, {}).weights_at(Step(-2, 0, 2))
    monkeypatch.setattr(Development, "best_texts", lambda _, weights: weights)
    monkeypatch.setattr(
        Development, "error_rate", lambda _, got: 100 * np.abs(np.subtract(got, wanted)).sum()
    )
    assert _search_grid(Development(graph, {}, {}))[0] == Step(-2, 0, 2)


def test_tuning_counts_characters_alone_where_most_words_need_pieces(graph):
    def rate(graph, word):
        return Development(graph, {}, {"u": [word]}).error_rate({"u": [word[:-1] + "x"]})

    assert "kimu" in graph.grammar.words and "kuma" not in graph.grammar.words
    assert rate(graph, "kimu") == rate(graph, "kuma") == 100
    assert rate(replace(graph, has_pieces=True), "kimu") == 50  # between 100% of words and 25% of characters
    assert rate(replace(graph, has_pieces=True), "kuma") == 25


def test_the_cache_changes_the_language_scores_of_words_alone(corpus, model, graph):
    plain = next(corpus.map(recognize, model, graph, True))
    cached = next(corpus.map(recognize, model, graph.with_options(cache_weight=0.5)))
    for key, path in plain.items():
        assert np.array_equal(cached[key].lattice.acoustic, path.lattice.acoustic)
        is_changed = cached[key].lattice.language != path.lattice.language
        assert np.array_equal(is_changed, path.lattice.word >= 0)
    with pytest.raises(InputError, match="--cache-weight=1"):
        graph.with_options(cache_weight=1)


def test_pooled_variances_lie_between_their_own_and_the_geometric_mean():
    mixtures = Mixtures(np.arange(3), np.ones(2), np.zeros((2, 1)), np.array([[1.0], [256.0]]))
    pooled = with_pooled_variances(mixtures, np.array([3.0, 1.0]), 0.5)
    assert pooled.variances.ravel() == pytest.approx([2, 32])


def test_larger_mixtures_fit_better_and_recognise_through_shortlists(corpus, model, graph, data, monkeypatch):
    list(corpus.map(adapted, model, graph))
    assert enlarged(corpus, model) is model  # too little speech
    monkeypatch.setattr("phonemark.adaptation.enlarging._LEAST_FRAMES", 0)
    monkeypatch.setattr("phonemark.adaptation.enlarging._POOLING_FRAMES", 0)
    monkeypatch.setattr("phonemark.adaptation.means._LEAST_FRAMES", 100)
    monkeypatch.setattr("phonemark.decoding.passes._MANY_GAUSSIANS", 0)
    large = enlarged(corpus, model)
    assert large.adaptation.target is model.density
    assert len(large.density.weights) > len(model.density.weights)

    def fit(block, density):
        scores = density.scores(model_feats(block, model), np.arange(density.size))
        return scores[np.arange(block.frames), frame_units(block, model.units)].sum()

    assert sum(corpus.map(fit, large.density)) > sum(corpus.map(fit, model.density))
    parts = corpus.map(recognize, large, graph.with_options(adapt_means=True))
    texts = {key: recognised_words(path, graph) for part in parts for key, path in part.items()}
    assert count_errors(data.text, texts).rate < 15
