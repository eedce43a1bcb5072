"""A corpus, and passes over its blocks: in threads here, or as the jobs of a cluster."""

import copy
import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar

from phonemark.errors import InputError, check_losses
from phonemark.features.frontend import FrontEnd, front_end_of
from phonemark.io.tables import RandomAccessTable, read_tokens, read_utt2spk
from phonemark.training.blocks import Block, cut_blocks, has_usable_frames
from phonemark.training.cluster import is_cluster, run_as_jobs
from phonemark.training.notes import Cache
from phonemark.training.options import CorpusOptions
from phonemark.training.statistics import add_up

log = logging.getLogger(__name__)
T = TypeVar("T")
_KEEP_GRAPHS_FRAMES = 4e6  # graphs take far less room than features, and longer to make
_KEEP_BYTES = 80e6  # features up to this size stay in memory between passes; larger are read again


class Corpus:
    """Features with their speakers and, for training, their transcripts.

    A pass is a module-level function `work(block, *arguments)`. Its arguments and result must be
    storable (see `io.modelfile`), and it may not depend on other blocks.
    """

    def __init__(self, feats: str, text: str | None = None, options: CorpusOptions | None = None) -> None:
        self.rspecifier, self.options = feats, options or CorpusOptions()
        self.front_end: FrontEnd | None = front_end_of(feats)
        self.table = RandomAccessTable(feats)
        transcripts = dict(read_tokens(text)) if text else {}
        self.dim, lengths = 0, {}
        for key, matrix in zip(self.table, self.table.many(self.table), strict=True):
            if text and not transcripts.get(key):
                log.warning("%s: skipped, as it has no transcript", key)
            elif has_usable_frames(key, matrix):
                if matrix.shape[1] != (self.dim or matrix.shape[1]):
                    raise InputError(f"{feats}: {key} does not have as many columns as the others")
                lengths[key], self.dim = matrix.shape
        if not lengths:
            raise InputError(
                f"{feats}: has no usable utterance" + (f" with a transcript in {text}" if text else "")
            )
        self.blocks = cut_blocks(lengths, read_utt2spk(self.options.utt2spk), transcripts)

    @property
    def frames(self) -> int:
        return sum(block.frames for block in self.blocks)

    @property
    def keys(self) -> list[str]:
        return [key for block in self.blocks for key in block.keys]

    @property
    def threads_a_block(self) -> int:
        """One speaker's few minutes are one block, which would leave all jobs but one idle."""
        return 1 if is_cluster(self.options.cmd) else max(1, self.options.nj // len(self.blocks))

    def sample(self, frames: int) -> "Corpus":
        """Evenly spaced blocks with about that many frames. They share their notes with this corpus."""
        count = min(len(self.blocks), max(1, round(len(self.blocks) * frames / self.frames)))
        part = copy.copy(self)
        part.blocks = [self.blocks[index * len(self.blocks) // count] for index in range(count)]
        return part

    def map(self, work: Callable[..., T], *arguments: Any) -> Iterator[T]:
        """The result of `work` on each block, in order."""
        if is_cluster(self.options.cmd):
            return run_as_jobs(self.rspecifier, self.blocks, self.options, work, arguments, summed=False)
        return self.map_here(self.blocks, work, *arguments)

    def map_here(self, blocks: Iterable[Block], work: Callable[..., T], *arguments: Any) -> Iterator[T]:
        """The same for some of the blocks, in this process's threads."""
        keeps_feats = 4 * self.frames * self.dim <= _KEEP_BYTES
        keeps_graphs = self.frames <= _KEEP_GRAPHS_FRAMES

        def run(block: Block) -> T:
            block.load(self.table)
            result = work(block, *arguments)
            if not keeps_feats:
                block.cache = replace(block.cache, feats=None, adapted=None) if keeps_graphs else Cache()
            return result

        return in_threads(run, blocks, self.options.nj)

    def sum(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """The sum of the statistics that `work` accumulates on each block."""
        if is_cluster(self.options.cmd):
            return add_up(
                run_as_jobs(self.rspecifier, self.blocks, self.options, work, arguments, summed=True)
            )
        return add_up(self.map(work, *arguments))

    def check_losses(self, lost: int, cause: str) -> None:
        check_losses(lost, len(self.keys), f"of {self.rspecifier} {cause}")


def in_threads(work: Callable[[Any], T], items: Iterable[Any], threads: int) -> Iterator[T]:
    """Like `map`, with few items in hand at once. BLAS and the numba loops run without the GIL."""
    if threads <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[T]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
