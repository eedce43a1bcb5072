import shutil

import numpy as np
import pytest
import soundfile
from reviewing import serving
from synthetic import RATE, WORDS, speak

from phonemark.io.ctm import Interval


@pytest.fixture(scope="session")
def write_recordings():
    """Writes <speaker>/take <n>.wav with transcripts, and returns the true phones by utterance id."""

    def write(folder, speakers, takes, voice=1.0):
        random = np.random.default_rng(len(speakers))
        true = {}
        for speaker in speakers:
            (folder / speaker).mkdir(parents=True)
            for take in range(takes):
                words = random.choice(WORDS, 4)
                samples, times = speak(words, random, voice)
                soundfile.write(folder / speaker / f"take {take}.wav", samples, RATE)
                (folder / speaker / f"take {take}.txt").write_text(" ".join(words))
                true[f"{speaker}-take_{take}"] = [Interval(*each) for each in times]
        return true

    return write


@pytest.fixture(scope="session")
def first_run(run, write_recordings, tmp_path_factory):
    """The folder that holds `speech` and `out`, and the true phones. One transcript is far too long."""
    top = tmp_path_factory.mktemp("review $top")
    true = write_recordings(top / "speech", ["ann", "bo"], 12)
    (top / "speech/bo/take 11.txt").write_text("same " * 100)
    (top / "lexicon.txt").write_text("".join(f"{word} {' '.join(word)}\n" for word in WORDS))
    run("phonemark align-corpus --lexicon lexicon.txt speech out --nj 1", cwd=top)
    return top, true


@pytest.fixture
def out(first_run, tmp_path):
    """A copy of that output, to edit."""
    return shutil.copytree(first_run[0] / "out", tmp_path / "out", symlinks=True)


@pytest.fixture(scope="module")
def shared_out(first_run, tmp_path_factory):
    return shutil.copytree(first_run[0] / "out", tmp_path_factory.mktemp("shared") / "out", symlinks=True)


@pytest.fixture(scope="module")
def served(shared_out):
    """One server for a file's tests, each of which edits utterances of its own."""
    with serving(shared_out) as served:
        yield served
