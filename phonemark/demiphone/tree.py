"""States tied by decision trees, with questions found from the data.

Triphones (`tri`) let every state ask about both neighbours. Smoothed demiphones let the first two
states ask only about the left one and the last two about the right one. Both are the further work
that Mariño et al. (1997, section 6) name.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.demiphone.contexts import ContextStatistics
from phonemark.demiphone.options import UnitOptions
from phonemark.demiphone.topology import STATES, two_demiphones, whole_phone
from phonemark.density.kmeans import sum_by_label
from phonemark.density.mixtures import moments
from phonemark.io.modelfile import stored
from phonemark.lang.symbols import FIRST_SPOKEN_ID, SILENCE_ID
from phonemark.search.model import CENTRE, LEFT, RIGHT, WORD_FINAL, WORD_INITIAL, State, Triphone

LEAF = -1
# In occurrences, since frames would flatter slow speech, whose frames repeat each other.
MIN_LEAF_COUNT = {"dph_tree": 40, "tri": 60}


@stored("tree-units")
@dataclass(eq=False)
class TreeUnits:
    """Question q is "does field `asks[q]` of the triphone lie in the set `answers[q]`?"."""

    kind: str  # dph_tree or tri
    phones: list[str]
    across_words: bool
    asks: Ints
    answers: Array
    nodes: Ints  # (question, node if no, node if yes) or (LEAF, unit, 0); root 4 × phone + position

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
            left, right = SILENCE_ID if triphone.starts_word else triphone.left, triphone.right
            triphone = triphone._replace(left=left, right=SILENCE_ID if triphone.ends_word else right)
        units = []
        for node in nodes[STATES * triphone.phone : STATES * (triphone.phone + 1)]:
            while (question := node[0]) != LEAF:
                node = nodes[node[1 + answers[question][triphone[asks[question]]]]]
            units.append(node[1])
        return whole_phone(units) if self.kind == "tri" else two_demiphones(units)


def log_likelihood(sums: Floats, floor: Floats) -> Floats:
    """−½ n Σ_d log σ²_d: the fit of one Gaussian to the frames summed, less a constant for each frame."""
    counts, _, variances = moments(sums)
    return -0.5 * counts * np.log(variances + floor).sum(axis=-1)


def phone_classes(sums: Floats, floor: Floats) -> Array:
    """Every set met while joining the two most alike sets of phones, again and again.

    `sums` is phones × states × columns.
    """
    sums, members = sums.copy(), np.eye(len(sums), dtype=bool)
    alive, classes = sums[:, :, 0].sum(axis=1) > 0, list(np.eye(len(sums), dtype=bool))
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
        alive[other], losses[other], losses[:, other] = False, np.inf, np.inf
        own[one] = log_likelihood(sums[one], floor).sum()
        compare(one)
        classes.append(members[one].copy())
    return np.array(classes)


def find_questions(
    stats: ContextStatistics, phones: int, floor: Floats, word_edges: bool
) -> tuple[Ints, Array]:
    """A left neighbour is classed by how it ends, a right one by how it begins."""
    by_phone = sum_by_label(stats.sums.reshape(len(stats.sums), -1), stats.triphones[:, CENTRE], phones)
    by_phone = by_phone.reshape(phones, STATES, -1)
    questions = {}
    for field, side in (LEFT, by_phone[:, 2:]), (RIGHT, by_phone[:, :2]):
        questions[field] = np.unique(
            np.concatenate([phone_classes(s, floor) for s in (side, by_phone)]), axis=0
        )
    if word_edges:
        questions[WORD_INITIAL] = questions[WORD_FINAL] = np.arange(phones)[None] == 1
    asks = np.repeat(list(questions), [len(sets) for sets in questions.values()])
    return asks, np.concatenate(list(questions.values()))


def grow_trees(phones: list[str], stats: ContextStatistics, leaves: int, options: UnitOptions) -> TreeUnits:
    """Split the leaf whose best question gains most likelihood, until there are `leaves`."""
    kind, across_words, triphones = options.units, options.across_words, stats.triphones.copy()
    if not across_words:
        triphones[triphones[:, WORD_INITIAL] == 1, LEFT] = SILENCE_ID
        triphones[triphones[:, WORD_FINAL] == 1, RIGHT] = SILENCE_ID
    floor = 0.02 * moments(stats.sums.sum(axis=(0, 1)))[2] + 1e-9
    asks, answers = find_questions(stats, len(phones), floor, options.word_edges and across_words)
    about_left = np.isin(asks, (LEFT, WORD_INITIAL))
    nodes = [[LEAF, 0, 0] for _ in range(STATES * len(phones))]
    candidates: list[tuple[float, int, int, int, Ints, Ints]] = []

    def propose(node: int, position: int, rows: Ints) -> None:
        allowed = np.flatnonzero((about_left == (position < STATES // 2)) | (kind == "tri"))
        says_yes = answers[allowed[:, None], triphones[rows].T[asks[allowed]]]
        total = stats.sums[rows, position].sum(axis=0)
        counts = says_yes @ stats.counts[rows]
        usable = np.flatnonzero(
            np.minimum(counts, stats.counts[rows].sum() - counts)
            >= (options.threshold or MIN_LEAF_COUNT[kind])
        )
        if len(usable):
            yes = says_yes[usable] @ stats.sums[rows, position]
            gains = (
                log_likelihood(yes, floor) + log_likelihood(total - yes, floor) - log_likelihood(total, floor)
            )
            best = usable[gains.argmax()]
            parts = rows[~says_yes[best]], rows[says_yes[best]]
            heapq.heappush(candidates, (-gains.max(), node, allowed[best], position, *parts))

    for root in range(STATES * FIRST_SPOKEN_ID, len(nodes)):
        propose(root, root % STATES, np.flatnonzero(triphones[:, CENTRE] == root // STATES))
    for _ in range(leaves - len(nodes)):
        if not candidates:
            break
        _, node, question, position, *children = heapq.heappop(candidates)
        nodes[node] = [question, len(nodes), len(nodes) + 1]
        for rows in children:
            nodes.append([LEAF, 0, 0])
            propose(len(nodes) - 1, position, rows)
    table = np.array(nodes, np.int32)
    is_leaf = table[:, 0] == LEAF
    table[is_leaf, 1] = np.arange(is_leaf.sum())
    return TreeUnits(kind, phones, across_words, asks, answers, table)
