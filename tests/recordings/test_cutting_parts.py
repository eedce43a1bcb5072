"""The searches that cutting is made of, against brute force."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd
from phonemark.io import decoded
from phonemark.io.audio import read_audio
from phonemark.io.datadir import DataDir
from phonemark.recordings.cutting import cuts, passages
from phonemark.recordings.cutting.anchors import longest_ascent
from phonemark.recordings.cutting.chain import drawn_places, likeliest_places
from phonemark.recordings.cutting.matching import OTHER, PAUSE
from phonemark.recordings.cutting.start import likely_vowels

MOVE, JUMP = 0.3, 0.02


def chain_problem(steps, places):
    """Likelihoods, a chain, and its transitions as a whole matrix."""
    likelihoods = np.random.default_rng(0).uniform(0.1, 1, (steps, places)).astype(np.float32)
    transitions = (1 - MOVE) * np.eye(places) + MOVE * np.eye(places, k=1) + JUMP
    return likelihoods, np.arange(places, dtype=np.uint32)[::-1].copy(), transitions


def test_the_likeliest_places_are_those_of_the_forward_algorithm():
    likelihoods, chain, transitions = chain_problem(200, 37)
    alphas = np.ones(len(chain))
    expected = []
    for heard in likelihoods:
        alphas = heard[chain] * (alphas @ transitions)
        expected.append(alphas.argmax())
    assert likeliest_places(likelihoods, chain, MOVE, JUMP).tolist() == expected


def test_paths_are_drawn_as_often_as_their_posteriors_say():
    likelihoods, chain, transitions = chain_problem(3, 3)
    posteriors = np.zeros((3, 3, 3))
    for path in product(range(3), repeat=3):
        moves = transitions[:, path[0]].sum() * transitions[path[:-1], path[1:]].prod()
        posteriors[path] = moves * likelihoods[range(3), chain[list(path)]].prod()
    counts = np.zeros_like(posteriors)
    for uniforms in np.random.default_rng(0).random((20000, 3, 2)):
        counts[tuple(drawn_places(likelihoods, chain, MOVE, JUMP, uniforms))] += 1
    assert counts / counts.sum() == pytest.approx(posteriors / posteriors.sum(), abs=0.01)


@given(st.lists(st.integers(0, 5), max_size=8))
def test_no_ascent_is_longer(values):
    found = longest_ascent(np.array(values, int)).tolist()
    assert found == sorted(set(found))
    assert [values[index] for index in found] == sorted(values[index] for index in found)
    assert not any(list(each) == sorted(each) for each in combinations(values, len(found) + 1))


@given(st.lists(st.tuples(st.integers(5, 1600), st.integers(1, 400), st.integers(1, 400)), max_size=6))
def test_no_choice_of_stretches_is_worth_more(words):
    lengths, start_costs, end_costs = np.array(words, int).reshape(-1, 3).T
    ends = np.cumsum(lengths)
    starts = ends - lengths

    def worth(first, last):
        length = ends[last] - starts[first]
        return length - start_costs[first] - end_costs[last] if length <= cuts.LONGEST else -np.inf

    def best_from(first):
        kept = [worth(first, last) + best_from(last + 1) for last in range(first, len(words))]
        return max([best_from(first + 1), *kept]) if kept else 0

    chosen = cuts.best_stretches(starts, ends, start_costs, end_costs)
    assert all(one[1] < other[0] for one, other in pairwise(chosen))
    assert sum(worth(*each) for each in chosen) == best_from(0)


def test_a_wrong_word_costs_its_phrase_and_cuts_share_their_pause():
    runs = [(PAUSE, 100), (0, 300), (PAUSE, 40), (1, 30), (OTHER, 40), (3, 30), (PAUSE, 50)]
    runs += [(4, 900), (PAUSE, 5), (5, 300), (PAUSE, 40), (6, 900), (PAUSE, 10)]
    assert list(cuts.choose_cuts(np.repeat(*zip(*runs, strict=True)))) == [
        (70, 420, 0, 1),
        (565, 1815, 4, 6),
        (1815, 2745, 6, 7),
    ]
    assert list(cuts.choose_cuts(np.full(100, OTHER))) == []


def test_vowels_are_found_in_any_alphabet():
    text = "мама мыла раму а папа читал газету на диване и пил молоко потому что была суббота".replace(
        " ", ""
    )
    letters = sorted(set(text))
    found = likely_vowels(np.array([letters.index(letter) for letter in text]), len(letters))
    assert {letter for letter, is_vowel in zip(letters, found, strict=True) if is_vowel} == set("аеиоуы")


@pytest.fixture
def noise(tmp_path):
    soundfile.write(tmp_path / "noise.wav", np.random.default_rng(0).normal(0, 0.1, (45 * 22050, 2)), 22050)
    return str(tmp_path / "noise.wav")


def test_a_recording_that_waits_on_disk_gives_the_same_samples(noise, monkeypatch):
    monkeypatch.setattr(decoded, "_MOST_HELD", 1000)
    recording = decoded.DecodedRecording(noise, 8000, 1)
    whole = read_audio(noise, 8000, 1)
    for times in (40.0, -1), (0.0, 0.5), (44.5, 45.3), (10.123, 33.3):
        assert np.array_equal(recording.cut(*times).samples, whole.cut(*times).samples)
    with pytest.raises(InputError, match="lies beyond"):
        recording.cut(44.0, 46.0)


def test_frames_that_are_computed_in_pieces_keep_their_times(noise, monkeypatch, tmp_path):
    monkeypatch.setattr(passages, "_normalised", lambda cepstra: cepstra)
    data = DataDir(tmp_path, {"a": noise}, {"a": "a"}, durations={"a": 45.0})
    expected = FrontEnd(sample_frequency=11000).compute(read_audio(noise, 11000))
    assert np.allclose(passages.read_cepstra(data, "a", 11025), expected, atol=1e-3)
