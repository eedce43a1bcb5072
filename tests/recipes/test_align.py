import re
import shutil

import numpy as np
import pytest
import soundfile
from synthetic import RATE

from phonemark.evaluate.boundaries import boundary_errors
from phonemark.io.ctm import read_ctm, write_ctm
from phonemark.io.sheets import read_sheet
from phonemark.io.textgrid import read_textgrid


def errors(reference, found):
    return np.concatenate([boundary_errors(reference[key], found[key]) for key in found])


@pytest.fixture(scope="module")
def work(run, root, synthetic_corpus, tmp_path_factory):
    """The training set, with a swapped pair of transcripts and one that is far too long."""
    work = tmp_path_factory.mktemp("align work")
    shutil.copytree(synthetic_corpus / "train", work / "train", ignore=shutil.ignore_patterns("audio"))
    text = dict(line.split(" ", 1) for line in (work / "train/text").read_text().splitlines())
    text["s1-000"], text["s2-000"], text["s3-000"] = text["s2-000"], text["s1-000"], "same " * 100
    (work / "train/text").write_text("".join(f"{key} {words.title()}\n" for key, words in text.items()))
    options = ["--lexicon", synthetic_corpus / "lexicon.txt", "--fold-case", "true", "--stop-stage", 4]
    run(
        root / "egs/custom/run.sh",
        "--task",
        "align",
        "--train",
        work / "train",
        "--work",
        work,
        "--nj",
        1,
        *options,
    )
    return work


def test_boundaries_are_found_and_the_files_agree(work):
    folder = work / "exp/aligner/ali_train"
    phones, words, points = (read_ctm(folder / f"{tier}.ctm") for tier in ("phones", "words", "points"))
    assert np.mean(np.abs(errors(read_ctm(work / "train/phones.ctm"), phones)) <= 20) > 0.9
    for key, _, *spoken in (line.replace(" ", " - ", 1).split() for line in (work / "train/text").open()):
        if key in phones:
            assert [word.label for word in words[key]] == spoken
            heard = [phone for phone in phones[key] if phone.label != "sil"]
            assert all(p.start <= point.start <= p.end for p, point in zip(heard, points[key], strict=True))
    grid = read_textgrid(folder / "textgrids/s0-000.TextGrid")
    source = dict(line.rstrip().split(" ", 1) for line in (work / "train/wav.scp").open())["s0-000"]
    assert list(grid) == ["words", "phones", "utterances", "points"]
    assert (grid["phones"][0].start, grid["phones"][-1].end) == (0, soundfile.info(source).duration)
    assert len(read_sheet(folder / "phones.csv")[1]) == sum(map(len, phones.values()))


def test_wrong_transcripts_are_listed(work):
    folder = work / "exp/aligner/ali_train"
    assert [row[0] for row in read_sheet(folder / "failed.tsv")[1]] == ["s3-000"]
    suspects = [row[0] for row in read_sheet(folder / "suspects.tsv")[1]]
    assert sorted(suspects[:2]) == ["s1-000", "s2-000"]
    assert len(suspects) < 10
    confidences = {
        key: np.mean([w.confidence for w in words]) for key, words in read_ctm(folder / "words.ctm").items()
    }
    assert min(confidences, key=confidences.get) in suspects[:2]


def test_times_count_from_the_recording_where_there_are_segments(run, work, synthetic_corpus):
    samples = [soundfile.read(synthetic_corpus / f"test/audio/t0-00{n}.wav")[0] for n in range(2)]
    soundfile.write(work / "both.wav", np.concatenate([*samples, np.zeros(RATE)]), RATE)
    middle, end = len(samples[0]) / RATE, sum(map(len, samples)) / RATE
    (work / "cut").mkdir()
    (work / "cut/wav.scp").write_text(f"../both {work / 'both.wav'}\n")
    (work / "cut/segments").write_text(f"t0-000 ../both 0 {middle}\nt0-001 ../both {middle} {end}\n")
    (work / "cut/text").write_text("".join((synthetic_corpus / "test/text").read_text().splitlines(True)[:2]))
    run(
        "steps/import_data.sh cut data/cut && steps/align.sh --nj 1 data/cut data/lang exp/aligner ali_cut",
        cwd=work,
    )
    first, second = (read_ctm(synthetic_corpus / "test/phones.ctm")[f"t0-00{n}"] for n in range(2))
    true = first + [each._replace(start=each.start + middle, end=each.end + middle) for each in second]
    assert np.median(np.abs(errors({"../both": true}, read_ctm(work / "ali_cut/phones.ctm")))) < 10
    (grid,) = (work / "ali_cut/textgrids").iterdir()
    assert float(re.search(r"xmax = (\S+)", grid.read_text())[1]) == pytest.approx(end + 1)


def test_corrected_boundaries_teach_their_convention(run, work):
    true = read_ctm(work / "train/phones.ctm")
    late = {key: [i._replace(start=i.start + 0.02, end=i.end + 0.02) for i in true[key]] for key in true}
    write_ctm(work / "late.ctm", {key: late[key] for key in sorted(late)[1::4]})
    run("steps/train_aligner.sh --nj 1 --boundaries late.ctm data/train data/lang seeded", cwd=work)
    run("steps/align.sh --nj 1 data/train data/lang seeded seeded/ali", cwd=work)
    assert np.median(errors(true, read_ctm(work / "seeded/ali/phones.ctm"))) == pytest.approx(20, abs=6)


def test_real_phone_strings_with_no_lexicon_and_no_speakers(run, root, corpora, tmp_path):
    run(root / "local/prepare_voxangeles.py", "--corpus", corpora / "voxangeles", tmp_path)
    for name in "utt2spk", "spk2utt":
        (tmp_path / "train" / name).unlink()
    options = ["--reference", corpora / "voxangeles", "--work", tmp_path / "work", "--stop-stage", 4]
    run(root / "egs/custom/run.sh", "--task", "align", "--train", tmp_path / "train", *options)
    header, (row,) = read_sheet(tmp_path / "work/exp/aligner/tables/boundaries_train.tsv")
    assert float(row[header.index("% within 20 ms")]) >= 76


def test_the_manuals_examples_run(run, root, synthetic_corpus, tmp_path):
    shutil.copytree(synthetic_corpus / "test", tmp_path / "my/train")
    shutil.copy(synthetic_corpus / "lexicon.txt", tmp_path / "my")
    (tmp_path / "egs").symlink_to(root / "egs")
    blocks = re.findall(r"```sh\n(.*?)```", (root / "docs/alignment.md").read_text(encoding="utf-8"), re.S)
    script = "".join(blocks).replace("--work my/work", "--work my/work --stop-stage 4")  # the report is slow
    assert "% within 20 ms" in run("set -e\n" + script, cwd=tmp_path).stdout
    for name, paused in ("ali_train", True), ("ali_no_pauses", False):
        aligned = read_ctm(tmp_path / "my/work/exp/aligner" / name / "phones.ctm").values()
        assert any(phone.label == "sil" for phones in aligned for phone in phones[1:-1]) == paused


def test_aligning_again_keeps_corrections_and_says_so(run, work):
    shutil.copytree(work / "exp/aligner/ali_train", work / "again")
    corrected = [work / "again/textgrids/s0-000.TextGrid", work / "again/words.csv"]
    for path in corrected:
        path.write_text("corrected")
    said = run(
        "PHONEMARK_REDO=4 steps/align.sh --nj 1 data/train data/lang exp/aligner again", cwd=work
    ).stdout
    assert [path.read_text() for path in corrected] == ["corrected"] * 2
    assert "fresh/textgrids/s0-000.TextGrid" in said
    assert read_textgrid(work / "again/fresh/textgrids/s0-000.TextGrid")["words"]
