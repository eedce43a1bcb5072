"""From a lattice of word pieces to one of whole words, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.ordering import LooseArcs, ordered_lattice
from phonemark.lattice.paths import best_to_end
from phonemark.lattice.pruning import Losses, is_within
from phonemark.lm import pieces

NO_ARC = -1
_MOST_A_FRAME = 5  # beginnings of words with any one number of pieces, unless the beam is infinite


class Joined(NamedTuple):
    lattice: Lattice  # of whole words, on the same nodes; those inside words are left on no path
    words: list[str]  # what its labels stand for
    chains: Ints  # arcs × the most pieces: the arcs of pieces that each is made of, and then NO_ARC


def join_pieces(lattice: Lattice, tokens: Sequence[str], scores: Floats, beam: float) -> Joined:
    """The words on paths within `beam` of the best, which is always kept.

    Of the ways to say the same pieces between two nodes, the best stands for all.
    """
    labels, local = np.unique(lattice.word, return_inverse=True)
    goes_on = np.array([label != PAUSE and not pieces.starts_word(tokens[label]) for label in labels], bool)
    pauses = np.flatnonzero(lattice.word == PAUSE)
    groups = [pauses[:, None], *_whole_words(lattice, goes_on[local], Losses.of(lattice, scores), beam)]

    numbers: dict[str, int] = {}
    word = [np.full(len(pauses), PAUSE)]
    for group in groups[1:]:
        spellings, which = _distinct_rows(lattice.word[group])
        written = (
            pieces.joined(tokens[label] for label in row if label != PAUSE)[0] for row in spellings.tolist()
        )
        word.append(np.array([numbers.setdefault(each, len(numbers)) for each in written], int)[which])

    chains = np.vstack([_padded(group, groups[-1].shape[1]) for group in groups])
    last = np.concatenate([group[:, -1] for group in groups])
    order = np.argsort(lattice.source[chains[:, 0]], kind="stable")
    chains = chains[order]
    of_words = replace(
        lattice,
        source=lattice.source[chains[:, 0]],
        target=lattice.target[last[order]],
        word=np.concatenate(word)[order].astype(np.int32),
        acoustic=summed(lattice.acoustic, chains),
        language=summed(lattice.language, chains),
    )
    return Joined(of_words, list(numbers), chains)


def summed(values: Floats, chains: Ints) -> Floats:
    """For each chain, the sum of its arcs' values."""
    return np.append(values, 0.0)[chains].sum(axis=1)


def split_words(of_words: Lattice, chains: Ints, of_pieces: Lattice) -> Lattice:
    """Each arc as its chain in `of_pieces` again. The first piece takes the whole word's language score."""
    owner, place = np.nonzero(chains != NO_ARC)
    arcs = chains[owner, place]
    is_first = place == 0
    num_nodes = len(of_words.frames)
    source = np.where(is_first, of_words.source[owner], num_nodes + np.cumsum(~is_first) - 1)
    target = np.where(np.roll(is_first, -1), of_words.target[owner], np.roll(source, -1))
    language = of_words.language[owner] * is_first
    loose = LooseArcs(
        source, target, of_pieces.word[arcs], of_pieces.acoustic[arcs], language, of_pieces.durations[arcs]
    )
    return ordered_lattice(loose, 0, np.append(of_words.final, np.full((~is_first).sum(), -np.inf)))


def _whole_words(lattice: Lattice, goes_on: Array, losses: Losses, beam: float) -> Iterator[Ints]:
    """The chains of one arc that are words, then those of two, and so on.

    As in `pieces.joined`, a word lasts until the next one starts. `goes_on` marks the pieces that start none.
    """
    is_pause = lattice.word == PAUSE
    starts = ~is_pause & ~goes_on
    to_close = _least_loss_before(lattice, losses.arc, starts, losses.ending)
    to_go_on = _least_loss_before(lattice, losses.arc, goes_on, np.full(len(lattice.frames), np.inf))
    most = None if beam == np.inf else _MOST_A_FRAME * (int(lattice.frames[-1]) + 100)

    chains = np.flatnonzero(starts | (lattice.source == 0))[:, None]
    lost = losses.node[lattice.source[chains[:, 0]]] + losses.arc[chains[:, 0]]
    while len(chains):
        ends = lattice.target[chains[:, -1]]
        yield chains[~is_pause[chains[:, -1]] & is_within(lost + to_close[ends], beam)]

        unfinished = np.flatnonzero(is_within(lost + to_go_on[ends], beam))
        parents, arcs = lattice.arcs_from(ends[unfinished])
        parents = unfinished[parents]
        lost = lost[parents] + losses.arc[arcs]
        kept = np.flatnonzero(~starts[arcs] & is_within(lost, beam))
        kept = kept[np.argsort(lost[kept], kind="stable")]
        chains = np.column_stack([chains[parents[kept]], arcs[kept]])
        alike = [lattice.source[chains[:, 0]], lattice.target[chains[:, -1]], lattice.word[chains]]
        best = np.sort(np.unique(_distinct_rows(np.column_stack(alike))[1], return_index=True)[1])[:most]
        chains = chains[best]
        lost = lost[kept[best]]


def _least_loss_before(lattice: Lattice, losses: Floats, wanted: Array, ending: Floats) -> Floats:
    """For each node, the least loss of pausing or not, and then taking a wanted arc or ending."""
    at_once = ending.copy()
    np.minimum.at(at_once, lattice.source[wanted], losses[wanted])
    of_pauses = np.where(lattice.word == PAUSE, -losses, -np.inf)
    return -best_to_end(replace(lattice, final=-at_once), of_pauses)[0]


def _distinct_rows(matrix: Ints) -> tuple[Ints, Ints]:
    """As np.unique(axis=0) with its inverse, but several times faster."""
    order = np.lexsort(matrix.T)
    rows = matrix[order]
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.any(rows[1:] != rows[:-1], axis=1)
    which = np.empty(len(rows), np.int64)
    which[order] = np.cumsum(is_new) - 1
    return rows[is_new], which


def _padded(chains: Ints, width: int) -> Ints:
    return np.pad(chains, [(0, 0), (0, width - chains.shape[1])], constant_values=NO_ARC)
