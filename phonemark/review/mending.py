"""Mending the text of a passage, with the model and the sound at hand."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from phonemark.aligner.options import PauseOptions
from phonemark.errors import InputError, first_few
from phonemark.lang.guessing import with_guesses
from phonemark.lang.lexicon import Lexicon
from phonemark.models.bundle import Bundle, open_bundle
from phonemark.review.annotation import Annotation, Phone, Word, pause
from phonemark.review.comparing import Comparison
from phonemark.review.realigning import Realigned, realign
from phonemark.review.sound import Sounds
from phonemark.search.model import AcousticModel


class Mender:
    """`in_phones` says that the text's tokens are the model's phones, as a recogniser of phones gives."""

    def __init__(self, system: Path, sounds: Sounds, in_phones: bool) -> None:
        self._system = system
        self._sounds = sounds
        self._in_phones = in_phones

    def mended(self, key: str, annotation: Annotation, first: int, last: int, text: str) -> Realigned:
        """With `text` for the words from `first` up to `last`. Only that passage is aligned again."""
        old = _passage(annotation, first, last)
        model = self._bundle.model
        if not isinstance(model, AcousticModel):
            return Realigned(_with_passage(annotation, _without_phones(old, text)), [])
        written = self._lexicon.split(text.split())
        lexicon = with_guesses(self._lexicon, written)
        front_end = self._bundle.front_end
        audio = self._sounds.audio(key, old.start, old.end).resampled(front_end.rate)
        (feats,) = self._bundle.normalize([front_end.compute(audio)])
        new, notices = realign(old, text, feats, model, lexicon, PauseOptions())
        if unknown := sorted({word for word in written if lexicon.is_unknown(word)}):
            notices.append(f"no pronunciation for {first_few(unknown)}")
        return Realigned(_with_passage(annotation, new), notices)

    def phones_of(self, word: str) -> list[str]:
        """Its first pronunciation, if the model has phones."""
        return self._lexicon.phone_names(word)[0] if self.can_align else []

    @property
    def can_align(self) -> bool:
        return isinstance(self._bundle.model, AcousticModel)

    @cached_property
    def _bundle(self) -> Bundle:
        bundle = open_bundle(self._system)
        return replace(bundle.aligner, lexicon=bundle.lexicon) if bundle.aligner else bundle

    @cached_property
    def _lexicon(self) -> Lexicon:
        model = self._bundle.model
        if self._in_phones and isinstance(model, AcousticModel):
            phones = model.units.phones
            return Lexicon.from_entries([(phone, [phone], 1.0) for phone in phones], phones)
        if self._bundle.lexicon is None:
            raise InputError(f"{self._system}: no data/lang lies beside its exp, so nothing can be aligned")
        return self._bundle.lexicon


def with_recognisers_doubts(new: Annotation, old: Annotation) -> Annotation:
    """Words that stayed keep the confidence that the recogniser gave them. Typed ones are sure."""
    before = old.spoken
    after = new.spoken
    stayed = Comparison([word.label for word in before], [word.label for word in after]).unchanged()
    same = {after[now].start: before[then] for then, now in stayed.items()}
    words = (
        same[word.start]._replace(phones=word.phones) if word.start in same else word._replace(confidence=1.0)
        for word in new.words
    )
    return replace(new, words=tuple(words))


def _without_phones(old: Annotation, text: str) -> Annotation:
    """A model of isolated words cannot align, so its words share the time evenly."""
    labels = text.split()
    edges = np.linspace(old.start, old.end, len(labels) + 1).round(3).tolist()
    if len(set(edges)) < len(edges):
        raise InputError("there is no room for so many words")
    words = [Word(label, (Phone(edges[at], edges[at + 1], ""),)) for at, label in enumerate(labels)]
    return Annotation(old.start, old.end, text, tuple(words or [pause(old.start, old.end)]))


def _passage(annotation: Annotation, first: int, last: int) -> Annotation:
    """The words from `first` up to `last`, not counting pauses, with the pauses around them."""
    spoken = annotation.spoken
    if not 0 <= first <= last <= len(spoken) or (first == last and spoken):
        raise InputError(f"the utterance has no words from {first} up to {last}")
    start = spoken[first - 1].end if first else annotation.start
    end = spoken[last].start if last < len(spoken) else annotation.end
    words = tuple(word for word in annotation.words if start <= word.start < end)
    text = " ".join(word.label for word in spoken[first:last])
    return Annotation(
        start, end, text, words, frozenset(time for time in annotation.fixed if start < time < end)
    )


def _with_passage(annotation: Annotation, new: Annotation) -> Annotation:
    """The annotation with a passage in the place of the one that had its times."""
    before = [word for word in annotation.words if word.end <= new.start]
    after = [word for word in annotation.words if word.start >= new.end]
    texts = [*(word.label for word in before), new.text, *(word.label for word in after)]
    outside = {time for time in annotation.fixed if not new.start < time < new.end}
    words = (*before, *new.words, *after)
    return replace(annotation, text=" ".join(filter(None, texts)), words=words, fixed=new.fixed | outside)
