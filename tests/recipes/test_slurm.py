"""utils/slurm.py on a real Slurm: tests/slurm_cluster.sh tests/run.sh tests/recipes/test_slurm.py"""

import os
import signal
import subprocess
import time

import pytest

on_slurm = pytest.mark.skipif(
    not os.environ.get("PHONEMARK_TEST_SLURM"), reason="needs the cluster that tests/slurm_cluster.sh starts"
)


@pytest.fixture
def slurm(root):
    return root / "utils/slurm.py"


@pytest.fixture
def sleeping(slurm, tmp_path):
    """A launcher with two jobs that have started and one that waits."""
    options = "--max-jobs-run", "2", "--file-delay", "2"
    words = [slurm, *options, "JOB=1:3", "JOB.log", "touch", "started.JOB", ";", "sleep", "100"]
    with subprocess.Popen(
        words, cwd=tmp_path, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as process:
        for _ in range(600):
            if len(list(tmp_path.glob("started.*"))) == 2:
                break
            time.sleep(0.1)
        yield process
        process.terminate()


def test_without_slurm_the_message_names_the_remedy(run, slurm, tmp_path):
    python = run("command -v python3").stdout.strip()
    done = run("env", f"PATH={tmp_path}", python, slurm, "a.log", "true", cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert "use utils/run.py in cmd.sh" in done.stderr


@on_slurm
def test_jobs_are_an_array_with_their_requests_and_logs(run, slurm, tmp_path):
    said = "echo $0 $SLURM_ARRAY_TASK_COUNT $SLURM_MEM_PER_NODE $SLURM_CPUS_PER_TASK $1"
    log = "100%j 'a' $b/JOB.log"
    options = "--mem", "1G", "--num-threads", "2", "--time=5"
    run(slurm, *options, "JOB=2:4", log, "sh", "-c", said, "JOB", "$(text)", cwd=tmp_path)
    for job in "234":
        lines = (tmp_path / log.replace("JOB", job)).read_text().splitlines()
        assert f"{job} 3 1024 2 $(text)" in lines
        assert lines[-1].startswith("# Ended (code 0)")


@on_slurm
def test_a_failure_is_reported_and_can_be_picked(run, slurm, tmp_path):
    (tmp_path / "in.1").write_text("x")
    job = "JOB=1:2", "JOB.log", "cat", "in.JOB", "|", "cat", ">>", "out.JOB"
    done = run(slurm, *job, cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert "in.2: No such file" in done.stderr
    assert "1 / 2 failed, log is in 2.log" in done.stderr
    (tmp_path / "in.2").write_text("y")
    run(slurm, "--pick", "failed", *job, cwd=tmp_path)
    assert [(tmp_path / name).read_text() for name in ("out.1", "out.2")] == ["x", "y"]


@on_slurm
def test_a_request_that_cannot_be_met_is_one_line(run, slurm, tmp_path):
    done = run(slurm, "--mem", "900G", "a.log", "true", cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert done.stderr.startswith("slurm.py: Slurm refused the jobs")
    assert done.stderr.count("\n") == 1


@on_slurm
def test_ctrl_c_cancels_the_jobs(run, sleeping):
    assert sorted(run("squeue --noheader --array --format=%t").stdout.split()) == ["PD", "R", "R"]
    sleeping.send_signal(signal.SIGINT)
    assert sleeping.wait(60) == -signal.SIGINT
    assert run("squeue --noheader").stdout == ""


@on_slurm
def test_jobs_that_slurm_ends_are_failures(run, sleeping, tmp_path):
    run("scancel --user=root")
    assert sleeping.wait(60) == 1
    assert "CANCELLED" in (tmp_path / "1.log").read_text()
    assert "never started" in (tmp_path / "3.log").read_text()


@on_slurm
def test_a_rerun_cancels_what_a_killed_run_left(run, slurm, sleeping, tmp_path):
    sleeping.kill()
    assert run("squeue --noheader").stdout
    run(slurm, "JOB=1:3", "JOB.log", "true", cwd=tmp_path)
    assert run("squeue --noheader").stdout == ""
    assert not (tmp_path / "started.3").exists()


@on_slurm
def test_a_recipe_gives_the_same_result_as_locally(run, root, synthetic_corpus, tmp_path):
    corpus = [f"--{name}={synthetic_corpus / name}" for name in ("train", "test")]
    recipe = root / "egs/custom/run.sh", *corpus, "--systems=sat", "--stop-stage=4"
    run(*recipe, "--work", tmp_path / "here", "--nj", "1")
    run("env", "train_cmd=utils/slurm.py --mem 1G", *recipe, "--work", tmp_path / "there", "--nj", "2")
    for name in "exp/sat/final.mdl", "exp/sat/decode_test_words/hyp.txt":
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes(), name
    for folder in "exp/sat/log", "exp/sat/decode_test_words/log":
        assert list((tmp_path / "there" / folder).glob("*.1.log")), f"no job wrote to {folder}"
