"""Training from long recordings with faulty transcripts, where the truth is known."""

import shutil

import numpy as np
import pytest
import soundfile
from benchmarks.joined_corpus import join, judge
from synthetic import RATE, WORDS, speak

from phonemark.io.datadir import DataDir, read_data_dir, write_data_dir
from phonemark.io.sheets import read_sheet


def write_talk(path, seed):
    """Two minutes of phrases. Returns the words and times of each."""
    random = np.random.default_rng(seed)
    phrases = []
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        while file.frames < 120 * RATE:
            words = random.choice(WORDS, 6).tolist()
            start = file.frames / RATE
            file.write(speak(words, random)[0])
            phrases.append((words, start, file.frames / RATE))
    return phrases


@pytest.fixture(scope="module")
def talk(tmp_path_factory, synthetic_corpus):
    """A data dir with a long recording, written as people write, and a dozen short ones."""
    folder = tmp_path_factory.mktemp("long talk")
    phrases = write_talk(folder / "talk.wav", 0)
    lines = [" ".join(words).capitalize() + "." for words, _, _ in phrases]
    lines[10:15] = [""] * 5
    lines[20] += " " + "Mumu, sasa! " * 40
    lines[30] = lines[30].replace(" ", " kaskaska ", 1)
    data = read_data_dir(synthetic_corpus / "train")
    data = data.subset(data.spk2utt["s0"])
    data.recordings["talk"] = str(folder / "talk.wav")
    data.text["talk"] = " ".join(lines).split()
    write_data_dir(folder, DataDir(folder, data.recordings, data.utt2spk | {"talk": "ann"}, data.text))
    return folder, phrases


@pytest.fixture(scope="module")
def recipe(root, run, talk, synthetic_corpus):
    def run_recipe(work, *options):
        data = "--train", talk[0], "--test", synthetic_corpus / "test"
        return run(root / "egs/custom/run.sh", *data, "--systems", "mono", "--work", work, *options)

    return run_recipe


@pytest.fixture(scope="module")
def work(recipe, tmp_path_factory):
    folder = tmp_path_factory.mktemp("long") / "a work dir"
    assert "cut 1 long utterances into" in recipe(folder, "--pieces", "none").stderr
    return folder


def pieces(work):
    cut = read_data_dir(work / "data/train_all")
    return [(*cut.segments[key][1:], cut.text[key]) for key in cut.spk2utt["ann"]]


def test_it_learns_the_words_and_the_short_utterances_stay(work, talk):
    assert float((work / "exp/mono/decode_test_words/scoring/best_wer").read_text().split()[1]) < 10
    cut, source = read_data_dir(work / "data/train_all"), read_data_dir(talk[0])
    assert [cut.text[key] for key in cut.spk2utt["s0"]] == [source.text[key] for key in source.spk2utt["s0"]]
    assert max(cut.durations.values()) < 16


def test_what_is_kept_matches_and_the_rest_is_listed(work, talk):
    folder, phrases = talk
    kept = pieces(work)
    untranscribed = phrases[10][1] + 1, phrases[14][2] - 1
    assert not any(start < untranscribed[1] and end > untranscribed[0] for start, end, _ in kept)
    assert not {"Mumu,", "kaskaska"} & {word for *_, words in kept for word in words}
    assert sum(end - start for start, end, _ in kept) > 80

    _, rows = read_sheet(work / "data/train_all/left_out.tsv")
    assert {"more sound than text", "more text than speech"} <= {row[3] for row in rows}
    both = sorted(kept + [(float(start), float(end), text.split()) for _, start, end, _, text in rows])
    assert [word for *_, words in both for word in words] == read_data_dir(folder).text["talk"]


def test_the_development_set_is_short_utterances_and_the_model_of_words_has_the_rest(work):
    dev, train = read_data_dir(work / "data/dev"), read_data_dir(work / "data/train")
    assert 0 < sum(dev.durations.values()) < 0.3 * sum(train.durations.values())
    assert not dev.text.keys() & {line.split()[0] for line in (work / "data/train_text/text").open()}
    assert "mumu sasa" in (work / "data/lm/lm.arpa").read_text().lower()


def test_a_rerun_redoes_nothing_and_cutting_can_be_turned_off_and_on(recipe, work, tmp_path):
    assert "making" not in recipe(work, "--stop-stage", "1").stdout
    copy = shutil.copytree(work, tmp_path / "copy", symlinks=True)
    recipe(copy, "--stop-stage", "0", "--cut-over", "0")
    assert "talk" in read_data_dir(copy / "data/train_all").text
    assert not list(copy.glob("data/train_all/left_out*"))
    recipe(copy, "--stop-stage", "0", "--nj", "1")
    assert pieces(copy) == pieces(work)
    assert not (copy / "data/train_all/earlier").exists()


def test_a_recogniser_of_phones_gets_the_same_cuts(recipe, work, tmp_path):
    recipe(tmp_path, "--task", "phones", "--stop-stage", "2")
    assert pieces(tmp_path) == pieces(work)
    assert (tmp_path / "data/lm/lm.arpa").is_file()


def test_a_long_segment_keeps_its_place_and_its_channel(run, work, tmp_path):
    phrases = write_talk(tmp_path / "talk.wav", 1)
    samples = np.append(np.zeros(7 * RATE), soundfile.read(tmp_path / "talk.wav")[0])
    soundfile.write(tmp_path / "talk.wav", np.column_stack([samples[::-1], samples]), RATE)
    (tmp_path / "wav.scp").write_text("tape talk.wav\n")
    (tmp_path / "segments").write_text("talk tape 7 -1 1\n")
    (tmp_path / "text").write_text(" ".join(["talk", *(word for words, _, _ in phrases for word in words)]))
    run("import-data-dir . data", cwd=tmp_path)
    run("cut-recordings", "--sample-frequency=8000", "data", work / "data/lang", "cut", cwd=tmp_path)
    cut = read_data_dir(tmp_path / "cut")
    kept = [(cut.segments[key].start, cut.text[key]) for key in cut.utterances]
    # A model that grew from two minutes alone may doubt a word, as the processor's rounding has it.
    doubted = [(float(row[1]), row[4].split()) for row in read_sheet(tmp_path / "cut/left_out.tsv")[1]]
    assert sum(len(words) for _, words in kept) > 0.85 * 6 * len(phrases)
    assert set(cut.channels.values()) == {1}
    said = []
    for time, words in sorted(kept + doubted):
        if words:
            _, start, end = phrases[len(said) // 6]
            assert start - 0.3 < time - 7 < end
        said += words
    assert said == [word for words, _, _ in phrases for word in words]


def test_the_transcript_of_another_recording_is_refused(run, work, talk, tmp_path):
    words = np.random.default_rng(5).choice(WORDS, 240).tolist()
    data = DataDir(tmp_path, {"talk": str(talk[0] / "talk.wav")}, {"talk": "ann"}, {"talk": words})
    write_data_dir(tmp_path, data)
    run("import-data-dir . data", cwd=tmp_path)
    done = run("cut-recordings", "data", work / "data/lang", "cut", cwd=tmp_path, check=False)
    assert "no speech matches its transcript" in done.stderr or "under half" in done.stderr


def test_real_speech_is_cut_with_nothing_but_its_letters(root, run, corpora, tmp_path):
    if not (corpora / "quechua").is_dir():
        pytest.skip("the corpus quechua is absent")
    run(root / "local/prepare_quechua.py", tmp_path / "local")
    data = read_data_dir(tmp_path / "local/train")
    truths = join(data.subset(data.spk2utt["MANUEL"][:50]), "", tmp_path / "joined", 0.02, 0.01, 0.08)
    run(root / "steps/import_and_cut.sh", "joined", "cut", cwd=tmp_path)
    shares = judge(truths, tmp_path / "cut")
    assert shares["right words kept"] > 0.8
    assert shares["wrong words kept"] < 0.2
    assert shares["kept words that are misplaced"] < 0.01
    assert shares["untranscribed speech kept"] < 0.1
