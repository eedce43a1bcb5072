#!/usr/bin/env python3
"""Time the review page in headless Chromium, on an hour-long recording and on 10,000 utterances.

Both are made by repeating the utterances of a folder that `phonemark align-corpus` wrote. Times are
those of the server and the browser together.

Example:
  tests/benchmarks/review.py my/aligned
"""

import os
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from reviewing import chromium, drag, drawn, long_recording, many_utterances, saving, serving


def cpu_seconds(process):
    """Of a process and all below it, as Linux counts them."""
    ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:15]
    children = (
        child
        for file in Path(f"/proc/{process}/task").glob("*/children")
        for child in file.read_text().split()
    )
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + sum(map(cpu_seconds, children))


@contextmanager
def timed(what):
    start = cpu_seconds("self")
    yield
    print(f"  {what:32} {cpu_seconds('self') - start:5.2f} CPU s", flush=True)


def measure(browser, work):
    with ExitStack() as stack:
        with timed("start the server"):
            served = stack.enter_context(serving(work))
        page = browser.new_page()
        with timed("open the page"):
            page.goto(served.address)
            drawn(page)
        with saving(page):  # the model is loaded meanwhile
            page.keyboard.press("g")
        word = page.locator("#words .interval:not(.is-pause)").first.text_content()
        with timed("search for a word"), page.expect_response("**/utterance?*"):
            page.fill("#query", word)
        page.keyboard.press("Escape")
        with timed("go to another place"), page.expect_response("**/spectrogram?*"):
            page.keyboard.press("ArrowDown" if page.locator(".row").count() > 1 else "PageDown")
        drawn(page)
        with timed("drag a boundary and save"):
            drag(page, page.locator(".boundary").nth(2), 5)
        page.keyboard.press("Enter")
        page.keyboard.type(word)
        with timed("mend a word and align again"), saving(page):
            page.keyboard.press("Enter")


if len(sys.argv) != 2 or sys.argv[1] == "--help":
    sys.exit(__doc__)
with tempfile.TemporaryDirectory() as folder, chromium() as browser:
    print("An hour, as one utterance")
    measure(browser, long_recording(Path(sys.argv[1]), Path(folder, "long"), minutes=60))
    print("10,000 utterances")
    measure(browser, many_utterances(Path(sys.argv[1]), Path(folder, "many"), 10_000))
