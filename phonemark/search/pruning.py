"""The second half of a frame of the search: which offers survive."""

from phonemark.kernel import stage
from phonemark.search.workspace import ARC, BINS, FRAME, PARENT, STAYED, Settings, Workspace

_BEAM_SLACK = 0.5  # lets a beam that max_active has narrowed widen again


@stage()
def find_cutoff(settings: Settings, work: Workspace) -> float:
    """The least score that survives: within the beam, and reached by about `max_active` offers at most."""
    tally = work.tally[0]
    tally.beam = settings.beam
    if not 0 < settings.max_active < tally.offers:
        return tally.best - settings.beam
    bins = work.histogram
    worst = tally.best
    for index in range(tally.offers):
        worst = min(worst, work.offers[index].score)
    width = max(min(settings.beam, tally.best - worst), 1e-9) / BINS
    for depth in range(BINS + 1):
        bins[depth] = 0
    for index in range(tally.offers):
        bins[int(min((tally.best - work.offers[index].score) / width, BINS))] += 1
    kept = 0
    for depth in range(BINS):
        kept += bins[depth]
        if kept >= settings.max_active:
            tally.beam = min(settings.beam, (depth + 1) * width + _BEAM_SLACK)
            return tally.best - (depth + 1) * width
    return tally.best - settings.beam


@stage()
def keep_survivors(work: Workspace, cutoff: float) -> None:
    """The offers that reach the cutoff become the tokens, and the arcs that they took enter the trace."""
    tally = work.tally[0]
    kept = 0
    for index in range(tally.offers):
        offer = work.offers[index]
        work.table[work.slots[index]] = -1
        if offer.score < cutoff:
            continue
        if offer.arc != STAYED:
            work.trace[tally.trace, PARENT] = offer.trace
            work.trace[tally.trace, FRAME] = tally.frames
            work.trace[tally.trace, ARC] = offer.arc
            offer.trace = tally.trace
            tally.trace += 1
        work.tokens[kept] = offer
        if offer.score == tally.best:  # the best goes first, so the next frame's beam is tight at once
            work.tokens[kept] = work.tokens[0]
            work.tokens[0] = offer
        kept += 1
    tally.tokens = kept
