import numpy as np
import pytest
import soundfile

from phonemark.evaluate.boundaries import boundary_errors
from phonemark.features.frontend import front_end_of
from phonemark.io.ctm import Interval, read_ctm
from phonemark.io.sheets import read_sheet
from phonemark.io.textgrid import read_textgrid
from phonemark.models.one_recording import FRONT_END


@pytest.fixture(scope="module")
def work(run, root, corpora, tmp_path_factory):
    work = tmp_path_factory.mktemp("timit")
    options = ["--corpus", corpora / "timit_sample", "--work", work, "--nj", 1, "--stop-stage", 2]
    run(root / "egs/timit/run.sh", *options)
    return work


def test_words_are_placed_and_few_transcripts_are_doubted(work):
    header, (everything, *_) = read_sheet(work / "exp/aligner/tables/boundaries_words.tsv")
    assert float(everything[header.index("% within 20 ms")]) >= 77
    assert len(read_sheet(work / "exp/aligner/ali_train/suspects.tsv")[1]) <= 3


def test_suspects_point_to_the_word(run, work):
    spoiling = "--share=0.2 data/train/text data/spoiled/text"
    run(f"steps/import_data.sh data/train data/spoiled && local/spoil_words.py {spoiling}", cwd=work)
    run("steps/align.sh --nj 1 data/spoiled data/lang exp/aligner ali_spoiled", cwd=work)
    _, *mistakes, _ = run(
        f"local/spoil_words.py --score=ali_spoiled {spoiling}", cwd=work
    ).stdout.splitlines()
    assert sum(int(row.split()[3]) for row in mistakes) >= 0.65 * 32


def test_one_recording_needs_no_model(run, work):
    assert vars(front_end_of(f"scp:{work}/exp/aligner/feats/feats.scp")) == vars(FRONT_END) | {
        "sample_frequency": 16000
    }
    sources = dict(line.split(maxsplit=1) for line in (work / "data/train/wav.scp").read_text().splitlines())
    samples = np.zeros(0)
    true = []
    for key, words in list(read_ctm(work / "data/local/words.ctm").items())[:10]:
        origin = len(samples) / 16000
        true += [Interval(origin + word.start, origin + word.end, word.label) for word in words]
        samples = np.append(samples, soundfile.read(sources[key])[0])
    soundfile.write(work / "story.wav", samples, 16000)
    (work / "story.txt").write_text(" ".join(word.label for word in true))
    run("phonemark align --lexicon=data/local/lexicon.txt - story.wav story.txt", cwd=work)
    errors = np.abs(boundary_errors(true, read_textgrid(work / "story.TextGrid")["words"]))
    assert np.mean(errors <= 50) > 0.8


def test_the_whole_corpus_is_read_in_its_own_layout(run, root, tmp_path):
    speaker = tmp_path / "TIMIT/TEST/DR2/MABC0"
    speaker.mkdir(parents=True)
    soundfile.write(speaker / "SX1.WAV", np.zeros(8000), 16000, format="NIST")
    (speaker / "SX1.PHN").write_text(
        "0 800 h#\n800 1600 q\n1600 3200 ae\n3200 4000 tcl\n4000 4800 t\n4800 8000 h#\n"
    )
    (speaker / "SX1.WRD").write_text("800 4800 at\n")
    (tmp_path / "TIMIT/DOC").mkdir()
    (tmp_path / "TIMIT/DOC/TIMITDIC.TXT").write_text(
        "; note /x/\nat  /ae1 t/\nuse~v  /y uw1 z/\nmr.  /m ih1 s t axr/\n"
    )
    run(root / "local/prepare_timit.py", "--corpus", tmp_path / "TIMIT", tmp_path / "out")
    assert (tmp_path / "out/lexicon.txt").read_text() == "at ae t\nuse y uw z\nmr m ih s t axr\n"
    assert (tmp_path / "out/halves").read_text() == "mabc0-sx1 held-out\n"
    phones = read_ctm(tmp_path / "out/dictionary_phones.ctm")["mabc0-sx1"]
    assert [phone[:3] for phone in phones] == [(0.05, 0.2, "ae"), (0.2, 0.3, "t")]
