import shutil

import numpy as np
import pytest

import phonemark
from phonemark.evaluate.boundaries import boundary_errors
from phonemark.io.boundaries import read_boundaries
from phonemark.io.ctm import read_ctm
from phonemark.io.sheets import read_sheet
from phonemark.io.textgrid import read_textgrid


def within_20_ms(true, found):
    return np.mean(np.abs(np.concatenate([boundary_errors(true[key], found[key]) for key in found])) <= 20)


def test_each_textgrid_lies_at_its_recordings_path(first_run):
    top, true = first_run
    out = top / "out"
    grids = {str(path.relative_to(out)) for path in out.glob("[!.]*/*.TextGrid")}
    wanted = {f"{speaker}/take {take}.TextGrid" for speaker in ("ann", "bo") for take in range(12)}
    assert grids == wanted - {"bo/take 11.TextGrid"}
    assert [row[0] for row in read_sheet(out / "failed.tsv")[1]] == ["bo-take_11"]
    found = read_boundaries(out)  # as --reference and --boundaries read it, though names repeat
    assert found.keys() == true.keys() - {"bo-take_11"}
    assert within_20_ms(true, found) > 0.9
    assert len(read_sheet(out / "words.csv")[1]) == 4 * 23
    assert "<title>out</title>" in (out / "report.html").read_text()
    alone = phonemark.load(out / "model.phonemark").align(top / "speech/ann/take 0.wav", "us")
    assert [word.label for word in alone.words] == ["us"]


def test_a_model_is_adapted_to_another_voice_and_a_new_phone(run, first_run, write_recordings, tmp_path):
    """Two utterances are too few to train on. The output lies among them, and is not read."""
    true = write_recordings(tmp_path / "speech", ["cy"], 2, voice=1.12)
    lexicon = (first_run[0] / "lexicon.txt").read_text().replace(" s", " ʃ")
    (tmp_path / "lexicon.txt").write_text(lexicon, "utf-8")
    command = "phonemark", "align-corpus", "--nj=1", "--lexicon=lexicon.txt", "speech", "speech/out"
    assert (
        "start from their relatives: ʃ" in run(*command, "--model", first_run[0] / "out", cwd=tmp_path).stderr
    )
    work = tmp_path / "speech/out/.work"
    found = {
        f"cy-{key}": phones for key, phones in read_ctm(work / "exp/aligner/ali_train/phones.ctm").items()
    }
    assert within_20_ms(true, found) > 0.85
    assert "ʃ" in {phone.label for phones in found.values() for phone in phones}

    grid = tmp_path / "speech/out/cy/take 0.TextGrid"
    grid.write_text(grid.read_text("utf-8").replace('"sil"', '"mine"'), "utf-8")
    again = run(*command, "--model", first_run[0] / "out", cwd=tmp_path).stderr
    assert "making" not in again and "left out" not in again
    assert read_textgrid(grid)["phones"][0].label == "mine"
    assert read_textgrid(tmp_path / "speech/out/fresh/cy/take 0.TextGrid")["phones"][0].label == "sil"


def test_the_models_own_lexicon_serves_if_none_is_given(run, first_run, tmp_path):
    (tmp_path / "text").write_text("a mek kus\n")
    run(
        "unpack-model --lang-out=lang --text=text " + repr(str(first_run[0] / "out/model.phonemark")),
        cwd=tmp_path,
    )
    assert "kus\tk u s" in (tmp_path / "lang/guessed.txt").read_text()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("speech speech", "holds the recordings"),
        ("speech .", "holds the recordings"),
        ("speech mine", "is not empty"),
        ("absent out", "no such folder"),
        ("--model absent speech out", "--model: absent does not exist"),
        ("untold out", "found no transcripts"),
    ],
)
def test_what_is_refused(run, first_run, tmp_path, arguments, said):
    for name in "speech", "untold", "mine":
        (tmp_path / name).mkdir()
        shutil.copy(first_run[0] / "speech/ann/take 0.wav", tmp_path / name)
    done = run(f"phonemark align-corpus {arguments}", cwd=tmp_path, check=False)
    assert done.returncode == 1 and said in done.stderr.splitlines()[-1]
    assert [path.name for path in (tmp_path / "mine").iterdir()] == ["take 0.wav"]
