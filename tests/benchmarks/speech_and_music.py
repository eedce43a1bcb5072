#!/usr/bin/env python3
"""How much speech is lost as music, and how much music is kept as speech. With --fit, the weights too.

The speech is taken as it is, over the music, in noise, in a hall, and with a second of it said thrice.

Example:
  tests/benchmarks/speech_and_music.py my/music data/train other/data/train
"""

from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.signal import fftconvolve

from phonemark.cli.tool import Tool
from phonemark.io.audio import Audio, read_audio
from phonemark.io.datadir import read_data_dir
from phonemark.io.names import AUDIO
from phonemark.recordings import speech
from phonemark.recordings.recording import Recording
from phonemark.recordings.sketch import STEP, Sketch

RATE = 16000
SPEECH_WEIGHT = 1.25  # to lose speech is worse than to keep music


def sample_of(folder, seconds, random):
    data = read_data_dir(folder)
    clips = []
    for key in random.permutation(data.utterances):
        clips.append(data.audio(key, RATE).samples)
        if sum(map(len, clips)) >= seconds * RATE:
            break
    return np.concatenate(clips)


def conditions(clean, music, random):
    def with_added(other, decibels_below):
        return clean + other / other.std() * clean.std() * 10 ** (-decibels_below / 20)

    share = len(clean) // len(music) + 1
    medley = np.concatenate([np.resize(piece[len(piece) // 3 :] / piece.std(), share) for piece in music])
    echoes = 0.05 * random.normal(size=RATE) * 1000 ** -(np.arange(RATE) / RATE / 0.8)
    echoes[0] = 1
    seconds = clean[: len(clean) // (4 * RATE) * RATE].reshape(-1, 1, RATE)
    return {
        "speech": clean,
        "speech 10 dB above music": with_added(medley[: len(clean)], 10),
        "speech 5 dB above white noise": with_added(random.normal(size=len(clean)), 5),
        "speech with 0.8 s of reverberation": fftconvolve(clean, echoes),
        "speech said thrice": np.repeat(seconds, 3, axis=1).ravel(),
    }


def seconds_in(bursts):
    return STEP * np.array([end - start for start, end in bursts])


def fitted_weights(examples):
    traits = np.concatenate([speech.traits(bursts, sketch) for _, sketch, bursts in examples])
    is_music = np.concatenate([[kind == "music"] * len(bursts) for kind, _, bursts in examples])
    weights = np.concatenate([seconds_in(bursts) for *_, bursts in examples])
    weights /= np.where(is_music, weights[is_music].sum(), weights[~is_music].sum() / SPEECH_WEIGHT)
    signed = np.where(is_music[:, None], traits, -traits)
    return minimize(lambda v: weights @ np.logaddexp(0, signed @ v), np.zeros(traits.shape[1])).x.round(1)


tool = Tool(__doc__)
tool.option("--fit", False, "fit the weights to these sounds, and print them")
tool.option("--seconds", 120, "of each piece of music, and of each data dir")
tool.argument("music", "a folder of pieces with no speech")
tool.argument("data", "data dirs", many=True)

with tool.run() as args:
    random = np.random.default_rng(0)
    files = sorted(path for path in Path(args.music).rglob("*") if path.suffix.lower() in AUDIO)
    music = [read_audio(path, RATE).samples[: args.seconds * RATE] for path in files]
    sounds = [("music", piece) for piece in music]
    for folder in args.data:
        sounds += conditions(sample_of(folder, args.seconds, random), music, random).items()

    examples = []
    for kind, samples in sounds:
        sketch = Sketch.of(Recording(Audio(samples.astype(np.float32), RATE)))
        examples.append((kind, sketch, speech.find_bursts(speech.Loudness.of(sketch))))
    if args.fit:
        speech.TRAIT_WEIGHTS = fitted_weights(examples)
        print("weights:", speech.TRAIT_WEIGHTS.tolist())
    for wanted in dict(sounds):
        own = [(bursts, sketch) for kind, sketch, bursts in examples if kind == wanted]
        heard = sum(seconds_in(bursts).sum() for bursts, _ in own)
        kept = sum(seconds_in(speech.spoken(*each)).sum() for each in own)
        print(f"{wanted}: {100 * kept / heard:.1f}% of {heard / 60:.1f} minutes of sound is taken for speech")
