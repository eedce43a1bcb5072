"""Letting each speaker's words raise their own probability, in the lattices of a block."""

from collections.abc import Iterable, Mapping

from phonemark.decoding.lattices import graph_scores
from phonemark.lattice.cache import with_cache
from phonemark.lattice.lattice import Lattice
from phonemark.search.alignment import Hypothesis
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.training.blocks import Block


def cached_lattices(
    lattices: Mapping[str, Lattice], speakers: Iterable[list[str]], graph: DecodingGraph
) -> dict[str, Lattice]:
    """The lattices under the graph's cache. `speakers` has the keys of each speaker's utterances."""
    cached = dict(lattices)
    for keys in speakers:
        keys = [key for key in keys if key in lattices and lattices[key].has_path]
        own = [lattices[key] for key in keys]
        scores = [graph_scores(lattice, graph) for lattice in own]
        cached.update(
            zip(keys, with_cache(own, scores, graph.unigram, graph.options.cache_weight), strict=True)
        )
    return cached


def apply_cache(block: Block, paths: list[Hypothesis | None], graph: DecodingGraph) -> None:
    """Rescore the lattices of the block's paths, if the graph has a cache. Words are then read from those."""
    if not graph.options.cache_weight:
        return
    found = {key: path for key, path in zip(block.keys, paths, strict=True) if path}
    lattices = {key: path.lattice for key, path in found.items() if path.lattice}
    for key, lattice in cached_lattices(lattices, block.speaker_keys(), graph).items():
        found[key].lattice = lattice
