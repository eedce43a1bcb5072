"""The check of the README's figures, without the runs themselves."""

import importlib
import math
import re
import sys

import pytest

README = """
| a | 5.7% <!-- a --> | 7.6 <!-- a cost --> | 6.2% |
| b |80% <!-- b -->| not timed <!-- b cost --> | 9% |
"""


@pytest.fixture
def headlines(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "tests/benchmarks")
    return importlib.import_module("headlines")


def test_figures_are_read_and_recorded_in_place(headlines):
    claims = headlines.read_claims(README)
    assert math.isnan(claims.pop("b cost")) and claims == {"a": 5.7, "a cost": 7.6, "b": 80}
    recorded = headlines.with_figures(README, {"a": 12.04, "b cost": 3.26})
    assert recorded == README.replace("5.7%", "12.0%").replace("not timed", "3.3")


@pytest.mark.parametrize(
    ("name", "runs", "verdicts"),
    [
        ("a", [(6.2, 10.0)], [True, True]),
        ("a", [(6.3, 7.6)], [False, True]),
        ("a", [(5.1, 4.0)], [False, False]),  # better and cheaper is drift too
        ("a", [(5.7, 20.0), (5.7, 8.0)], [True, True]),  # the first run compiled
        ("a", [(5.7, 20.0), (5.7, 11.0)], [True, False]),
        ("a", [(math.nan, 7.6)], [False, True]),
        ("b", [(80.0, 3.0), (80.0, 3.0)], [True, False]),
    ],
)
def test_drift_is_what_lies_outside_the_tolerance(headlines, name, runs, verdicts):
    remaining = list(runs)
    found = headlines.compare(name, headlines.read_claims(README), 0.5, lambda: remaining.pop(0), tries=2)
    assert [each.holds for each in found] == verdicts and not remaining


@pytest.mark.parametrize(("options", "fails"), [(["--only=a"], False), ([], True), (["--only=c"], True)])
def test_the_command_fails_on_drift(root, run, tmp_path, options, fails):
    """Its runs are replaced by two that do nothing, of which `b` gives another figure than the page's."""
    (tmp_path / "README.md").write_text(README)
    program = f"""if True:
        import sys
        sys.path.insert(0, {str(root / "tests/benchmarks")!r})
        import headline_runs, headlines
        figures = {{"a": lambda _: 5.8, "b": lambda _: 70}}
        headline_runs.RUNS = {{k: headline_runs.Run("/usr/bin/true", figures[k], 0.5) for k in figures}}
        headlines.main()"""
    words = "--readme=README.md", "--costs=false", *options, "work"
    done = run(sys.executable, "-c", program, *words, cwd=tmp_path, check=False)
    assert done.returncode == fails
    assert ("DRIFT b" in done.stdout) == (not options)


def test_every_figure_of_ours_in_the_readme_has_a_run(headlines, root):
    runs = importlib.import_module("headline_runs").RUNS
    readme = (root / "README.md").read_text()
    assert {name.removesuffix(" cost") for name in headlines.read_claims(readme)} == set(runs)
    assert all((root / each.recipe.split()[0]).is_file() for each in runs.values())
    results = readme.partition("## Results")[2].partition("\n## ")[0]
    header, _, *rows = (line.split("|") for line in results.splitlines() if line.startswith("|"))
    figure, cost = header.index(" Result "), header.index(" Cost ")
    for row in rows:
        name = re.search(r"<!-- (\S+) -->", row[figure])[1]
        assert f"<!-- {name} cost -->" in row[cost]
