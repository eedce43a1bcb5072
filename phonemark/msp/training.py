"""The papers' iteration: move the points by the likelihood, estimate again, until they rest."""

from dataclasses import replace

from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.msp.estimation import estimate, parts_of
from phonemark.msp.moves import Moves, frame_ms, keep_distances, likelihood_tracks, move_points
from phonemark.msp.options import TrainOptions
from phonemark.msp.points import CATEGORY, Pooled, from_alignment, points_of
from phonemark.msp.progress import TRAINING, Progress, Tally, tally
from phonemark.msp.pronunciations import with_phones
from phonemark.msp.units import PointUnits
from phonemark.msp.window import Numerators, Window
from phonemark.search.model import AcousticModel
from phonemark.training.alignments import alignments_of, realign
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

_PAUSE_LOG_PROB = -2.0


def train(
    corpora: dict[str, Corpus],
    model: AcousticModel,
    lexicon: Lexicon,
    moves: Moves,
    options: TrainOptions,
    chooses_pronunciations: bool = False,
) -> tuple[AcousticModel, Progress]:
    """Train on `corpora[TRAINING]`. The others' points move too, but never reach the model.

    With `options.realign` the pronunciations are chosen in any case.
    """
    progress = Progress(parts_of(model).units.category_names, frame_ms(model.front_end))
    for iteration in range(1, options.iterations + 1):
        for name, corpus in corpora.items():
            progress.begin(name, corpus)
            if options.realign:
                likelihoods = corpus.sum(realign_and_move, model, moves, lexicon)
            elif chooses_pronunciations:
                likelihoods = corpus.sum(choose_phones_and_move, model, moves, lexicon)
            else:
                likelihoods = corpus.sum(move, model, moves)
            progress.end(name, corpus, likelihoods)
        progress.log_iteration()
        # Large mixtures would learn the first, wrong places by heart, so none grows in the first third.
        splits = 1 if 3 * iteration > options.iterations else 0
        model = estimate(corpora[TRAINING], model, splits)
        if progress.movement(TRAINING)[-1] < options.tolerance:
            break
    return model, progress


def move(block: Block, model: AcousticModel, moves: Moves, marginal: Window | None = None) -> Tally:
    """Steps 3 and 4. Returns the points' likelihoods before they move. See `Window.at` for `marginal`."""
    units, window = parts_of(model)
    keep_distances(block, moves)
    tracks = likelihood_tracks(block, window, units, moves.reach, marginal)
    if moves.reach:
        move_points(block, tracks, moves)
    return tally(Pooled.of(block).points[:, CATEGORY], tracks[:, moves.reach], units.num_categories)


def realign_and_move(block: Block, model: AcousticModel, moves: Moves, lexicon: Lexicon) -> Tally:
    """`move`, from the middles of the stretches that an alignment of the whole utterance gives."""
    align(block, model, lexicon, moves)
    return move(block, model, moves)


def choose_phones_and_move(block: Block, model: AcousticModel, moves: Moves, lexicon: Lexicon) -> Tally:
    """`move`, after each word has taken its likeliest pronunciation: MSP section 2, "could be omitted".

    An alignment chooses the phones, but its times are not used.
    """
    units = parts_of(model).units
    align(block, model, lexicon, None)
    chosen = []
    for points, alignment, frames in zip(points_of(block), alignments_of(block), block.lengths, strict=True):
        if points is not None and alignment:
            points = with_phones(points, alignment.phones[alignment.phones != SILENCE_ID], frames, units)
        chosen.append(points)
    block.notes.points = chosen
    return move(block, model, moves)


def align_corpus(corpus: Corpus, model: AcousticModel, lexicon: Lexicon, moves: Moves | None) -> None:
    """`align` every block, and fail if too many utterances cannot be aligned."""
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
