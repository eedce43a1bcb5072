import base64
import io
import re
import shutil
import subprocess
from collections import Counter
from dataclasses import dataclass
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile

from phonemark.evaluate.charts import confusion_matrix, line_chart
from phonemark.evaluate.describe import describe
from phonemark.evaluate.report import make_report
from phonemark.evaluate.results import results_table
from phonemark.evaluate.score import Score, write_details
from phonemark.evaluate.utterance import Labels, spectrogram
from phonemark.io.audio import Audio
from phonemark.io.ctm import Interval, write_ctm
from phonemark.io.datadir import DataDir, Segment, read_data_dir, write_data_dir
from phonemark.io.keyed import write_keyed
from phonemark.io.sheets import write_tsv

HOSTILE = '"><script>alert(1)</script>'
TONE = 8000 * np.sin(2 * np.pi * 1000 * np.arange(16000) / 8000)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data + " "

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]

    @property
    def sections(self):
        return [each["id"] for each in self.all("section")]


@pytest.fixture
def work(tmp_path):
    """A work dir with everything in it, and markup wherever users' text can be."""
    soundfile.write(tmp_path / "tone.wav", TONE.astype(np.int16), 8000)
    references = {HOSTILE: [HOSTILE, "みず", "t͡ʃʰ"], "u2": ["水"] * 60, "u3": ["水"]}
    speakers = {HOSTILE: HOSTILE, "u2": HOSTILE, "u3": "b"}
    for name in "train", "test":
        recordings = dict.fromkeys(references, str(tmp_path / "tone.wav"))
        write_data_dir(tmp_path / "data" / name, DataDir(tmp_path, recordings, speakers, references))
    tier = {key: [Interval(0.1, 0.9, HOSTILE), Interval(0.9, 2, "ɛ̃")] for key in references}
    for system, kept in ("dph", 1), ("sat", 58):
        directory = tmp_path / "exp" / system / "decode_test_words"
        hypotheses = {key: words[:kept] + ["x"] for key, words in references.items()}
        write_keyed(directory / "hyp.txt", {key: " ".join(words) for key, words in hypotheses.items()})
        write_ctm(directory / "hyp.ctm", tier)
        write_details(directory / "scoring", Score(references, hypotheses), speakers)
    (tmp_path / "exp/sat/ali_train").mkdir()
    for name in "phones", "words", "points":
        write_ctm(tmp_path / f"exp/sat/ali_train/{name}.ctm", tier)
    write_tsv(
        tmp_path / "exp/sat/curves/fit.tsv", [HOSTILE, HOSTILE, "b"], [[1, 2, ""], [2, "nan", 3], [3, 1]]
    )
    write_tsv(tmp_path / "exp/sat/tables/units.tsv", [HOSTILE, "n"], [[HOSTILE, 1]])
    write_tsv(tmp_path / "exp/sat/ali_train/suspects.tsv", ["utterance"], [["doubtful"]])
    (tmp_path / "exp/best").symlink_to("sat")
    return tmp_path


def test_a_full_report_is_self_contained_and_keeps_text_as_text(work):
    page = Page(make_report(work, HOSTILE, 2))
    assert page.sections == ["Results", "Errors", "Alignment", "Examples", "Curves", "Tables"]
    assert "doubtful" in page.text
    assert not page.all("script") and page.text.count(HOSTILE) > 8 and "t͡ʃʰ" in page.text
    links = [each[name] for _, each in page.tags for name in ("src", "href") if name in each]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert "sat ★" in page.text and "sat on test: words" in page.text and "dph on test" not in page.text
    assert len(page.all("audio")) == 2 and len(page.all("i")) == 4
    sound, rate = soundfile.read(
        io.BytesIO(base64.b64decode(page.all("audio")[0]["src"].split(",")[1])), dtype="int16"
    )
    assert rate == 8000 and np.array_equal(sound, TONE.astype(np.int16))
    assert not Page(make_report(work, "", 0)).all("audio")


def test_the_printed_table(work):
    assert [line.split()[2:4] + line.split()[-1:] for line in results_table(work / "exp")[1:3]] == [
        ["dph", "96.88", "64"],
        ["sat", "6.25", "best"],
    ]


def test_a_test_set_without_text_and_no_test_set(work):
    shutil.rmtree(work / "exp/sat/ali_train")
    for scoring in list(work.glob("exp/[ds]*/decode_*/scoring")):
        shutil.rmtree(scoring)
    assert Page(make_report(work, "", 1)).sections == ["Transcripts", "Examples", "Curves", "Tables"]
    assert all(line.startswith("Not scored") for line in results_table(work / "exp"))
    for decoding in list(work.glob("exp/[ds]*/decode_*")):
        shutil.rmtree(decoding)
    assert Page(make_report(work, "", 1)).sections == ["Curves", "Tables"]


def test_lost_audio_costs_only_the_examples(work, caplog):
    (work / "tone.wav").unlink()
    assert Page(make_report(work, "", 1)).sections == ["Results", "Errors", "Alignment", "Curves", "Tables"]
    assert "no examples" in caplog.text


def test_labels_that_count_from_the_recording(tmp_path):
    labels = Labels({"words": {"talk": [Interval(1, 2, "early"), Interval(10.5, 11, "inside")]}})
    data = DataDir(tmp_path, {}, {"u": "u"}, segments={"u": Segment("talk", 10, 12)})
    assert labels.of(data, "u") == {"words": [Interval(0.5, 1, "inside")]}


def test_a_decode_dirs_name_says_what_its_labels_are(work):
    assert list(Labels.read(work / "exp/sat/decode_test_words").tiers) == ["words"]
    phones = (work / "exp/sat/decode_test_words").rename(work / "exp/sat/decode_test_phones_bigram")
    assert list(Labels.read(phones).tiers) == ["phones"]


def test_isolated_words_need_no_ctm(work):
    (work / "exp/sat/decode_test_words/hyp.ctm").unlink()
    labels = Labels.read(work / "exp/sat/decode_test_words")
    assert labels.of(read_data_dir(work / "data/test"), "u3") == {"words": [Interval(0, 2, "水 x")]}


def test_a_tone_is_darkest_at_its_frequency_and_silence_is_white():
    darkness = spectrogram(Audio(TONE.astype(np.float32), 8000), 50)
    assert (len(darkness) - 1 - darkness[:, 25].argmax()) / len(darkness) * 4000 == 1000
    assert not spectrogram(Audio(np.zeros(10, np.float32), 8000), 50).any()


@pytest.mark.parametrize("xs", [["1", "2", "3"], ["64", "128", "256", "512", "4096"], ["A", "B", "C"], ["5"]])
@pytest.mark.parametrize("step", [0, 1e-3, 1e5])
def test_curves_rise_in_order_and_stay_inside_the_chart(xs, step):
    chart = line_chart(["x", "y"], [[x, str(-7 + step * index)] for index, x in enumerate(xs)])
    points = np.array([point.split(",") for point in Page(chart).all("polyline")[0]["points"].split()], float)
    assert len(points) == len(xs) and (points >= 0).all() and (points <= [360, 230]).all()
    assert (np.diff(points[:, 0]) > 0).all() and (np.sign(np.diff(points[:, 1])) == -np.sign(step)).all()


def test_iterations_are_marked_in_whole_numbers_only():
    def marks(*xs):
        return Page(line_chart(["x", "y"], [[x, f"{10 * n}00"] for n, x in enumerate(xs)])).text.split()

    assert {"1", "2"} <= set(marks("1", "2")) and "1.2" not in marks("1", "2")
    assert "1.2" in marks("1", "1.5", "2")


def test_a_large_vocabulary_shows_only_its_confused_words():
    confusions = Counter({(f"w{index}", f"w{index}"): 5 for index in range(500)}) + Counter({("w1", "w2"): 3})
    assert Page(confusion_matrix(confusions)).text.strip() == "w1 w1 5 3 w2 w2 5 none none"


def test_describe():
    @dataclass
    class Part:
        phones: list
        means: np.ndarray
        parts: list

    inner = Part([], np.zeros((0, 2), np.int32), [])
    assert list(describe(Part(["a", "b"], np.arange(6.0).reshape(2, 3), [inner]))) == [
        "Part",
        "  phones: (2) a b",
        "  means: 2 × 3 float64, 0 to 5",
        "  parts: (1)",
        "    0: Part",
        "      phones: (0)",
        "      means: 0 × 2 int32",
        "      parts: (0)",
    ]


BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
PROBE = """<iframe src="report.html" width="375" height="700"></iframe><script>
onload = () => {
  const page = frames[0].document, root = page.documentElement, audio = page.querySelector("audio");
  const facts = [root.scrollWidth - root.clientWidth, page.images[0].naturalWidth, page.scripts.length];
  const finish = () => { document.body.textContent = `FACTS ${facts.join(" ")} ${audio.duration}`; };
  audio.readyState ? finish() : audio.onloadedmetadata = finish;
};</script>"""


@pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome")
def test_in_a_browser_as_wide_as_a_phone(work):
    (work / "report.html").write_text(make_report(work, HOSTILE, 1), "utf-8")
    (work / "probe.html").write_text(PROBE)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    options += [
        "--allow-file-access-from-files",
        "--virtual-time-budget=5000",
        f"--user-data-dir={work}/profile",
    ]
    shown = subprocess.run(
        [BROWSER, *options, (work / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    facts = re.search(r"FACTS (\d+) (\d+) (\d+) ([\d.]+)", shown.stdout)
    assert facts, shown.stderr
    overflow, image_width, scripts, seconds = map(float, facts.groups())
    assert (overflow, scripts, seconds) == (0, 0, 2) and image_width > 0
