"""Measuring CPU time and memory, and the yardstick that makes seconds comparable between machines."""

import os
import subprocess
import time
from typing import NamedTuple

import kaldi_native_fbank
import soundfile


class Cost(NamedTuple):
    cpu: float  # seconds, summed over all processes
    wall: float
    megabytes: float  # the peak of the largest process


def cost_of(*command, cwd=None):
    started = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    said = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(said.decode(errors="replace")[-2000:])
    unit = 1 << 20 if os.uname().sysname == "Darwin" else 1 << 10
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, usage.ru_maxrss / unit)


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
