import dataclasses
import inspect
import json
import re
import shutil

import numpy as np
import pytest
import soundfile
import soxr
from synthetic import RATE, WORDS, speak

import phonemark
from phonemark.io.modelfile import save_model
from phonemark.io.textgrid import read_textgrid
from phonemark.models.bundle import open_bundle

SAID = ["kimu", "same", "us"]


@pytest.fixture(scope="module")
def models(root):
    return root / "tests/models"


@pytest.fixture(scope="module")
def aligner(models):
    return phonemark.load(models / "aligner.phonemark")


@pytest.fixture(scope="module")
def spoken():
    return speak(SAID, np.random.default_rng(7))


def parameters(function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=inspect.Parameter.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare))


def test_the_public_names_and_signatures_stay():
    assert dir(phonemark) == [
        "Alignment",
        "InputError",
        "Interval",
        "Model",
        "Stream",
        "Transcript",
        "Word",
        "load",
    ]
    assert parameters(phonemark.load) == "(path, *, lang=None, graph=None, encoder=None)"
    public = {name: member for name, member in vars(phonemark.Model).items() if name[0] != "_"}
    assert isinstance(public.pop("rate"), property)
    assert {name: parameters(member) for name, member in public.items()} == {
        "transcribe": "(self, sound, *, rate=None)",
        "transcribe_speaker": "(self, sounds, *, rate=None)",
        "transcribe_timed": "(self, sound, *, rate=None, speakers=None, jobs=None)",
        "stream": "(self, *, rate=None)",
        "with_hints": "(self, hints)",
        "align": "(self, sound, text, *, rate=None, pause_cost=1.0, min_pause=0.06, language=None)",
        "save": "(self, path)",
    }
    fields = [field.name for field in dataclasses.fields(phonemark.Alignment) if field.name[0] != "_"]
    assert fields == ["duration", "words", "phones", "points", "confidence", "warnings"]
    assert parameters(phonemark.Alignment.write_textgrid) == "(self, path)"
    assert phonemark.Interval._fields == ("start", "end", "label", "confidence")
    assert phonemark.Word._fields == ("start", "end", "label", "confidence", "speaker")
    assert parameters(phonemark.Transcript.write) == "(self, path, *, format=None, name_speakers=False)"
    assert [name for name in vars(phonemark.Stream) if name[0] != "_"] == [
        "feed",
        "finish",
        "take_utterances",
    ]


def test_importing_the_package_loads_nothing_heavy(run, root):
    run("python", "-c", "import sys, phonemark; assert 'numpy' not in sys.modules", cwd=root)


@pytest.mark.parametrize("kind", ["aligner", "recogniser"])
def test_released_models_still_give_the_same_result(models, kind):
    model, expected = (
        phonemark.load(models / f"{kind}.phonemark"),
        json.loads((models / "exported.json").read_text()),
    )
    phones = model.align(models / "sentence.flac", SAID).phones
    assert [phone.label for phone in phones] == [label for label, _ in expected[kind]]
    assert [phone.end for phone in phones] == pytest.approx([end for _, end in expected[kind]], abs=0.002)


@pytest.mark.parametrize("name", ["tdnn", "tdnn_sat"])
def test_a_stored_network_still_recognises_a_file_and_a_stream(models, name):
    assert bool(open_bundle(models / f"{name}.phonemark").partner) == (name == "tdnn_sat")
    model = phonemark.load(models / f"{name}.phonemark")
    assert model.transcribe(models / "sentence.flac").split() == SAID
    stream = model.stream(rate=RATE)
    stream.feed(soundfile.read(models / "sentence.flac", dtype="float32")[0])
    assert stream.finish().split() == SAID


def test_a_linked_aligner_aligns_for_the_model_and_is_exported_with_it(models, spoken, tmp_path):
    for kind in "recogniser", "aligner":
        bundle = open_bundle(models / f"{kind}.phonemark")
        save_model(tmp_path / "exp" / kind / "final.mdl", bundle.model)
    (tmp_path / "exp/recogniser/aligner").symlink_to("../aligner")
    linked = dataclasses.replace(open_bundle(tmp_path / "exp/recogniser"), lexicon=bundle.lexicon)
    phonemark.Model(linked).save(tmp_path / "exported")
    found = phonemark.load(tmp_path / "exported").align(spoken[0], SAID, rate=RATE)
    expected = phonemark.Model(dataclasses.replace(bundle, prior=None)).align(spoken[0], SAID, rate=RATE)
    assert found.phones == expected.phones


def test_any_form_of_the_sound_gives_the_same_words(models, spoken):
    model, samples = phonemark.load(models / "recogniser.phonemark"), spoken[0]
    stereo = np.column_stack([(samples * 32768).astype(np.int16)] * 2)
    assert model.transcribe(models / "sentence.flac") == "kimu same us"
    assert model.transcribe(soxr.resample(samples, RATE, 22050) / 10, rate=22050) == "kimu same us"
    assert model.transcribe_speaker([samples, stereo], rate=RATE) == ["kimu same us"] * 2


def test_text_keeps_its_spelling_and_the_phones_cover_the_sound(aligner, spoken):
    samples, times = spoken
    found = aligner.align(samples, "Kimu, SAME us!", rate=RATE)
    assert [word.label for word in found.words] == ["Kimu,", "SAME", "us!"]
    assert [phone.label for phone in found.phones] == [phone for *_, phone in times]
    assert [phone.start for phone in found.phones] == pytest.approx([start for start, *_ in times], abs=0.02)
    assert (found.phones[-1].end, found.warnings) == (len(samples) / RATE, [])


def test_wrong_text_is_doubted(aligner, spoken):
    right, wrong = (aligner.align(spoken[0], text, rate=RATE) for text in (SAID, "us mek zzz"))
    assert wrong.confidence < right.confidence / 2
    assert wrong.warnings == ["the sounds fit badly", "no pronunciation for zzz"]


def test_a_long_recording_survives_wrong_and_missing_words(aligner):
    random = np.random.default_rng(0)
    words = random.choice(WORDS, 250).tolist()
    samples, times = speak(words, random)
    found = aligner.align(samples, [*words[:50], "mek", "mek", *words[51:120], *words[130:]], rate=RATE)
    starts = np.array([start for start, *_ in times])
    assert np.mean([np.abs(starts - word.start).min() < 0.02 for word in found.words]) > 0.9
    assert "not in the transcript" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("sound", "text", "rate", "message"),
    [
        (np.zeros(800), "us", None, "needs its rate"),
        (np.zeros((2, 800)), "us", RATE, "transpose"),
        (np.full(800, np.nan), "us", RATE, "not finite"),
        (np.zeros(800), " ", RATE, "no words"),
        (np.zeros(800), "same same same", RATE, "cannot be aligned"),
        ("echo hello |", "us", None, "[Nn]o such file"),
    ],
)
def test_bad_input_is_an_input_error(aligner, sound, text, rate, message):
    with pytest.raises(phonemark.InputError, match=message):
        aligner.align(sound, text, rate=rate)


def test_a_model_says_what_it_cannot_do(aligner, spoken):
    with pytest.raises(phonemark.InputError, match="only aligns"):
        aligner.transcribe(spoken[0], rate=RATE)


def test_isolated_word_models_export_and_transcribe(run, root, tmp_path):
    random = np.random.default_rng(0)
    (tmp_path / "train").mkdir()
    for number, word in enumerate(WORDS * 3):
        soundfile.write(tmp_path / f"{number}.wav", speak([word], random)[0], RATE)
    (tmp_path / "train/wav.scp").write_text("".join(f"u{n} {tmp_path}/{n}.wav\n" for n in range(18)))
    (tmp_path / "train/text").write_text("".join(f"u{n} {word}\n" for n, word in enumerate(WORDS * 3)))
    options = ["--train", "train", "--work", "work", "--nj", 1, "--stop-stage", 3]
    run(root / "egs/custom/run.sh", "--task", "isolated", *options, cwd=tmp_path)
    phonemark.load(tmp_path / "work/exp/plsl").save(tmp_path / "words")
    assert phonemark.load(tmp_path / "words").transcribe(speak(["mek"], random)[0], rate=RATE) == "mek"


def test_the_manuals_examples_run(run, root, models, tmp_path, monkeypatch, capsys):
    (tmp_path / "my/work/exp/best").mkdir(parents=True)
    shutil.copy(models / "recogniser.phonemark", tmp_path / "my/work/exp/best/final.mdl")
    for name in "story.wav", "first.wav", "second.flac":
        soundfile.write(tmp_path / name, *soundfile.read(models / "sentence.flac"))
    (tmp_path / "story.txt").write_text("Kimu\nsame us.\n", encoding="utf-16")
    page = (root / "docs/python.md").read_text(encoding="utf-8")
    printed = run("set -e\n" + "".join(re.findall(r"```sh\n(.*?)```", page, re.S)), cwd=tmp_path).stdout
    assert printed == "first.wav\tkimu same us\nsecond.flac\tkimu same us\n"
    assert read_textgrid(tmp_path / "story.TextGrid")["utterances"][0].label == "Kimu same us."
    assert "corrections" in run("phonemark align my.phonemark story.wav us", cwd=tmp_path, check=False).stderr

    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    assert capsys.readouterr().out.count("kimu same us") == 2


def test_written_text_is_aligned_in_its_own_spelling(aligner, spoken):
    found = aligner.align(spoken[0], "“Kimu”—SAME-us.", rate=RATE, language="en")
    assert [word.label for word in found.words] == ["“Kimu”—", "SAME-us."]
    assert [phone.label for phone in found.phones] == [phone for *_, phone in spoken[1]]
    assert found.warnings == []
    with pytest.raises(phonemark.InputError, match="no words"):
        aligner.align(spoken[0], "— ...", rate=RATE, language="en")


def test_a_numeral_that_cannot_be_read_is_one_named_stretch(aligner, spoken):
    right = aligner.align(spoken[0], SAID, rate=RATE)
    found = aligner.align(spoken[0], "kimu 28, us", rate=RATE, language="quy")
    assert [phone.label for phone in found.phones].count("spn") == 1
    assert [w.start for w in found.words] == pytest.approx([w.start for w in right.words], abs=0.05)
    assert found.warnings[-1] == "no pronunciation for 28"
