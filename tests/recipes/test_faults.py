"""A recipe that is killed, interrupted, starved of disk or run twice ends as an undisturbed one does."""

import os
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest
import soundfile

RESULTS = ["data/train_all/feats.1.ark", "exp/dph/final.mdl", "exp/dph/decode_test_words/hyp.ctm"]


@pytest.fixture(scope="module")
def corpus(synthetic_corpus, tmp_path_factory):
    """A copy that may be changed. As in Kaldi's recipes, its paths and commands are relative to its top."""
    folder = shutil.copytree(synthetic_corpus, tmp_path_factory.mktemp("faults") / "corpus")
    for name in "train", "test":
        files = sorted(path.relative_to(folder) for path in folder.glob(f"{name}/audio/*"))
        lines = [f"{files[0].stem} cat {files[0]} |\n", *(f"{path.stem} {path}\n" for path in files[1:])]
        (folder / name / "wav.scp").write_text("".join(lines))
    return folder


@pytest.fixture(scope="module")
def recipe(root):
    def words(work, *more):
        usual = "--train", "train", "--test", "test", "--systems", "dph", "--stop-stage", "4"
        return [root / "egs/custom/run.sh", *usual, "--work", work, *more]

    return words


@pytest.fixture(scope="module")
def undisturbed(run, recipe, corpus):
    run(*recipe(corpus.parent / "work", "--nj", "1"), cwd=corpus)
    return corpus.parent / "work"


@contextmanager
def running(words, cwd, until):
    """The recipe in a process group of its own, once it has made the file `until`."""
    process = subprocess.Popen(
        words,
        cwd=cwd,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not until.exists():
            assert process.poll() is None
            time.sleep(0.01)
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def alive(run, group):
    states = (line.split() for line in run("ps -A -o pgid=,stat=").stdout.splitlines())
    return any(int(number) == group and not state.startswith("Z") for number, state in states)


def made(done):
    return [line.split()[-1] for line in done.stdout.splitlines() if ": making " in line]


def test_after_every_kind_of_fault_and_with_more_jobs_the_results_are_the_same(
    run, recipe, corpus, undisturbed, tmp_path
):
    words = recipe(tmp_path, "--nj", "3")

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 18, 1 << 18))

    starved = run(*words, cwd=corpus, check=False, preexec_fn=no_room)
    assert starved.returncode and "File too large" in starved.stderr and "Traceback" not in starved.stderr
    assert not (tmp_path / "data/train_all/feats.scp").exists()

    with running(words, corpus, tmp_path / "data/test/raw.scp"):
        pass  # and is killed
    with running(words, corpus, tmp_path / "exp/mono/log/train.log") as process:
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() != 0
        for _ in range(100):
            time.sleep(0.1 * alive(run, process.pid))
            if not alive(run, process.pid):
                break
        assert not alive(run, process.pid)
        assert not (tmp_path / "exp/mono/final.mdl").exists()
    with running(words, corpus, tmp_path / "exp/dph/log/train.log") as process:
        process.kill()  # the script alone: its step goes on, and the next run must wait for that
        process.wait()
        run(*words, cwd=corpus)

    for work in tmp_path, undisturbed:
        run("copy-table", f"scp:{work}/data/train_all/feats.scp", f"ark:{work}/all.ark")
    for name in "all.ark", *RESULTS[1:]:
        assert (tmp_path / name).read_bytes() == (undisturbed / name).read_bytes(), name


def test_a_second_run_is_refused(run, recipe, corpus, tmp_path):
    with running(recipe(tmp_path), corpus, tmp_path / "data") as first:
        os.killpg(first.pid, signal.SIGSTOP)
        second = run(*recipe(tmp_path), cwd=corpus, check=False)
    assert second.returncode == 1
    assert "another run is using" in second.stderr


def test_a_later_stage_is_refused_where_nothing_has_run(run, recipe, corpus, tmp_path):
    done = run(*recipe(tmp_path / "work", "--stage", "3"), cwd=corpus, check=False)
    assert done.returncode == 1 and "needs the earlier stages" in done.stderr
    assert not (tmp_path / "work").exists()


def test_a_disk_that_really_fills(run, recipe, corpus, undisturbed, tmp_path):
    mount = 'mount -t tmpfs -o size=1m none "$0"'
    if run("unshare", "--mount", "sh", "-c", mount, tmp_path, check=False).returncode:
        pytest.skip("a small disk cannot be mounted here")
    script = f'{mount} && ! "$@" && mount -o remount,size=50m "$0" && "$@" && cmp "$0/{RESULTS[0]}" "$WANTED"'
    command = (
        "unshare",
        "--mount",
        "sh",
        "-c",
        script,
        tmp_path,
        *recipe(tmp_path, "--stop-stage=1", "--nj=1"),
    )
    done = run("env", f"WANTED={undisturbed / RESULTS[0]}", *command, cwd=corpus)
    assert "No space left" in done.stderr and "Traceback" not in done.stderr


def test_a_rerun_redoes_just_what_depends_on_a_change(run, recipe, corpus, undisturbed):
    words, ctm = recipe(undisturbed), undisturbed / RESULTS[2]
    before = ctm.read_text()
    assert made(run(*words, cwd=corpus)) == []

    audio = sorted(corpus.glob("test/audio/*"))[-1]
    original = audio.read_bytes()
    samples, rate = soundfile.read(audio)
    soundfile.write(audio, samples[: len(samples) // 2], rate)
    redone = made(run(*words, cwd=corpus))
    audio.write_bytes(original)
    assert redone[:3] == ["data/test", "data/test", "exp/dph/decode_test_words"]
    assert all("test" in name for name in redone)
    assert ctm.read_text() != before


def test_a_rerun_names_the_results_of_an_older_version_and_how_to_redo_them(run, recipe, corpus, undisturbed):
    assert "older version" not in run(*recipe(undisturbed), cwd=corpus).stdout
    (undisturbed / "exp/dph/.library.train_hmm").unlink()  # the first release left no such file
    (undisturbed / "exp/dph/decode_test_words/.library.decode").write_text("of another library\n")
    done = run(*recipe(undisturbed), cwd=corpus)
    assert made(done) == []
    assert done.stdout.endswith(
        "older version of phonemark, and were kept:\n  exp/dph\n  exp/dph/decode_test_words\n"
        "To redo them, run the same command with --stage 3\n"
    )
    run(*recipe(undisturbed, "--stage", "3"), cwd=corpus)
    assert "older version" not in run(*recipe(undisturbed), cwd=corpus).stdout
