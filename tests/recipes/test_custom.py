"""egs/custom on synthetic speech, and the tools on what it leaves."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from phonemark.density.mixtures import Mixtures
from phonemark.io.ctm import read_ctm
from phonemark.io.modelfile import save_model
from phonemark.io.tables import TableWriter, read_table, read_tokens
from phonemark.models.opening import read_model
from phonemark.network.options import NetOptions
from phonemark.network.training import ExampleStatistics, train_epochs, train_net
from phonemark.training.alignments import read_alignments
from phonemark.training.corpus import Corpus
from phonemark.training.options import CorpusOptions

SYSTEMS = ["trl", "tri", "sat", "net"]
TRAINING = "data/lang scp:data/train/feats.scp ark:data/train/text"


def error_rate(decode_dir):
    return float((decode_dir / "scoring/best_wer").read_text().split()[1])


@pytest.fixture(scope="module")
def work(root, run, synthetic_corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("words") / "it's $a wörk, dir"
    data = "--train", "train", "--test", "test", "--lexicon", "lexicon.txt"
    run(
        root / "egs/custom/run.sh",
        *data,
        "--systems",
        " ".join(SYSTEMS),
        "--work",
        folder,
        cwd=synthetic_corpus,
    )
    return folder


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_system_learns_the_words(work, system):
    assert error_rate(work / "exp" / system / "decode_test_words") < 10


def test_the_contract_is_kept_and_times_are_right(work, synthetic_corpus):
    assert (work / "exp/best").resolve().name in SYSTEMS
    assert (work / "report.html").stat().st_size > 1000
    truth, found = (
        read_ctm(synthetic_corpus / "test/phones.ctm"),
        read_ctm(work / "exp/tri/decode_test_words/hyp.ctm"),
    )
    assert np.median([abs(words[0].start - truth[key][1].start) for key, words in found.items()]) < 0.03


def test_a_pipe_of_tools_recognises_what_the_model_does_in_process(work, run):
    front = "compute-feats scp:data/test/wav.scp ark:- | normalize-feats --utt2spk=data/test/utt2spk"
    decode = "decode-onepass exp/tri/graph ark:- ark,t:-"
    piped = run(
        f"{front} ark:- ark:- | compute-scores exp/tri/final.mdl ark:- ark:- | {decode}",
        cwd=work,
    )
    assert piped.stdout == (work / "exp/tri/decode_test_words/hyp.txt").read_text()


def test_an_adapted_network_scores_without_a_graph_and_the_n_best_differ(work, run):
    scores = "compute-scores --utt2spk=data/test/utt2spk exp/net/final.mdl scp:data/test/feats.scp ark:-"
    run(
        f"{scores} | decode-onepass --nbest 3 --beam 40 --path-scores ark:n exp/net/graph ark:- ark,t:n.txt",
        cwd=work,
    )
    texts, values = dict(read_tokens(str(work / "n.txt"))), dict(read_table(f"ark:{work}/n"))
    keys = [f"t0-000-{rank}" for rank in (1, 2, 3)]
    assert texts[keys[0]] == dict(read_tokens(str(work / "data/test/text")))["t0-000"]
    assert len({tuple(texts[key]) for key in keys}) == 3
    assert values[keys[0]] >= values[keys[1]] >= values[keys[2]]


def test_features_and_graphs_that_do_not_fit_the_model_are_named(work, run):
    run("compute-feats --frame-shift=5 scp:data/test/wav.scp ark:five.ark", cwd=work)
    refused = run("compute-scores exp/tri/final.mdl ark:five.ark ark:-", cwd=work, check=False)
    assert refused.returncode == 1
    assert "--frame-shift=5.0, but the model needs --frame-shift=10.0" in refused.stderr
    refused = run(
        "decode-onepass --model=exp/trl/final.mdl exp/sat/graph scp:data/test/feats.scp ark:-",
        cwd=work,
        check=False,
    )
    assert "made for another model" in refused.stderr


def test_semicontinuous_demiphones_and_a_list_of_sentences(work, run):
    (work / "paper.conf").write_text("--density=semicontinuous\n--codebook-size=32\n")
    run(
        "steps/train_hmm.sh --units dptrl --config paper.conf --from exp/mono data/train data/lang exp/semi",
        cwd=work,
    )
    run(
        "steps/recognize.sh --dev '' --grammar sentences exp/semi data/lang data/test/text data/test",
        cwd=work,
    )
    assert error_rate(work / "exp/semi/decode_test_words") < 5


def test_keywords_are_spotted_among_fillers(work, run):
    (work / "keywords").write_text("same kimu\n")
    run("steps/spot_keywords.sh data/train data/lang keywords exp/trl data/test", cwd=work)
    spotted = dict(read_tokens(str(work / "exp/trl/decode_test_keywords/hyp.txt")))
    assert {word for words in spotted.values() for word in words} == {"same", "kimu"}
    assert error_rate(work / "exp/trl/decode_test_keywords") < 30


def test_jobs_of_a_launcher_give_the_model_that_one_thread_gives(work, run, root):
    (work / "launcher").symlink_to(root / "utils/run.py")  # under another name, it stands for a cluster
    for name, options in ("here", "--nj=1"), ("jobs", "--nj=2 --cmd=./launcher"):
        run(
            f"est-hmm {options} --iterations=1 exp/mono/final.mdl {TRAINING} {name}.mdl ark:{name}.ali",
            cwd=work,
        )
    for end in "mdl", "ali":
        assert (work / f"here.{end}").read_bytes() == (work / f"jobs.{end}").read_bytes()


def test_a_network_resumed_on_two_threads_equals_an_unbroken_one(work, tmp_path):
    model, options = read_model(work / "exp/tri/final.mdl"), NetOptions(width=16, epochs=3)
    one, two = (Corpus(f"scp:{work}/data/train/feats.scp", options=CorpusOptions(nj=nj)) for nj in (1, 2))
    for corpus in one, two:
        read_alignments(corpus, f"ark:{work}/exp/tri/ali.ark")
    first_epoch = next(train_epochs(two, model, ExampleStatistics.of(two, model), options, None))
    first_epoch.losses[0] = -1.0  # shows that this epoch is not done again
    save_model(tmp_path / "checkpoint", first_epoch)
    resumed, losses = train_net(two, model, options, tmp_path / "checkpoint")
    assert losses[0] == -1
    assert all(
        map(np.array_equal, resumed.density.members[0], train_net(one, model, options)[0].density.members[0])
    )


def test_phones_from_ready_made_features_with_no_speakers_lexicon_or_test_text(work, root, run, tmp_path):
    for name, source in ("train", "train_all"), ("test", "test"):
        (tmp_path / name).mkdir()
        shutil.copy(work / "data" / source / "raw.scp", tmp_path / name / "feats.scp")
    shutil.copy(work / "data/train_all/text", tmp_path / "train")
    run(
        root / "egs/custom/run.sh",
        *["--task", "phones", "--train", "train", "--test", "test", "--systems", "sat", "--work", "w"],
        cwd=tmp_path,
    )
    found = dict(read_tokens(str(tmp_path / "w/exp/best/decode_test_phones/hyp.txt")))
    said = {key: list("".join(words)) for key, words in read_tokens(str(work / "data/test/text"))}
    assert sum(found[key] == phones for key, phones in said.items()) >= 14
    assert not (tmp_path / "w/exp/best/decode_test_phones/scoring").exists()


def test_a_speaker_is_adapted_to_whatever_the_order_of_the_records(work, run):
    lines = (work / "data/test/feats.scp").read_text().splitlines(keepends=True)
    (work / "mixed.scp").write_text("".join(sorted(lines, key=lambda line: line[3:6])))
    for name, table in ("sorted", "data/test/feats.scp"), ("mixed", "mixed.scp"):
        run(
            f"compute-scores --utt2spk=data/test/utt2spk exp/sat/final.mdl scp:{table} ark:{name}.ark",
            cwd=work,
        )
    in_order, mixed = (dict(read_table(f"ark:{work}/{name}.ark")) for name in ("sorted", "mixed"))
    assert list(mixed)[:2] == ["t0-000", "t1-000"]
    assert all(np.array_equal(mixed[key], scores) for key, scores in in_order.items())


def test_a_path_that_reached_no_end_is_named(work, run):
    (work / "one_sentence").write_text("s " + "same kimu " * 40 + "\n")
    run("make-graph --grammar=sentences exp/tri/final.mdl data/lang one_sentence long.graph", cwd=work)
    done = run(
        "decode-onepass --model=exp/tri/final.mdl long.graph scp:data/test/feats.scp ark,t:-", cwd=work
    )
    assert "t0-000: no path reached an end" in done.stderr


def test_a_network_is_refitted_with_its_own_window_and_another_is_refused_at_once(root, work, run):
    small = "--width=8 --depth=1 --epochs=1"
    net = "exp/tri/final.mdl scp:data/train/feats.scp ark:exp/tri/ali.ark"
    run(f"est-net {small} --window=4 --lag-step=2 {net} narrow.mdl", cwd=work)
    run(f"refit-model {small} narrow.mdl {TRAINING} pair.mdl", cwd=work)
    assert len(read_model(work / "pair.mdl").density.members) == 2
    refused = run(f"refit-model {small} --window=9 narrow.mdl {TRAINING} no.mdl", cwd=work, check=False)
    assert "--window=4 --lag-step=2" in refused.stderr and "epoch 1" not in refused.stderr


def test_a_network_trains_on_features_of_a_thousand_columns(work, tmp_path):
    model, wide = read_model(work / "exp/tri/final.mdl"), f"ark:{tmp_path}/wide.ark"
    with TableWriter(wide) as writer:
        for key, feats in list(read_table(f"scp:{work}/data/train/feats.scp"))[:4]:
            writer.write(key, np.tile(feats, 27)[:, :1024])
    corpus = Corpus(wide)
    read_alignments(corpus, f"ark:{work}/exp/tri/ali.ark")
    model = replace(model, density=Mixtures.from_moments(np.ones((model.units.size, 2049))))
    trained, losses = train_net(corpus, model, NetOptions(width=8, depth=1, epochs=1, window=0))
    assert trained.density.dim == 1024 and np.isfinite(losses).all()
