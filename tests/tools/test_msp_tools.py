import numpy as np
import pytest

from phonemark.io.ctm import read_ctm
from phonemark.io.sheets import read_sheet
from phonemark.io.tables import TableWriter, read_table
from phonemark.models.opening import read_graph, read_model

CORPUS = "lang scp:train/feats.scp ark:train/text"
PAPER = "--points-per-phone=1 --window=3 --lag-step=1 --spread=0 --priors=true"


@pytest.fixture(scope="module")
def work(tmp_path_factory, run, root, synthetic_corpus):
    folder = tmp_path_factory.mktemp("stable points")
    for name in "steps", "utils":
        (folder / name).symlink_to(root / name)
    (folder / "source").symlink_to(synthetic_corpus)
    run(
        "for s in train test; do steps/import_data.sh source/$s $s && steps/make_feats.sh --nj 1 $s; done && "
        "steps/prepare_lang.sh train lang && steps/train_msp.sh --dev test train lang mono",
        cwd=folder,
    )
    return folder


def share_inside_their_phones(work, system, points):
    model, truth = read_model(work / system), read_ctm(work / "source/train/phones.ctm")
    inside = [
        any(
            each.start <= model.front_end.frame_time(frame) <= each.end
            for each in truth[key]
            if each.label == name
        )
        for key, pairs in read_table(f"ark:{work / points}")
        for phone, frame in pairs
        if (name := model.units.phones[phone]) != "sil"
    ]
    return np.mean(inside)


def curve(path):
    return np.array(read_sheet(path)[1], float)


def test_training_from_text_finds_the_phones_and_the_window(work):
    assert share_inside_their_phones(work, "mono/final.mdl", "mono/points.ark") > 0.9
    assert all(np.diff(curve(work / "mono/curves/likelihood.tsv")[[0, -1], 1:], axis=0)[0] > 0)
    lags, bits = curve(work / "mono/curves/information_by_lag.tsv").T
    assert abs(lags[bits.argmax()]) <= 30
    assert max(bits[0], bits[-1]) < 0.9 * bits.max()


def test_merged_triphones_recognise_through_a_pipe(work, run):
    merge = "merge-triphones --sizes=all,40,1 --alignments=ark:mono/ali.ark --report=merged mono/final.mdl"
    run(f"{merge} lang scp:train/feats.scp merged/SIZE.mdl", cwd=work)
    sizes = [read_model(work / f"merged/{size}.mdl").units.size for size in ("all", 40, 1)]
    assert sizes[0] > sizes[1] == 40 > sizes[2] == read_model(work / "mono/final.mdl").units.size
    assert [int(row[0]) for row in read_sheet(work / "merged/merges.tsv")[1]] == list(
        range(sizes[0] - 1, sizes[2] - 1, -1)
    )
    decoded = run(
        "make-graph --grammar=free merged/40.mdl lang all graph && "
        "compute-scores merged/40.mdl scp:test/feats.scp ark:- | decode-onepass graph ark:- ark,t:-",
        cwd=work,
    )
    assert decoded.stdout.split() == (work / "test/text").read_text().split()


def test_a_phone_that_leads_only_between_two_peaks_is_not_recognised(work, run):
    run(
        f"init-msp {PAPER} --gaussians=1 {CORPUS} p.mdl ark:p.ark && "
        "make-graph --units=phones --grammar=free --lm-weight=0.01 --beam=inf p.mdl lang all p.graph",
        cwd=work,
    )
    phones = read_model(work / "p.mdl").units.phones
    scores = np.full((21, len(phones)), -50, "f")
    scores[:, 2] = -abs(np.arange(21) - 3)
    scores[:, 3] = -abs(np.arange(21) - 17)
    scores[9:12, 4] = -5.5
    with TableWriter(f"ark:{work}/scores.ark") as writer:
        writer.write("u", scores)
    for reach, wanted in (0, [2, 4, 3]), (5, [2, 3]):
        peaks = f"select-peaks --reach-frames={reach} ark:scores.ark ark:-"
        found = run(f"{peaks} | decode-onepass p.graph ark:- ark,t:-", cwd=work).stdout
        assert found.split() == ["u", *(phones[phone] for phone in wanted)]


def test_with_no_reach_every_frame_is_a_peak(work, run):
    run(
        "make-graph --grammar=free mono/final.mdl lang all words.graph && "
        "steps/decode_peaks.sh --reach-frames 0 mono/final.mdl words.graph test peaks",
        cwd=work,
    )
    found = run("decode-onepass --model=mono/final.mdl words.graph scp:test/feats.scp ark,t:-", cwd=work)
    assert (work / "peaks/hyp.txt").read_text() == found.stdout


def test_a_graph_keeps_the_search_options_it_was_made_with(work, run):
    run("make-graph --grammar=free --beam=6 --insertion-penalty=2 mono/final.mdl lang all narrow", cwd=work)
    model = read_model(work / "mono/final.mdl")
    options = read_graph(work / "narrow", model).options
    assert (options.beam, options.insertion_penalty, options.lm_weight) == (6, 2, model.lm_weight)


@pytest.mark.parametrize(
    ("density", "move"), [("discrete", "--move=peak"), ("mixtures", "--move=step --reach=30")]
)
def test_local_moves_raise_the_likelihood_until_they_stop(work, run, density, move):
    run(
        f"init-msp {PAPER} --density={density} --codebook-size=40 --gaussians=2 "
        "--boundaries=source/train/phones.ctm "
        f"{CORPUS} 0.mdl ark:0.ark && est-msp {move} --realign=false --iterations=60 --tolerance=0.1 "
        f"--points=ark:0.ark --report={density} 0.mdl {CORPUS} 1.mdl ark:1.ark",
        cwd=work,
    )
    assert share_inside_their_phones(work, "0.mdl", "0.ark") == 1
    likelihood, movement = (
        curve(work / density / f"curves/{n}.tsv")[:, 1] for n in ("likelihood", "movement_ms")
    )
    assert 2 < len(likelihood) < 60
    assert likelihood[-1] > likelihood[0]
    assert movement[-1] < 0.1 < movement[0] <= 10


def test_results_do_not_depend_on_the_number_of_jobs(work, run):
    for jobs in 1, 3:
        run(f"est-msp --nj={jobs} --iterations=2 mono/final.mdl {CORPUS} {jobs}.jobs", cwd=work)
    assert (work / "1.jobs").read_bytes() == (work / "3.jobs").read_bytes()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"init-msp --spread=2 {CORPUS} x ark:y", "--spread must be 0 to 1"),
        (f"est-msp --points=ark:mono/ali.ark mono/final.mdl {CORPUS} x", "make the points with init-msp"),
        ("merge-triphones --sizes=5,9 --points=ark:p mono/final.mdl lang scp:f x", "needs SIZE"),
        (
            "merge-triphones --iterations=2 --points=ark:mono/points.ark "
            "mono/final.mdl lang scp:train/feats.scp x",
            "needs --move",
        ),
        ("select-peaks --reach-frames=-1 ark:x ark:y", "must be 0 or more"),
    ],
)
def test_mistakes_get_one_line(work, run, command, message):
    done = run(command, cwd=work, check=False)
    assert done.returncode == 1
    assert message in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
