#!/usr/bin/env python3
"""Run jobs as a Slurm job array, each with a log, and wait for them. It is called as run.py is.

Usage: utils/slurm.py [options] [JOB=1:n] <log> <command>...

  --mem SIZE         memory for each job, as in 2G
  --num-threads N    cores for each job
  --max-jobs-run N   at most this many at once
  --pick failed      only the jobs whose logs do not end well
Any other option goes to sbatch with its value, as in --partition short or --time 2:00:00.
Ctrl-C cancels the jobs. The nodes must see this folder, and phonemark, under the same paths.

Example:
  utils/slurm.py --mem 2G JOB=1:20 log/feats.JOB.log compute-feats scp:wav.JOB.scp ark:JOB.ark
"""

import contextlib
import hashlib
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from phonemark.cli.launch import Launch, fail

LONGEST_PAUSE = 10  # seconds between questions to the controller
PATIENCE = 600  # seconds for which it may give no answer
FILE_DELAY = 5  # seconds that a shared file system may take to show a log's end

launch = Launch.parse(sys.argv[1:], __doc__)
# The same step has the same name, so a rerun finds what a killed run left in the queue.
name = f"{Path(launch.log).stem}-{hashlib.sha256(os.fsencode(Path(launch.log).resolve())).hexdigest()[:12]}"
selection = [f"--name={name.replace(',', '_')}", f"--user={os.getuid()}"]


def slurm(*command: str, script: str = "") -> "subprocess.CompletedProcess[bytes]":
    return subprocess.run(command, input=os.fsencode(script), capture_output=True, check=False)


def complaint(answer: "subprocess.CompletedProcess[bytes]") -> str:
    return " ".join(answer.stderr.decode(errors="replace").split())


def requests(jobs: list[int]) -> list[str]:
    options = {flag: value for flag, value in launch.options.items() if flag != "--pick"}
    limit = f"%{options.pop('--max-jobs-run')}" if "--max-jobs-run" in options else ""
    threads = options.pop("--num-threads", "1")
    others = [flag + "=" * flag.startswith("--") + value for flag, value in options.items()]
    return [f"--array=0-{len(jobs) - 1}{limit}", f"--cpus-per-task={threads}", "--export=ALL", *others]


def batch_script(jobs: list[int]) -> str:
    cases = (
        f"{task}) exec >{shlex.quote(launch.log_of(job))} 2>&1\n{launch.script(job)}\n;;\n"
        for task, job in enumerate(jobs)
    )
    return f"#!/usr/bin/env bash\ncase $SLURM_ARRAY_TASK_ID in\n{''.join(cases)}esac\n"


def wait_for_queue() -> None:
    pause, answered = 0.1, time.monotonic()
    while (answer := slurm("squeue", "--noheader", "--format=%i", *selection)).returncode or answer.stdout:
        if answer.returncode == 0:
            answered = time.monotonic()
        elif time.monotonic() - answered > PATIENCE:
            fail(f"Slurm does not answer: {complaint(answer)}")
        time.sleep(pause := min(1.3 * pause, LONGEST_PAUSE))


def cancel() -> None:
    if (answer := slurm("scancel", *selection)).returncode:
        fail(f"Slurm cannot be reached: {complaint(answer)}")
    wait_for_queue()


def run(jobs: list[int], folder: Path) -> list[int]:
    """The jobs that failed. Slurm's own words, as on a time or memory limit, are added to their logs."""
    output = str(folder.absolute()).replace("%", "%%") + "/%a"
    naming = selection[0].replace("--name", "--job-name"), f"--output={output}"
    if (answer := slurm("sbatch", *requests(jobs), *naming, script=batch_script(jobs))).returncode:
        fail(f"Slurm refused the jobs: {complaint(answer)}")
    wait_for_queue()
    deadline = time.monotonic() + FILE_DELAY
    while (failed := [job for job in jobs if not launch.succeeded(job)]) and time.monotonic() < deadline:
        time.sleep(0.5)
    for job in failed:
        said = folder / str(jobs.index(job))
        with open(launch.log_of(job), "ab") as log:
            log.write(said.read_bytes() if said.exists() else b"ERROR (slurm.py) the job never started\n")
    return failed


def interrupt(number: int, _: object) -> None:
    raise KeyboardInterrupt(number)


SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
for number in SIGNALS:
    if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup is obeyed
        signal.signal(number, interrupt)
try:
    cancel()
    jobs = [
        job for job in launch.jobs if launch.options.get("--pick") != "failed" or not launch.succeeded(job)
    ]
    for log in (Path(launch.log_of(job)) for job in jobs):
        log.parent.mkdir(parents=True, exist_ok=True)
        log.unlink(missing_ok=True)  # or a job that never starts would seem to have ended well
    if jobs:
        with tempfile.TemporaryDirectory(
            prefix=".slurm", dir=log.parent, ignore_cleanup_errors=True
        ) as folder:
            launch.finish(run(jobs, Path(folder)))
except KeyboardInterrupt as stop:
    for number in SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    with contextlib.suppress(OSError):
        cancel()
    signal.signal(stop.args[0], signal.SIG_DFL)
    os.kill(os.getpid(), stop.args[0])  # a shell stops its script only if the command dies of the signal
except OSError as error:
    missing = error.filename in ("sbatch", "scancel", "squeue")
    fail(f"{error.filename}: {error.strerror}" + "; without Slurm, use utils/run.py in cmd.sh" * missing)
