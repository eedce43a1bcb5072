from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from phonemark.evaluate.plot import fonts_for
from phonemark.evaluate.tracks import model_scores, phone_tracks
from phonemark.io.ctm import read_ctm
from phonemark.io.tables import read_table
from phonemark.models.opening import read_model


@pytest.fixture(scope="module")
def trained(tmp_path_factory, synthetic_corpus, run):
    """A folder with a small model, and the key, features and true phones of its first utterance."""
    folder = tmp_path_factory.mktemp("plot")
    (folder / "data").symlink_to(synthetic_corpus / "train")
    corpus = "lang ark:feats.ark ark:data/text"
    run(
        "compute-feats scp:data/wav.scp ark:raw.ark && normalize-feats ark:raw.ark ark:feats.ark && "
        f"prepare-lang data/text lang && init-hmm {corpus} 0.mdl && est-hmm 0.mdl {corpus} final.mdl",
        cwd=folder,
    )
    key, feats = next(read_table(f"ark:{folder}/feats.ark"))
    return folder, key, feats, read_ctm(folder / "data/phones.ctm")[key]


def test_a_phones_track_peaks_inside_the_phone(trained):
    folder, _, feats, phones = trained
    model = read_model(folder / "final.mdl")
    tracks = phone_tracks(
        model_scores(model, feats), model.front_end.frame_time(np.arange(len(feats))), model, phones
    )
    spoken = [each for each in phones if each.label != "sil"]
    inside = [
        p.start - 0.01 < t.times[t.values.argmax()] < p.end + 0.01
        for p, t in zip(spoken, tracks, strict=True)
    ]
    assert np.mean(inside) > 0.7


def test_every_part_is_drawn(trained, run):
    folder, key, _, _ = trained
    parts = "--labels=data --model=final.mdl --feats=ark:feats.ark --segment-length=80"
    run(
        f"plot-utterance {parts} data {key} all.svg && plot-utterance --end=0.5 data {key} bare.png",
        cwd=folder,
    )
    ids = [element.get("id", "") for element in ElementTree.parse(folder / "all.svg").iter()]
    assert sum(name.startswith("axes_") for name in ids) == 4
    assert np.asarray(Image.open(folder / "bare.png").convert("L")).std() > 30


def test_show_model(trained, run):
    shown = run("show-model final.mdl", cwd=trained[0]).stdout
    assert "phones: (9) sil spn a e i k m s u" in shown and "frame_shift: 10" in shown


def test_fonts(caplog):
    assert fonts_for("t͡ʃʰɛ̃ː") == ["DejaVu Sans"] and not caplog.text
    assert (len(fonts_for("みず水")) > 1) != ("no font has" in caplog.text)
