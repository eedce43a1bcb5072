import os
import shlex
import subprocess
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import settings
from synthetic import write_corpus

ROOT = Path(__file__).resolve().parent.parent
os.environ["PATH"] = os.pathsep.join(
    [str(ROOT / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]
)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("PHONEMARK_CORPORA", "")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PHONEMARK_CORPORA does not name a folder of corpora")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def formats(corpora):
    if not (corpora.parent / "formats").is_dir():
        pytest.skip("there is no folder of sample formats beside PHONEMARK_CORPORA")
    return corpora.parent / "formats"


@pytest.fixture(scope="session")
def run():
    """run("a | shell line") or run("tool", arguments...). It must succeed unless check=False."""

    def run_command(*words, cwd=None, check=True, **options):
        line = words[0] if len(words) == 1 and isinstance(words[0], str) else shlex.join(map(str, words))
        command = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(
            command, cwd=cwd, capture_output=True, encoding="utf-8", errors="replace", **options
        )
        assert not check or done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done

    return run_command


@pytest.fixture(scope="session")
def synthetic_corpus(tmp_path_factory):
    """train/ and test/ data dirs, each with the true phones.ctm, and lexicon.txt."""
    return write_corpus(tmp_path_factory.mktemp("synthetic corpus"))
