"""How long and how large to train a hidden Markov model."""

from phonemark.demiphone.topology import STATES
from phonemark.density.mixtures import Mixtures
from phonemark.density.semicontinuous import SemiContinuous
from phonemark.errors import InputError
from phonemark.lang.lexicon import Lexicon
from phonemark.search.model import AcousticModel
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import Curve, gaussians_for, train

_FLAT_START_FRAMES = 300_000  # more than this does not help a model find its first boundaries


def train_hmm(
    corpus: Corpus,
    model: AcousticModel,
    lexicon: Lexicon,
    iterations: int,
    gaussians: int,
    realign_every: int,
) -> tuple[AcousticModel, Curve]:
    """Train from the corpus's alignments if it has any. A size of 0 is fitted to the data."""
    if model.adaptation or not isinstance(model.density, Mixtures | SemiContinuous):
        raise InputError("the model is not one that init-hmm makes")
    model.check_dim(corpus.dim)
    is_context_free = model.units.size == STATES * len(model.units.phones)
    gaussians = gaussians or gaussians_for(corpus.frames) // (3 if is_context_free else 1)
    if corpus.blocks[0].notes.alignments is not None:
        iterations = iterations or 12
        realigns = range(iterations, 0, -realign_every) if realign_every else range(0)
        return train(corpus, model, lexicon, iterations, gaussians, realigns)

    # With nothing to start from, boundaries move far at first, so the first half always aligns.
    iterations = iterations or 20
    sample = corpus.sample(_FLAT_START_FRAMES)
    realign_at = {*range(1, iterations // 2 + 2), *range(iterations, 0, -max(1, realign_every // 2))}
    model, curve = train(sample, model, lexicon, iterations, gaussians, realign_at)
    if sample.frames < corpus.frames:
        model, _ = train(corpus, model, lexicon, 1, gaussians, [1])
    return model, curve
