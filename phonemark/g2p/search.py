"""Beam search for the graphones that spell a word."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.kernel import kernel
from phonemark.lm.lookup import GrammarArrays, follow_word


class Ngram(NamedTuple):
    """An n-gram over graphones, and its weight in a path's score."""

    grammar: GrammarArrays
    start: int
    weight: float


class Paths(NamedTuple):
    graphones: Ints  # paths × letters
    scores: Floats  # paths, in no order


@kernel()
def search_word(
    letters: Ints,
    tag_scores: Floats,
    first_graphone: Ints,
    label: Ints,
    forward: Ngram,
    backward: Ngram,
    beam: int,
) -> Paths:
    """The `beam` best paths by the tagger and the forward n-gram, with the backward n-gram's score added.

    `tag_scores` is letters × labels. Letter l has the graphones first_graphone[l] up to first_graphone[l+1],
    and `label` gives each graphone's column in `tag_scores`.
    """
    graphones = np.zeros((1, len(letters)), np.int32)
    scores = np.zeros(1)
    histories = np.full(1, forward.start)
    for place, letter in enumerate(letters):
        choices = np.arange(first_graphone[letter], first_graphone[letter + 1])
        choice_scores = tag_scores[place][label[choices]]
        order = np.argsort(-choice_scores, kind="mergesort")
        best = _best_extensions(scores, histories, choices[order], choice_scores[order], forward, beam)
        graphones = graphones[best.parents]
        graphones[:, place] = best.graphones
        scores = best.scores
        histories = best.histories
    for path in range(len(scores)):
        scores[path] += forward.weight * forward.grammar.final[histories[path]]
        scores[path] += _whole_score(backward, graphones[path, ::-1])
    return Paths(graphones, scores)


class _Extensions(NamedTuple):
    """Paths that are one graphone longer than their parents, the best first."""

    parents: Ints
    graphones: Ints
    scores: Floats
    histories: Ints


@kernel()
def _best_extensions(
    scores: Floats, histories: Ints, choices: Ints, choice_scores: Floats, ngram: Ngram, beam: int
) -> _Extensions:
    """Extend each path by each of `choices`, which are sorted best first, and keep the `beam` best."""
    size = min(beam, len(scores) * len(choices))
    best = _Extensions(
        np.zeros(size, np.int64), np.zeros(size, np.int64), np.full(size, -np.inf), np.zeros(size, np.int64)
    )
    for parent in range(len(scores)):
        for choice in range(len(choices)):
            score = scores[parent] + choice_scores[choice]
            if score <= best.scores[-1]:  # the n-gram can only lower it, and later choices are worse
                break
            log_prob, history = follow_word(ngram.grammar, histories[parent], choices[choice])
            score += ngram.weight * log_prob
            if score <= best.scores[-1]:
                continue
            rank = size - 1
            while rank > 0 and best.scores[rank - 1] < score:
                for column in best.parents, best.graphones, best.histories:
                    column[rank] = column[rank - 1]
                best.scores[rank] = best.scores[rank - 1]
                rank -= 1
            best.parents[rank] = parent
            best.graphones[rank] = choices[choice]
            best.scores[rank] = score
            best.histories[rank] = history
    return best


@kernel()
def _whole_score(ngram: Ngram, graphones: Ints) -> float:
    total = 0.0
    history = ngram.start
    for graphone in graphones:
        log_prob, history = follow_word(ngram.grammar, history, graphone)
        total += log_prob
    return ngram.weight * (total + ngram.grammar.final[history])
