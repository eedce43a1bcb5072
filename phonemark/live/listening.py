"""From samples as they come to frames, and to the news that a sound has begun."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frames import frame_sizes
from phonemark.features.frontend import FrontEnd
from phonemark.features.mel import root_features
from phonemark.features.normalize import normalized
from phonemark.features.pitch import Track, columns_context, pitch_columns, track_context, track_pitch
from phonemark.io.audio import Audio
from phonemark.live.sliding import NOTHING, Chain, Sliding, joined

_BACKGROUND_FRAMES = 200
_SMOOTHED_FRAMES = 5
_ABOVE_BACKGROUND = 5.0  # as a ratio of energies


def frames_of(front_end: FrontEnd) -> Sliding | Chain:
    """It takes samples at the front end's rate, and gives what `FrontEnd.compute` would.

    A root needs each band's mean over the utterance, so that is left to `compressed`.
    """
    rate, seconds = front_end.rate, front_end.computed_shift_seconds
    length, shift = frame_sizes(front_end, rate)
    spectral = replace(front_end, pitch=False)
    if front_end.compression:
        spectral = replace(spectral, type="fbank", compression=0.0)
    if not front_end.pitch:
        return Sliding(lambda samples: spectral.compute(Audio(samples, rate)), 1, 0, shift, length)

    # Tracking is costly and looks back a little. The columns are cheap and look back far.
    def with_track(samples: Floats) -> Floats:
        feats = spectral.compute(Audio(samples, rate))
        sizes = front_end.analysed_sizes(rate)
        return np.column_stack([feats, *track_pitch(samples, rate, sizes, len(feats))])

    def with_columns(frames: Floats) -> Floats:
        feats, track = np.hsplit(frames, [-len(Track._fields)])
        return np.hstack([feats, pitch_columns(Track(*track.T), seconds)], dtype=np.float32)

    track_before, track_after = track_context(seconds)
    return Chain(
        Sliding(with_track, max(1, track_before), track_after, shift, length),
        Sliding(with_columns, *columns_context(seconds)),
    )


def compressed(frames: Floats, front_end: FrontEnd) -> Floats:
    """All the frames so far from `frames_of`, with the root taken if the front end has one."""
    if not front_end.compression:
        return frames
    log_energies, pitch = np.hsplit(frames, [front_end.num_mel_bins])
    return np.hstack([root_features(log_energies, front_end), pitch])


def rows_of(front_end: FrontEnd) -> Sliding:
    """It takes frames whose mean and deviation are out already, and adds their deltas and stacks them."""
    context = math.ceil(front_end.delta_order * front_end.delta_window / front_end.stack_frames)
    as_rows = partial(normalized, mean=np.zeros(1), deviation=np.ones(1), options=front_end)
    return Sliding(as_rows, context, context, front_end.stack_frames)


class Gate:
    """Hears whether anything stands out from the background, so that quiet and hum are never decoded."""

    def __init__(self, rate: int) -> None:
        highest = min(3700.0, rate / 2)
        self._bands = frames_of(
            FrontEnd("fbank", rate, num_mel_bins=8, num_ceps=1, low_freq=150.0, high_freq=highest)
        )
        self._recent = NOTHING  # frames × bands

    def hears(self, samples: Floats) -> bool:
        new = self._bands.push(samples)
        self._recent = joined(self._recent, new)[-_BACKGROUND_FRAMES:]
        if not len(new) or len(self._recent) < _SMOOTHED_FRAMES:
            return False
        smooth = np.lib.stride_tricks.sliding_window_view(self._recent, _SMOOTHED_FRAMES, axis=0).mean(axis=2)
        above = np.exp(smooth[-len(new) :] - smooth.min(axis=0)).mean(axis=1)
        return bool(above.max() > _ABOVE_BACKGROUND)
