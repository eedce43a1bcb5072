from dataclasses import replace

import numpy as np
import pytest
from synthetic import RATE, WORDS, speak

from phonemark.features.frontend import FrontEnd
from phonemark.io.audio import Audio
from phonemark.io.modelfile import load_model
from phonemark.plsl.model import SegmentModel
from phonemark.plsl.options import DecodeOptions, SampleOptions, TrainOptions
from phonemark.plsl.recognition import Recognizer, cepstral_warp
from phonemark.plsl.samples import Preparation, Sample, loud_span
from phonemark.plsl.training import add_words, train

FRONT_END = FrontEnd(sample_frequency=RATE)


def say(words, speaker, takes=1, voice=1.0):
    random = np.random.default_rng(sum(speaker.encode()))
    sounds = [(word, np.float32(32768 * speak(word.split(), random, voice)[0])) for word in words * takes]
    return [
        Sample(f"{speaker}{n:03}", speaker, word, FRONT_END.compute(Audio(sound, RATE)))
        for n, (word, sound) in enumerate(sounds)
    ]


def learn(utterances):
    """tests/models/plsl.mdl is this, on say(WORDS, "a", takes=3)."""
    preparation = Preparation.fit(utterances, SampleOptions(), FRONT_END)
    return train(preparation.prepare(utterances), preparation, TrainOptions())


def results(model, utterances, **options):
    return sorted(Recognizer(model, DecodeOptions(**options)).recognize(utterances, confidence=True))


def heard(model, utterances, **options):
    return [result.ranking[0][0] for result in results(model, utterances, **options)]


def test_the_stored_model_still_gives_the_same_words(root):
    assert heard(load_model(root / "tests/models/plsl.mdl", SegmentModel), say(WORDS, "b", 2)) == WORDS * 2


def test_one_example_of_a_phrase_is_enough_without_speakers():
    labels = [*WORDS[:4], "us mek", "mek us"]
    examples, tests = ([replace(each, speaker=each.key) for each in say(labels, name)] for name in "ab")
    assert heard(learn(examples), tests) == labels


def test_adapting_brings_a_new_voice_closer():
    model, tests = learn(say(WORDS, "a", 2)), say(WORDS, "b", 3, voice=1.12)
    settings = [{"adapt_passes": 0, "warp_step": 0}, {"adapt_passes": 0}, {}]
    plain, warped, adapted = (
        np.mean([r.ranking[0][1] for r in results(model, tests, **each)]) for each in settings
    )
    assert adapted < warped < plain


def test_an_unknown_word_is_doubted_until_it_is_added():
    model, tests = learn(say(WORDS[1:], "a", 3)), say(WORDS, "b")
    unknown, *known = (result.confidence for result in results(model, tests))
    assert unknown < min(known)
    larger = add_words(model, model.preparation.prepare(say(WORDS[:1], "a", 3)), TrainOptions())
    assert heard(larger, tests) == WORDS
    np.testing.assert_array_equal(
        larger.lattice.segments.means[: len(model.lattice.code)], model.lattice.segments.means
    )


def test_the_loud_span_passes_over_a_click_and_a_pause():
    energy = np.full(200, 50.0)
    energy[:4], energy[20:22], energy[90:115], energy[135:160] = 0, 100, 90, 90
    assert loud_span(energy, 2) == pytest.approx((90, 160), abs=2)


def test_digital_silence_and_single_frames_give_finite_models():
    flat = [Sample(f"u{n}", "s", f"w{n}", np.zeros((n, 13), np.float32)) for n in (1, 2, 30)]
    model = learn(flat)
    assert np.isfinite(model.lattice.segments.means).all() and len(heard(model, flat)) == 3


def test_a_warp_is_undone_by_its_opposite():
    np.testing.assert_allclose(cepstral_warp(0, FRONT_END), np.eye(13), atol=1e-5)
    there = cepstral_warp(0.05, FRONT_END)
    assert np.abs(there - np.eye(13)).max() > 0.1
    np.testing.assert_allclose((there @ cepstral_warp(-0.05, FRONT_END))[:8, :8], np.eye(8), atol=0.02)
