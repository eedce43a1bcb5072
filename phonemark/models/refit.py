"""Let a trained model learn from the data that was held out for choosing its weights.

Refitting keeps its units, transitions and range of scores, so its graph and tuned weights still fit.
Regrowing keeps only the range of scores.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from phonemark.adaptation.enlarging import enlarged
from phonemark.adaptation.options import SatOptions
from phonemark.adaptation.pace import hurry_slow_speakers
from phonemark.adaptation.sat import train_sat
from phonemark.adaptation.speakers import adapt_to
from phonemark.demiphone.initial import from_alignments
from phonemark.demiphone.options import UnitOptions
from phonemark.demiphone.tree import TreeUnits
from phonemark.density.mixtures import Mixtures
from phonemark.density.semicontinuous import SemiContinuous
from phonemark.errors import InputError
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import Lexicon
from phonemark.network.options import NetOptions
from phonemark.network.perceptron import Network
from phonemark.network.training import train_net, window_lags
from phonemark.search.model import AcousticModel
from phonemark.training.alignments import realign
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import gaussians_for, model_feats, train

_ITERATIONS = 6
_REALIGN_ITERS = (3,)


def align_adapting(block: Block, model: AcousticModel, lexicon: Lexicon) -> None:
    """Note the block's alignments, and its speakers' transforms if the model adapts."""
    adapt_to(block, model, lambda scorer, feats: realign(block, scorer, lexicon, feats))
    realign(block, model, lexicon, model_feats(block, model))


def partner_options(model: AcousticModel) -> NetOptions:
    """The default options, with the window of the model's network if it has one."""
    if not isinstance(model.density, Network):
        return NetOptions()
    lags = model.density.lags.tolist()
    return NetOptions(window=lags[-1], lag_step=lags[1] - lags[0] if len(lags) > 1 else 1)


def refit(
    corpus: Corpus,
    model: AcousticModel,
    lexicon: Lexicon,
    options: NetOptions,
    checkpoint: Path | None = None,
) -> AcousticModel:
    """Mixtures are estimated again. A network gets a partner, trained on its alignments of all the data."""
    if not isinstance(model.density, Mixtures | SemiContinuous | Network):
        raise InputError("only a model from est-hmm, est-sat or est-net can be refitted")
    model.check_dim(corpus.dim)
    if isinstance(model.density, Network) and not np.array_equal(window_lags(options), model.density.lags):
        own = partner_options(model)
        raise InputError(
            f"a second network needs the first one's --window={own.window} --lag-step={own.lag_step}"
        )
    list(corpus.map(align_adapting, model, lexicon))
    if isinstance(model.density, Network):
        options = replace(options, seed=options.seed + len(model.density.members))
        partner = train_net(corpus, model, options, checkpoint)[0].density
        assert isinstance(partner, Network)
        return replace(model, density=model.density.joined(partner))
    if model.adaptation and isinstance(model.density, Mixtures):
        model = replace(model, density=model.adaptation.target)
    gaussians = len(model.density.weights) if isinstance(model.density, Mixtures) else 0
    density = train(corpus, model, lexicon, _ITERATIONS, gaussians, _REALIGN_ITERS)[0].density
    if model.adaptation and isinstance(density, Mixtures):
        model = replace(model, adaptation=replace(model.adaptation, target=density))
    return enlarged(corpus, replace(model, density=density))


def regrow(corpus: Corpus, model: AcousticModel, lexicon: Lexicon) -> AcousticModel:
    """A new speaker-adapted model, trees and LDA included, from the old one's alignments of all the data."""
    if not (model.adaptation and isinstance(model.density, Mixtures) and isinstance(model.units, TreeUnits)):
        raise InputError("only a model from est-sat, with units tied by trees, can be regrown")
    model.check_dim(corpus.dim)
    list(corpus.map(align_adapting, model, lexicon))
    if hurry_slow_speakers(corpus):
        list(corpus.map(align_adapting, model, lexicon))
    for block in corpus.blocks:
        block.notes.transforms = None
    units = model.units
    # A letter's whole sound may depend on one neighbour, as in ch, and demiphones let only half of it do so.
    kind = "tri" if isinstance(lexicon.speller, Letters) else units.kind
    options = UnitOptions(kind, across_words=units.across_words, word_edges=units.sees_word_boundaries)
    unadapted = from_alignments(corpus, units.phones, options)
    unadapted = train(corpus, unadapted, lexicon, _ITERATIONS + 1, gaussians_for(corpus.frames) // 2, ())[0]
    return train_sat(corpus, unadapted, lexicon, SatOptions(realign_iters="8"))[0]
