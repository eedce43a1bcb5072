"""Starting `phonemark review`, driving its page, and making large folders for it out of a small one."""

import http.client
import json
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle, islice
from urllib.parse import urlencode, urlsplit

import numpy as np
import soundfile

from phonemark.alignment.files import write_alignment_dir
from phonemark.io.datadir import DataDir, write_data_dir
from phonemark.lang.lexicon import Lexicon
from phonemark.review.annotation import Annotation
from phonemark.review.session import Session
from phonemark.review.work_dir import find_subject

QUIET_CHROMIUM = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


class Served:
    """A server that this process has started."""

    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().strip()
        assert self.address, "phonemark review did not start"
        self.port = urlsplit(self.address).port
        self.token = self.address.partition("token=")[2]

    def send(self, path, body=None, **headers):
        """The status and the content. The path goes as it is written."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        headers = {"Content-Type": "application/json", **headers}
        connection.request("GET" if body is None else "POST", path, body, headers)
        with connection.getresponse() as response:
            return response.status, response.read()

    def ask(self, name, body=None, status=200, **query):
        found, content = self.send(f"/{self.token}/{name}?{urlencode(query)}", body and json.dumps(body))
        assert found == status, content
        return json.loads(content) if content.startswith(b"{") else content

    def change(self, key, action, status=200, **fields):
        body = {"version": self.ask("utterance", key=key)["version"], "action": action, **fields}
        return self.ask("utterance", body, status, key=key)


@contextmanager
def serving(folder):
    with subprocess.Popen(["phonemark", "review", str(folder)], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(process)
        finally:
            process.terminate()


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=QUIET_CHROMIUM)


def drawn(page):
    page.wait_for_selector("#timeline[aria-busy=false]")


@contextmanager
def saving(page):
    """Wait until the page shows the server's answer to the change that the block makes."""
    with page.expect_response(lambda response: response.request.method == "POST"):
        yield
    page.locator("#saving", has_text="aved").wait_for()


def box_of(locator):
    """The page may draw the element anew between finding and measuring it, which gives no box."""
    return next(box for _ in range(100) if (box := locator.bounding_box()))


def drag(page, boundary, pixels):
    box = box_of(boundary)
    x = box["x"] + box["width"] / 2
    y = box["y"] + box["height"] / 2
    with saving(page):
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + pixels, y, steps=3)
        page.mouse.up()


def many_utterances(aligned, work, count):
    """A work dir in which the utterances of a folder from align-corpus come again and again."""
    session = Session(find_subject(aligned))
    keys = {f"u{number:05}": key for number, key in enumerate(islice(cycle(session.data.utterances), count))}
    sources = {name: session.data.source(key) for name, key in keys.items()}
    return _write_work(session, work, sources, {name: session.shown(key) for name, key in keys.items()})


def long_recording(aligned, work, minutes):
    """A work dir in which they are joined into one recording with one transcript."""
    session = Session(find_subject(aligned))
    sounds = {key: soundfile.read(path, dtype="int16") for key, path in session.data.recordings.items()}
    pieces = []
    words = []
    reached = 0.0
    for key in cycle(key for key in sounds if session.shown(key).words):
        samples, rate = sounds[key]
        own = session.shown(key)
        pieces.append(np.resize(samples, round(own.end * rate)))
        words += [word._replace(phones=_later(word.phones, reached)) for word in own.words]
        reached = words[-1].end
        if reached >= 60 * minutes:
            break
    work.mkdir()
    soundfile.write(work / "long.wav", np.concatenate(pieces), rate)
    joined = Annotation(0.0, reached, "", tuple(words))
    joined = replace(joined, text=" ".join(word.label for word in joined.spoken))
    return _write_work(session, work, {"long": str(work / "long.wav")}, {"long": joined})


def _later(phones, seconds):
    return tuple(
        phone._replace(
            start=round(phone.start + seconds, 3),
            end=round(phone.end + seconds, 3),
            point=phone.point and phone.point + seconds,
        )
        for phone in phones
    )


def _write_work(session, work, sources, annotations):
    system = work / "exp/aligner"
    system.mkdir(parents=True)
    shutil.copy(session.subject.system / "final.mdl", system)
    shutil.copytree(session.subject.work / "data/lang", work / "data/lang")
    data = DataDir(
        work / "data/train",
        sources,
        {key: key for key in sources},
        {key: each.text.split() for key, each in annotations.items()},
        durations={key: each.end for key, each in annotations.items()},
    )
    write_data_dir(data.path, data)
    tiers = {key: each.tiers(each.end) for key, each in annotations.items()}
    write_alignment_dir(system / "ali_train", data, Lexicon.from_entries([]), {}, corrected=tiers)
    return work
