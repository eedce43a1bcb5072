"""From a graph of states back to the graph of phones that it was built from."""

import numpy as np

from phonemark.search.graph import (
    ENTERS_LAST_PHONE,
    FINAL,
    NODE,
    PHONE,
    POSITION,
    TARGET,
    WORD,
    Graph,
)
from phonemark.search.phone_graph import PhoneArc, PhoneGraph
from phonemark.search.rows import hash_rows


def phone_graph_of(graph: Graph) -> PhoneGraph:
    """A state knows the node that its phone leads to, so an arc into a first state gives a phone arc."""
    states = graph.states
    sources = states[graph.sources, NODE]
    entering = np.flatnonzero(states[graph.arcs[:, TARGET], POSITION] == 0)
    arcs = graph.arcs[entering]
    columns = [
        sources[entering],
        states[arcs[:, TARGET], PHONE],
        states[arcs[:, TARGET], NODE],
        arcs[:, ENTERS_LAST_PHONE],
        arcs[:, WORD],
    ]
    distinct = np.unique(hash_rows(*columns), return_index=True)[1]
    rows = np.column_stack(columns)[distinct].tolist()
    log_probs = graph.log_probs[entering[distinct]].tolist()

    finals = set(states[states[:, FINAL] == 1, NODE].tolist())
    phones = PhoneGraph([[] for _ in range(states[:, NODE].max() + 1)], finals)
    for (source, phone, target, ends_word, word), log_prob in zip(rows, log_probs, strict=True):
        phones.arcs[source].append(PhoneArc(phone, target, bool(ends_word), word, log_prob))
    return phones
