"""Features, Gaussians and the network beside their peers and the machine's own limit."""

import numpy as np
import python_speech_features
import scipy.fft
import soundfile
from timing import cost_of, cpu_time

from phonemark.density.mixtures import Mixtures
from phonemark.network.backprop import Adam, gradients, random_layers
from phonemark.search.model import score_pieces

KALDI_BINARY = ["Kaldi's compute-mfcc-feats, from WAV, no dither (recorded, not rerun)", "", 0.26]


def features(bench):
    def read_and_transform():
        for path in bench.paths:
            frames = (len(soundfile.read(path, dtype="float32")[0]) - 400) // 160 + 1
            scipy.fft.rfft(np.ones((frames, 512), np.float32))

    def peer():
        for path in bench.paths:
            python_speech_features.mfcc(soundfile.read(path)[0], nfilt=23)

    command = (
        "compute-feats",
        "--type=mfcc",
        "--frame-shift=10",
        f"scp:{bench.an4}/train/wav.scp",
        "ark:/dev/null",
    )
    times = {
        "compute-feats, start-up included": min(cost_of(*command).cpu for _ in range(3)),
        "kaldi-native-fbank, from Python": bench.yardstick,
        "python_speech_features": cpu_time(peer),
        "reading the audio and the FFTs alone": cpu_time(read_and_transform, 2),
    }
    rows = [[name, f"{seconds:.2f}", f"{seconds / bench.yardstick:.2f}"] for name, seconds in times.items()]
    return [["MFCCs of AN4's training files", "CPU s", "Yardsticks"], *rows, KALDI_BINARY]


def arithmetic(_):
    random = np.random.default_rng(0)
    square = random.standard_normal((1500, 1500), np.float32)
    limit = 2 * 1500**3 / cpu_time(lambda: square @ square, 5)

    feats, means = random.standard_normal((20000, 39), np.float32), random.standard_normal((3000, 39))
    mixtures = Mixtures(np.arange(0, 3001, 6), np.full(3000, 1 / 6), means, np.ones_like(means))
    scoring = cpu_time(lambda: list(score_pieces(mixtures, feats, np.arange(500))), 3)

    adam = Adam.starting_at(random_layers([280, 320, 320, 320, 500], random))
    inputs, labels = random.standard_normal((256, 280), np.float32), random.integers(0, 500, 256)
    products = 2 * 512 * (3 * sum(layer.size for layer in adam.layers) - adam.layers[0].size)
    step = cpu_time(
        lambda: adam.step(*(gradients(adam.layers, inputs, labels)[1] for _ in "ab"), 1e-4, 0), 30
    )
    rates = {
        "A large float32 matrix product": limit,
        "Scoring 3,000 Gaussians": 2 * 79 * 3000 * len(feats) / scoring,
        "Training the network": products / step,
    }
    rows = [[name, f"{rate / 1e9:.0f}", f"{100 * rate / limit:.0f}%"] for name, rate in rates.items()]
    return [["Work on one core", "GFLOP/s", "Share"], *rows]
