"""What a block of speech carries from one pass to the next."""

from dataclasses import dataclass, field
from typing import NamedTuple

from phonemark.arrays import Floats, Ints
from phonemark.density.lda import Projection
from phonemark.io.modelfile import stored
from phonemark.search.alignment import Alignment
from phonemark.search.graph import Graph
from phonemark.search.model import Units
from phonemark.search.segmentation import Segmentation


@stored("block-notes")
@dataclass
class Notes:
    """Results that later passes build on. They travel to and from a cluster's jobs.

    A list has an entry for each utterance, which is None where the utterance failed.
    """

    alignments: list[Alignment | None] | None = None
    transforms: Floats | None = None  # speakers × dim × (dim + 1), of fMLLR
    points: list[Ints | None] = field(default_factory=list)  # stable points; see `msp.points`
    seeds: dict[str, Segmentation] = field(default_factory=dict)  # boundaries that the user corrected
    cuts: dict[str, Segmentation] | None = None  # the aligner's own boundaries


class AdaptedFeats(NamedTuple):
    projection: Projection
    transforms: Floats | None
    feats: Floats  # frames × dim, after both


class TranscriptGraphs(NamedTuple):
    inventory: Units
    graphs: list[Graph]  # for each utterance


class VisitedUnits(NamedTuple):
    inventory: Units
    visits: Ints  # the rows of all the block's alignments
    units: Ints  # for each visit


@dataclass
class Cache:
    """What can be made again, and may vanish between passes. Each entry names what it was made with."""

    feats: Floats | None = None  # frames × dim
    adapted: AdaptedFeats | None = None
    graphs: TranscriptGraphs | None = None
    visited: VisitedUnits | None = None
