"""A cached loop runs without numba's compiler, and one that is not cached still compiles afterwards."""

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
