"""Measuring CPU time and memory, and the yardstick that makes seconds comparable between machines."""

import subprocess
import sys
import time
from typing import NamedTuple

import kaldi_native_fbank
import soundfile


class Cost(NamedTuple):
    cpu: float  # seconds, summed over all processes
    wall: float
    megabytes: float  # the peak of the largest process


# A process's peak memory starts at its parent's, so a small process stands between this one and the command.
_MEASURE = """
import os, sys, time
started = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
print(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, usage.ru_maxrss)
sys.exit(status != 0)
"""


def cost_of(*command, cwd=None):
    done = subprocess.run(
        [sys.executable, "-S", "-c", _MEASURE, *map(str, command)], cwd=cwd, capture_output=True, check=False
    )
    if done.returncode:
        raise SystemExit(done.stderr.decode(errors="replace")[-2000:])
    cpu, wall, peak = map(float, done.stdout.split())
    return Cost(cpu, wall, peak / (1 << 20 if sys.platform == "darwin" else 1 << 10))


def cpu_time(work, repeats=1):
    """The least CPU time of several calls."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def yardstick(paths):
    """The CPU time of Kaldi's own MFCC code on AN4's training files, the best of three."""

    def compute():
        options = kaldi_native_fbank.MfccOptions()
        options.frame_opts.dither = 0
        for path in paths:
            samples, rate = soundfile.read(path, dtype="int16")
            mfcc = kaldi_native_fbank.OnlineMfcc(options)
            mfcc.accept_waveform(rate, samples.tolist())
            mfcc.input_finished()
            for index in range(mfcc.num_frames_ready):
                mfcc.get_frame(index)

    return cpu_time(compute, 3)
