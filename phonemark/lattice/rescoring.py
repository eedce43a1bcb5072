"""Putting one grammar's scores in place of another's. The scores of pronunciations and pauses stay."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.kernel import kernel
from phonemark.lattice.joining import join_pieces, split_words, summed
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.pruning import pruned
from phonemark.lm import pieces
from phonemark.lm.grammar import Grammar
from phonemark.lm.lookup import GrammarArrays, follow_word

_LACKING = -2  # in place of a word that the grammar does not have
_MOST_ARCS = 10_000_000


class _Composed(NamedTuple):
    """A lattice with its nodes split, so that each has one history of a grammar. Its scores are unchanged."""

    lattice: Lattice
    node: Ints  # which node each was
    arc: Ints  # which arc each was
    log_prob: Floats  # the grammar's, for each arc
    final: Floats  # and for ending at each node


class Rescorer:
    """A word that the new grammar lacks keeps its old score, and the new grammar forgets what came before.

    A lattice of pieces stays one. The new grammar scores whole words, unless it has pieces too.
    """

    def __init__(self, old: Grammar, new: Grammar, has_pieces: bool = False) -> None:
        self._old = old
        self._new = new
        self._numbers = {word: number for number, word in enumerate(new.words)}
        self._labels = self._labels_of(old.words)
        shared = [word for word in old.words if word in self._numbers]
        if not shared:
            raise InputError("the new model has none of the graph's words; do their spelling and case agree?")
        self._joins = has_pieces and all(map(pieces.starts_word, shared))
        self.lacking = [word for word in old.words if word not in self._numbers]
        if self._joins:
            self.lacking = [word for word in self.lacking if pieces.joined([word]) == [word]]

    def rescore(self, lattice: Lattice, lm_weight: float, insertion_penalty: float, beam: float) -> Lattice:
        """The paths within `beam` of the new best. With an infinite beam, all paths and exact scores."""
        if not lattice.has_path:
            raise InputError("its lattice is empty")
        old = _compose(lattice, lattice.word, self._old, np.zeros(len(lattice.word)), np.inf)
        if len(np.unique(old.arc)) < len(lattice.word):
            raise InputError("its lattice has words in an order that the graph forbids; is it another's?")
        old_final = np.where(old.final > -np.inf, old.final, 0.0)  # an unfinished search added none
        scores = old.lattice.arc_scores(lm_weight, insertion_penalty)
        if self._joins:
            joined = join_pieces(old.lattice, self._old.words, scores, beam)
            units = joined.lattice
            labels = self._labels_of(joined.words)[units.word]
            scores = summed(scores, joined.chains)
            old_log_prob = summed(old.log_prob, joined.chains)
        else:
            units = old.lattice
            labels = self._labels[units.word]
            old_log_prob = old.log_prob

        taken_off = np.where(labels == _LACKING, 0.0, old_log_prob)
        new = _compose(units, labels, self._new, scores - taken_off, beam)
        lattice = replace(
            new.lattice,
            language=new.lattice.language - taken_off[new.arc] + new.log_prob,
            final=new.lattice.final - old_final[new.node] + new.final,
        )
        if self._joins:
            lattice = split_words(lattice, joined.chains[new.arc], old.lattice)
        if not lattice.has_path:
            raise InputError("the new model allows no path of its lattice")
        return pruned(lattice, lattice.arc_scores(lm_weight, insertion_penalty), beam)

    def _labels_of(self, words: Sequence[str]) -> Ints:
        """The new grammar's number for each word. The last entry makes PAUSE, as an index, give PAUSE."""
        return np.array([*(self._numbers.get(word, _LACKING) for word in words), PAUSE], np.int32)


def _compose(lattice: Lattice, labels: Ints, grammar: Grammar, scores: Floats, beam: float) -> _Composed:
    """`labels` are the arcs' words as the grammar numbers them, and `scores` are without its own."""
    first_incoming, incoming = lattice.by_target()
    arrays = GrammarArrays.of(grammar)
    first_state, history, arcs, log_prob = _expand(
        first_incoming,
        incoming,
        lattice.source,
        labels,
        scores,
        arrays,
        grammar.start,
        grammar.shortest_history,
        float(beam),
    )
    if len(log_prob) > _MOST_ARCS:
        raise InputError(f"its lattice grows to over {_MOST_ARCS} arcs; narrow the beam")
    node = np.repeat(np.arange(len(lattice.frames)), np.diff(first_state))
    order = np.argsort(arcs[::3], kind="stable")
    source, target, arc = arcs.reshape(-1, 3)[order].T.astype(np.int32, order="C")
    split = Lattice(
        lattice.frames[node],
        lattice.final[node],
        source,
        target,
        lattice.word[arc],
        lattice.acoustic[arc],
        lattice.language[arc],
    )
    return _Composed(split, node, arc, log_prob[order], grammar.final[history].astype(float))


@kernel()
def _expand(
    first_incoming: Ints,
    incoming: Ints,
    source: Ints,
    labels: Ints,
    scores: Floats,
    grammar: GrammarArrays,
    start: int,
    no_history: int,
    beam: float,
) -> tuple[Ints, Ints, Ints, Floats]:
    """A state is a node with a history. A way into a node is dropped if it is `beam` behind the best one.

    Returns each node's first state, each state's history, the new arcs as (source, target, old arc) in
    one row, and their log probabilities.
    """
    first_state = np.ones(len(first_incoming), np.int64)
    first_state[0] = 0
    histories = [start]
    best = [0.0]
    arcs = [0][:0]
    log_probs = [0.0][:0]
    for node in range(1, len(first_incoming) - 1):
        ways = [(0.0, 0.0, 0, 0, 0)][:0]
        least = -np.inf
        for arc in incoming[first_incoming[node] : first_incoming[node + 1]]:
            for state in range(first_state[source[arc]], first_state[source[arc] + 1]):
                log_prob = 0.0
                history = no_history if labels[arc] == _LACKING else histories[state]
                if labels[arc] >= 0:
                    log_prob, history = follow_word(grammar, np.int64(history), np.int64(labels[arc]))
                score = best[state] + scores[arc] + log_prob
                least = max(least, score - beam)
                ways.append((score, log_prob, state, arc, history))

        for score, log_prob, state, arc, history in ways:
            if score == -np.inf or score < least:
                continue
            target = first_state[node]
            while target < len(histories) and histories[target] != history:
                target += 1
            if target == len(histories):
                histories.append(history)
                best.append(score)
            best[target] = max(best[target], score)
            for number in (state, target, arc):
                arcs.append(number)
            log_probs.append(log_prob)
        first_state[node + 1] = len(histories)
        if len(log_probs) > _MOST_ARCS:
            break
    return first_state, np.array(histories), np.array(arcs), np.array(log_probs)
