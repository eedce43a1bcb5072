import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.g2p.alignment import align_letters, expected_counts, list_candidates
from phonemark.g2p.model import G2pModel
from phonemark.g2p.options import G2pOptions
from phonemark.g2p.sequences import Sequences
from phonemark.g2p.tagger import Dropout, Tagger
from phonemark.g2p.training import estimate_g2p
from phonemark.io.modelfile import load_model, save_model

SMALL = G2pOptions(width=16, epochs=8)


def say(word):
    """A made-up language: x is two phones, h is silent, and c depends on the letter after it."""
    sounds = {"x": ["K", "S"], "h": [], "é": ["EY"]}
    phones = []
    for letter, following in zip(word, word[1:] + "#", strict=True):
        sounds["c"] = ["S" if following == "i" else "K"]
        phones += sounds.get(letter, [letter.upper()])
    return tuple(phones)


@pytest.fixture(scope="module")
def words():
    choose = random.Random(0).choice
    syllables = ["".join(pair) for pair in itertools.product("cxhmt", "aieé")]
    made = ("".join(choose(syllables) for _ in range(choose([2, 3, 4]))) for _ in range(400))
    return list(dict.fromkeys(made))


@pytest.fixture(scope="module")
def model(words):
    return estimate_g2p([(word, say(word)) for word in words[50:]], SMALL)


def best(model, *words):
    return [guesses[0].phones if guesses else None for guesses in model.pronounce(words)]


@given(st.text("ab", min_size=1, max_size=4), st.text("XY", min_size=1, max_size=5))
def test_expected_counts_equal_a_sum_over_all_alignments(word, phones):
    candidates = list_candidates(Sequences.numbered([word]), Sequences.numbered([phones]))
    probabilities = np.random.default_rng(0).uniform(0.1, 1, len(candidates.size))
    table = candidates.graphones.reshape(candidates.shapes[0])
    counts, total, meanings = np.zeros_like(probabilities), 0, set()
    for sizes in itertools.product(range(table.shape[2]), repeat=len(word)):
        if sum(sizes) == len(phones):
            steps = [(i, sum(sizes[:i]), size) for i, size in enumerate(sizes)]
            used = [table[step] for step in steps]
            meanings |= {(table[i, j, size], (word[i], phones[j : j + size])) for i, j, size in steps}
            total += probabilities[used].prod()
            np.add.at(counts, used, probabilities[used].prod())
    assert len(meanings) == len(dict(meanings)) == len({meaning for _, meaning in meanings})
    assert expected_counts(candidates, probabilities) == pytest.approx(counts / total)


def test_align_letters_counts_phones_for_each_character(words):
    odd = [("", ["A"]), ("ma", []), ("a" * 101, ["A"]), ("Xéhi", say("xéhi")), ("ma ma", say("mama"))]
    aligned = align_letters([*odd, *((word, say(word)) for word in words)])
    assert aligned[:5] == [None, None, None, [2, 1, 0, 1], [1, 1, 0, 1, 1]]
    assert align_letters([]) == []


def test_the_taggers_gradients_equal_finite_differences():
    generator = np.random.default_rng(0)
    tagger = Tagger(*(each.astype(float) for each in Tagger.at_random(3, 4, 5, generator).parameters))
    letters, labels = generator.integers(3, size=(2, 4, 2))
    dropout = Dropout(generator.random((4, 2, 32)), generator.random((4, 2, 10)))

    def loss():
        return -tagger._forward(letters, dropout).log_probs[np.arange(8), labels.ravel()].sum()

    for weights, gradient in zip(tagger.parameters, tagger.gradients(letters, labels, dropout), strict=True):
        before, step = loss(), 1e-7 * generator.standard_normal(weights.shape)
        weights += step
        assert loss() - before == pytest.approx((gradient * step).sum(), rel=1e-3)


def ngram_score(grammar, graphones):
    total, state = 0.0, grammar.start
    for graphone in graphones:
        while graphone not in (arcs := list(grammar.word[slice(*grammar.first_arc[state : state + 2])])):
            total, state = total + grammar.backoff_weight[state], grammar.backoff_state[state]
        arc = grammar.first_arc[state] + arcs.index(graphone)
        total, state = total + grammar.log_prob[arc], grammar.next_state[arc]
    return total + grammar.final[state]


@pytest.mark.parametrize("word", ["c", "cicace", "xcch"])
def test_a_wide_search_equals_brute_force(model, word):
    letters = Sequences.numbered([word], model.letters)
    tags = model.tagger.log_probs(letters)
    expected = {}
    for path in itertools.product(*(range(*model.first_graphone[n : n + 2]) for n in letters.items)):
        score = model.tagger_weight * tags[np.arange(len(word)), model.label[list(path)]].sum()
        score += model.ngram_weight * ngram_score(model.forward, path)
        score += model.ngram_weight * ngram_score(model.backward, path[::-1])
        phones = tuple(phone for graphone in path for phone in model.chunks[graphone])
        expected[phones] = expected.get(phones, 0) + math.exp(score)
    total = sum(expected.values())
    assert len(expected) > 1
    assert dict(model.pronounce([word], 500)[0]) == pytest.approx(
        {phones: weight / total for phones, weight in expected.items()}, rel=1e-3
    )


def test_new_words_follow_the_rules_after_saving(model, words, tmp_path):
    save_model(tmp_path / "g2p.mdl", model)
    assert best(load_model(tmp_path / "g2p.mdl", G2pModel), *words[:50]) == list(map(say, words[:50]))


def test_capitals_and_letters_never_seen(model):
    assert best(model, "CIMA", "ｃｉｍａ", "cïma", "ci水ma") == [say("cima")] * 4
    assert best(model, "", "水", "h") == [None] * 3
    assert model.unknown_letters("Ci水") == ["水"]
    assert model.pronounce([]) == []


def test_capitals_can_be_letters_of_their_own():
    model = estimate_g2p(
        [("Sa", "ʃa"), ("sa", "sa"), ("aS", "aʃ"), ("as", "as")], G2pOptions(fold_case=False)
    )
    assert best(model, "Sas", "SA") == [tuple("ʃas"), tuple("ʃa")]


def test_tiny_lexicons(words):
    model = estimate_g2p([(word, say(word)) for word in words[:30]], G2pOptions())
    assert sum(best(model, word) == [say(word)] for word in words[30:80]) >= 45
    assert best(estimate_g2p([("w", "DABLYU")], SMALL), "ww") == [tuple("DABLYU" * 2)]
    with pytest.raises(InputError, match="no entry"):
        estimate_g2p([("a" * 101, ["A"])], SMALL)


def test_the_tools(words, run, tmp_path):
    lines = [f"{word}\t{' '.join(say(word))}\n" for word in words]
    (tmp_path / "lexicon.tsv").write_text("".join(lines) + "<unk>\tspn\n", "utf-8")
    (tmp_path / "words").write_text("\ufeffCima\r\n\n水\nta xi\tT A\n", "utf-8")
    run("est-g2p --width=16 --epochs=8 lexicon.tsv g2p.mdl", cwd=tmp_path)
    assert "spn" not in load_model(tmp_path / "g2p.mdl", G2pModel).phones
    assert "水: skipped" in run("apply-g2p g2p.mdl words out", cwd=tmp_path).stderr
    assert (tmp_path / "out").read_text("utf-8") == "Cima\tS I M A\nta xi\tT A K S I\n"

    printed = run("echo cima | apply-g2p --nbest=2 --probabilities g2p.mdl - -", cwd=tmp_path).stdout
    first, second = (line.split("\t") for line in printed.splitlines())
    assert (first[2], second[2]) == ("S I M A", "K I M A")
    assert 1 > float(first[1]) > 0.5 > float(second[1]) > 0

    failed = run("echo 水 | apply-g2p g2p.mdl - none", cwd=tmp_path, check=False)
    assert failed.returncode == 1 and not (tmp_path / "none").exists()
