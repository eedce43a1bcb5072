#!/usr/bin/env python3
"""Run jobs on this machine, each with a log, as Kaldi's run.pl does.

Usage: utils/run.py [options] [JOB=1:n] <log> <command>...

  --max-jobs-run N   at most this many at once
  --pick failed      only the jobs whose logs do not end well
Options for clusters, such as --mem, are accepted and ignored. The first job's LOG lines and first
warnings are shown as they come. A pipe fails if any part of it does.

Example:
  utils/run.py JOB=1:2 JOB.log compute-feats scp:wav.JOB.scp ark:- \\| normalize-feats ark:- ark:JOB.ark
"""

import contextlib
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from phonemark.cli.launch import Launch, fail

SHOWN_WARNINGS = 3
launch = Launch.parse(sys.argv[1:], __doc__)
running: list["subprocess.Popen[bytes]"] = []
stopped = False


def run(job: int) -> bool:
    if stopped:
        return False
    os.makedirs(os.path.dirname(launch.log_of(job)) or ".", exist_ok=True)
    with open(launch.log_of(job), "wb", buffering=0) as log:
        command = ["bash", "-c", launch.script(job)]
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        running.append(process)
        warnings = 0
        for line in process.stdout or ():
            log.write(line)
            warnings += line.startswith(b"WARNING")
            if (line.startswith(b"LOG") and job == launch.jobs[0]) or (
                line.startswith(b"WARNING") and warnings <= SHOWN_WARNINGS
            ):
                os.write(sys.stderr.fileno(), b"  " + line)
    return process.wait() == 0


def end_all(number: int, _: object = None) -> None:
    """Ctrl-C reaches the jobs by itself; a signal sent to this process alone does not."""
    global stopped
    stopped = True
    family = [process.pid for process in running if process.poll() is None]
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, check=False).stdout
    parents = [tuple(map(int, line.split())) for line in listing.splitlines()]
    for member in family:
        family += [child for child, parent in parents if parent == member]
    for member in family:
        with contextlib.suppress(ProcessLookupError):
            os.kill(member, signal.SIGTERM)
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, end_all)
jobs = [job for job in launch.jobs if launch.options.get("--pick") != "failed" or not launch.succeeded(job)]
try:
    with ThreadPoolExecutor(int(launch.options.get("--max-jobs-run", len(launch.jobs)))) as pool:
        launch.finish(
            [job for job, ended_well in zip(jobs, pool.map(run, jobs), strict=True) if not ended_well]
        )
except (OSError, ValueError) as error:
    fail(f"{launch.log}: {error}")
