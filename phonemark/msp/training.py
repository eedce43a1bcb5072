"""The papers' iteration: move the points by the likelihood, estimate again, until they rest."""

from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.lang.lexicon import Lexicon
from phonemark.msp.estimation import estimate, parts_of
from phonemark.msp.moves import Moves, frame_ms, keep_distances, likelihood_tracks, move_points
from phonemark.msp.options import TrainOptions
from phonemark.msp.points import CATEGORY, Pooled, from_alignment
from phonemark.msp.progress import Progress
from phonemark.msp.units import PointUnits
from phonemark.msp.window import Numerators
from phonemark.search.model import AcousticModel
from phonemark.training.alignments import alignments_of, realign
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

_PAUSE_LOG_PROB = -2.0


def train(
    corpora: dict[str, Corpus], model: AcousticModel, lexicon: Lexicon, moves: Moves, options: TrainOptions
) -> tuple[AcousticModel, Progress]:
    """Train on `corpora["training"]`. The others' points move too, but never reach the model."""
    progress = Progress(parts_of(model)[0].category_names, frame_ms(model.front_end))
    for iteration in range(1, options.iterations + 1):
        for name, corpus in corpora.items():
            progress.begin(name, corpus)
            progress.end(
                name, corpus, corpus.sum(place_points, model, moves, lexicon if options.realign else None)
            )
        progress.log_iteration()
        # Large mixtures would learn the first, wrong places by heart.
        model = estimate(corpora["training"], model, splits=int(3 * iteration > options.iterations))
        if progress.movement("training")[-1] < options.tolerance:
            break
    return model, progress


def place_points(block: Block, model: AcousticModel, moves: Moves, lexicon: Lexicon | None) -> Floats:
    """Steps 3 and 4, after a whole alignment if a lexicon is given.

    Returns two rows: each category's number of points, and their summed likelihood before the local move.
    """
    units, window = parts_of(model)
    if lexicon:
        align(block, model, lexicon, moves)
    else:
        keep_distances(block, moves)
    tracks = likelihood_tracks(block, window, units, moves.reach)
    categories, size = Pooled.of(block).points[:, CATEGORY], units.first_category[-1]
    if moves.reach:
        move_points(block, tracks, moves)
    return np.array(
        [np.bincount(categories, None, size), np.bincount(categories, tracks[:, moves.reach], size)]
    )


def align_corpus(corpus: Corpus, model: AcousticModel, lexicon: Lexicon, moves: Moves | None) -> None:
    corpus.check_losses(corpus.sum(align, model, lexicon, moves), "could not be aligned")


def align(block: Block, model: AcousticModel, lexicon: Lexicon, moves: Moves | None) -> int:
    """Align whole utterances, and count those that fail. Given `moves`, the points follow."""
    units, window = parts_of(model)
    paths = realign(block, replace(model, density=Numerators(window)), lexicon, block.feats, _PAUSE_LOG_PROB)
    if moves:
        centre_points(block, units, moves)
    return sum(path is None for path in paths)


def centre_points(block: Block, units: PointUnits, moves: Moves) -> None:
    """Put each point in the middle of the frames that the block's alignments give it."""
    block.notes.points = [from_alignment(each, units) if each else None for each in alignments_of(block)]
    keep_distances(block, moves)
