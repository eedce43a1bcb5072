"""The experiments of the two segment papers, on any words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phonemark.plsl.clustering import cluster_blocks, with_codebook
from phonemark.plsl.dtw import Templates
from phonemark.plsl.lattice import Lattice
from phonemark.plsl.model import SegmentModel, WordMatcher
from phonemark.plsl.options import AlignOptions, DivisionOptions
from phonemark.plsl.samples import Preparation, Sample, spread
from phonemark.plsl.structures import align, divide_samples, reduce, templates

BEAMS = 8, 32, 128, 512, 0
CODEBOOKS = 64, 128, 256, 512, 1024, 0
BLOCK_SIZES = 1, 2, 4, 8
ITERATIONS = 0, 1, 2
_PER_BLOCK = 2  # centroids, in structures F and G of the table of structures
_GROUPS = 48  # of blocks, in structure G

Table = list[list[str]]  # the header first


class _Setting(NamedTuple):
    system: str
    codes: int  # 0 for no codebook
    beam: int


class Experiments:
    """Runs every system on one fold after another, and keeps what each got right."""

    def __init__(self, division: DivisionOptions, beam: int, groups: Mapping[str, str]) -> None:
        self._division = division
        self._beam = beam
        self._groups = groups
        self._tests: list[Sample] = []
        self._right: dict[_Setting, list[bool]] = defaultdict(list)  # for each of the tests

    def run_fold(
        self, train: Sequence[Sample], test: Sequence[Sample], preparation: Preparation, most_tests: int = 0
    ) -> None:
        """Both sets are computed features with labels. `most_tests` of the second are tried; 0 tries all."""
        train = preparation.prepare(train)
        # A test set is normalised without its labels, as it is in decoding.
        unlabelled = preparation.prepare([replace(each, label="") for each in test])
        test = [replace(sample, label=each.label) for sample, each in zip(unlabelled, test, strict=True)]
        test = spread(test, most_tests or len(test))
        self._tests += test
        examples = Templates(train)
        self._right[_Setting("DTW", 0, self._beam)] += [
            examples.nearest(each.frames) == each.label for each in test
        ]
        longest = self._division.longest_frames(preparation.shift)
        for name, lattice in self._lattices(train, preparation.shift):
            sizes = CODEBOOKS if name in ("A", "B", "E", "AIC 0", "AIC 2", "separate") else (0,)
            settings = {(codes, self._beam) for codes in sizes} | {(0, beam) for beam in BEAMS if name == "A"}
            for codes, beam in sorted(settings):
                coded = with_codebook(lattice, codes) if codes else lattice
                matcher = WordMatcher.of(SegmentModel(coded, preparation, longest))
                words = coded.words
                for sample in test:
                    distortions = matcher.match(sample.frames, beam).distortions
                    right = distortions.min() < np.inf and words[distortions.argmin()] == sample.label
                    self._right[_Setting(name, codes, beam)].append(bool(right))

    def _lattices(self, train: Sequence[Sample], shift: float) -> Iterator[tuple[str, Lattice]]:
        """Every system of the papers, by the name under which its results are kept."""
        longest = self._division.longest_frames(shift)
        first = {}
        for criterion in "AIC", "MDL":
            divisions, _ = divide_samples(train, replace(self._division, criterion=criterion.lower()), shift)
            first[criterion] = templates(train, divisions)
        yield "A", first["AIC"]
        for structure in "BCDE":
            aligned = align(first["AIC"], train, AlignOptions(structure, "one"), longest)
            yield structure, aligned
        for size in BLOCK_SIZES:
            yield f"F {size}", cluster_blocks(aligned, size)
        yield "G", cluster_blocks(aligned, _PER_BLOCK, _GROUPS)
        yield "weighted", reduce(align(first["AIC"], train, AlignOptions(), longest))
        if self._groups:
            yield "separate", reduce(align(first["AIC"], train, AlignOptions(), longest, self._groups), False)
        for criterion, lattice in first.items():
            for iteration in ITERATIONS:
                lattice = reduce(align(lattice, train, AlignOptions(), longest), weighted=False)
                yield f"{criterion} {iteration}", lattice

    def tables(self, languages: Mapping[str, str]) -> dict[str, Table]:
        """Percentages correct, by the path of each table's file."""
        structures = {name: name for name in "ABCDE"} | {"F": f"F {_PER_BLOCK}", "G": "G", "reduced": "AIC 0"}
        structures |= {"reduced, weighted": "weighted", "DTW": "DTW"}
        coded = {"(a) A": "A", "(b) B": "B", "E": "E", "(c)": "AIC 0", "(c 2)": "AIC 2"}
        return {
            "tables/structures": [["structure", "% correct"]]
            + [[title, self._rate(name)] for title, name in structures.items()],
            "tables/beam": [["beam", "A"]] + [[_size(beam), self._rate("A", beam=beam)] for beam in BEAMS],
            "tables/codebooks": [["codes", *coded]]
            + [[_size(codes), *(self._rate(name, codes) for name in coded.values())] for codes in CODEBOOKS],
            "tables/alignments": [
                ["alignment", "words", "speakers", *map(_size, CODEBOOKS)],
                *self._by_group(languages),
            ],
            "curves/blocks": [["centroids in a block", "F"]]
            + [[str(n), self._rate(f"F {n}")] for n in BLOCK_SIZES],
            "curves/iterations": [["iterations", "AIC", "MDL"]]
            + [[str(n), self._rate(f"AIC {n}"), self._rate(f"MDL {n}")] for n in ITERATIONS],
        }

    def _by_group(self, languages: Mapping[str, str]) -> Iterator[list[str]]:
        kinds = [
            (languages.get(each.label, "all"), self._groups.get(each.speaker, "all")) for each in self._tests
        ]
        systems = {"common": "AIC 0", "separate": "separate"} if self._groups else {"common": "AIC 0"}
        for title, name in systems.items():
            for kind in sorted(set(kinds)):
                among = [each == kind for each in kinds]
                yield [title, *kind, *(self._rate(name, codes, among=among) for codes in CODEBOOKS)]

    def _rate(
        self, name: str, codes: int = 0, beam: int | None = None, among: list[bool] | None = None
    ) -> str:
        right = np.array(self._right[_Setting(name, codes, self._beam if beam is None else beam)])
        return f"{100 * (right[among] if among else right).mean():.1f}"


def _size(size: int) -> str:
    return str(size or "none")
