"""The page in headless Chromium, with a real mouse and keyboard."""

import io

import pytest
import soundfile
from playwright.sync_api import expect
from reviewing import box_of, chromium, drag, drawn, find_chromium, long_recording, saving, serving

pytestmark = pytest.mark.skipif(not find_chromium(), reason="there is no Chromium on PATH")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, served):
    """Opens an utterance in a new tab. No tab may throw, or ask anything of another server."""
    context = browser.new_context()
    faults = []

    def open_tab(key, server=served):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: f":{server.port}/" in sent.url or faults.append(sent.url))
        page.goto(f"{server.address}#{key}")
        drawn(page)
        return page

    yield open_tab
    context.close()
    assert faults == []


def press(page, *keys):
    """The last key makes a change."""
    for key in keys[:-1]:
        page.keyboard.press(key)
    with saving(page):
        page.keyboard.press(keys[-1])


def words(page):
    return page.locator("#words .interval:not(.is-pause)")


def test_dragging_saves_and_survives_a_reload(visit, served):
    before = served.ask("utterance", key="ann-take_0")
    page = visit("ann-take_0")
    pixels_a_second = page.locator("#timeline").bounding_box()["width"] / before["end"]
    old_x = box_of(page.locator(".boundary").nth(1))["x"]
    drag(page, page.locator(".boundary").nth(1), 15)
    (fixed,) = served.ask("utterance", key="ann-take_0")["fixed"]
    assert fixed == pytest.approx(before["words"][1][1][1][0] + 15 / pixels_a_second, abs=0.002)

    page.reload()
    drawn(page)
    assert box_of(page.locator(".boundary.is-fixed"))["x"] == pytest.approx(old_x + 15, abs=1)
    press(page, "Control+z")
    assert served.ask("utterance", key="ann-take_0")["words"] == before["words"]
    expect(page.locator(".boundary.is-fixed")).to_have_count(0)
    press(page, "Control+Shift+Z")
    expect(page.locator(".boundary.is-fixed")).to_have_count(1)


def test_a_click_plays_just_that_word(visit, served):
    _, phones, *_ = [word for word in served.ask("utterance", key="ann-take_1")["words"] if word[0]][2]
    page = visit("ann-take_1")
    with page.expect_response("**/sound?*") as sound:
        words(page).nth(2).click()
    assert soundfile.info(io.BytesIO(sound.value.body())).duration == pytest.approx(
        phones[-1][1] - phones[0][0], abs=0.001
    )
    assert f"start={phones[0][0]}&" in sound.value.url
    expect(page.locator("#message")).to_be_empty()


def test_the_keyboard_alone_does_the_work(visit, served):
    before = served.ask("utterance", key="bo-take_3")
    page = visit("ann-take_2")
    for key in "/", "Tab", "n", "Shift+Tab":
        page.keyboard.press(key)
    page.keyboard.type("bo-take_3")
    expect(page.locator("#name")).to_have_text("bo-take_3")
    press(page, "Enter", "t", "ArrowRight", "+", "Shift+ArrowRight")
    press(page, ",")
    fixed = round(before["words"][1][1][1][0] + 0.004, 3)
    for key in "t", "ArrowRight", "ArrowRight", "Enter", "End":
        page.keyboard.press(key)
    page.keyboard.type(" us")
    press(page, "Enter")
    press(page, "c")
    after = served.ask("utterance", key="bo-take_3")
    assert (after["fixed"], after["transcript"], after["state"]) == (
        [fixed],
        before["transcript"] + " us",
        "checked",
    )
    expect(page.locator(".row")).to_contain_text("checked")


def test_a_second_tab_follows_and_cannot_overwrite(visit, served):
    first = visit("ann-take_4")
    second = visit("ann-take_4")
    press(first, "f")
    expect(second.locator(".boundary.is-fixed")).to_have_count(1)

    second.route("**/status?*", lambda route: route.abort())  # so that it acts before it has heard
    second.wait_for_selector("#training:has-text('not running')")
    press(first, "Enter", "u", "s", "Space", "u", "s", "Enter")
    theirs = served.ask("utterance", key="ann-take_4")
    press(second, "Enter", "i", "k", "a", "Enter")
    expect(second.locator("#message")).to_contain_text("changed elsewhere")
    expect(words(second)).to_have_count(5)
    assert second.input_value("#text").startswith("ika ")
    assert served.ask("utterance", key="ann-take_4") == theirs


def test_a_transcript_stays_text(visit):
    markup = "<img/src=x/onerror=alert(1)> <b>us</b>"
    page = visit("ann-take_5")
    page.fill("#text", markup)
    press(page, "Enter")
    page.reload()
    expect(page.locator(".row[aria-selected]")).to_contain_text(markup)
    expect(words(page).first).to_contain_text("<img")
    assert page.locator("img, b").count() == 0


def test_a_long_recording_is_shown_and_mended_a_passage_at_a_time(visit, first_run, tmp_path):
    with serving(long_recording(first_run[0] / "out", tmp_path / "work", minutes=5)) as served:
        before = served.ask("utterance", key="long")["transcript"].split()
        page = visit("long", served)
        page.locator("#overview").click()
        words(page).nth(3).click()
        assert "2:2" in page.text_content("#selection") and page.locator("#timeline *").count() < 400
        press(page, "Enter", "U", "S", "Enter")
        after = served.ask("utterance", key="long")["transcript"].split()
    changed = [number for number, word in enumerate(after) if word != before[number]]
    assert [after[number] for number in changed] == ["US"] and 0.45 < changed[0] / len(after) < 0.55
