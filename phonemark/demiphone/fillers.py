"""Fillers for keyword spotting: 8-state models of clusters of syllables (Mariño et al. 1997, 2.2)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.demiphone.contexts import context_statistics
from phonemark.demiphone.counted import CountedUnits
from phonemark.density.kmeans import lbg, nearest, sum_by_label
from phonemark.density.mixtures import Mixtures, powers
from phonemark.errors import InputError
from phonemark.io.modelfile import stored
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID
from phonemark.search.model import CENTRE, AcousticModel, State, Triphone, Units
from phonemark.training.alignments import alignments_of, set_alignments
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus
from phonemark.training.viterbi import estimate_transitions, gaussians_for, train

FILLER_STATES = 8
_SAMPLE_FRAMES = 300_000
_ITERATIONS = 9
_REALIGN_AT = 1, 4, 7


class Syllable(NamedTuple):
    name: str  # its phones' numbers
    sums: Floats  # of (1, x, x²) over each eighth of its frames: FILLER_STATES × (1 + 2 · dim)


@stored("filler-units")
@dataclass(eq=False)
class FillerUnits:
    """The units of keywords, then the fillers'. To a keyword's phone a filler looks like a pause."""

    keywords: Units
    count: int

    @cached_property
    def phones(self) -> list[str]:
        return [*self.keywords.phones, *(f"<filler{number}>" for number in range(self.count))]

    @property
    def fillers(self) -> range:
        return range(len(self.keywords.phones), len(self.phones))

    @property
    def size(self) -> int:
        return self.keywords.size + FILLER_STATES * self.count

    @property
    def sees_word_boundaries(self) -> bool:
        return self.keywords.sees_word_boundaries

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        if triphone.phone in self.fillers:
            first = self.keywords.size + FILLER_STATES * self.fillers.index(triphone.phone)
            return tuple(State(first + position) for position in range(FILLER_STATES))
        left, right = (
            SILENCE_ID if side in self.fillers else side for side in (triphone.left, triphone.right)
        )
        return self.keywords.states(triphone._replace(left=left, right=right))


def syllables(phones: Ints, sonority: Floats) -> list[tuple[int, int]]:
    """The first phone of each syllable and the one after its last: a new one starts at each dip."""
    level = np.where(phones == SILENCE_ID, -np.inf, sonority[phones])
    before = np.append(-np.inf, level[:-1])
    after = np.append(level[1:], -np.inf)
    is_dip = (level < before) & (level <= after)
    cuts = np.flatnonzero(is_dip | np.isinf(before) | np.isinf(level)).tolist()
    spans = zip(cuts, [*cuts[1:], len(phones)], strict=True)
    return [(start, end) for start, end in spans if phones[start] != SILENCE_ID]


def describe_syllables(block: Block, sonority: Floats) -> list[list[Syllable]]:
    """Each utterance's syllables, but for those with fewer frames than a filler has states."""
    described: list[list[Syllable]] = []
    for alignment, feats in zip(alignments_of(block), block.split(block.feats), strict=True):
        described.append([])
        if alignment:
            phones = alignment.phones
            times = alignment.boundaries
            totals = np.cumsum(np.pad(powers(feats), ((1, 0), (0, 0))), axis=0, dtype=np.float64)
            for start, end in syllables(phones, sonority):
                cuts = np.linspace(times[start], times[end], FILLER_STATES + 1).round().astype(int)
                if times[end] - times[start] >= FILLER_STATES:
                    described[-1].append(Syllable(str(phones[start:end]), np.diff(totals[cuts], axis=0)))
    return described


def add_fillers(corpus: Corpus, model: AcousticModel, count: int) -> AcousticModel:
    """Cluster the syllables of the corpus's alignments, train a filler on each cluster, and add them.

    The corpus's transcripts become strings of fillers. Column 0 of the features stands for sonority.
    """
    if not isinstance(model.density, Mixtures) or model.adaptation:
        raise InputError("fillers need a model with plain mixtures, such as dph, trl or tri")
    corpus = corpus.sample(_SAMPLE_FRAMES)
    phones = len(model.units.phones)
    contexts = context_statistics(corpus, phones)
    by_phone = sum_by_label(contexts.sums.sum(axis=1), contexts.triphones[:, CENTRE], phones)
    sonority = by_phone[:, 1] / np.maximum(by_phone[:, 0], 1)
    described = list(corpus.map(describe_syllables, sonority))
    found = [syllable for block in described for utterance in block for syllable in utterance]
    cluster_of, cluster_sums = _cluster_syllables(found, count)

    # The fillers train as a model of their own, whose only other phones are silence and noise.
    units = FillerUnits(CountedUnits.monophones(model.units.phones[:FIRST_SPOKEN_ID]), len(cluster_sums))
    names = units.phones[FIRST_SPOKEN_ID:]
    for block, utterances in zip(corpus.blocks, described, strict=True):
        block.transcripts = [[names[cluster_of[each.name]] for each in utterance] for utterance in utterances]
        set_alignments(block, [None] * len(utterances))
    silence = np.repeat(by_phone[SILENCE_ID][None], units.keywords.size, axis=0)
    start = Mixtures.from_moments(np.vstack([silence, cluster_sums.reshape(-1, silence.shape[1])]))
    fillers = AcousticModel(units, start, estimate_transitions(np.zeros((units.size, 3))))
    lexicon = Lexicon.from_entries([(name, [name], 1.0) for name in names], units.phones)
    fillers, _ = train(corpus, fillers, lexicon, _ITERATIONS, gaussians_for(corpus.frames) // 2, _REALIGN_AT)
    return _joined(model, model.density, fillers, units)


def _cluster_syllables(found: list[Syllable], count: int) -> tuple[dict[str, int], Floats]:
    """The cluster of each syllable's name, and a row of sums for each cluster.

    Syllables are compared by their mean frames in each eighth, and weighted by their numbers of frames.
    """
    by_name: dict[str, Floats] = {}
    for syllable in found:
        by_name[syllable.name] = by_name.get(syllable.name, 0) + syllable.sums
    sums = np.array(list(by_name.values()))  # names × FILLER_STATES × (1 + 2 · dim)
    dim = sums.shape[2] // 2
    means = (sums[:, :, 1 : dim + 1] / sums[:, :, :1]).reshape(len(sums), -1)
    centres = lbg(means, count, weights=sums[:, :, 0].sum(axis=1))
    clusters = nearest(means, centres)
    cluster_of = dict(zip(by_name, clusters.tolist(), strict=True))
    return cluster_of, sum_by_label(sums.reshape(len(sums), -1), clusters, len(centres))


def _joined(model: AcousticModel, own: Mixtures, fillers: AcousticModel, units: FillerUnits) -> AcousticModel:
    """The model with the fillers' states after its own. The fillers' silence and noise are left out."""
    other = fillers.density
    skipped = units.keywords.size
    assert isinstance(other, Mixtures)
    start = other.first[skipped]
    density = Mixtures(
        np.append(own.first, other.first[skipped + 1 :] - start + own.first[-1]),
        np.concatenate([own.weights, other.weights[start:]]),
        np.concatenate([own.means, other.means[start:]]),
        np.concatenate([own.variances, other.variances[start:]]),
    )
    transitions = np.concatenate([model.transitions, fillers.transitions[skipped:]])
    return replace(
        model, units=FillerUnits(model.units, units.count), density=density, transitions=transitions
    )
