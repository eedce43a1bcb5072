"""How far a second recogniser bears out each arc of a lattice."""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints

FLOOR = 0.05  # ε, so that what the second recogniser has not thought of is not ruled out


class Spans(NamedTuple):
    """What each arc of a lattice says, and when."""

    label: Ints
    start: Floats  # in seconds
    end: Floats


def agreement(arcs: Spans, partner: Spans, posteriors: Floats) -> Floats:
    """For each arc, ∫ log(1 + γ(label, t) / ε) dt from its start to its end.

    γ(label, t) is the sum of the `posteriors` of the partner's arcs that have this label at the time t
    (Wessel, Schlüter, Macherey and Ney 2001). The two recognisers need not agree on any boundary.
    """
    if not (len(arcs.label) and len(partner.label)):
        return np.zeros(len(arcs.label))
    # Each label gets a stretch of one long axis. Along that, γ is a single step function.
    stretch = 1 + np.ptp(np.concatenate([arcs.start, arcs.end, partner.start, partner.end]))
    edges = np.concatenate([partner.start, partner.end]) + stretch * np.tile(partner.label, 2)
    edges, which = np.unique(edges, return_inverse=True)
    gamma = np.bincount(which, np.concatenate([posteriors, -posteriors])).cumsum()[:-1]
    integral = np.append(0.0, np.cumsum(np.diff(edges) * np.log1p(gamma / FLOOR)))
    start, end = (np.interp(time + stretch * arcs.label, edges, integral) for time in (arcs.start, arcs.end))
    return end - start
