"""Aligning one speaker's utterances: search, adapt the means, refine the boundaries."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from phonemark.aligner.boundaries import manner_pairs
from phonemark.aligner.gaussians import PartGaussians, adapted_means
from phonemark.aligner.joints import with_joints
from phonemark.aligner.refining import refine
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Floats, Ints
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.model import AcousticModel
from phonemark.search.phone_graph import NO_WORD
from phonemark.search.segmentation import Segmentation, lists_phones

ROUGH_ACOUSTIC_SHARE = 0.4  # of the acoustic scale; durations then pull a poor start into shape
_SILENT_START = 12  # frames of silence that a word's own closure or catch explains


def pieces_of(model: AcousticModel) -> tuple[PhoneParts, PartGaussians]:
    """An aligner's units and density, with their own types."""
    return cast(PhoneParts, model.units), cast(PartGaussians, model.density)


def from_phones(parts: PhoneParts, phones: Ints, edges: Floats, words: Ints) -> Segmentation:
    """The phones with a silence added at each end. The two parts of a phone share its time evenly.

    `edges` has len(phones) + 3 times in frames, as it bounds the two silences too.
    """
    phones = np.concatenate([[SILENCE_ID], phones, [SILENCE_ID]])
    places = np.repeat(np.arange(len(phones)), np.diff(parts.first)[phones])
    is_release = np.append(False, places[1:] == places[:-1])
    starts = edges[places] + is_release * np.diff(edges)[places] / 2
    units = parts.first[phones[places]] + is_release
    words = np.concatenate([[NO_WORD], words, [NO_WORD]])
    return Segmentation(units, np.append(starts, edges[-1]), places, phones, words)


def from_states(parts: PhoneParts, found: Segmentation, min_pause: float) -> Segmentation:
    """A search's segmentation into states, as one into whole parts.

    A pause of under `min_pause` frames goes to the next phone. So does a somewhat longer one, if that phone
    may start with silence.
    """
    edges = found.edges[found.phone_starts]
    is_pause = (found.phones == SILENCE_ID) & (found.words == NO_WORD)
    first, last = np.flatnonzero(~is_pause)[[0, -1]]
    if parts.version > 1:
        following = [parts.sounds[phone] for phone in np.roll(found.phones, -1)]
        needed = min_pause + _SILENT_START * np.array(
            [each.is_closed or each.family == "vowel" for each in following]
        )
    else:
        needed = np.full(len(is_pause), min_pause)
    kept = ~is_pause | (np.diff(edges) >= needed)
    kept[:first] = kept[last + 1 :] = False
    bounds = np.concatenate([[0, edges[first]], edges[1:][kept], edges[-1:]])
    cut = from_phones(parts, found.phones[kept], bounds, found.words[kept])
    # Releases begin where the search found them, and not halfway through their stops.
    releases = np.flatnonzero((np.diff(found.places) == 0) & (np.diff(found.units) != 0)) + 1
    cut.edges[np.flatnonzero(np.diff(cut.places) == 0) + 1] = found.edges[releases]
    return cut


def finds_joints(model: AcousticModel, lexicon: Lexicon) -> bool:
    """A phone string lists every sound itself, and does not say where words meet."""
    parts, density = pieces_of(model)
    options = density.options
    return parts.version > 1 and options.joints and options.phonetics and not lists_phones(lexicon)


def refined(model: AcousticModel, feats: Floats, cut: Segmentation, joints: bool) -> Segmentation:
    """With better boundaries, and if `joints` is set, with the joints that were said."""
    parts, density = pieces_of(model)
    return refine(parts, density, feats, with_joints(parts, cut) if joints else cut)


def with_options(model: AcousticModel, **options: Any) -> AcousticModel:
    """The same model with some of its `AlignerOptions` changed."""
    _, density = pieces_of(model)
    return replace(model, density=replace(density, options=replace(density.options, **options)))


def adapted(model: AcousticModel, feats: list[Floats], cuts: list[Segmentation]) -> list[AcousticModel]:
    """A model for each of one speaker's utterances."""
    parts, density = pieces_of(model)
    if not density.options.adapt or not cuts:
        return [model] * len(cuts)
    means = adapted_means(parts, density.means, feats, [cut.frame_units for cut in cuts])
    return [replace(model, density=replace(density, means=own)) for own in means]


def shifted(model: AcousticModel, cut: Segmentation) -> Segmentation:
    """Move each edge to where the user puts such boundaries, taking at most 40% of the segment beside it."""
    parts, density = pieces_of(model)
    room = 0.4 * np.diff(cut.edges)
    shifts = np.clip(density.boundaries.shifts.ravel()[manner_pairs(parts, cut.units)], -room[:-1], room[1:])
    return replace(cut, edges=cut.edges + np.pad(shifts, 1))
