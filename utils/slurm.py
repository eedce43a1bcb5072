#!/usr/bin/env python3
"""Run jobs as a Slurm job array, each with a log, and wait for them. It is called as run.py is.

Usage: utils/slurm.py [options] [JOB=1:n] <log> <command>...

  --mem SIZE         memory for each job, as in 2G
  --num-threads N    cores for each job
  --max-jobs-run N   at most this many at once
  --pick failed      only the jobs whose logs do not end well
  --file-delay N     seconds that a shared file system may take to show a log's end; 90 by default
Any other option goes to sbatch, as in --partition short, --time 2:00:00 or --exclusive.
Ctrl-C cancels the jobs and waits for them to go; a second one ends the wait.
The nodes must see this folder, and phonemark, under the same paths.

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
FILE_DELAY = "90"  # NFS may cache a folder's old contents for a minute
SIGNALS = [signal.SIGINT, signal.SIGTERM]
if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup is obeyed
    SIGNALS.append(signal.SIGHUP)

launch = Launch.parse(sys.argv[1:], __doc__)
file_delay = launch.options.pop("--file-delay", FILE_DELAY)
if not file_delay.isdecimal():
    fail(f"--file-delay needs a whole number of seconds, not '{file_delay}'")
# The same step has the same name, so a rerun finds what a killed run left in the queue.
name = f"{Path(launch.log).stem}-{hashlib.sha256(os.fsencode(Path(launch.log).resolve())).hexdigest()[:12]}"
selection = [f"--name={name.replace(',', '_')}", f"--user={os.getuid()}"]
clusters = next(
    (launch.options[flag] for flag in ("--clusters", "--cluster", "-M") if flag in launch.options),
    os.environ.get("SBATCH_CLUSTERS", ""),
)


def slurm(*command: str, script: str = "") -> "subprocess.CompletedProcess[bytes]":
    """Defaults set for squeue and scancel are left out: they could hide our jobs, or show ended ones."""
    unwanted = f"{command[0].upper()}_" if command[0] != "sbatch" else ()
    environment = {key: value for key, value in os.environ.items() if not key.startswith(unwanted)}
    return subprocess.run(
        command, input=os.fsencode(script), capture_output=True, env=environment, check=False
    )


def complaint(answer: "subprocess.CompletedProcess[bytes]") -> str:
    return " ".join(answer.stderr.decode(errors="replace").split())


def requests(jobs: list[int]) -> list[str]:
    options = {flag: value for flag, value in launch.options.items() if flag != "--pick"}
    limit = f"%{options.pop('--max-jobs-run')}" if "--max-jobs-run" in options else ""
    threads = options.pop("--num-threads", "1")
    others = [
        flag + ("=" if value and flag.startswith("--") else "") + value for flag, value in options.items()
    ]
    return [f"--array=0-{len(jobs) - 1}{limit}", f"--cpus-per-task={threads}", "--export=ALL", *others]


def batch_script(jobs: list[int]) -> str:
    cases = (
        f"{task}) exec >{shlex.quote(launch.log_of(job))} 2>&1\n{launch.script(job)}\n;;\n"
        for task, job in enumerate(jobs)
    )
    return f"#!/usr/bin/env bash\ncase $SLURM_ARRAY_TASK_ID in\n{''.join(cases)}esac\n"


def is_queued() -> bool:
    """Whether any of our jobs waits or runs. --all shows hidden partitions too."""
    where = [f"--clusters={clusters}"] if clusters else []
    deadline = time.monotonic() + PATIENCE
    pause = 0.1
    while (answer := slurm("squeue", "--all", "--noheader", "--format=%i", *where, *selection)).returncode:
        if time.monotonic() > deadline:
            fail(f"Slurm does not answer: {complaint(answer)}")
        time.sleep(pause := min(1.3 * pause, LONGEST_PAUSE))
    return any(line.strip()[:1].isdigit() for line in answer.stdout.splitlines())  # not "CLUSTER: name"


def wait_for_queue() -> None:
    pause = 0.1
    while is_queued():
        time.sleep(pause := min(1.3 * pause, LONGEST_PAUSE))


def wait_for_jobs(jobs: list[int]) -> None:
    """An empty queue is not yet the end: that is when every log is whole, or has had time to become so."""
    wait_for_queue()
    deadline = time.monotonic() + int(file_delay)
    pause = 0.1
    while (unfinished := [job for job in jobs if not launch.has_ended(job)]) and time.monotonic() < deadline:
        time.sleep(pause := min(1.3 * pause, LONGEST_PAUSE))
        for folder in {Path(launch.log_of(job)).parent for job in unfinished}:
            tempfile.NamedTemporaryFile(dir=folder, prefix=".slurm").close()  # makes NFS read it anew
        if is_queued():
            wait_for_queue()
            deadline = time.monotonic() + int(file_delay)


def cancel() -> None:
    for cluster in clusters.split(","):  # scancel serves one at a time
        where = [f"--clusters={cluster}"] if cluster else []
        if (answer := slurm("scancel", *where, *selection)).returncode:
            fail(f"Slurm cannot be reached: {complaint(answer)}")


def run(jobs: list[int], folder: Path) -> list[int]:
    """The jobs that failed. Slurm's own words, as on a time or memory limit, are added to their logs."""
    output = str(folder.absolute()).replace("%", "%%") + "/%a"
    naming = selection[0].replace("--name", "--job-name"), f"--output={output}"
    if (answer := slurm("sbatch", *requests(jobs), *naming, script=batch_script(jobs))).returncode:
        fail(f"Slurm refused the jobs: {complaint(answer)}")
    wait_for_jobs(jobs)
    failed = [job for job in jobs if not launch.succeeded(job)]
    for job in failed:
        said = folder / str(jobs.index(job))
        with open(launch.log_of(job), "ab") as log:
            if said.exists():
                log.write(said.read_bytes())
            elif not log.tell():
                log.write(b"ERROR (slurm.py) the job never started\n")
    return failed


def interrupt(number: int, _: object) -> None:
    """Further signals are held back until scancel has run, since one Ctrl-C may arrive as two."""
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    for each in SIGNALS:
        signal.signal(each, lambda *_: None)  # for one that arrived with the first
    raise KeyboardInterrupt(number)


for number in SIGNALS:
    signal.signal(number, interrupt)
try:
    cancel()
    wait_for_queue()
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
        signal.signal(number, signal.SIG_DFL)
    with contextlib.suppress(OSError):
        cancel()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
    with contextlib.suppress(OSError):
        wait_for_queue()
    os.kill(os.getpid(), stop.args[0])  # a shell stops its script only if the command dies of the signal
except OSError as error:
    missing = error.filename in ("sbatch", "scancel", "squeue")
    fail(f"{error.filename}: {error.strerror}" + "; without Slurm, use utils/run.py in cmd.sh" * missing)
