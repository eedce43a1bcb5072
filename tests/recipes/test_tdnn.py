"""The system tdnn, through egs/custom and its tools."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import phonemark
from phonemark.evaluate.score import read_summary
from phonemark.io.ctm import read_ctm
from phonemark.io.modelfile import digest_of, load_model, save_model
from phonemark.io.tables import read_tokens
from phonemark.models.bundle import open_bundle
from phonemark.models.opening import read_model
from phonemark.tdnn import training
from phonemark.tdnn.initial import initial_model
from phonemark.tdnn.options import ShapeOptions, TdnnOptions
from phonemark.tdnn.targets import Material
from phonemark.training.alignments import read_alignment_table
from phonemark.training.corpus import Corpus

FEW_ERRORS = "%WER 2 [ 2 / 100 ]\n%CER 1 [ {} / 500 ]\n"


def error_rate(work, name="test"):
    return read_summary(work / f"exp/tdnn/decode_{name}_words/scoring").counts.rate


@pytest.fixture(scope="module")
def recipe(root, run, synthetic_corpus, tmp_path_factory):
    def run_recipe(train, *options, check=True):
        work = tmp_path_factory.mktemp("tdnn") / "it's a wörk dir"
        data = "--train", train, "--test", "test", "--pieces", "none", "--effort", "quick", "--work", work
        return work, run(root / "egs/custom/run.sh", *data, *options, cwd=synthetic_corpus, check=check)

    return run_recipe


@pytest.fixture(scope="module")
def work(recipe):
    folder, done = recipe("train")
    assert re.search(r"will take about \d+ minute", done.stderr.split("compute-feats")[0])
    return folder


def test_it_learns_the_words_and_their_times(work, synthetic_corpus):
    assert (work / "exp/best").resolve().name == "tdnn" and not (work / "exp/net").exists()
    assert error_rate(work) < 5 and error_rate(work, "dev") < 10
    truth = read_ctm(synthetic_corpus / "test/phones.ctm")
    found = read_ctm(work / "exp/tdnn/decode_test_words/hyp.ctm")
    assert np.median([abs(words[0].start - truth[key][1].start) for key, words in found.items()]) < 0.06
    early, final = (read_model(work / f"exp/tdnn/{name}.mdl").density for name in ("trained", "final"))
    assert 0 < early.steps < final.steps


@pytest.mark.parametrize("is_closed", [True, False])
def test_it_is_the_default_unless_the_vocabulary_is_closed(root, run, synthetic_corpus, tmp_path, is_closed):
    train = shutil.copytree(synthetic_corpus / "train", tmp_path / "train")
    if not is_closed:
        lines = (train / "text").read_text().splitlines()
        (train / "text").write_text("".join(f"{line} {'a' * (1 + n)}\n" for n, line in enumerate(lines)))
    done = run(root / "egs/custom/run.sh", "--train", train, "--stop-stage", "0", "--work", tmp_path / "work")
    assert ("will take about" in done.stderr) != is_closed


def test_a_pipe_of_tools_and_the_api_recognise_what_the_recipe_does(work, run, synthetic_corpus):
    piped = run(
        "compute-feats --config=exp/tdnn/feats.conf scp:data/test/wav.scp ark:- | normalize-feats "
        "--config=exp/tdnn/normalize.conf --utt2spk=data/test/utt2spk ark:- ark:- | "
        "compute-scores exp/tdnn/final.mdl ark:- ark:- | decode-onepass exp/tdnn/graph ark:- ark,t:-",
        cwd=work,
    )
    hypotheses = work / "exp/tdnn/decode_test_words/hyp.txt"
    assert piped.stdout == hypotheses.read_text()
    found = dict(read_tokens(str(hypotheses)))
    keys = [key for key in found if key.startswith("t0")]
    heard = phonemark.load(work).transcribe_speaker([synthetic_corpus / f"test/audio/{k}.wav" for k in keys])
    assert heard == [" ".join(found[key]) for key in keys]


def test_the_network_and_the_mixtures_recognise_together_where_that_is_promising(
    work, run, synthetic_corpus, tmp_path
):
    both = work / "exp/both"
    combine = "steps/combine.sh --lattices true {} data/lang exp/tdnn exp/both data/test"
    admitted = "--least-errors 2 --most-ratio 1.6"
    anyway = combine.format(admitted)
    scored = [work / f"exp/{system}/decode_dev_words/scoring/best_wer" for system in ("tdnn", "sat")]
    flawless = [path.read_text() for path in scored]
    for path, letters in zip(scored, (5, 8), strict=True):  # no ratio would admit a partner to no errors
        path.write_text(FEW_ERRORS.format(letters))
    lent = "exp/*/decode_test_words/lent"
    assert not list(work.glob(lent))  # the recipe has cleared them away
    assert "decode_test_words/network" in run(anyway, cwd=work).stdout
    assert "making" not in run(anyway, cwd=work).stdout
    assert read_summary(both / "decode_test_words/scoring").counts.rate < 5

    hypotheses = both / "decode_test_words/hyp.txt"
    again = f"decode-lattices --minimum-risk exp/both/graph ark:{hypotheses.relative_to(work).parent}/lat.gz"
    assert run(f"{again} ark,t:-", cwd=work).stdout == hypotheses.read_text()

    decoded_anew = (both / "decode_test_words/hyp.ctm").read_text()
    shutil.rmtree(both / "decode_test_words")
    for system, keeps in ("tdnn", "true"), ("sat", "false"):
        decode = f"steps/decode.sh --lend true --lattices {keeps} exp/{system}/final.mdl exp/{system}/graph"
        shutil.rmtree(work / f"exp/{system}/decode_test_words")
        run(f"{decode} data/test exp/{system}/decode_test_words", cwd=work)
        run(f"steps/score.sh data/test data/lang exp/{system}/decode_test_words", cwd=work)
    assert "decode.sh" not in run(anyway, cwd=work).stdout and not list(work.glob(lent))
    assert (both / "decode_test_words/hyp.ctm").read_text() == decoded_anew
    assert (work / "exp/tdnn/decode_test_words/lat.gz").exists()
    assert not (work / "exp/sat/decode_test_words/lat.gz").exists()

    run("phonemark", "export", both, tmp_path / "both.phonemark")
    assert open_bundle(tmp_path / "both.phonemark").partner and not open_bundle(work / "exp/tdnn").partner
    found = {key: " ".join(words) for key, words in read_tokens(str(hypotheses)) if key.startswith("t0")}
    model = phonemark.load(tmp_path / "both.phonemark").with_hints(["Sameka"])
    sounds = [synthetic_corpus / f"test/audio/{key}.wav" for key in found]
    assert model.transcribe_speaker(sounds) == list(found.values())

    misspelt = shutil.copytree(work / "data/dev", work / "data/misspelt")
    (misspelt / "text").write_text((misspelt / "text").read_text().replace("a", "i"))
    assert "is dropped" in run(combine.format(f"{admitted} --dev data/misspelt"), cwd=work).stdout
    assert not both.exists()
    for refused in "--least-errors 3 --most-ratio 1.6", "--least-errors 2 --most-ratio 1.5":
        assert not run(combine.format(refused), cwd=work).stdout and not both.exists()

    for path, text in zip(scored, flawless, strict=True):
        path.write_text(text)
    run(combine.format(""), cwd=work)
    assert not both.exists()
    done = run("steps/combine.sh data/lang exp/tdnn exp/sat", cwd=work, check=False)
    assert done.returncode and "holds something else" in done.stderr


def test_the_network_aligns_too(work, run):
    run("steps/align.sh data/test data/lang exp/tdnn exp/tdnn/ali_test", cwd=work)
    words = read_ctm(work / "exp/tdnn/ali_test/words.ctm")
    said = dict(read_tokens(str(work / "data/test/text")))
    assert {key: [word.label for word in each] for key, each in words.items()} == said


@pytest.fixture
def training_inputs(work):
    """With an ensemble of two."""
    model = read_model(work / "exp/tdnn/0.mdl")
    shape = ShapeOptions(width=32, blocks=2, past=1, members=2)
    model = initial_model(model.units, model.front_end, model.density.dim, shape)
    alignments = [read_alignment_table(f"ark:{work}/exp/tdnn/{name}.ark") for name in ("ali", "dev_ali")]
    corpus = Corpus(f"scp:{work}/exp/tdnn/feats/feats.scp")
    return model, Material.of(corpus, model, read_model(work / "exp/sat/trained.mdl"), *alignments)


def test_a_run_that_is_broken_off_and_resumed_on_three_threads_equals_an_unbroken_one(
    training_inputs, tmp_path, monkeypatch
):
    options, checkpoint = TdnnOptions(epochs=4), tmp_path / "checkpoint"
    unbroken = training.train_tdnn(*training_inputs, options, 1)

    def save_and_stop(path, progress):
        save_model(path, progress)
        if progress.early:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(training, "_REPORT_SECONDS", -1)
        patch.setattr(training, "save_model", save_and_stop)
        training.train_tdnn(*training_inputs, options, 2, checkpoint)
    saved = load_model(checkpoint, training.Progress)
    saved.curve[0] = saved.curve[0][0], 99.0, 99.0  # shows that this round is not done again
    save_model(checkpoint, saved)

    resumed = training.train_tdnn(*training_inputs, options, 3, checkpoint)
    assert resumed.curve[0][1] == 99 and resumed.curve[1:] == unbroken.curve[1:]
    assert digest_of([resumed.result(), resumed.early]) == digest_of([unbroken.result(), unbroken.early])
    other = training.train_tdnn(*training_inputs, replace(options, epochs=1), 1, checkpoint)
    assert other.curve[0][1] != 99


def test_an_ensembles_first_member_is_the_network_alone_and_the_next_has_other_examples(training_inputs):
    model, material = training_inputs
    start, options = model.density.members[0], TdnnOptions(epochs=1)
    alone, twins = (
        training.train_tdnn(replace(model, density=density), material, options, 2).result()
        for density in (start, replace(model.density, members=[start, start]))
    )
    assert digest_of(alone) == digest_of(twins.members[0]) != digest_of(twins.members[1])


def test_an_ensemble_on_radio_features_recognises_streams_and_starts_a_new_model(
    recipe, run, synthetic_corpus, tmp_path
):
    (tmp_path / "feats.conf").write_text("--compression=0.1\n")
    work = recipe(
        "train", "--systems", "sat", "--feats-config", tmp_path / "feats.conf", "--stop-stage", "3"
    )[0]
    (work / "init.conf").write_text("--members=2\n")
    training = "steps/train_tdnn.sh --effort quick {} data/train data/lang exp/sat exp/{}"
    run(training.format("--init-config init.conf", "tdnn"), cwd=work)
    run("steps/recognize_words.sh exp/tdnn data/lang data/lm data/test", cwd=work)
    trained = read_model(work / "exp/tdnn/final.mdl")
    assert trained.front_end.norm_utterances and trained.front_end.compression
    assert len(trained.density.members) == 2 and error_rate(work) < 5

    key, said = next(read_tokens(str(work / "data/test/text")))
    samples, rate = soundfile.read(synthetic_corpus / f"test/audio/{key}.wav")
    stream = phonemark.load(work / "exp/tdnn").stream(rate=rate)
    stream.feed(samples)
    assert stream.finish().split() == said

    run(training.format("--from exp/tdnn", "again"), cwd=work)
    again = read_model(work / "exp/again/final.mdl")
    assert again.front_end == trained.front_end
    assert all(member.steps > trained.density.members[0].steps for member in again.density.members)


def test_features_of_other_speech_and_other_models_are_refused(work, run):
    lines = (work / "exp/tdnn/feats/feats.scp").read_text().splitlines()
    swapped = [f"{a.split()[0]} {b.split(maxsplit=1)[1]}\n" for a, b in zip(lines, lines[::-1], strict=True)]
    (work / "swapped.scp").write_text("".join(swapped))
    rest = "exp/sat/trained.mdl ark:exp/sat/ali.ark out.mdl"
    for inputs, cause in {
        "exp/tdnn/0.mdl scp:swapped.scp": "is not as long as its alignment",
        "exp/tdnn/0.mdl scp:data/train/feats.scp": "but the model needs --type=fbank",
        "exp/sat/final.mdl scp:data/train/feats.scp": "is not a model of the system tdnn",
    }.items():
        done = run(f"est-tdnn {inputs} {rest}", cwd=work, check=False)
        assert done.returncode == 1 and cause in done.stderr


def test_from_an_exported_model_with_the_same_phones_keeps_its_units(work, recipe, run, tmp_path):
    run("phonemark", "export", work / "exp/tdnn", tmp_path / "first.mdl")
    adapted = recipe("test", "--from", tmp_path / "first.mdl", "--systems", "tdnn")[0]
    first, second = (read_model(each / "exp/tdnn/final.mdl") for each in (work, adapted))
    assert digest_of(first.units) == digest_of(second.units)
    assert second.density.steps > first.density.steps and error_rate(adapted) < 5


def test_from_a_model_with_other_phones_keeps_the_blocks(work, recipe, synthetic_corpus, tmp_path):
    lexicon = re.sub(r" (\w)", r" \1x", (synthetic_corpus / "lexicon.txt").read_text())
    (tmp_path / "lexicon.txt").write_text(lexicon)
    adapted = recipe("train", "--from", work, "--lexicon", tmp_path / "lexicon.txt", "--systems", "tdnn")[0]
    first, start = read_model(work / "exp/tdnn/final.mdl"), read_model(adapted / "exp/tdnn/0.mdl")
    assert "ax" in start.units.phones and digest_of(start.density.blocks) == digest_of(first.density.blocks)
    assert error_rate(adapted) < 5


def test_from_another_kind_of_model_is_refused_before_any_training(work, recipe):
    folder, done = recipe("train", "--from", work / "exp/sat", check=False)
    assert done.returncode and "is not a model of the system tdnn" in done.stderr
    assert not (folder / "exp/mono").exists()
