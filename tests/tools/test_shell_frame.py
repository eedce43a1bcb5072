"""The local launcher, and the options and fingerprints of scripts."""

import shlex
import subprocess
import time

import pytest

from phonemark.cli.arguments import Option, parse


@pytest.fixture
def launch(run, root, tmp_path):
    return lambda *words: run(root / "utils/run.py", *words, cwd=tmp_path, check=False)


@pytest.fixture
def step(run, root, tmp_path):
    script = tmp_path / "step.sh"
    lines = [
        "#!/usr/bin/env bash",
        "# Copy.",
        "name=plain # a name",
        "loud=false # a switch",
        f". {shlex.quote(str(root))}/utils/step.sh",
        'expect_arguments 1 "$@"',
        'begin_step out "$1"',
        """printf '%s|' "$name" "$loud" >out/result""",
        "end_step",
    ]
    script.write_text("\n".join(lines) + "\n")
    script.chmod(0o755)
    return lambda *words: run(script, *words, cwd=tmp_path, check=False)


def test_logs_have_kaldis_form_and_only_the_whole_word_is_numbered(launch, tmp_path):
    done = launch("--mem", "2G", "JOB=2:3", "JOBS/a.JOB.log", "echo", "JOBS/x.JOB", "$(text)", "|", "cat")
    assert done.returncode == 0
    lines = (tmp_path / "JOBS/a.3.log").read_text().splitlines()
    assert lines[1].startswith("# Started at")
    assert lines[3] == "JOBS/x.3 $(text)"
    assert lines[4].startswith("# Accounting: time=")
    assert lines[5].startswith("# Ended (code 0)")


def test_a_failure_inside_a_pipe_is_counted_and_can_be_picked(launch, tmp_path):
    (tmp_path / "in.1").write_text("x")
    job = "JOB=1:2", "JOB.log", "cat", "in.JOB", "|", "cat", ">>", "out.JOB"
    done = launch(*job)
    assert done.returncode == 1
    assert "run.py: 1 / 2 failed, log is in 2.log" in done.stderr
    (tmp_path / "in.2").write_text("y")
    assert launch("--pick", "failed", *job).returncode == 0
    assert [(tmp_path / name).read_text() for name in ("out.1", "out.2")] == ["x", "y"]


def test_jobs_can_be_made_to_take_turns(launch):
    turn = "mkdir", "busy", "&&", "sleep", "0.1", "&&", "rmdir", "busy"
    assert launch("--max-jobs-run", "1", "JOB=1:3", "JOB.log", *turn).returncode == 0


@pytest.mark.parametrize("words", [["JOB=1:2", "one.log", "true"], ["JOB=0:1", "JOB.log", "true"], ["a.log"]])
def test_a_wrong_call_is_one_line(launch, words):
    done = launch(*words)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1


def test_ending_the_launcher_ends_its_jobs(run, root, tmp_path):
    job = "sh", "-c", "echo $$ >pid.partial; mv pid.partial pid; exec sleep 100"
    with subprocess.Popen([root / "utils/run.py", "a.log", *job, "|", "cat"], cwd=tmp_path) as launcher:
        while not (tmp_path / "pid").exists():
            assert launcher.poll() is None
            time.sleep(0.01)
        launcher.terminate()
    gone = (
        'for _ in $(seq 100); do ps -o stat= -p "$(cat pid)" | grep -qv Z || exit 0; sleep 0.1; done; exit 1'
    )
    run(gone, cwd=tmp_path)


@pytest.mark.parametrize(
    ("words", "result"),
    [
        (["--name", "$(touch x) 'a'"], "$(touch x) 'a'|false|"),
        (["--name=a=b", "--loud"], "a=b|true|"),
        (["--loud", "false", "--name", "", "--"], "|false|"),
    ],
)
def test_option_values_stay_text(step, tmp_path, words, result):
    assert step(*words, "input").returncode == 0
    assert (tmp_path / "out/result").read_text() == result


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--PATH", "x", "input"], "unknown option"),
        (["--loud=yes", "input"], "true or false"),
        (["--name"], "needs a value"),
        ([], "wrong number of arguments"),
    ],
)
def test_wrong_options_are_named(step, words, message):
    done = step(*words)
    assert done.returncode == 1
    assert message in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entry", ["audio", "cat 'audio' |"])
def test_a_step_is_redone_for_new_audio_options_or_lost_output_but_not_for_nj(
    step, tmp_path, entry, encoding
):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/wav.scp").write_text(f"key {entry}\n", encoding)
    (tmp_path / "audio").write_text("1")

    def redoes(*words):
        return "making" in step(*words, "data").stdout

    assert redoes()
    assert not redoes("--nj", "7")
    (tmp_path / "audio").write_text("22")
    assert redoes()
    (tmp_path / "out/result").unlink()
    assert redoes()
    assert redoes("--loud")


def test_values_in_a_config_file_may_be_quoted_as_for_a_shell(tmp_path):
    (tmp_path / "conf").write_text("--beam=\"5.5\"\n--name 'a b'\n")
    options = {
        name: Option(name, default, "") for name, default in [("config", ""), ("beam", 1.0), ("name", "")]
    }
    given, _ = parse([f"--config={tmp_path}/conf"], options)
    assert (given["beam"], given["name"]) == (5.5, "a b")
