"""utils/slurm.py against stand-ins for Slurm's commands. The job runs at squeue's Nth call."""

import os
import signal
import subprocess
import time

import pytest

SBATCH = """
cat >job.sh
echo 0 >asked
"""
SCANCEL = """
[ -z "${SCANCEL_PARTITION:-}" ] && [ -f asked ] || exit 0
touch cancelling
sleep "${CANCEL_TAKES:-0}"
touch cancelled
"""
SQUEUE = """
case $* in *--clusters=*) echo "CLUSTER: far" ;; esac
[ -f asked ] || exit 0
asked=$(($(cat asked) + 1))
echo $asked >asked
[ "$asked" != "${RUNS_AT:-3}" ] || SLURM_ARRAY_TASK_ID=0 bash job.sh
[ -z "${SQUEUE_PARTITION:-}" ] && [ "$asked" != "${EMPTY_AT:-}" ] || exit 0
[ -z "${HIDDEN:-}" ] || [[ $* == *--all* ]] || exit 0
[ -z "${REMOTE:-}" ] || [[ $* == *--clusters=*far* ]] || exit 0
if [ "$asked" -lt "${LEAVES_AT:-3}" ] || [ "${SQUEUE_STATES:-}" = all ]; then echo 17_0; fi
"""


class Cluster:
    def __init__(self, root, folder):
        self.launcher = root / "utils/slurm.py"
        self.folder = folder
        for name, body in {"sbatch": SBATCH, "scancel": SCANCEL, "squeue": SQUEUE}.items():
            (folder / name).write_text(f'#!/usr/bin/env bash\necho "$*" >>{name}.calls\n{body}')
            (folder / name).chmod(0o755)

    def start(self, *words, **variables):
        environment = {**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}", **variables}
        command = [self.launcher, *words]
        return subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.PIPE, text=True)

    def finish(self, *words, **variables):
        """The exit status and the messages."""
        with self.start(*words, **variables) as process:
            try:
                messages = process.communicate(timeout=45)[1]
            finally:
                process.kill()
        return process.returncode, messages

    def calls(self, name):
        return [line.split() for line in (self.folder / f"{name}.calls").read_text().splitlines()]

    def await_file(self, name):
        deadline = time.monotonic() + 45
        while not (self.folder / name).exists():
            assert time.monotonic() < deadline, name
            time.sleep(0.02)


@pytest.fixture
def cluster(root, tmp_path):
    return Cluster(root, tmp_path)


@pytest.mark.parametrize(
    "variables", [{"HIDDEN": "1"}, {"SQUEUE_PARTITION": "other"}, {"SQUEUE_STATES": "all"}]
)
def test_the_job_is_seen_whatever_the_site_and_the_user_have_set(cluster, variables):
    assert cluster.finish("--file-delay=0", "a.log", "true", **variables) == (0, "")


def test_one_empty_answer_is_not_the_end(cluster):
    variables = {"EMPTY_AT": "1", "RUNS_AT": "8", "LEAVES_AT": "8"}  # the job outlasts the delay
    assert cluster.finish("--file-delay=1", "a.log", "true", **variables) == (0, "")


def test_a_log_may_appear_long_after_its_job_has_gone(cluster):
    """The job's log is written over seven seconds after the queue has emptied."""
    assert cluster.finish("a.log", "true", LEAVES_AT="1", RUNS_AT="13") == (0, "")


def test_a_job_that_ends_badly_is_reported_without_the_delay(cluster):
    status, messages = cluster.finish("a.log", "ls", "absent")
    assert status == 1 and "No such file" in messages and "1 / 1 failed" in messages
    assert len(cluster.calls("squeue")) == 4


def test_a_job_that_never_starts_is_reported_after_the_delay(cluster):
    status, messages = cluster.finish("--file-delay=1", "a.log", "true", RUNS_AT="never")
    assert status == 1 and "never started" in messages


@pytest.mark.parametrize(
    ("options", "passed"),
    [
        ("--exclusive", {"--exclusive"}),
        ("--exclusive --mem 2G --requeue", {"--exclusive", "--mem=2G", "--requeue"}),
        ("--exclusive user --nice 5 -p short", {"--exclusive=user", "--nice=5", "-pshort"}),
    ],
)
def test_a_switch_does_not_swallow_the_next_word(cluster, options, passed):
    assert cluster.finish(*options.split(), "JOB=1:1", "JOB.log", "touch", "made.JOB") == (0, "")
    assert (cluster.folder / "made.1").exists()
    assert passed <= set(cluster.calls("sbatch")[0])


@pytest.mark.parametrize(
    ("options", "variables"),
    [(["--clusters", "near,far"], {}), (["-M", "near,far"], {}), ([], {"SBATCH_CLUSTERS": "near,far"})],
)
def test_every_command_goes_to_the_clusters_named(cluster, options, variables):
    assert cluster.finish(*options, "--file-delay=0", "a.log", "true", REMOTE="1", **variables) == (0, "")
    assert [call[0] for call in cluster.calls("scancel")] == ["--clusters=near", "--clusters=far"]


@pytest.mark.parametrize("second_comes_after", ["cancelling", "cancelled"])
def test_a_second_signal_ends_the_wait_but_not_the_cancelling(cluster, second_comes_after):
    variables = {"RUNS_AT": "never", "LEAVES_AT": "9999", "CANCEL_TAKES": "0.3", "SCANCEL_PARTITION": "other"}
    with cluster.start("a.log", "true", **variables) as process:
        try:
            cluster.await_file("asked")
            process.terminate()
            cluster.await_file(second_comes_after)
            process.terminate()
            assert process.wait(45) == -signal.SIGTERM
        finally:
            process.kill()
    assert (cluster.folder / "cancelled").exists()
