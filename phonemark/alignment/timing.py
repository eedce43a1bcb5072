"""From a block of features and transcripts to timed phones, with a model of any kind."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from phonemark.adaptation.speakers import adapt_to
from phonemark.aligner.aligning import (
    ROUGH_ACOUSTIC_SHARE,
    adapted,
    finds_joints,
    from_states,
    pieces_of,
    refined,
    shifted,
    with_options,
)
from phonemark.aligner.checking import edit_gains
from phonemark.aligner.joints import joints_as_pauses
from phonemark.aligner.options import PauseOptions
from phonemark.aligner.units import PhoneParts
from phonemark.alignment.confidence import frame_fit, phone_confidences, stable_points, worst_stretch
from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.alignment import Hypothesis
from phonemark.search.clock import Clock
from phonemark.search.model import AcousticModel
from phonemark.search.segmentation import Segmentation, tolerant_graphs, transcript_path
from phonemark.training.alignments import set_alignments
from phonemark.training.blocks import Block
from phonemark.training.viterbi import model_feats

Searcher = Callable[[str, AcousticModel, Floats], Hypothesis | None]


@stored("timing")
@dataclass
class Timing:
    """An utterance's phones and pauses. Times are in seconds."""

    phones: Ints
    words: Ints  # for each phone, its word's position in `Lexicon.split` of the transcript, or -1
    edges: Floats
    points: Floats
    confidences: Floats
    misfit: float  # of the speech on average, or of the worst stretch if that is far worse
    edit_gains: Floats | None = None  # (words + 1) × edits, from an aligner; see `aligner.checking`


def align_block(
    block: Block, model: AcousticModel, lexicon: Lexicon, pauses: PauseOptions
) -> dict[str, Timing | str]:
    """Each utterance's timing, or the reason why it has none."""
    model.check_dim(block.feats.shape[1])
    words = dict(zip(block.keys, map(lexicon.split, block.transcripts), strict=True))
    in_order = tolerant_graphs(model.units, lexicon, block.transcripts, pauses.pause_cost)
    graphs = dict(zip(block.keys, in_order, strict=True))
    failures: dict[str, Timing | str] = {}

    def search(key: str, scorer: AcousticModel, feats: Floats) -> Hypothesis | None:
        try:
            return None if key in failures else transcript_path(scorer, graphs[key], feats, len(words[key]))
        except InputError as error:
            failures[key] = str(error)
            return None

    if isinstance(model.units, PhoneParts):
        return _with_aligner(block, model, search, pauses, finds_joints(model, lexicon)) | failures
    return _with_recogniser(block, model, search) | failures


def _with_recogniser(block: Block, model: AcousticModel, search: Searcher) -> dict[str, Timing | str]:
    """The best path. A model that adapts first fits its transforms to the transcripts."""

    def paths(scorer: AcousticModel, feats: Floats) -> list[Hypothesis | None]:
        found = [search(key, scorer, own) for key, own in block.by_key(feats).items()]
        set_alignments(block, [path.alignment if path else None for path in found])
        return found

    adapt_to(block, model, paths)
    feats = model_feats(block, model)
    results = zip(block.keys, block.split(feats), paths(model, feats), strict=True)
    return {key: _timing(model, frames, Segmentation.of(path)) for key, frames, path in results if path}


def _with_aligner(
    block: Block, model: AcousticModel, search: Searcher, pauses: PauseOptions, joints: bool
) -> dict[str, Timing | str]:
    """Twice: search, refine, and adapt to what was found. Then finish, and check the words."""
    parts, density = pieces_of(model)
    shortest = pauses.min_pause / Clock(model.front_end).shift  # frames
    feats = block.by_key(block.feats)
    # A segment's own mean would hold a wrong boundary where it is, so those come last.
    loose = with_options(model, adapt_segments=False)
    share = ROUGH_ACOUSTIC_SHARE if parts.version > 1 else 1.0
    rough = with_options(loose, acoustic_scale=share * density.options.acoustic_scale)
    timings: dict[str, Timing | str] = {}
    for spoken in block.speaker_keys():
        models = dict.fromkeys(spoken, rough)
        for with_joints in False, joints:
            cuts = {
                key: refined(
                    own, feats[key], from_states(parts, Segmentation.of(path), shortest), with_joints
                )
                for key, own in models.items()
                if (path := search(key, own, feats[key]))
            }
            frames = [feats[key] for key in cuts]
            models = dict(zip(cuts, adapted(loose, frames, list(cuts.values())), strict=True))
        for key, own in models.items():
            close = with_options(own, adapt_segments=density.options.adapt_segments)
            cuts[key] = refined(close, feats[key], cuts[key], joints)
            if parts.version > 1:
                cuts[key] = refined(close, feats[key], cuts[key], joints=False)
        gains = edit_gains(parts, density, frames, list(cuts.values()))
        for (key, own), own_gains in zip(models.items(), gains, strict=True):
            cut = shifted(model, cuts[key])
            cut = joints_as_pauses(parts, cut) if pauses.keeps_gaps else cut
            timings[key] = replace(_timing(own, feats[key], cut), edit_gains=own_gains)
    return timings


def _timing(model: AcousticModel, feats: Floats, cut: Segmentation) -> Timing:
    clock = Clock(model.front_end)
    frames = cut.frames[cut.phone_starts]  # each phone's first, then the end
    misfits, posteriors = frame_fit(model, feats, cut.frame_units)
    is_speech = np.repeat(cut.phones != SILENCE_ID, np.diff(frames))
    return Timing(
        cut.phones,
        cut.words,
        clock.time(cut.edges[cut.phone_starts]),
        clock.time(stable_points(posteriors, frames, clock.shift) + 0.5),
        phone_confidences(misfits, frames),
        max(float(misfits[is_speech].sum() / max(is_speech.sum(), 1)), worst_stretch(misfits, clock.shift)),
    )
