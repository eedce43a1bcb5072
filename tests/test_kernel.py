"""A cached loop runs without numba's compiler, and one that is not cached still compiles afterwards."""

import os
import shutil
import sys

LOOPS = """
import sys
import numpy as np
from phonemark.kernel import kernel

@kernel()
def doubled(values):
    return 2 * values

print(doubled(np.ones(2)).sum(), "numba.np.linalg" in sys.modules)
if sys.argv[1:]:
    print(doubled(np.ones(3, np.int32)).sum())
"""


def test_the_second_run_loads_what_the_first_compiled(run, tmp_path):
    (tmp_path / "loops.py").write_text(LOOPS)
    assert run(sys.executable, "loops.py", cwd=tmp_path).stdout.split() == ["4.0", "True"]
    assert run(sys.executable, "loops.py", "more", cwd=tmp_path).stdout.split() == ["4.0", "False", "6"]


def test_loops_run_where_no_cache_can_be_written(run, tmp_path):
    (tmp_path / "loops.py").write_text(LOOPS)
    (tmp_path / "__pycache__").touch()  # files in place of the folders, since modes do not bind root
    (tmp_path / "home").touch()
    env = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    done = run(sys.executable, "loops.py", cwd=tmp_path, env=env | {"HOME": str(tmp_path / "home")})
    assert done.stdout.split()[0] == "4.0"
    assert "NUMBA_CACHE_DIR" in done.stderr


def test_an_edited_constant_reaches_the_loops_that_import_it(run, root, tmp_path):
    package = tmp_path / "phonemark"
    package.mkdir()
    for name in "__init__.py", "arrays.py", "kernel.py":
        shutil.copy(root / "phonemark" / name, package)
    (package / "loop.py").write_text(
        "from phonemark.columns import WORD\nfrom phonemark.kernel import kernel\n"
        "@kernel()\ndef column():\n    return WORD\n"
    )
    for value in "2", "30":
        (package / "columns.py").write_text(f"WORD = {value}\n")
        program = "from phonemark.loop import column; print(column())"
        assert run(sys.executable, "-c", program, cwd=tmp_path).stdout.strip() == value
