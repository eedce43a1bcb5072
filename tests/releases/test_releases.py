"""What each release copied or stored for its users works with today's package. pack.sh makes the archives."""

import ast
import importlib
import inspect
import os
import shlex
import sys
import tarfile
from pathlib import Path

import pytest

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def release(request, root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(request.param) as archive:
        archive.extractall(folder, filter="data")
    tools = shlex.quote(f"{root / 'bin'}{os.pathsep}{Path(sys.executable).parent}")
    for recipe in folder.glob("recipes/*"):
        (recipe / "installed.sh").write_text(f'export PATH={tools}:"$PATH"\n')
    return folder


def error_rate(decode_dir):
    return float((decode_dir / "scoring/best_wer").read_text().split()[1])


def test_the_copied_scripts_find_what_they_import_and_can_call_it_as_they_do(release):
    calls = 0
    for script in release.glob("recipes/custom/*/*.py"):
        nodes, imported = list(ast.walk(ast.parse(script.read_bytes()))), {}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("phonemark"):
                module = importlib.import_module(node.module)
                imported |= {alias.name: getattr(module, alias.name) for alias in node.names}
        for node in nodes:
            function = isinstance(node, ast.Call) and imported.get(getattr(node.func, "id", None))
            if function and function.__name__ != "InputError":
                keywords = {keyword.arg: None for keyword in node.keywords if keyword.arg}
                unpacks = len(keywords) < len(node.keywords) or ast.Starred in map(type, node.args)
                signature = inspect.signature(function)
                (signature.bind_partial if unpacks else signature.bind)(*node.args, **keywords)
                calls += 1
    assert calls > 70


def test_the_copied_scripts_start(release, run):
    for script in [*release.glob("recipes/*/run.sh"), *release.glob("recipes/custom/*/*.py")]:
        assert "Usage:" in run(script, "--help").stdout


@pytest.mark.parametrize(("task", "systems"), [("words", "net"), ("phones", "msp_tri"), ("align", "aligner")])
def test_a_copied_recipe_runs(release, run, synthetic_corpus, tmp_path, task, systems):
    data = "--train", "train", "--test", "test", "--lexicon", "lexicon.txt"
    script = release / "recipes/custom/run.sh"
    run(script, "--task", task, "--systems", systems, *data, "--work", tmp_path, cwd=synthetic_corpus)
    if task == "align":
        assert len(list(tmp_path.glob("exp/best/ali_test/textgrids/*"))) == 20
    else:
        assert error_rate(tmp_path / f"exp/best/decode_test_{task}") < 15


def test_a_copied_recipe_learns_isolated_words(release, run, tmp_path):
    from synthetic import write_data

    write_data(tmp_path / "train", ["a", "b", "c"], 12, seed=0, longest=1)
    write_data(tmp_path / "test", ["d"], 10, seed=1, longest=1)
    script = release / "recipes/custom/run.sh"
    run(script, "--task", "isolated", "--train", "train", "--test", "test", "--work", "work", cwd=tmp_path)
    assert error_rate(tmp_path / "work/exp/best/decode_test_words") <= 20


def test_the_copied_data_dir_tools_run(release, run, synthetic_corpus, tmp_path):
    utils = release / "recipes/custom/utils"
    run(
        utils / "combine_data_dirs.py",
        synthetic_corpus / "train",
        synthetic_corpus / "test",
        tmp_path / "all",
    )
    for tool in "fix_data_dir.py", "validate_data_dir.py":
        run(utils / tool, "all", cwd=tmp_path)
    run(utils / "split_data_dir.py", "all", 2, "all/split2", cwd=tmp_path)
    assert sum(len(path.read_text().splitlines()) for path in tmp_path.glob("all/split2/*/text")) == 116


def test_a_stored_work_dir_transcribes_makes_a_new_graph_and_reports(release, run, synthetic_corpus):
    work = release / "work"
    key, *said = (synthetic_corpus / "test/text").read_text().splitlines()[0].split()
    audio = synthetic_corpus / f"test/audio/{key}.wav"
    assert run("phonemark", "transcribe", work, audio).stdout.split() == said
    run("make-graph exp/mono/final.mdl data/lang data/lm/lm.arpa new.graph", cwd=work)
    run("phonemark export --graph new.graph exp/best new.phonemark", cwd=work)
    assert run("phonemark", "transcribe", work / "new.phonemark", audio).stdout.split() == said
    assert "mono" in run("make-report .", cwd=work).stdout
