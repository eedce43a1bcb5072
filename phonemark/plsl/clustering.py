"""Clustering segments by LBG: inside blocks (F), blocks across words (G), and all into a codebook."""

from dataclasses import replace

import numpy as np

from phonemark.arrays import Ints
from phonemark.density.kmeans import lbg, nearest
from phonemark.plsl.lattice import Lattice
from phonemark.plsl.segments import Segments, join_segments


def quantize(segments: Segments, size: int) -> tuple[Segments, Ints]:
    """At most `size` centroids, and the one that each segment belongs to."""
    if size >= len(segments):
        return segments, np.arange(len(segments))
    points = segments.points()
    centres = lbg(points, size, weights=segments.lengths)
    used, labels = np.unique(nearest(points, centres), return_inverse=True)
    return segments.pooled(labels, len(used)), labels


def with_codebook(lattice: Lattice, size: int) -> Lattice:
    """The same arcs, each with its centroid in place of its own segment."""
    codebook, code = quantize(lattice.segments[lattice.code], size)
    return replace(lattice, segments=codebook, code=code)


def cluster_blocks(lattice: Lattice, size: int, groups: int = 0) -> Lattice:
    """Structure F: each block holds `size` centroids of its segments.

    With `groups` it is structure G: blocks whose mean segments are alike, in whatever word, become one
    of that many units, and share its centroids.
    """
    segments = lattice.segments[lattice.code]
    blocks = lattice.blocks()
    count = blocks.max() + 1
    unit_of = quantize(segments.pooled(blocks, count), groups)[1] if groups else np.arange(count)
    units = unit_of[blocks]
    members = np.split(np.argsort(units, kind="stable"), np.cumsum(np.bincount(units))[:-1])  # by unit
    centroids = [quantize(segments[rows], size)[0] for rows in members]
    first = np.cumsum([0, *map(len, centroids)])
    code = np.concatenate([np.arange(first[unit], first[unit + 1]) for unit in unit_of])
    block = np.repeat(np.arange(count), np.diff(first)[unit_of])
    return lattice.refilled(join_segments(centroids), block, code)
