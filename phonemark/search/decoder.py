"""The one-pass decoder: the best path through a graph and a grammar, given scores as they come."""

from collections.abc import Iterable

import numpy as np

from phonemark.arrays import Floats
from phonemark.kernel import plain
from phonemark.lm.grammar import Grammar
from phonemark.lm.lookup import NO_GRAMMAR, GrammarArrays
from phonemark.search.alignment import Alignment, Hypothesis
from phonemark.search.events import drop_dead_events, lattice_of
from phonemark.search.graph import Graph
from phonemark.search.look_ahead import NO_LOOK_AHEAD, LookAhead
from phonemark.search.options import SearchOptions
from phonemark.search.outlook import FoldedGraph, outlooks
from phonemark.search.tokens import SearchSpace, pass_tokens
from phonemark.search.trace import backtrack, compact_trace, ending_scores, start
from phonemark.search.workspace import OFFERS, TRACE, Settings, Workspace

_OUTLOOK_SHARE = 0.6  # of the beam, which acoustic look-ahead may use up


class Decoder:
    """Call `begin`, then `advance` as often as there are scores, then `end`. It serves one thread."""

    def __init__(
        self,
        graph: Graph,
        transitions: Floats,
        options: SearchOptions,
        grammar: Grammar | None = None,
        look_ahead: LookAhead | None = None,
        folded: FoldedGraph | None = None,
        keeps_lattice: bool = False,
    ) -> None:
        self._space = SearchSpace(
            graph.states,
            graph.arcs,
            graph.log_probs,
            plain(transitions),
            GrammarArrays.of(grammar) if grammar else NO_GRAMMAR,
            look_ahead.with_own_memo() if look_ahead else NO_LOOK_AHEAD,
        )
        self._settings = Settings(
            1.0 / options.lm_weight,
            float(options.insertion_penalty),
            float(options.beam),
            options.max_active,
            float(options.lattice_beam),
        )
        self._first_history = grammar.start if grammar else 0
        self._folded = folded
        self._silence_cost = options.silence_cost
        self._handicaps: Floats | None = None  # for each column
        if options.silence_cost:
            self._handicaps = np.float32(options.silence_cost * options.lm_weight) * graph.silent_columns
        self._outlook_weight = float(options.acoustic_look_ahead)
        self._keeps_lattice = keeps_lattice
        self._work = Workspace.with_room(4096 if grammar else 128, 1 << 14, keeps_lattice << 14)

    def begin(self) -> None:
        """Start an utterance, and forget the last."""
        start(
            self._work.tally, self._work.tokens, self._work.events, self._first_history, self._settings.beam
        )

    def advance(self, scores: Floats) -> None:
        """Take some more frames: a matrix of frames × the graph's units."""
        scores = plain(scores) if self._handicaps is None else plain(scores) - self._handicaps
        ahead = np.zeros((1, scores.shape[1]), np.float32)
        if self._folded and self._outlook_weight:
            ahead = outlooks(
                self._folded,
                scores,
                self._settings.scale,
                self._outlook_weight,
                _OUTLOOK_SHARE * self._settings.beam,
            )
        while (done := pass_tokens(self._space, self._settings, self._work, scores, ahead)) < len(scores):
            scores = scores[done:]
            ahead = ahead[min(done, len(ahead) - 1) :]
            self._make_room()

    def best_so_far(self) -> Hypothesis | None:
        """The path that leads now, which may stop inside a word. None if there is no frame or no path."""
        tally = self._work.tally[0]
        if not tally["frames"] or not tally["tokens"]:
            return None
        return self._hypothesis(0, float(self._work.tokens[0]["score"]), complete=False)

    def end(self) -> Hypothesis | None:
        """The best path that may end here; if there is none, the best so far, marked as not complete."""
        tally = self._work.tally[0]
        if not tally["frames"] or not tally["tokens"]:
            return None
        space = self._space
        scores, final, best, complete = ending_scores(
            space.states,
            space.transitions,
            self._settings.scale,
            space.grammar.final,
            self._work.tokens[: tally["tokens"]],
        )
        found = self._hypothesis(best, float(scores[best] + final[best]), complete)
        if self._keeps_lattice:
            lattice = lattice_of(self._work, space.grammar, self._settings, scores, final)
            paid = self._silence_cost * lattice.pause_frames  # it belongs with the language's scores
            lattice.acoustic += paid / self._settings.scale
            lattice.language -= paid
            found.lattice = lattice
        return found

    def decode(self, pieces: Iterable[Floats]) -> Hypothesis | None:
        """A whole utterance, whose scores come in pieces."""
        self.begin()
        for scores in pieces:
            self.advance(scores)
        return self.end()

    def _hypothesis(self, token: int, score: float, complete: bool) -> Hypothesis:
        work = self._work
        last_row = int(work.tokens[token]["trace"])
        frames = int(work.tally[0]["frames"])
        visits, units, labels = backtrack(self._space.states, self._space.arcs, work.trace, last_row, frames)
        return Hypothesis(score, complete, Alignment(visits), units, labels)

    def _make_room(self) -> None:
        """Drop the records that no token needs, and grow an array that is still more than a quarter full."""
        work = self._work
        tally = work.tally[0]
        if tally["cramped"] == OFFERS:
            self._work = work.grown(tokens=2 * len(work.tokens))
        elif tally["cramped"] == TRACE:
            tally["trace"] = compact_trace(work.tokens[: tally["tokens"]], work.trace, tally["trace"])
            self._work = work.grown(trace=_roomy(len(work.trace), tally["trace"] + len(work.tokens)))
        else:
            before = tally["events"]
            drop_dead_events(work, self._settings.lattice_beam)
            self._work = work.grown(
                events=_roomy(len(work.events), tally["events"] + len(work.events) - before)
            )


def _roomy(rows: int, needed: int) -> int:
    """Small arrays grow anyway, so that compacting is rare."""
    return max(4 * needed, min(4 * rows, 1 << 18))
