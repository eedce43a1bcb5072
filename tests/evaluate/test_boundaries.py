import numpy as np

from phonemark.evaluate.boundaries import boundary_errors, summary
from phonemark.io.ctm import Interval, write_ctm
from phonemark.io.textgrid import write_textgrid

TRUE = [Interval(0.1, 0.2, "a"), Interval(0.2, 0.3, "b"), Interval(0.3, 0.5, "sp"), Interval(0.5, 0.6, "c")]
FOUND = [
    Interval(0, 0.12, "sil"),
    Interval(0.12, 0.17, "a"),
    Interval(0.17, 0.3, "b"),
    Interval(0.5, 0.7, "c"),
]


def test_starts_count_and_so_do_ends_before_a_pause():
    errors = boundary_errors(TRUE, FOUND)
    assert errors.tolist() == [20, -30, 0, 0, 100]
    assert summary({"u": errors}) == ["5", "40.0", "60.0", "80.0", "80.0", "20.0"]


def test_a_missing_phone_is_missed_and_moves_no_other():
    assert boundary_errors(TRUE, FOUND[2:]).tolist() == [np.inf, -30, 0, 0, 100]


def test_the_tool_reads_textgrids_and_counts_missing_utterances(run, tmp_path):
    for name in "u", "v":
        write_textgrid(tmp_path / f"{name}.TextGrid", 1.0, {"words": [], "Phone": TRUE})
    write_ctm(tmp_path / "found.ctm", {"u": FOUND})
    assert (
        "10 boundaries, 20.0% within 10 ms, 30.0% within 20"
        in run("compute-boundary-errors . found.ctm", cwd=tmp_path).stdout
    )
    write_ctm(tmp_path / "found.ctm", {"w": FOUND})
    assert "ids agree" in run("compute-boundary-errors . found.ctm", cwd=tmp_path, check=False).stderr
