"""A stream of samples as utterances: waiting for a sound, decoding it, and deciding that it has ended."""

from collections import deque
from dataclasses import replace

import numpy as np
import soxr

from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.io.audio import RATES, Audio
from phonemark.live.listening import Gate, frames_of
from phonemark.live.sliding import NOTHING, joined
from phonemark.live.utterance import Utterance
from phonemark.models.bundle import Bundle
from phonemark.plsl.model import SegmentModel
from phonemark.recordings.recording import Recording
from phonemark.recordings.segmenting import find_utterances

# All in seconds.
_STEP = 0.1  # the work is done in such steps, so the words do not depend on the pieces that are fed
_LEAD_IN = 0.4  # before a sound is heard
_HISTORY = 10.0  # of earlier utterances, which helps to normalise the next
_LONGEST_UTTERANCE = 30.0
_ENDING_PAUSES = {0.0: 0.7, 15.0: 0.25, _LONGEST_UTTERANCE: 0.0}  # for an utterance of at least that length
_WORDLESS_PAUSE = 1.5

_MORE_ACTIVE = 2  # times the graph's max_active, where acoustic look-ahead did much of the pruning


class LiveRecogniser:
    def __init__(self, bundle: Bundle, rate: int) -> None:
        _check_streaming(bundle)
        if rate not in RATES:
            raise InputError(f"a stream needs its rate in samples a second, such as 16000, not {rate}")
        graph = bundle.recogniser()[1]
        options = graph.options
        if options.acoustic_look_ahead:  # the coming frames have not come yet
            options = replace(options, acoustic_look_ahead=0.0, max_active=_MORE_ACTIVE * options.max_active)
        self._bundle = bundle
        self._decoder = graph.decoder(options)
        self._rate = bundle.front_end.rate
        self._resampler = soxr.ResampleStream(rate, self._rate, 1) if rate != self._rate else None
        self._frames = frames_of(bundle.front_end)
        self._gate = Gate(self._rate)

        self._samples = NOTHING  # too few for a step
        self._steps: deque[Floats] = deque(maxlen=round(_LONGEST_UTTERANCE / _STEP))
        self._quiet_for = np.inf
        self._waiting = NOTHING  # the frames that an utterance would start with
        self._history = NOTHING
        self._utterance: Utterance | None = None

    @property
    def words(self) -> list[str]:
        """Of the utterance that has not ended. They may still change."""
        return self._utterance.words if self._utterance else []

    def feed(self, samples: Floats) -> list[str]:
        """The text of each utterance that has ended. The samples have the scale of 16-bit integers."""
        return self._work_through(self._resampler.resample_chunk(samples) if self._resampler else samples)

    def finish(self) -> list[str]:
        """The same at the end of the sound."""
        ended = self._work_through(
            self._resampler.resample_chunk(NOTHING, True) if self._resampler else NOTHING
        )
        self._hear(self._samples, is_last=True)
        return list(filter(None, [*ended, self._end_utterance(is_cut_off=True)]))

    def _work_through(self, samples: Floats) -> list[str]:
        samples = joined(self._samples, samples)
        size = round(_STEP * self._rate)
        whole = len(samples) // size * size
        self._samples = samples[whole:].copy()
        ended = []
        for step in samples[:whole].reshape(-1, size):
            self._hear(step.copy())
            if self._utterance and _has_ended(self._utterance):
                ended.append(self._end_utterance(is_cut_off=False))
        return list(filter(None, ended))

    def _hear(self, samples: Floats, is_last: bool = False) -> None:
        self._steps.append(samples)
        self._quiet_for = 0.0 if self._gate.hears(samples) else self._quiet_for + _STEP
        frames = joined(
            self._waiting, self._frames.push(samples), self._frames.finish() if is_last else NOTHING
        )
        if self._utterance is None and self._quiet_for <= _LEAD_IN and len(frames):
            self._utterance = Utterance(self._bundle, self._decoder, self._history)
        if self._utterance:
            self._utterance.advance(frames)
        self._waiting = NOTHING if self._utterance else frames[-self._in_frames(_LEAD_IN) :]

    def _end_utterance(self, is_cut_off: bool) -> str:
        utterance, self._utterance = self._utterance, None
        if utterance is None:
            return ""
        words = utterance.end(is_cut_off)
        used = self._in_frames(utterance.seconds - min(utterance.pause, _LEAD_IN))
        self._waiting = utterance.frames[used:]
        sound = joined(*list(self._steps)[-1 - len(utterance.frames) // self._in_frames(_STEP) :])
        if not words or not find_utterances(Recording(Audio(sound, self._rate)), speakers=1)[0]:
            return ""
        self._history = joined(self._history, utterance.frames[:used])[-self._in_frames(_HISTORY) :]
        return " ".join(words)

    def _in_frames(self, seconds: float) -> int:
        return max(round(seconds / self._bundle.front_end.computed_shift_seconds), 1)


def _check_streaming(bundle: Bundle) -> None:
    """Say why a model cannot, if it cannot."""
    advice = "; use the system tdnn or dph_tree, trained on ordinary features"
    if isinstance(bundle.model, SegmentModel):
        raise InputError(
            "a model of isolated words cannot stream, as it matches each whole recording" + advice
        )
    if bundle.front_end.encoder:
        raise InputError("the model cannot stream, as its encoder listens to whole utterances" + advice)
    if bundle.recogniser()[0].adaptation:
        raise InputError("the model cannot stream, as it adapts to a speaker in earlier passes" + advice)


def _has_ended(utterance: Utterance) -> bool:
    needed = min(pause for length, pause in _ENDING_PAUSES.items() if utterance.seconds >= length)
    is_too_long = utterance.seconds >= _LONGEST_UTTERANCE
    return is_too_long or utterance.pause >= (needed if utterance.words else _WORDLESS_PAUSE)
