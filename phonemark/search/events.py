"""From the events that a search recorded to a word lattice.

Every merge of two paths within the lattice beam is an event, so nothing is approximated: between any two
boundaries, the lattice has each word with the score of its best way through the states.
"""

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lm.lookup import GrammarArrays, follow_word
from phonemark.search.tokens import TIE
from phonemark.search.workspace import BOUNDARY, EVENT, LABEL, MERGE, Settings, Workspace

# A way into an event: from which node, with which word, and how far behind the best way.
_WAY = np.dtype([("behind", np.float64), ("lexical", np.float64), ("source", np.int32), ("word", np.int32)])
_MOST_EVENTS_A_FRAME = 300  # a denser lattice gets a narrower beam


def drop_dead_events(work: Workspace, beam: float) -> None:
    """Keep only the events within `beam` of some token's path, which makes room in a long utterance."""
    tally = work.tally[0]
    tokens = work.tokens[: tally["tokens"]]
    slack = np.full(tally["events"], -np.inf)
    slack[tokens["event"]] = 0.0
    tally["events"], new_rows = _prune(work.events, slack, beam)
    tokens["event"] = new_rows[tokens["event"]]


def lattice_of(
    work: Workspace, grammar: GrammarArrays, settings: Settings, scores: Floats, final: Floats
) -> Lattice:
    """For each token, `scores` is that of its path without `final`, the grammar's score for ending there."""
    tally = work.tally[0]
    totals = scores + final
    behind = np.minimum(totals - totals.max(), -TIE)
    behind[totals.argmax()] = 0.0
    ending = np.flatnonzero((behind >= -settings.lattice_beam) & (behind > -np.inf))

    ends = np.zeros(len(ending), EVENT)
    ends["kind"] = BOUNDARY
    ends["parent"] = work.tokens["event"][ending]
    ends["other"] = tally["frames"]
    ends["value"] = totals.max() + behind[ending] - final[ending]
    recorded = work.events[: tally["events"]]
    beam = settings.lattice_beam
    while True:
        events = np.concatenate([recorded.view(np.uint8), ends.view(np.uint8)]).view(EVENT)
        slack = np.append(np.full(len(recorded), -np.inf), behind[ending])
        count, new_rows = _prune(events, slack, beam)
        if count <= _MOST_EVENTS_A_FRAME * tally["frames"] or not 1 < beam < np.inf:
            break
        beam *= 0.8

    boundaries = events[:count][events["kind"][:count] == BOUNDARY]
    ways, target = _ways_into_boundaries(events[:count], slack, beam)
    order = np.argsort(ways["source"], kind="stable")
    source, word, target = ways["source"][order], ways["word"][order], target[order]
    language = ways["lexical"][order] + _word_log_probs(grammar, boundaries["history"][source], word)
    gained = boundaries["value"][target] + ways["behind"][order] - boundaries["value"][source]
    acoustic = (gained - language + settings.insertion_penalty * (word != PAUSE)) / settings.scale
    kept_ends = ending[new_rows[len(recorded) :] >= 0]
    node_final = np.append(np.full(len(boundaries) - len(kept_ends), -np.inf), final[kept_ends])
    return Lattice(boundaries["other"].copy(), node_final, source, target, word, acoustic, language)


@kernel()
def _prune(events: Array, slack: Floats, beam: float) -> tuple[int, Ints]:
    """Move the events that are within `beam` to the front. Returns their number, and each event's new row.

    `slack` starts as -inf but for the events where paths end. It ends as how far behind the best path
    the best one through each event that was kept is.
    """
    for row in range(len(slack) - 1, 0, -1):
        if slack[row] > -np.inf and slack[row] >= -beam:
            event = events[row]
            slack[event.parent] = max(slack[event.parent], slack[row])
            if event.kind == MERGE:
                slack[event.other] = max(slack[event.other], slack[row] + event.value)
    new_rows = np.full(len(slack), -1, np.int32)
    new_rows[0] = 0  # the start
    kept = 1
    for row in range(1, len(slack)):
        if slack[row] == -np.inf or slack[row] < -beam:
            continue
        event = events[row]
        if event.kind == MERGE and slack[row] + event.value < -beam:  # the loser goes, and so the merge
            new_rows[row] = new_rows[event.parent]
            continue
        event.parent = new_rows[event.parent]
        if event.kind == MERGE:
            event.other = new_rows[event.other]
        events[kept] = event
        slack[kept] = slack[row]
        new_rows[row] = kept
        kept += 1
    return kept, new_rows


@kernel()
def _ways_into_boundaries(events: Array, slack: Floats, beam: float) -> tuple[Array, Ints]:
    """The lattice's arcs, as ways and the nodes that they enter. Nodes are the boundaries, in order.

    The ways into event e are ways[first[e]:first[e+1]], sorted by source and word. They follow from
    its parents': a boundary starts afresh, a label names the word, and a merge unites two lists.
    """
    ways = np.empty(4 * len(events), _WAY)
    first = np.zeros(len(events) + 1, np.int64)
    nodes = 0
    for row, event in enumerate(events):
        end = first[row]
        if len(ways) < 2 * end + 1:  # no list is longer than all the earlier ones together
            ways = _lengthened(ways, end, 4 * end)
        if event.kind == BOUNDARY:
            ways[end].behind = 0.0
            ways[end].lexical = 0.0
            ways[end].source = nodes
            ways[end].word = PAUSE
            end += 1
            nodes += 1
        elif event.kind == LABEL:
            for way in range(first[event.parent], first[event.parent + 1]):
                if slack[row] + ways[way].behind >= -beam:
                    ways[end] = ways[way]
                    ways[end].word = event.other
                    ways[end].lexical = event.value
                    end += 1
        else:
            winners = ways[first[event.parent] : first[event.parent + 1]]
            losers = ways[first[event.other] : first[event.other + 1]]
            end += _unite(winners, losers, event.value, -beam - slack[row], ways[end:])
        first[row + 1] = end

    arcs = np.empty(len(ways), np.int64)
    targets = np.empty(len(ways), np.int32)
    count = 0
    for row in range(1, len(events)):
        if events[row].kind == BOUNDARY:
            for way in range(first[events[row].parent], first[events[row].parent + 1]):
                if slack[row] + ways[way].behind >= -beam:
                    if count == len(arcs):
                        arcs = _lengthened(arcs, count, 2 * count)
                        targets = _lengthened(targets, count, 2 * count)
                    arcs[count] = way
                    targets[count] = ways[first[row]].source
                    count += 1
    return ways[arcs[:count]], targets[:count]


@kernel()
def _unite(winners: Array, losers: Array, lost_by: float, least: float, united: Array) -> int:
    """Merge two sorted lists of ways into `united`, keeping the better of equal ways. Returns its length."""
    won = 0
    lost = 0
    count = 0
    while won < len(winners) or lost < len(losers):
        if won == len(winners) or lost == len(losers):
            order = 1 if won == len(winners) else -1
        elif winners[won].source != losers[lost].source:
            order = winners[won].source - losers[lost].source
        else:
            order = winners[won].word - losers[lost].word
        if order < 0 or (order == 0 and winners[won].behind >= losers[lost].behind + lost_by):
            united[count] = winners[won]
        else:
            united[count] = losers[lost]
            united[count].behind += lost_by
        won += order <= 0
        lost += order >= 0
        count += united[count].behind >= least
    return count


@kernel()
def _lengthened(array: Array, used: int, rows: int) -> Array:
    longer = np.empty(rows, array.dtype)
    for row in range(used):
        longer[row] = array[row]
    return longer


@kernel()
def _word_log_probs(grammar: GrammarArrays, histories: Ints, words: Ints) -> Floats:
    log_probs = np.zeros(len(words))
    for arc in range(len(words) if len(grammar.first_arc) else 0):
        if words[arc] != PAUSE:
            log_probs[arc] = follow_word(grammar, np.int64(histories[arc]), np.int64(words[arc]))[0]
    return log_probs
