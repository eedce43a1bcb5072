"""The search through one utterance while it is being spoken."""

from functools import partial

import numpy as np

from phonemark.arrays import Floats
from phonemark.decoding.recognition import recognised_words
from phonemark.features.normalize import Moments, utterance_moments
from phonemark.live.listening import compressed, rows_of
from phonemark.live.sliding import NOTHING, Sliding, joined
from phonemark.models.bundle import Bundle
from phonemark.search.alignment import ENDS_WORD
from phonemark.search.decoder import Decoder
from phonemark.tdnn.ensemble import Networks

_MOST_DRIFT = 0.15  # of the running mean, in standard deviations, before the search starts again
_RESTART_GROWTH = 2.0  # by which an utterance must grow between restarts, which bounds their cost
_LATEST_RESTART = 10.0  # seconds; a later one would hold up the words for too long


class Utterance:
    """Each frame is normalised by what has been heard until then: `history`, and the utterance so far.

    That is a poor guess for the first words of a new voice. Once it proves so, they are decoded again.
    """

    def __init__(self, bundle: Bundle, decoder: Decoder, history: Floats) -> None:
        self._bundle = bundle
        self._model, self._graph = bundle.recogniser()
        self._decoder = decoder
        self._history = history
        self.frames = NOTHING  # before compressing and normalising
        self.words: list[str] = []  # of the leading path
        self.pause = 0.0  # seconds, with which that path ends
        self._restarted_at = 0
        self._begin()

    @property
    def seconds(self) -> float:
        """As far as the search has come."""
        return self._rows_searched * self._bundle.front_end.frame_shift_seconds

    def advance(self, frames: Floats) -> None:
        if not len(frames):
            return
        self.frames = joined(self.frames, frames)
        feats, moments = self._heard()
        may_restart = len(self.frames) >= _RESTART_GROWTH * self._restarted_at
        if may_restart and self._has_drifted(moments):
            self._restarted_at = len(self.frames)
            self._begin()
        self._take_frames(feats, moments)
        self._read_leading_path()

    def end(self, is_cut_off: bool) -> list[str]:
        """The final words. Where the sound `is_cut_off`, the frames that waited for more are searched too."""
        feats, moments = self._heard()
        if self._has_drifted(moments):
            self._begin()
            self._take_frames(feats, moments)
        if is_cut_off:
            self._search(self._rows.finish(), is_last=True)
        return recognised_words(self._decoder.end(), self._graph)

    def _begin(self) -> None:
        density, units = self._model.density, self._graph.graph.units
        self._rows = rows_of(self._bundle.front_end)
        if isinstance(density, Networks):  # each piece is scored with its whole margin, so once must do
            score, look_ahead = partial(density.scores, units=units, restacks=False), density.look_ahead
        else:
            score, look_ahead = partial(density.scores, units=units), density.margin
        self._scores = Sliding(score, density.margin, look_ahead)
        self._decoder.begin()
        self._frames_taken = self._rows_searched = 0
        self._sum_of_means: Floats = np.zeros(1)  # by which those frames were normalised

    def _heard(self) -> tuple[Floats, Moments]:
        """The utterance's features so far, and what to take out of them."""
        everything = compressed(joined(self._history, self.frames), self._bundle.front_end)
        feats = everything[len(self._history) :]
        return feats, utterance_moments(feats, self._bundle.moments([everything]), self._bundle.front_end)

    def _has_drifted(self, moments: Moments) -> bool:
        if not self._frames_taken or self.seconds > _LATEST_RESTART:
            return False
        drift = (self._sum_of_means / self._frames_taken - moments.mean) / moments.deviation
        return bool(np.sqrt(np.mean(drift**2)) > _MOST_DRIFT)

    def _take_frames(self, feats: Floats, moments: Moments) -> None:
        frames = feats[self._frames_taken :]
        self._frames_taken = len(feats)
        self._sum_of_means = self._sum_of_means + len(frames) * moments.mean
        front_end = self._bundle.front_end
        if front_end.norm_means:
            frames = (frames - moments.mean) / (moments.deviation if front_end.norm_vars else 1)
        self._search(self._rows.push(frames))

    def _search(self, rows: Floats, is_last: bool = False) -> None:
        scores = self._scores.push(rows) if len(rows) else NOTHING
        if is_last:
            scores = joined(scores, self._scores.finish())
        if len(scores):
            self._decoder.advance(scores)
            self._rows_searched += len(scores)

    def _read_leading_path(self) -> None:
        if path := self._decoder.best_so_far():
            alignment = path.alignment
            is_pause = (alignment.visits[alignment.phone_visits, ENDS_WORD] == 1) & (path.labels < 0)
            after_speech = np.flatnonzero(~is_pause).max(initial=-1) + 1
            rows = self._rows_searched - int(alignment.boundaries[after_speech])
            self.pause = rows * self._bundle.front_end.frame_shift_seconds
            self.words = self._graph.words(path.words)
