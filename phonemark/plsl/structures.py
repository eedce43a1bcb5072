"""From samples to the papers' structures A to E, and their reduction to mean segments."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.plsl.division import (
    divide_by_penalty,
    divide_into,
    find_alpha,
    penalty_scales,
    span_distortions,
)
from phonemark.plsl.lattice import STEP, Lattice, Strand
from phonemark.plsl.matching import UNREACHED, Arcs, Matcher
from phonemark.plsl.options import AlignOptions, DivisionOptions
from phonemark.plsl.samples import Sample
from phonemark.plsl.segments import Segments, fit_segments, join_segments, trajectory


def divide_samples(
    samples: Sequence[Sample], options: DivisionOptions, shift: float
) -> tuple[list[Ints], float]:
    """Each sample's optimal boundaries, and the α used. Frames are `shift` ms apart."""
    tables = [span_distortions(sample.frames, options.longest_frames(shift)) for sample in samples]
    if options.count:
        return [divide_into(table, options.count) for table in tables], 0.0
    scales = penalty_scales([len(table) for table in tables], options.criterion, options.beta)
    alpha = options.alpha or find_alpha(tables, scales, options.segment_length / shift)
    divisions = [divide_by_penalty(table, alpha * scale) for table, scale in zip(tables, scales, strict=True)]
    return divisions, alpha


def templates(samples: Sequence[Sample], divisions: Sequence[Ints]) -> Lattice:
    """Structure A: every sample is a reference of its own."""
    sequences = [fit_segments(sample.frames, cuts) for sample, cuts in zip(samples, divisions, strict=True)]
    return Lattice.of_sequences(
        [each.label for each in samples], [each.speaker for each in samples], sequences
    )


def align(
    references: Lattice, samples: Sequence[Sample], options: AlignOptions, longest: int,
    groups: Mapping[str, str] | None = None,
) -> Lattice:  # fmt: skip
    """Structures B to E: each sample of a word is divided against that word's references.

    With `groups` of speakers the alignment is separate: a reference takes only its own group's samples.
    """
    group_of = groups or {}
    sequences = list(references.sequences())
    examples = defaultdict(list)  # the samples' frames, by word and group
    candidates = defaultdict(list)  # the references' numbers, by the same
    for sample in samples:
        examples[sample.label, group_of.get(sample.speaker)].append(sample.frames)
    for number, (label, speaker) in enumerate(zip(references.labels, references.speakers, strict=True)):
        candidates[label, group_of.get(speaker)].append(number)
    if options.references == "one":  # the one with the median number of segments
        for numbers in candidates.values():
            numbers[:] = [sorted(numbers, key=lambda number: len(sequences[number]))[len(numbers) // 2]]

    chosen = sorted((number, kind) for kind, numbers in candidates.items() for number in numbers)
    strands: list[Strand] = []
    for reference, (number, kind) in enumerate(chosen):
        made = _strands(reference, sequences[number], examples[kind], options, longest)
        strands += made or [Strand.plain(reference, sequences[number])]
    labels = [references.labels[number] for number, _ in chosen]
    speakers = [references.speakers[number] for number, _ in chosen]
    return replace(Lattice.of(labels, speakers, strands), crossing=options.structure == "E")


def reduce(lattice: Lattice, weighted: bool = True) -> Lattice:
    """One sequence for each reference, made of the mean segment of each block."""
    blocks = lattice.blocks()
    each = np.arange(blocks.max() + 1)
    return lattice.refilled(lattice.segments[lattice.code].pooled(blocks, len(each), weighted), each, each)


def _strands(
    reference: int, pattern: Segments, examples: list[Floats], options: AlignOptions, longest: int
) -> list[Strand]:
    """A strand for each example that can be divided against `pattern`, the reference's segments."""
    matcher = Matcher(pattern, Arcs.chain(len(pattern)), longest)
    strands = []
    for frames in examples:
        trellis = matcher.match(frames)
        if trellis.costs[-1, -1] >= UNREACHED / 2:  # too short or too long for this reference
            continue
        boundaries = trellis.trace(len(pattern), len(frames)).boundaries
        positions = STEP * np.arange(len(boundaries))
        if options.structure in "CD":
            middles, poor = _poor_matches(frames, pattern, boundaries, options.threshold)
            boundaries = np.insert(boundaries, poor + 1, middles)
            positions = np.insert(positions, poor + 1, STEP * poor + 1)
        strand = Strand(reference, fit_segments(frames, boundaries), positions[:-1], positions[1:])
        strands.append(_with_pairs(strand, frames, boundaries) if options.structure == "D" else strand)
    return strands


def _poor_matches(frames: Floats, pattern: Segments, boundaries: Ints, threshold: float) -> tuple[Ints, Ints]:
    """The best cut in each segment whose distortion against the pattern is too high, and which those are."""
    errors = np.square(frames - trajectory(pattern, boundaries)).mean(axis=1)
    poor = np.flatnonzero((np.add.reduceat(errors, boundaries[:-1]) > threshold) & (np.diff(boundaries) > 3))
    spans = zip(boundaries[poor], boundaries[poor + 1], strict=True)
    middles = [i + divide_into(span_distortions(frames[i:j], j - i), 2)[1] for i, j in spans]
    return np.array(middles, np.int64), poor


def _with_pairs(strand: Strand, frames: Floats, boundaries: Ints) -> Strand:
    """The strand, and beside each two successive segments one that is fitted over both."""
    parts = [strand.segments] + [
        fit_segments(frames, boundaries[i : i + 3 : 2]) for i in range(len(boundaries) - 2)
    ]
    begin = np.r_[strand.begin, strand.begin[:-1]]
    end = np.r_[strand.end, strand.end[1:]]
    return Strand(strand.reference, join_segments(parts), begin, end)
