"""The options and arguments of every tool that reads lattices."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from phonemark.cli.arguments import Arguments
from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.search.options import SearchOptions

if TYPE_CHECKING:
    from phonemark.decoding.combining import Pair, Partners
    from phonemark.lattice.lattice import Lattice
    from phonemark.search.decoding_graph import DecodingGraph


def add_lattice_arguments(tool: Tool) -> None:
    tool.option("--lm-weight", SearchOptions.lm_weight, "weight of the grammar; if not given, the graph's")
    tool.option("--insertion-penalty", SearchOptions.insertion_penalty, "cost of a word; likewise")
    tool.argument("graph", "the one that made the lattices")
    tool.argument("lattice_rspecifier", "from decode-onepass --lattices")


def open_lattices(args: Arguments) -> tuple["DecodingGraph", Iterator[tuple[str, "Lattice"]]]:
    """The graph, with any options that were given, and its lattices."""
    from phonemark.lattice.kaldi import read_lattices  # numba is slow to import, and --help needs none
    from phonemark.models.opening import read_graph

    graph = read_graph(args.graph)
    options = args.override(graph.options)
    if not (options.lm_weight > 0 and abs(options.insertion_penalty) < float("inf")):
        raise InputError("--lm-weight must be above 0, and --insertion-penalty must be finite")
    if options.lattice_beam < 0:
        raise InputError("--lattice-beam cannot be below 0")
    return replace(graph, options=options), read_lattices(args.lattice_rspecifier, len(graph.grammar.words))


def add_pair_arguments(tool: Tool) -> None:
    tool.argument("graph", "of the better recogniser")
    tool.argument("lattice_rspecifier", "its lattices, from decode-onepass --lattices")
    tool.argument("partner_graph", "of the other recogniser")
    tool.argument("partner_rspecifier", "its lattices")


def open_pairs(args: Arguments) -> tuple["Partners", Iterator[tuple[str, "Pair"]]]:
    """Two recognisers' graphs, and each utterance's two lattices."""
    from phonemark.decoding.combining import Partners, paired
    from phonemark.lattice.kaldi import read_lattices
    from phonemark.models.opening import read_graph

    partners = Partners.of(read_graph(args.graph), read_graph(args.partner_graph), args.partner_graph)
    words = len(partners.graph.grammar.words)
    tables = (read_lattices(each, words) for each in (args.lattice_rspecifier, args.partner_rspecifier))
    return partners, paired(*tables)
