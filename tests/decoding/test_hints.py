import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import soundfile
from synthetic import RATE, speak

import phonemark
from phonemark.decoding.hints import with_hints
from phonemark.lang.lexicon import Lexicon
from phonemark.lm.favouring import favoured
from phonemark.lm.grammar import Grammar, free_grammar, sentence_grammar
from phonemark.models.bundle import open_bundle
from phonemark.search.decoding_graph import word_graph
from phonemark.search.phone_graph import TreeWord

# States: no history, after a, after b.
BIGRAM = Grammar.from_states(
    [{"a": (-1.0, 1), "b": (-2.0, 2), "c": (-9.0, 0)}, {"b": (-0.5, 2), "c": (-12.0, 0)}, {"a": (-0.7, 1)}],
    [-1.0, -2.0, -3.0],
    backoffs=[(-1, 0.0), (0, -0.3), (0, -0.4)],
)


def log_prob(grammar, sentence):
    state, total = grammar.start, 0.0
    for word in sentence:
        while True:
            rows = range(*grammar.first_arc[state : state + 2])
            assert list(grammar.word[rows]) == sorted(set(grammar.word[rows]))
            if found := [row for row in rows if grammar.words[grammar.word[row]] == word]:
                break
            total, state = total + grammar.backoff_weight[state], grammar.backoff_state[state]
            assert state >= 0
        total, state = total + grammar.log_prob[found[0]], grammar.next_state[found[0]]
    return total + grammar.final[state]


def test_phrases_become_likely_and_other_sentences_stay_as_they_were():
    grammar = favoured(BIGRAM, ["x", "cy", "ayz", "y", "z"], -4.0)
    for sentence in (each for length in range(4) for each in product("ab", repeat=length)):
        assert log_prob(grammar, sentence) == pytest.approx(log_prob(BIGRAM, sentence))
    half = math.log(0.5)
    expected = {"x": -4, "bx": -6.4, "cy": -4 + half, "acy": -5 + half, "ayz": -4 + half, "byz": -10.4}
    assert {words: log_prob(grammar, words) + 1 for words in expected} == pytest.approx(expected)


@pytest.fixture(scope="module")
def bundle(root):
    bundle = open_bundle(root / "tests/models/recogniser.phonemark")
    words = [*bundle.graph.grammar.words, "sukima", "samek", "use"]
    entries = [(word, list(word), 1.0) for word in words]
    lexicon = Lexicon.from_entries(entries, bundle.model.units.phones)
    grammar = bundle.graph.grammar
    graph = word_graph(
        bundle.model, [TreeWord(lexicon.pronunciations(word)) for word in grammar.words], grammar
    )
    return replace(bundle, lexicon=lexicon, graph=graph)


@pytest.mark.parametrize("pause", [None, 0.3])
def test_the_graph_searches_like_one_that_had_the_words_from_the_start(bundle, pause):
    def graph_of(grammar):
        words = [
            TreeWord(bundle.lexicon.pronunciations(word), pause=pause if word == "kimu" else None)
            for word in grammar.words
        ]
        return word_graph(bundle.model, words, grammar).with_options(beam=np.inf, max_active=0)

    old = graph_of(free_grammar(["kimu", "same", "us"]))
    hinted = with_hints(old, bundle.model.units, bundle.lexicon, ["samek", "mek ika", "use"])
    expected = graph_of(hinted.grammar)
    assert np.array_equal(hinted.graph.units, expected.graph.units)
    said = set()
    for seed in range(10):
        scores = np.random.default_rng(seed).normal(0, 60, (150, len(hinted.graph.units))).astype(np.float32)
        one, other = (graph.decoder().decode([scores]) for graph in (hinted, expected))
        assert (one.words, one.score) == (other.words, pytest.approx(other.score))
        said.update(hinted.words(one.words))
    assert said >= {"mek", "ika", "use", "kimu"}


def test_a_hinted_name_is_recognised_and_can_be_exported(run, bundle, tmp_path):
    soundfile.write(tmp_path / "a.wav", speak(["mek", "sukima", "us"], np.random.default_rng(0))[0], RATE)
    model = phonemark.Model(bundle)
    model.save(tmp_path / "model")
    assert model.with_hints(["sukima"]).transcribe(tmp_path / "a.wav") == "mek sukima us"
    assert "sukima" not in model.transcribe(tmp_path / "a.wav")

    (tmp_path / "hints").write_text("sukima\r\n\r\nzzz\r\nKIMU us\r\n", encoding="utf-16")
    done = run("phonemark transcribe --hints=hints model a.wav", cwd=tmp_path)
    assert (done.stdout, "no pronunciation for zzz\n" in done.stderr) == ("mek sukima us\n", True)
    run("phonemark export --hints=hints model hinted", cwd=tmp_path)
    assert phonemark.load(tmp_path / "hinted").transcribe(tmp_path / "a.wav") == "mek sukima us"


def test_a_graph_that_cannot_take_hints_says_why(bundle):
    for change, reason in [
        ({"grammar": sentence_grammar([["us", "mek"]])}, "set sentences"),
        ({"word_ranges": None}, "graph of words"),
    ]:
        with pytest.raises(phonemark.InputError, match=reason):
            replace(bundle, graph=replace(bundle.graph, **change)).with_hints(["us"])
