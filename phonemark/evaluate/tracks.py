"""Likelihood tracks: how probable each phone is along an utterance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats
from phonemark.io.ctm import Interval
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.model import AcousticModel, Triphone, score_pieces

_REACH = 0.06  # seconds that a phone's track runs past its boundaries
_MOST_UNITS = 7


class Track(NamedTuple):
    label: str
    times: Floats
    values: Floats


def model_scores(model: AcousticModel, feats: Floats) -> Floats:
    """frames × units. One utterance is too little to adapt to, so an adapted model gives its first pass."""
    model.check_dim(feats.shape[-1])
    density = model.adaptation.unadapted if model.adaptation else model.density
    return np.concatenate(list(score_pieces(density, feats, np.arange(model.units.size, dtype=np.int32))))


def likelihood_tracks(
    scores: Floats, times: Floats, model: AcousticModel | None, phones: Sequence[Interval]
) -> list[Track]:
    """The labelled phones' tracks if the scores, frames × units, are of this model; or else some units'."""
    if model and scores.shape[1] == model.units.size:
        return phone_tracks(scores, times, model, phones) or unit_tracks(scores, times)
    return unit_tracks(scores, times)


def log_posteriors(scores: Floats) -> Floats:
    """log p(unit | frame), with equal priors."""
    return np.asarray(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True))


def phone_tracks(
    scores: Floats, times: Floats, model: AcousticModel, phones: Sequence[Interval]
) -> list[Track]:
    """Around each labelled phone, the log posterior of the units that it is made of in its context."""
    ids = {name: index for index, name in enumerate(model.units.phones)}
    sequence = [SILENCE_ID, *(ids.get(each.label, SILENCE_ID) for each in phones), SILENCE_ID]
    posteriors = log_posteriors(scores)
    tracks = []
    for position, each in enumerate(phones):
        left, phone, right = sequence[position : position + 3]
        near = (times > each.start - _REACH) & (times < each.end + _REACH)
        if phone != SILENCE_ID and near.any():
            places = [
                Triphone(left, phone, right, starts, ends)
                for starts in (False, True)
                for ends in (False, True)
            ]
            units = sorted({state.unit for place in places for state in model.units.states(place)})
            values = np.logaddexp.reduce(posteriors[near][:, units], axis=1)
            tracks.append(Track(each.label, times[near], values))
    return tracks


def unit_tracks(scores: Floats, times: Floats) -> list[Track]:
    """With no phones to follow: the log posteriors of the units that account for the most frames."""
    posteriors = log_posteriors(scores)
    units = np.argsort(-np.exp(posteriors).sum(axis=0))[:_MOST_UNITS]
    return [Track(f"unit {unit}", times, posteriors[:, unit]) for unit in units]
