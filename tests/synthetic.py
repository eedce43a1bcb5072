"""Speech-like sound that a recogniser can learn, with true boundaries, for tests that need no corpus."""

from pathlib import Path

import numpy as np
import soundfile

RATE = 8000
FORMANTS = {
    "a": (750, 1200),
    "i": (280, 2300),
    "u": (320, 800),
    "e": (500, 1850),
    "m": (220, 1400),
    "s": (3000, 3500),
    "k": (1700, 2700),
}
WORDS = ["same", "kimu", "us", "mek", "ika", "sumi"]  # each is spelled as it is said


def speak(words, random, voice=1.0):
    """Samples, and (start, end, phone) for each phone and pause."""
    phones = ["sil"]
    for word in words:
        phones += [*word, *["sil"] * (random.random() < 0.3)]
    pieces, times, start = [], [], 0
    for phone in phones + ["sil"] * (phones[-1] != "sil"):
        length = int(RATE * (random.uniform(0.15, 0.3) if phone == "sil" else random.uniform(0.07, 0.14)))
        hertz = np.fft.rfftfreq(length, 1 / RATE)
        shape = 0.002 + sum(
            np.exp(-(((hertz - voice * peak) / 120) ** 2)) for peak in FORMANTS.get(phone, ())
        )
        loudness = 0.4 if phone in "aiue" else 0.15
        pieces.append(loudness * np.fft.irfft(np.fft.rfft(random.normal(size=length)) * shape, length))
        times.append((start / RATE, (start + length) / RATE, phone))
        start += length
    return np.concatenate(pieces), times


def write_data(folder, speakers, utterances, seed, longest=4):
    """A data dir, with the true boundaries in phones.ctm."""
    folder, random = Path(folder), np.random.default_rng(seed)
    (folder / "audio").mkdir(parents=True)
    files = {"wav.scp": [], "text": [], "utt2spk": [], "phones.ctm": []}
    for speaker in speakers:
        voice = random.uniform(0.94, 1.06)
        for number in range(utterances):
            key, words = f"{speaker}-{number:03}", random.choice(WORDS, random.integers(1, longest + 1))
            samples, times = speak(words, random, voice)
            soundfile.write(folder / "audio" / f"{key}.wav", samples, RATE)
            files["wav.scp"].append(f"{key} {folder / 'audio' / key}.wav")
            files["text"].append(f"{key} {' '.join(words)}")
            files["utt2spk"].append(f"{key} {speaker}")
            files["phones.ctm"] += [f"{key} 1 {a:.4f} {b - a:.4f} {phone}" for a, b, phone in times]
    for name, lines in files.items():
        (folder / name).write_text("".join(line + "\n" for line in lines), encoding="utf-8")
    return folder


def write_corpus(folder):
    """folder/train, folder/test and folder/lexicon.txt."""
    folder = Path(folder)
    write_data(folder / "train", [f"s{number}" for number in range(8)], 12, seed=0)
    write_data(folder / "test", ["t0", "t1"], 10, seed=1)
    (folder / "lexicon.txt").write_text("".join(f"{word} {' '.join(word)}\n" for word in WORDS))
    return folder
