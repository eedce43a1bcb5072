"""Using a trained model from Python: `load` it, then `transcribe`, `stream` or `align`."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phonemark.aligner.options import PauseOptions
from phonemark.alignment.files import write_tiers
from phonemark.alignment.suspects import doubts
from phonemark.alignment.tiers import Tiers, tiers_of
from phonemark.alignment.timing import align_block
from phonemark.arrays import Floats
from phonemark.errors import InputError, first_few
from phonemark.io.atomic import atomic_write
from phonemark.io.audio import FULL_SCALE, RATES, Audio, Mixer, audio_header, read_audio
from phonemark.io.ctm import Interval
from phonemark.io.modelfile import save_model
from phonemark.io.text import tokens
from phonemark.lang.guessing import with_guesses
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import is_tag
from phonemark.lang.transcripts import count_words
from phonemark.live.recogniser import LiveRecogniser
from phonemark.models.bundle import Bundle, open_bundle
from phonemark.models.transcribing import transcribe
from phonemark.plsl.model import SegmentModel
from phonemark.recordings.extensions import format_of
from phonemark.recordings.formats import formatted
from phonemark.recordings.recording import Recording
from phonemark.recordings.transcript import TimedText, Word
from phonemark.training.blocks import Block

__all__ = ["Alignment", "InputError", "Interval", "Model", "Stream", "Transcript", "Word", "load"]

FilePath = str | os.PathLike[str]
Sound = FilePath | NDArray[Any]


@dataclass(frozen=True)
class Alignment:
    """Times are in seconds. The phones cover the whole duration, with pauses as "sil"."""

    duration: float
    words: list[Interval]
    phones: list[Interval]
    points: list[Interval]  # each phone's most stable point, as an interval of no length
    confidence: float
    warnings: list[str]  # reasons to doubt that the text is what was said
    _tiers: Tiers = field(repr=False)

    def write_textgrid(self, path: FilePath) -> None:
        """A TextGrid with the tiers words, phones, utterances and points; a name in .eaf gives ELAN."""
        write_tiers(Path(path), self.duration, [self._tiers])


class Transcript(TimedText):
    """What was said: `words`, the same in `utterances`, and their `text`; `speakers` and `duration`."""

    def write(self, path: FilePath, *, format: str | None = None, name_speakers: bool = False) -> None:
        """As txt, srt, vtt, json, ctm, textgrid or eaf. By default the file's extension says which."""
        content = formatted(self, format or format_of(Path(path)) or Path(path).suffix, name_speakers)
        with atomic_write(Path(path)) as stream:
            stream.write(content)


class Stream:
    """Speech that is recognised as it comes, from `Model.stream`. It serves one thread."""

    def __init__(self, recogniser: LiveRecogniser, channel: int | None) -> None:
        self._recogniser = recogniser
        self._channel = channel
        self._mixer = Mixer("the stream")
        self._ended: list[str] = []
        self._is_finished = False

    def feed(self, samples: NDArray[Any]) -> str:
        """Take some more sound, and return the words so far. Those of the last utterance may still change."""
        if self._is_finished:
            raise InputError("the stream is finished; start another with Model.stream")
        self._ended += self._recogniser.feed(_mono(np.asarray(samples), self._channel, self._mixer))
        return " ".join([*self._ended, *self._recogniser.words])

    def finish(self) -> str:
        """End the sound, and return the final words."""
        if not self._is_finished:
            self._ended += self._recogniser.finish()
            self._is_finished = True
        return " ".join(self._ended)

    def take_utterances(self) -> list[str]:
        """The utterances that have ended. The stream forgets them, and `feed` and `finish` leave them out."""
        ended, self._ended = self._ended, []
        return ended


class Model:
    """A trained system, from `load`.

    A sound is the path of an audio file, or an array with its `rate`: samples, or samples × channels,
    as floats within ±1 or as integers that fill their type.
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._lexicons: dict[str, Lexicon] = {}  # by language

    @property
    def rate(self) -> int:
        """Samples a second. Sound at any other rate is resampled."""
        return self._bundle.front_end.rate

    def transcribe(self, sound: Sound, *, rate: int | None = None) -> str:
        """The words, or the phones if the model was trained for those, with spaces between."""
        return self.transcribe_timed(sound, rate=rate).text

    def transcribe_speaker(self, sounds: Sequence[Sound], *, rate: int | None = None) -> list[str]:
        """Several recordings of one voice, which together adapt the model better than each alone."""
        recordings = [self._recording(sound, rate) for sound in sounds]
        return [each.text for each in transcribe(self._bundle, recordings, speakers=1)] if sounds else []

    def transcribe_timed(
        self, sound: Sound, *, rate: int | None = None, speakers: int | None = None, jobs: int | None = None
    ) -> Transcript:
        """The same words as from `transcribe`, with their times, confidences and speakers.

        `speakers` is how many there are, if you know. `jobs` is how many cores to use; by default up to four.
        """
        (timed,) = transcribe(self._bundle, [self._recording(sound, rate)], speakers, jobs)
        return Transcript(timed.duration, timed.utterances, timed.audio)

    def stream(self, *, rate: int | None = None) -> Stream:
        """For speech as it is spoken. Without a `rate`, the samples must have the model's."""
        rate = self.rate if rate is None else rate
        return Stream(LiveRecogniser(self._bundle, rate), self._bundle.channel)

    def with_hints(self, hints: Iterable[str]) -> "Model":
        """A copy that knows these names and terms, and favours them. Each is a word or a phrase."""
        return Model(self._bundle.with_hints(hints.splitlines() if isinstance(hints, str) else hints))

    def align(
        self,
        sound: Sound,
        text: str | Sequence[str],
        *,
        rate: int | None = None,
        pause_cost: float = PauseOptions.pause_cost,
        min_pause: float = PauseOptions.min_pause,
        language: str | None = None,
    ) -> Alignment:
        """When each word and phone of `text` is said. The text is as people write it, or a list of words.

        `language` is a code like "en", for reading numerals; by default it is the one used in training.
        """
        bundle = self._bundle.aligner or self._bundle
        model = bundle.model
        if isinstance(model, SegmentModel):
            raise InputError("a model of isolated words has no phones to align; train with --task align")
        lexicon = self._lexicon(language)
        words = tokens(unicodedata.normalize("NFC", text if isinstance(text, str) else " ".join(text)))
        if not words or (lexicon.normalizer and not any(map(any, map(lexicon.readings, words)))):
            raise InputError("the text has no words")
        lexicon = with_guesses(lexicon, lexicon.split(words))
        raw, duration = _features(bundle, sound, rate)
        block = Block.of(["sound"], bundle.normalize([raw]), "speaker")
        block.transcripts = [words if lexicon.normalizer else [_listed_form(word, lexicon) for word in words]]
        timing = align_block(block, model, lexicon, PauseOptions(pause_cost, min_pause))["sound"]
        if isinstance(timing, str):
            raise InputError(f"the audio {timing}")
        tiers = tiers_of(timing, lexicon, words, 0.0, duration)
        warnings = (
            doubts(timing) + _unknown_words(block.transcripts[0], lexicon) + _guessed_words(words, lexicon)
        )
        confidence = tiers.utterance.confidence or 0.0
        return Alignment(duration, tiers.words, tiers.phones, tiers.points, confidence, warnings, tiers)

    def save(self, path: FilePath) -> None:
        """One file that holds all that the model needs."""
        save_model(Path(path), self._bundle)

    def _lexicon(self, language: str | None) -> Lexicon:
        lexicon = self._bundle.required_lexicon()
        if language and language not in self._lexicons:
            self._lexicons[language] = lexicon.with_language(language)
        return self._lexicons[language] if language else lexicon

    def _recording(self, sound: Sound, rate: int | None) -> Recording:
        if isinstance(sound, np.ndarray):
            return Recording(_as_audio(sound, rate, self._bundle.channel))
        return Recording(Path(sound), self._bundle.channel)  # a Path is never run as a command


def load(
    path: FilePath,
    *,
    lang: FilePath | None = None,
    graph: FilePath | None = None,
    encoder: FilePath | None = None,
) -> Model:
    """Open an exported file, a recipe's exp/<system>, or its final.mdl.

    `lang` and `graph` name a lang dir and a graph to use in place of the model's own.
    `encoder` is the folder of a borrowed encoder that has moved since the training.
    """
    bundle = open_bundle(Path(path), Path(lang) if lang else None, Path(graph) if graph else None)
    return Model(bundle.with_encoder(Path(encoder) if encoder else None))


def _features(bundle: Bundle, sound: Sound, rate: int | None) -> tuple[Floats, float]:
    """Before normalising, and the sound's duration."""
    front_end = bundle.front_end
    if isinstance(sound, np.ndarray):
        audio = _as_audio(sound, rate, bundle.channel)
        return front_end.compute(audio), audio.duration
    audio = read_audio(Path(sound), front_end.rate, bundle.channel)  # a Path is never run as a command
    return front_end.compute(audio), audio_header(Path(sound))[1]


def _as_audio(samples: NDArray[Any], rate: int | None, channel: int | None) -> Audio:
    if rate is None or rate not in RATES:
        raise InputError("an array needs its rate, in samples a second: rate=16000, say")
    if samples.ndim == 2 and samples.shape[1] > len(samples) > 0:
        raise InputError("the array has more channels than samples; transpose it")
    if not samples.size:
        raise InputError("the array has no samples")
    return Audio(_mono(samples, channel, Mixer("the array")), int(rate))


def _mono(samples: NDArray[Any], channel: int | None, mixer: Mixer) -> Floats:
    """One channel, at the scale of 16-bit integers."""
    if samples.dtype.kind not in "if" or samples.ndim not in (1, 2) or 0 in samples.shape[1:]:
        raise InputError("an array of sound is samples or samples × channels, as floats or signed integers")
    scale = FULL_SCALE if samples.dtype.kind == "f" else FULL_SCALE / -np.iinfo(samples.dtype).min
    if samples.ndim == 2:
        samples = (
            mixer.mix(samples.astype(np.float32))
            if channel is None
            else samples[:, min(channel, samples.shape[1] - 1)]
        )
    if not (np.abs(samples) < 1e10).all():
        raise InputError("the array holds samples that are not finite numbers")
    return samples.astype(np.float32) * np.float32(scale)


def _unknown_words(words: list[str], lexicon: Lexicon) -> list[str]:
    """A warning that names them, if there are any."""
    unknown = sorted(word for word in count_words([words], lexicon) if lexicon.is_unknown(word))
    return [f"no pronunciation for {first_few(unknown)}{lexicon.advice_on(unknown)}"] if unknown else []


def _guessed_words(words: list[str], lexicon: Lexicon) -> list[str]:
    """A warning that gives their phones, if there are any."""
    guessed = sorted(set(lexicon.said(words)).intersection(lexicon.guessed))
    named = [f"{word} ({' '.join(lexicon.phone_names(word)[0])})" for word in guessed]
    return ["guessed the pronunciation of " + first_few(named, separator=", ")] if guessed else []


def _listed_form(word: str, lexicon: Lexicon) -> str:
    """A lexicon with no normalizer still finds a word under its capitals and punctuation."""
    bare = re.sub(r"^\W+|[^\w\u0300-\u036f]+$", "", word)
    if not any(map(str.isalnum, word)) and word not in lexicon:
        return "<sil>"
    forms = (form for each in (word, bare) for form in (each, each.lower(), each.upper()))
    return word if is_tag(word) else next((form for form in forms if form in lexicon), word)
