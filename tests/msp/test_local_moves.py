"""The papers' training, on frames made to order: each column says how much one phone is present."""

import numpy as np

from phonemark.io.tables import TableWriter, read_table
from phonemark.models.opening import read_model

SHAPE = "--points-per-phone=1 --window=1 --lag-step=1 --spread=0 --priors=true --gaussians=1"
CORPUS = "lang ark:feats.ark ark:text"
PHONES = ["sil", "s", "u", "k", "a"]


def write_corpus(folder, run, lexicon, utterances, decorate=lambda phones, frames: frames):
    """`utterances` has a word and its true phones for each. A phone lasts ten frames."""
    random = np.random.default_rng(0)
    with TableWriter(f"ark:{folder}/feats.ark") as writer:
        for number, (_, phones) in enumerate(utterances):
            frames = np.repeat(
                np.eye(5)[[PHONES.index(phone) for phone in ["sil", *phones, "sil"]]], 10, axis=0
            )
            frames = decorate(phones, frames)
            writer.write(f"u{number:03}", (frames + random.normal(0, 0.1, frames.shape)).astype("f"))
    (folder / "text").write_text("".join(f"u{n:03} {word}\n" for n, (word, _) in enumerate(utterances)))
    (folder / "lexicon").write_text(lexicon)
    run("prepare-lang --lexicon=lexicon ark:text lang", cwd=folder)


def test_a_vowel_has_a_point_just_where_it_was_voiced(tmp_path, run):
    utterances = [("suka", "suka"), ("suka", "ska"), ("aus", "aus"), ("ka", "ka")] * 20
    write_corpus(tmp_path, run, "suka s u k a\nsuka s k a\naus a u s\nka k a\n", utterances)
    start = "--start=equal --pronunciation=likeliest"
    run(
        f"init-msp {SHAPE} {start} {CORPUS} 0.mdl ark:0.ark && est-msp {start} --realign=false --move=peak "
        f"--tolerance=0 --iterations=4 --points=ark:0.ark 0.mdl {CORPUS} 1.mdl ark:1.ark",
        cwd=tmp_path,
    )
    names = read_model(tmp_path / "1.mdl").units.phones
    found = ["".join(names[p] for p in pairs[1:-1, 0]) for _, pairs in read_table(f"ark:{tmp_path}/1.ark")]
    assert found == [phones for _, phones in utterances]


def test_the_triphones_points_settle_before_any_merge(tmp_path, run):
    def clearer_toward_a(phones, frames):
        """/s/ grows clearer to its end before /a/, and is plain before /u/."""
        frames[10:20, 1] *= np.linspace(0.1, 1, 10) if phones == "sa" else 1
        frames[10:20, 0] = 1 - frames[10:20, 1]
        return frames

    write_corpus(tmp_path, run, "sa s a\nsu s u\n", [("sa", "sa"), ("su", "su")] * 30, clearer_toward_a)
    run(f"init-msp {SHAPE} --start=equal {CORPUS} 0.mdl ark:0.ark", cwd=tmp_path)
    logs = {}
    for iterations in 0, 20:
        logs[iterations] = run(
            f"merge-triphones --iterations={iterations} --move=step --smoothing=0 --sizes=1 "
            f"--points=ark:0.ark --report=after{iterations} 0.mdl lang ark:feats.ark 1.mdl ark:1.ark",
            cwd=tmp_path,
        ).stderr
    likelihoods = [
        float(line.split()[6].rstrip(",")) for line in logs[20].splitlines() if "likelihood" in line
    ]
    assert "likelihood" not in logs[0]
    assert len(likelihoods) > 1 and likelihoods[-1] > likelihoods[0]
    assert (tmp_path / "after0/merges.tsv").read_text() != (tmp_path / "after20/merges.tsv").read_text()
