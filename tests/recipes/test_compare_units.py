"""steps/compare_units.sh and its tables, over stand-ins for the steps that train and decode."""

import re

import pytest

from phonemark.io.sheets import read_sheet
from phonemark.models.opening import read_model

STAND_INS = {
    "make_lm.sh": "",
    "train_systems.sh": "",
    "train_hmm.sh": 'mkdir -p "${!#}" && cp model "${!#}/final.mdl"',
    "recognize.sh": """
        units=words
        [ "$1" != --units ] || units=$2
        while [ "$1" != --variant ]; do shift; done
        mkdir -p "$3/decode_test_${units}_$2" && cp -R scored "$3/decode_test_${units}_$2/scoring" """,
    "spot_keywords.sh": 'to=$6/decode_test_keywords && mkdir -p "$to" && cp -R scored "$to/scoring"',
}


@pytest.fixture(scope="module")
def work(root, run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("units")
    for name in "steps", "data/train", "data/test", "exp/units/tables":
        (folder / name).mkdir(parents=True)
    for name, body in STAND_INS.items():
        (folder / "steps" / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (folder / "steps" / name).chmod(0o755)
    (folder / "model").symlink_to(root / "tests/models/hmm_semi.mdl")
    (folder / "exp/units/tables/words_class_xgram.tsv").write_text("from an earlier run")
    for part in "train", "test":
        (folder / "data" / part / "text").write_text("u a b c d e f g h\nv a\nw a\n")
    (folder / "hyp").write_text("u x b c f g h\nv a y y y\nw a\n")
    run("prepare-lang data/train/text data/lang", cwd=folder)
    run("compute-errors --details=scored data/test/text hyp", cwd=folder)
    run(root / "steps/compare_units.sh", "--thresholds=50", "--keywords=hyp", "paper.conf", cwd=folder)
    return folder


def test_no_experiment_takes_the_folder_of_a_recipes_own_system(root, work):
    systems = re.search(r'RECOGNISERS="(.*?)"', (root / "utils/recipe.sh").read_text())[1].split()
    trained = {path.parent.name for path in work.glob("exp/*/final.mdl")}
    assert "dph_tree" in systems and len(trained) == 12
    assert trained.isdisjoint(systems)


def test_the_tables_hold_the_scorers_counts(work):
    """Of 10 words, 1 is substituted and 2 are deleted; 3 are inserted. One sentence of 3 is right."""

    def first_row(name):
        header, rows = read_sheet(work / f"exp/units/tables/{name}.tsv")
        return dict(zip(header, rows[0], strict=True))

    states = str(read_model(work / "model").units.size)
    kinds = {"system": "dph 50", "C": "70.00", "S": "10.00", "D": "20.00", "I": "30.00", "A": "53.85"}
    assert first_row("words_no_grammar") == kinds | {"states": states}
    assert first_row("phones") == kinds
    assert first_row("words_xgram") == {"system": "dph 50", "A": "53.85", "sentence error %": "66.67"}
    assert list(first_row("keywords").values()) == ["dph 50", "53.85", "33.33", "30.00", "40.00"]
    assert not (work / "exp/units/tables/words_class_xgram.tsv").exists()
