"""What the page may ask for. An utterance is named by its id, so no request ever names a file."""

import functools
import math
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

import bottle
from bottle import request, response

from phonemark.errors import InputError
from phonemark.evaluate.utterance import TOP_FREQUENCY
from phonemark.io.audio import Audio
from phonemark.review.annotation import SHORTEST
from phonemark.review.boundaries import fixed_or_released, moved, paused_or_joined
from phonemark.review.rerunning import Rerun
from phonemark.review.session import Opened, Outdated, Session
from phonemark.review.sound import spectrogram_file, wav_file, waveform

T = TypeVar("T")
Json = dict[str, Any]
MOST_BYTES = 1 << 20  # of a request
_PAGE = Path(__file__).parent / "page"
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_ROWS_AT_ONCE = 100
_LISTED_LETTERS = 160
_MOST_SECONDS = 130.0  # of sound at once
_MOST_COLUMNS = 8000
_STATES = {
    "all": ("", "edited", "checked"),
    "unchecked": ("", "edited"),
    "edited": ("edited",),
    "checked": ("checked",),
}


class Review(Protocol):
    token: str
    session: Session  # another one after each run of the recipe
    rerun: Rerun
    problem: str

    @property
    def is_loading(self) -> bool: ...


def application(review: Review) -> Any:
    bottle.BaseRequest.MEMFILE_MAX = MOST_BYTES
    app = bottle.Bottle()
    app.install(_with_errors)
    app.default_error_handler = lambda error: _plain_error(error.status_line)
    app.get("/")(lambda: (_PAGE / "index.html").read_text("utf-8").replace("{token}", review.token))
    app.get("/page/<name>")(_page_file)
    app.get("/status")(lambda: _status(review))
    app.post("/retrain")(lambda: _retrain(review))
    app.get("/utterances")(lambda: _listing(review.session))
    app.get("/utterance")(lambda: _utterance(review.session))
    app.post("/utterance")(lambda: _change(review.session))
    app.get("/sound")(lambda: _typed("audio/wav", wav_file(_audio(review.session))))
    app.get("/waveform")(lambda: _waveform(_audio(review.session)))
    app.get("/spectrogram")(lambda: _typed("image/png", spectrogram_file(_audio(review.session), _columns())))
    return app


def _with_errors(route: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(route)
    def answer(**parts: str) -> Any:
        try:
            return route(**parts)
        except Outdated:
            raise _failure(409, "this utterance was changed elsewhere, so your change was not made") from None
        except InputError as error:
            raise _failure(400, str(error)) from None
        except OSError as error:
            raise _failure(500, str(error)) from None

    return answer


def _failure(status: int, message: str) -> Any:
    return bottle.HTTPResponse({"error": message}, status)


def _plain_error(status: str) -> bytes:
    return _typed("text/plain", status.encode())


def _typed(kind: str, content: bytes) -> bytes:
    response.content_type = kind
    return content


def _page_file(name: str) -> bytes:
    file = next((file for file in _PAGE.iterdir() if file.name == name and file.suffix in _TYPES), None)
    if file is None:
        raise _failure(404, "no such file")
    return _typed(f"{_TYPES[file.suffix]}; charset=utf-8", file.read_bytes())


def _status(review: Review) -> Json:
    state = review.rerun.state
    is_loading = review.is_loading  # asked before the session is, so that "done" comes with the new one
    session = review.session
    subject = session.subject
    return {
        "title": subject.top.name,
        "shows": str(subject.path.relative_to(subject.work)),
        "recognised": bool(subject.units),
        "run": str(session.stamp),
        "changes": session.changes,
        "counts": session.counts(),
        "command": review.rerun.command,
        "training": "running" if is_loading else state,
        "output": review.rerun.output(),
        "problem": review.problem,
    }


def _retrain(review: Review) -> Json:
    review.rerun.start()
    return _status(review)


def _listing(session: Session) -> Json:
    """The rows that come after the utterance `after`, which itself may have left the list."""
    states = _STATES.get(_text("state"), _STATES["all"])
    finds = session.searcher.finder(_text("tier"), _text("query"))
    order = session.data.utterances if _text("order") == "name" else list(session.results.annotations)
    first = order.index(_text("after")) + 1 if _text("after") in session.results.annotations else 0
    listed = [
        number
        for number, key in enumerate(order)
        if session.state(key) in states and finds(key, session.shown(key))
    ]
    keys = [order[number] for number in listed if number >= first][:_ROWS_AT_ONCE]
    return {"total": len(listed), "rows": [_row(session, key) for key in keys]}


def _row(session: Session, key: str) -> Json:
    annotation = session.shown(key)
    return {
        "key": key,
        "text": annotation.text[:_LISTED_LETTERS],
        "seconds": annotation.end - annotation.start,
        "confidence": annotation.confidence,
        "reason": session.results.reasons.get(key, ""),
        "state": session.state(key),
    }


def _utterance(session: Session, opened: Opened | None = None) -> Json:
    key = _key(session)
    opened = opened or session.open(key)
    annotation = opened.annotation
    return _row(session, key) | {
        "version": opened.version,
        "speaker": session.data.utt2spk[key],
        "start": annotation.start,
        "end": annotation.end,
        "transcript": annotation.text,
        "words": annotation.words,
        "fixed": sorted(annotation.fixed),
        "shortest": SHORTEST,
        "matches": session.searcher.spans(_text("tier"), _text("query"), annotation),
        "canUndo": opened.can_undo,
        "canRedo": opened.can_redo,
        "notices": opened.notices,
    }


def _change(session: Session) -> Json:
    key = _key(session)
    version = _field(str, "version")
    match _field(str, "action"):
        case "move":
            times = _field(float, "boundary"), _field(float, "time")
            opened = session.change(key, version, lambda old: moved(old, *times))
        case "fix" | "pause" as action:
            toggle = fixed_or_released if action == "fix" else paused_or_joined
            opened = session.change(key, version, lambda old: toggle(old, _field(float, "boundary")))
        case "check":
            opened = session.change(key, version, lambda old: replace(old, checked=not old.checked))
        case "mend":
            opened = session.mend(key, version, _field(int, "first"), _field(int, "last"), _typed_text())
        case "reset":
            opened = session.reset(key, version)
        case "undo" | "redo" as action:
            opened = session.undo(key, version, redo=action == "redo")
        case other:
            raise InputError(f"'{other[:40]}' is not an action")
    return _utterance(session, opened)


def _audio(session: Session) -> Audio:
    key = _key(session)
    whole = session.results.annotations[key]
    start = max(_number("start", whole.end), whole.start)
    end = _number("end", whole.end)
    if not 0 < end - start <= _MOST_SECONDS:
        raise InputError(f"sound is given for up to {_MOST_SECONDS:g} s inside the utterance")
    return session.sounds.audio(key, start, end)


def _waveform(audio: Audio) -> Json:
    return waveform(audio, _columns()) | {"topFrequency": min(audio.rate / 2, TOP_FREQUENCY)}


def _columns() -> int:
    return max(int(_number("columns", _MOST_COLUMNS)), 1)


def _key(session: Session) -> str:
    if _text("key") not in session.results.annotations:
        raise _failure(404, "there is no such utterance")
    return _text("key")


def _text(name: str) -> str:
    return request.query.getunicode(name) or ""


def _number(name: str, most: float) -> float:
    try:
        number = float(_text(name))
    except ValueError:
        number = math.nan
    if not number >= 0:
        raise InputError(f"{name} must be a number from 0 up")
    return min(number, most)


def _field(kind: type[T], name: str) -> T:
    """Of the request's JSON."""
    value = request.json.get(name) if isinstance(request.json, dict) else None
    if kind is float and isinstance(value, int) and abs(value) < 1e9:
        value = float(value)
    if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"the request needs '{name}', of the type {kind.__name__}")
    return value


def _typed_text() -> str:
    text = " ".join(unicodedata.normalize("NFC", _field(str, "text")).replace("\ufeff", "").split())
    if odd := [letter for letter in text if unicodedata.category(letter) in ("Cc", "Cs")]:
        raise InputError(f"the text holds U+{ord(odd[0]):04X}, which is not a letter")
    return text
