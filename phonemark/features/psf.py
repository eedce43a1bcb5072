"""MFCCs and log filter banks computed by python_speech_features (Lyons), for models built on those.

They differ from Kaldi's: the whole signal is pre-emphasised before it is cut, frames are not centred, the
filters' corners are rounded to FFT bins, and the last frame is filled out with zeros.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frames import fft_size, frame_sizes, taper
from phonemark.features.mel import band_edges
from phonemark.features.options import FeatureOptions

_FRAMES_AT_ONCE = 1000  # the package takes 14 kB a frame, which would be 5 GB for an hour


def psf_features(samples: Floats, options: FeatureOptions, rate: int) -> Floats:
    """Frames × columns, equal to the package's `mfcc` or `logfbank` of the whole recording."""
    from python_speech_features.sigproc import preemphasis  # it imports scipy, which is slow to load

    length, shift = frame_sizes(options, rate)
    count = 1 + max(math.ceil((len(samples) - length) / shift), 0)
    signal = np.zeros((count - 1) * shift + length)
    signal[: len(samples)] = preemphasis(samples.astype(np.float64), options.preemphasis_coefficient)
    pieces = []
    for first in range(0, count, _FRAMES_AT_ONCE):
        last = first + _FRAMES_AT_ONCE - 1
        with _without_cropping_warnings():
            pieces.append(_analyse(signal[first * shift : last * shift + length], options, rate))
    return np.concatenate(pieces, dtype=np.float32)


def _analyse(emphasised: Floats, options: FeatureOptions, rate: int) -> Floats:
    import python_speech_features as package

    length, shift = frame_sizes(options, rate)
    low, high = band_edges(options, rate)
    settings = {
        "samplerate": rate,
        "winlen": length / rate,
        "winstep": shift / rate,
        "nfilt": options.num_mel_bins,
        "nfft": fft_size(options, length),
        "lowfreq": low,
        "highfreq": high,
        "preemph": 0,
        "winfunc": lambda size: taper(options.window_type, size, np.float64),
    }
    if not options.is_filter_bank:
        return package.mfcc(
            emphasised,
            numcep=options.num_ceps,
            ceplifter=options.cepstral_lifter,
            appendEnergy=options.use_energy,
            **settings,
        )
    bands, energies = package.fbank(emphasised, **settings)  # `logfbank` is its logarithm, but takes no taper
    return np.log(np.column_stack([energies, bands]) if options.use_energy else bands)


@contextmanager
def _without_cropping_warnings() -> Iterator[None]:
    """The package warns at every call if a frame is longer than the FFT. compute-feats says so once."""

    def is_not_the_packages(record: logging.LogRecord) -> bool:
        return record.module != "sigproc"

    logging.getLogger().addFilter(is_not_the_packages)
    try:
        yield
    finally:
        logging.getLogger().removeFilter(is_not_the_packages)
