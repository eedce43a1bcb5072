"""Starting from a trained model of any kind to align another corpus."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from phonemark.adaptation.enlarging import accumulate_density
from phonemark.adaptation.speakers import frame_weights
from phonemark.aligner.adapting import adapt_aligner
from phonemark.aligner.units import PhoneParts
from phonemark.arrays import Floats
from phonemark.density.mixtures import Mixtures
from phonemark.density.mllr import with_adapted_means
from phonemark.errors import InputError
from phonemark.io.ctm import Interval
from phonemark.lang.guessing import with_guesses
from phonemark.lang.letters import Letters
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.options import LangOptions
from phonemark.lang.prepare import build_lexicon
from phonemark.lang.rules import Rules
from phonemark.models.bundle import Bundle
from phonemark.models.refit import align_adapting
from phonemark.search.model import AcousticModel
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
_PASSES = 2
_PRIOR_FRAMES = 600.0


def adapt_for_aligning(
    corpus: Corpus, model: AcousticModel, lexicon: Lexicon, seeds: Mapping[str, list[Interval]] | None
) -> AcousticModel:
    """An aligner adapts whole. Of a recogniser's mixtures, the means move by one linear transform (MLLR)."""
    model.check_dim(corpus.dim)
    if isinstance(model.units, PhoneParts):
        return adapt_aligner(corpus, model, lexicon, seeds)
    if seeds:
        log.warning("a recogniser does not learn from corrected boundaries; an aligner would")
    if not isinstance(source := model.density, Mixtures):
        log.warning("only aligners and mixtures adapt to a corpus; this model keeps its weights")
        return model
    lexicon = lexicon.with_phones(model.units.phones)
    classes = np.where(frame_weights(source.owners, model.units) == 1, 0, 1)  # speech, and silence
    for _ in range(_PASSES):
        stats = corpus.sum(accumulate_means, model, lexicon)
        (adapted,) = with_adapted_means(source, stats[None], classes, _PRIOR_FRAMES)
        model = replace(model, density=adapted)
    return model


def accumulate_means(block: Block, model: AcousticModel, lexicon: Lexicon) -> Floats:
    align_adapting(block, model, lexicon)
    return accumulate_density(block, model)


def acoustic_model_of(bundle: Bundle, name: str) -> AcousticModel:
    if not isinstance(bundle.model, AcousticModel):
        raise InputError(f"{name}: is a model of isolated words, which has no phones to align")
    if bundle.model.front_end is None:
        raise InputError(f"{name}: was trained on ready-made features, so it cannot be used on audio")
    return bundle.model


def lexicon_for(bundle: Bundle, lines: Collection[str], language: str, name: str) -> Lexicon:
    """The model's lexicon with the words of `lines`. An aligner that spells by letters takes on new ones."""
    lexicon = bundle.lexicon
    if lexicon is None:
        raise InputError(f"{name}: has no lexicon; give one with --lexicon")
    if language:
        lexicon = lexicon.with_language(language)
    if isinstance(lexicon.speller, Letters) and isinstance(acoustic_model_of(bundle, name).units, PhoneParts):
        return build_lexicon(
            lines, LangOptions(language=lexicon.normalizer.language if lexicon.normalizer else "")
        )
    if isinstance(lexicon.speller, Rules):  # a lang dir holds rules as their file, which the model lacks
        unlisted = {word for line in lines for word in lexicon.said(line.split())} - set(lexicon.words)
        spelled = [
            (word, phones, 1.0)
            for word in sorted(unlisted)
            if word in lexicon
            for phones in lexicon.phone_names(word)
            if phones
        ]
        return Lexicon.from_entries(
            [*lexicon.entries(), *spelled], lexicon.phones, lexicon.fold_case, None, lexicon.normalizer
        )
    return with_guesses(lexicon, (word for line in lines for word in lexicon.split(line.split())))
