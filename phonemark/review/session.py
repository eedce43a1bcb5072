"""The utterances under review: what each looks like now, and changing one safely."""

import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from phonemark.errors import InputError
from phonemark.io.datadir import read_data_dir
from phonemark.review.annotation import Annotation
from phonemark.review.edit_folder import EditFolder
from phonemark.review.mending import Mender, with_recognisers_doubts
from phonemark.review.realigning import Realigned
from phonemark.review.results import read_results
from phonemark.review.searching import Searcher
from phonemark.review.sound import Sounds
from phonemark.review.work_dir import Subject

_ALIGNED_UNASKED = 60.0  # seconds; a recognised utterance up to this long gets its phones when it is opened
_UNDO_STEPS = 200


class Outdated(Exception):
    """The utterance has changed since the page that wants to change it last saw it."""


class Opened(NamedTuple):
    annotation: Annotation
    version: str
    can_undo: bool
    can_redo: bool
    notices: list[str]


@dataclass
class _History:
    done: list[Annotation] = field(default_factory=list)
    undone: list[Annotation] = field(default_factory=list)


class Session:
    """One run's results with the edits laid over them. Its methods may be called from any thread."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.stamp = subject.stamp
        self.data = read_data_dir(subject.data)
        if not self.data.recordings:
            raise InputError(f"{subject.data}: has features but no recordings, so there is nothing to hear")
        self.results = read_results(subject, self.data)
        self.sounds = Sounds(self.data)
        self.changes = 0
        self._folder = EditFolder(subject.edits, self.data)
        self._mender = Mender(subject.system, self.sounds, in_phones=subject.units == "phones")
        self.searcher = Searcher(self._mender.phones_of)
        self._histories: dict[str, _History] = defaultdict(_History)
        self._lock = threading.RLock()

    def shown(self, key: str) -> Annotation:
        """The edit, unless a later run has taken it in and aligned what was not fixed again."""
        generated = self.results.annotations[key]
        edit = self._folder.edits.get(key)
        if edit is None:
            return generated
        if self.subject.units and not self.state(key) and edit.original != generated.text:
            return generated  # the edit was undone, and a later run has heard other words
        if edit.annotation.checked or self.results.revisions.get(key) != edit.revision:
            return edit.annotation
        starts = {phone.start for phone in generated.phones}
        return replace(generated, fixed=edit.annotation.fixed & starts)

    def state(self, key: str) -> str:
        """It is "checked", "edited", or "" if it is as the recipe left it."""
        edit = self._folder.edits.get(key)
        if edit and edit.annotation.checked:
            return "checked"
        return "edited" if edit and (edit.annotation.fixed or edit.is_mended) else ""

    def counts(self) -> dict[str, int]:
        """With "waiting", the edits that the files of an alignment do not have yet."""
        edits = dict(self._folder.edits)
        states = [self.state(key) for key in edits]
        return {
            "utterances": len(self.results.annotations),
            "checked": states.count("checked"),
            "edited": states.count("edited"),
            "waiting": sum(self.results.revisions.get(key) != edit.revision for key, edit in edits.items()),
        }

    def open(self, key: str) -> Opened:
        with self._lock:
            edit = self._folder.current(key)
            if self.subject.units:
                self._add_phones(key)
            history = self._histories[key]
            version = f"{self.stamp}.{edit.revision if edit else 0}"
            return Opened(self.shown(key), version, bool(history.done), bool(history.undone), [])

    def change(self, key: str, version: str, change: Callable[[Annotation], Annotation]) -> Opened:
        """It is on the disk when this returns. Checked work changes only by being unchecked."""

        def step(before: Annotation, history: _History) -> Annotation:
            after = change(before)
            if before.checked and after.checked:
                raise InputError("this utterance is checked; uncheck it to change it")
            history.done = [*history.done[-_UNDO_STEPS:], before]
            history.undone = []
            return after

        return self._save(key, version, step)

    def mend(self, key: str, version: str, first: int, last: int, text: str) -> Opened:
        notices = []

        def change(before: Annotation) -> Annotation:
            after, said = self._mended(key, before, first, last, text)
            notices.extend(said)
            return after

        return self.change(key, version, change)._replace(notices=notices)

    def reset(self, key: str, version: str) -> Opened:
        """The text from before any edit, with no boundary fixed."""

        def change(before: Annotation) -> Annotation:
            edit = self._folder.edits.get(key)
            generated = self.results.annotations[key]
            if edit is None or (key not in self.results.revisions and generated.text == edit.original):
                return replace(generated, checked=before.checked)
            released = replace(before, fixed=frozenset())
            return self._mended(key, released, 0, len(before.spoken), edit.original).annotation

        return self.change(key, version, change)

    def undo(self, key: str, version: str, redo: bool = False) -> Opened:
        def step(before: Annotation, history: _History) -> Annotation:
            source, target = (history.undone, history.done) if redo else (history.done, history.undone)
            if not source:
                raise InputError(f"there is nothing to {'redo' if redo else 'undo'}")
            target.append(before)
            return source.pop()

        return self._save(key, version, step)

    def warm_up(self) -> None:
        """Load the model and its compiled loops, which the first mending would otherwise wait for."""
        annotations = self.results.annotations
        with suppress(InputError, StopIteration):
            key = next(key for key in reversed(annotations) if annotations[key].spoken)
            self._mender.mended(key, annotations[key], 0, 1, annotations[key].spoken[0].label)

    def _save(self, key: str, version: str, step: Callable[[Annotation, _History], Annotation]) -> Opened:
        with self._lock, self._folder.locked():
            before = self.open(key)
            if before.version != version:
                raise Outdated
            history = _History(list(self._histories[key].done), list(self._histories[key].undone))
            after = step(before.annotation, history)
            self._folder.save(key, after, before.annotation.text, self.results.revisions.get(key, 0))
            self._histories[key] = history
            self.changes += 1
            return self.open(key)

    def _mended(self, key: str, before: Annotation, first: int, last: int, text: str) -> Realigned:
        after, notices = self._mender.mended(key, before, first, last, text)
        return Realigned(with_recognisers_doubts(after, before) if self.subject.units else after, notices)

    def _add_phones(self, key: str) -> None:
        recognised = self.results.annotations[key]
        if not recognised.has_phones and recognised.end - recognised.start <= _ALIGNED_UNASKED:
            with suppress(InputError):
                if self._mender.can_align:
                    aligned, _ = self._mended(key, recognised, 0, len(recognised.spoken), recognised.text)
                    self.results.annotations[key] = aligned
