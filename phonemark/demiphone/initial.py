"""A model to start training from: its units, and one Gaussian or one set of weights for each."""

from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats
from phonemark.demiphone.contexts import ContextStatistics, context_statistics
from phonemark.demiphone.counted import CountedUnits
from phonemark.demiphone.options import UnitOptions
from phonemark.demiphone.start import accumulate_flat
from phonemark.demiphone.topology import STATES
from phonemark.demiphone.tree import grow_trees
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import Mixtures
from phonemark.density.semicontinuous import SemiContinuous, paper_streams
from phonemark.lang.lexicon import Lexicon
from phonemark.search.model import CENTRE, AcousticModel, Units
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import accumulate, estimate_transitions

_CODEBOOK_FRAMES = 40_000
_SCARCE_FRAMES = 20


def flat_start(corpus: Corpus, lexicon: Lexicon) -> AcousticModel:
    """Monophones from transcripts alone."""
    return _model(corpus, CountedUnits.monophones(lexicon.phones), corpus.sum(accumulate_flat, lexicon))


def from_alignments(corpus: Corpus, phones: list[str], options: UnitOptions) -> AcousticModel:
    """Units chosen on, and estimated from, the alignments that the corpus carries."""
    stats = context_statistics(corpus, len(phones))
    units = choose_units(stats, phones, options)
    labels = np.array([[state.unit for state in units.states(triphone)] for triphone in stats.counted])
    sums = sum_by_label(stats.sums.reshape(labels.size, -1), labels.ravel(), units.size)
    if isinstance(units, CountedUnits):
        # Context-free states serve unseen contexts. If few frames are left for one, it takes its phone's.
        whole = sum_by_label(stats.sums.reshape(len(labels), -1), stats.triphones[:, CENTRE], len(phones))
        scarce = np.flatnonzero(sums[: STATES * len(phones), 0] < _SCARCE_FRAMES)
        sums[scarce] = whole.reshape(STATES * len(phones), -1)[scarce]
    model = _model(corpus, units, sums)
    return _semicontinuous(corpus, model, options) if options.density == "semicontinuous" else model


def choose_units(stats: ContextStatistics, phones: list[str], options: UnitOptions) -> Units:
    scale = stats.sums[:, :, 0].sum() / 240_000  # sizes are stated for 40 minutes
    if options.units == "mono":
        return CountedUnits.monophones(phones)
    if options.units in ("dph_tree", "tri"):
        leaves = options.states or round(450 * scale**0.75 if options.units == "tri" else 550 * scale**0.6)
        return grow_trees(phones, stats, leaves, options)
    threshold = options.threshold or max(15, round(25 * scale**0.6))
    return CountedUnits.choose(options.units, phones, stats.counted, threshold, options.across_words)


def every_nth_frame(block: Block, step: int) -> Floats:
    return block.feats[::step].copy()


def _semicontinuous(corpus: Corpus, model: AcousticModel, options: UnitOptions) -> AcousticModel:
    narrow_band = corpus.front_end is not None and corpus.front_end.rate <= 8000
    streams = paper_streams(corpus.dim, options.codebook_size or (128 if narrow_band else 256))
    sample = np.concatenate(list(corpus.map(every_nth_frame, 1 + corpus.frames // _CODEBOOK_FRAMES)))
    density = SemiContinuous.untrained(sample, streams, model.units.size)
    stats = corpus.sum(accumulate, replace(model, density=density), None)
    return replace(model, density=density.updated(stats["density"]), lm_weight=5.0)


def _model(corpus: Corpus, units: Units, sums: Floats) -> AcousticModel:
    transitions = estimate_transitions(np.zeros((units.size, 3)))
    return AcousticModel(units, Mixtures.from_moments(sums), transitions, corpus.front_end)
