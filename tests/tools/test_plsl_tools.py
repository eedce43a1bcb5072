import re

import numpy as np
import pytest
from synthetic import write_data

from phonemark.io.ctm import read_ctm
from phonemark.io.sheets import read_sheet
from phonemark.io.tables import TableWriter, read_table, read_tokens


@pytest.fixture(scope="module")
def work(tmp_path_factory, run):
    folder = tmp_path_factory.mktemp("isolated")
    write_data(folder / "train", ["a", "b"], 14, seed=0, longest=1)
    write_data(folder / "test", ["c"], 8, seed=1, longest=1)
    run(
        "compute-feats scp:train/wav.scp ark:train.ark && compute-feats scp:test/wav.scp ark:test.ark",
        cwd=folder,
    )
    run("est-plsl --utt2spk=ark:train/utt2spk ark:train.ark train/text final.mdl", cwd=folder)
    return folder


def words(work, name):
    return dict(read_tokens(str(work / name)))


def test_the_papers_chain_and_its_codes(work, run):
    run(
        "segment-plsl ark:train.ark ark,t:segments.txt train/text a.mdl"
        " && align-plsl a.mdl ark:train.ark train/text b.mdl && reduce-plsl b.mdl c.mdl"
        " && cluster-plsl --codebook-size=24 c.mdl coded.mdl"
        " && compute-feats scp:test/wav.scp ark:- | decode-plsl --beam=0 coded.mdl ark:- ark,t:hyp.txt"
        " && encode-plsl --ctm=codes.ctm coded.mdl ark:train.ark ark:- | chunk-codes ark:- chunks.tsv",
        cwd=work,
    )
    assert words(work, "hyp.txt") == words(work, "test/text")
    lengths = np.concatenate([pairs[:, 1] for _, pairs in read_table(f"ark:{work}/segments.txt")])
    assert lengths.mean() == pytest.approx(7.8, abs=0.2)
    assert len(read_ctm(work / "codes.ctm")) == 28 and int(read_sheet(work / "chunks.tsv")[1][0][1]) > 3
    printed = run("map-codes codes.ctm train/phones.ctm map.tsv", cwd=work).stdout
    assert float(re.match(r"Purity (.*)%", printed)[1]) > 75


def test_best_words_rejection_and_bad_utterances(work, run):
    with TableWriter(f"ark:{work}/bad.ark") as writer:
        writer.write("narrow", np.ones((40, 5), np.float32))
        writer.write("short", np.ones((1, 13), np.float32))
    line = "cat test.ark bad.ark | decode-plsl --nbest=3 --scores=scores.tsv final.mdl ark:- ark,t:best.txt"
    assert "narrow: skipped: has 5 columns, not 13" in run(line, cwd=work).stderr
    assert words(work, "best.txt") == words(work, "test/text") | {"short": []}
    rows = read_sheet(work / "scores.tsv")[1]
    assert len(rows) == 24 and float(rows[0][3]) < float(rows[1][3]) <= float(rows[2][3])
    run("decode-plsl --min-confidence=0.99 final.mdl ark:test.ark ark,t:none.txt", cwd=work)
    assert list(words(work, "none.txt").values()) == [[]] * 8


def test_search_finds_each_example_where_its_word_is(work, run, root):
    run(root / "local/join_clips.py", "train", "joined", cwd=work)
    run("compute-feats scp:joined/wav.scp ark:- | search-plsl ark:test.ark ark:- hits.tsv", cwd=work)
    assert (
        float(
            run(root / "local/score_search.py", "test/text", "joined/words.ctm", "hits.tsv", cwd=work).stdout
        )
        > 85
    )


def test_the_tables_have_a_figure_in_every_cell(work, run):
    (work / "groups").write_text("a one\nb two\nc one\n")
    speakers = "--utt2spk='ark:cat train/utt2spk test/utt2spk |' --spk2group=groups"
    run(
        f"cat train.ark test.ark | tabulate-plsl {speakers} --max-tests=4 ark:- out train/text test/text",
        cwd=work,
    )
    rates = dict(read_sheet(work / "out/tables/structures.tsv")[1])
    assert {*"ABCDEFG", "DTW"} < rates.keys() and min(map(float, rates.values())) >= 75
    assert [row[0] for row in read_sheet(work / "out/tables/alignments.tsv")[1]] == ["common", "separate"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cluster-plsl final.mdl x.mdl", "give --codebook-size"),
        ("cluster-plsl --codebook-size=-4 final.mdl x.mdl", "--codebook-size must be 0 or more"),
        ("est-plsl ark:train.ark test/text x.mdl", "has no transcript in test/text"),
        (
            "compute-feats --frame-shift=5 scp:test/wav.scp ark:f.ark; decode-plsl final.mdl ark:f.ark ark:-",
            "shift",
        ),
    ],
)
def test_bad_input_is_explained(work, run, line, message):
    done = run(line, cwd=work, check=False)
    assert done.returncode == 1 and message in done.stderr and "unexpected" not in done.stderr
    assert not (work / "x.mdl").exists()
