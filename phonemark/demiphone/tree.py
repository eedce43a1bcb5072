"""States tied by decision trees, with questions found from the data.

Triphones (`tri`) let every state ask about both neighbours. Smoothed demiphones let the first two
states ask only about the left one and the last two about the right one. Both are the further work
that Mariño et al. (1997, section 6) name.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.demiphone.contexts import ContextStatistics
from phonemark.demiphone.options import UnitOptions
from phonemark.demiphone.topology import STATES, two_demiphones, two_halves, whole_phone
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import moments
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID
from phonemark.search.model import CENTRE, LEFT, RIGHT, WORD_FINAL, WORD_INITIAL, State, Triphone

LEAF = -1
# Leaves are measured in occurrences, not frames: a slow phone has more frames, but they are nearly alike.
MIN_LEAF_COUNT = {"dph_tree": 40, "tri": 60, "halves": 40}
_TOPOLOGIES = {"dph_tree": two_demiphones, "tri": whole_phone, "halves": two_halves}


@stored("tree-units")
@dataclass(eq=False)
class TreeUnits:
    """Question q is "does field `asks[q]` of the triphone lie in the set `answers[q]`?".

    A node is (question, node if no, node if yes), or (LEAF, unit, 0). The tree for a state of a phone has its
    root at node (states a phone) × phone + the state's position.
    """

    kind: str  # dph_tree, tri, or halves, which has two states a phone
    phones: list[str]
    across_words: bool
    asks: Ints  # questions
    answers: Array  # questions × phones, of booleans
    nodes: Ints  # nodes × 3

    @property
    def size(self) -> int:
        return int((self.nodes[:, 0] == LEAF).sum())

    @property
    def sees_word_boundaries(self) -> bool:
        return not self.across_words or bool((self.asks >= WORD_INITIAL).any())

    @cached_property
    def _lists(self) -> tuple[list[int], list[list[bool]], list[list[int]]]:
        return self.asks.tolist(), self.answers.tolist(), self.nodes.tolist()

    def states(self, triphone: Triphone) -> tuple[State, ...]:
        asks, answers, nodes = self._lists
        if not self.across_words:
            left = SILENCE_ID if triphone.starts_word else triphone.left
            right = SILENCE_ID if triphone.ends_word else triphone.right
            triphone = triphone._replace(left=left, right=right)
        units = []
        length = 2 if self.kind == "halves" else STATES
        for node in nodes[length * triphone.phone : length * (triphone.phone + 1)]:
            while (question := node[0]) != LEAF:
                is_yes = answers[question][triphone[asks[question]]]
                node = nodes[node[1 + is_yes]]
            units.append(node[1])
        return _TOPOLOGIES[self.kind](units)


class _Split(NamedTuple):
    """The best way to split one leaf. The fields are in this order so that the best of all sorts first."""

    negative_gain: float
    node: int
    question: int
    position: int  # of the tree's state in its phone
    no_rows: Ints  # the triphones that answer no
    yes_rows: Ints


def log_likelihood(sums: Floats, floor: Floats) -> Floats:
    """−½ n Σ_d log σ²_d: the fit of one Gaussian to the frames summed, less a constant for each frame."""
    counts, _, variances = moments(sums)
    return -0.5 * counts * np.log(variances + floor).sum(axis=-1)


def phone_classes(sums: Floats, floor: Floats) -> Array:
    """Every set met while joining the two most alike sets of phones, again and again.

    `sums` is phones × states × columns. The result is sets × phones, and says which phones are members.
    """
    sums = sums.copy()
    members = np.eye(len(sums), dtype=bool)
    alive = sums[:, :, 0].sum(axis=1) > 0
    classes = list(np.eye(len(sums), dtype=bool))
    own = log_likelihood(sums, floor).sum(axis=1)
    losses = np.full((len(sums), len(sums)), np.inf)

    def compare(one: int) -> None:
        loss = np.where(alive, own[one] + own - log_likelihood(sums[one] + sums, floor).sum(axis=1), np.inf)
        loss[one] = np.inf
        losses[one] = losses[:, one] = loss

    for one in np.flatnonzero(alive).tolist():
        compare(one)
    while alive.sum() > 2:
        one, other = divmod(int(losses.argmin()), len(losses))
        sums[one] += sums[other]
        members[one] |= members[other]
        alive[other] = False
        losses[other] = np.inf
        losses[:, other] = np.inf
        own[one] = log_likelihood(sums[one], floor).sum()
        compare(one)
        classes.append(members[one].copy())
    return np.array(classes)


def find_questions(
    stats: ContextStatistics, phones: int, floor: Floats, word_edges: bool
) -> tuple[Ints, Array]:
    """`asks` and `answers` for `TreeUnits`. Left neighbours are classed by their ends, right by starts."""
    by_phone = sum_by_label(stats.sums.reshape(len(stats.sums), -1), stats.triphones[:, CENTRE], phones)
    by_phone = by_phone.reshape(phones, *stats.sums.shape[1:])
    starts, ends = np.split(by_phone, 2, axis=1)
    questions = {}
    for field, side in (LEFT, ends), (RIGHT, starts):
        classes = np.concatenate([phone_classes(side, floor), phone_classes(by_phone, floor)])
        questions[field] = np.unique(classes, axis=0)
    if word_edges:
        questions[WORD_INITIAL] = questions[WORD_FINAL] = np.arange(phones)[None] == 1
    asks = np.repeat(list(questions), [len(sets) for sets in questions.values()])
    return asks, np.concatenate(list(questions.values()))


def grow_trees(phones: list[str], stats: ContextStatistics, leaves: int, options: UnitOptions) -> TreeUnits:
    """Split the leaf whose best question gains most likelihood, until there are `leaves`."""
    kind = options.units
    across_words = options.across_words
    triphones = stats.triphones.copy()
    if not across_words:
        triphones[triphones[:, WORD_INITIAL] == 1, LEFT] = SILENCE_ID
        triphones[triphones[:, WORD_FINAL] == 1, RIGHT] = SILENCE_ID
    floor = 0.02 * moments(stats.sums.sum(axis=(0, 1))).variances + 1e-9
    asks, answers = find_questions(stats, len(phones), floor, options.word_edges and across_words)
    about_left = np.isin(asks, (LEFT, WORD_INITIAL))
    length = stats.sums.shape[1]  # of a phone's chain
    nodes = [[LEAF, 0, 0] for _ in range(length * len(phones))]
    candidates: list[_Split] = []

    def propose(node: int, position: int, rows: Ints) -> None:
        """Queue the best split of the leaf that holds these triphones, if any leaves both sides enough."""
        allowed = np.flatnonzero((about_left == (position < length // 2)) | (kind == "tri"))
        says_yes = answers[allowed[:, None], triphones[rows].T[asks[allowed]]]  # questions × rows
        total = stats.sums[rows, position].sum(axis=0)
        counts = says_yes @ stats.counts[rows]
        smaller_side = np.minimum(counts, stats.counts[rows].sum() - counts)
        usable = np.flatnonzero(smaller_side >= (options.threshold or MIN_LEAF_COUNT[kind]))
        if len(usable):
            yes = says_yes[usable] @ stats.sums[rows, position]
            gains = (
                log_likelihood(yes, floor) + log_likelihood(total - yes, floor) - log_likelihood(total, floor)
            )
            best = usable[gains.argmax()]
            parts = rows[~says_yes[best]], rows[says_yes[best]]
            heapq.heappush(candidates, _Split(-gains.max(), node, allowed[best], position, *parts))

    for root in range(length * FIRST_SPOKEN_ID, len(nodes)):
        propose(root, root % length, np.flatnonzero(triphones[:, CENTRE] == root // length))
    for _ in range(leaves - len(nodes)):
        if not candidates:
            break
        split = heapq.heappop(candidates)
        nodes[split.node] = [split.question, len(nodes), len(nodes) + 1]
        for rows in split.no_rows, split.yes_rows:
            nodes.append([LEAF, 0, 0])
            propose(len(nodes) - 1, split.position, rows)
    table = np.array(nodes, np.int32)
    is_leaf = table[:, 0] == LEAF
    table[is_leaf, 1] = np.arange(is_leaf.sum())
    return TreeUnits(kind, phones, across_words, asks, answers, table)
