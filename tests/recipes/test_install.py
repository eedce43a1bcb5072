"""`phonemark new`, from the checkout and from installed packages."""

import os
import shutil
import subprocess
import sys

import pytest

installs = pytest.mark.skipif(
    not os.environ.get("PHONEMARK_TEST_INSTALL"), reason="fetches packages; set PHONEMARK_TEST_INSTALL=1"
)


def recognise(run, recipe, corpus, home):
    """Run a new recipe dir as a user would, with no Python set up in the shell."""
    clean = {"PATH": "/usr/bin:/bin", "HOME": str(home)}
    data = "--train", corpus / "train", "--test", corpus / "test"
    run(recipe / "run.sh", *data, "--systems", "mono", "--nj", "1", cwd=home, env=clean)
    found = set((recipe / "exp/best/decode_test_words/hyp.txt").read_text().splitlines())
    wanted = set((corpus / "test/text").read_text().splitlines())
    assert len(found & wanted) >= 0.8 * len(wanted)
    assert (recipe / "report.html").is_file()


def test_the_commands_are_listed(run):
    assert "  import " in run("phonemark --help").stdout
    done = run("phonemark imprt", check=False)
    assert done.returncode == 1
    assert "'imprt' is not a command" in done.stderr


def test_every_recipe_can_be_copied(run, root, tmp_path):
    for script in root.glob("egs/*/run.sh"):
        folder = tmp_path / script.parent.name
        run("phonemark", "new", folder, "--from", script.parent.name)
        assert "--stage" in run(folder / "run.sh", "--help").stdout
        assert not any(path.is_symlink() for path in folder.rglob("*"))
        settings = [*script.parent.glob("conf/*"), *root.glob("egs/custom/conf/*")]  # its own, and the steps'
        assert {path.name for path in folder.glob("conf/*")} == {path.name for path in settings}


def test_a_folder_in_use_is_refused(run, tmp_path):
    (tmp_path / "run.sh").write_text("mine")
    assert "is not empty" in run("phonemark", "new", tmp_path, check=False).stderr
    assert (tmp_path / "run.sh").read_text() == "mine"


def test_a_new_recipe_runs(run, synthetic_corpus, tmp_path):
    recipe = tmp_path / "my 'new' $recipe"
    run("phonemark", "new", recipe)
    recognise(run, recipe, synthetic_corpus, tmp_path)


@installs
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_works_read_only(run, root, synthetic_corpus, tmp_path, source):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    venv, recipe = tmp_path / "venv", tmp_path / "recipe"
    package = f"git+{root.as_uri()}"
    if source == "wheel":  # by way of the source archive
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", root, env=clean)
        (package,) = tmp_path.glob("dist/*.whl")
    run(os.environ.get("PYTHON", sys.executable), "-m", "venv", venv, env=clean)
    run(venv / "bin/pip", "install", "--no-compile", "--prefer-binary", package, env=clean)

    def run_read_only(*words, **options):
        """Modes do not bind root, so for root the environment is mounted read-only."""
        mounted = 'mount --bind -o ro "$0" "$0" && exec "$@"'
        prefix = [shutil.which("unshare"), "--mount", "sh", "-c", mounted, venv] if os.getuid() == 0 else []
        return run(*prefix, *words, **options)

    subprocess.run(["chmod", "-R", "a-w", venv], check=True)
    try:
        assert run_read_only("touch", venv / "file", check=False).returncode
        run_read_only(venv / "bin/phonemark", "new", tmp_path / "prompts", "--from", "prompts", env=clean)
        assert list(tmp_path.glob("prompts/local/prompts/*"))
        (share,) = venv.glob("lib/*/site-packages/phonemark/share")
        assert [path for path in share.glob("egs/*") if not list(path.glob("conf/*"))] == []
        run_read_only(venv / "bin/phonemark", "new", recipe, env=clean)
        assert str(root) not in (recipe / "installed.sh").read_text()
        recognise(run_read_only, recipe, synthetic_corpus, tmp_path)
    finally:
        subprocess.run(["chmod", "-R", "u+w", venv], check=True)
        shutil.rmtree(venv)
