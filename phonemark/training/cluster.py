"""A pass as the jobs of a cluster: each gets a file with its blocks, and answers with a file."""

import importlib
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phonemark.errors import InputError
from phonemark.io.modelfile import load_model, save_model, stored
from phonemark.io.tables import RandomAccessTable
from phonemark.training.blocks import Block
from phonemark.training.notes import Cache
from phonemark.training.options import CorpusOptions
from phonemark.training.statistics import add_up

_LOCAL_LAUNCHERS = ("run.py", "run.pl")


@stored("job")
@dataclass
class Job:
    work: str  # module:function
    arguments: list[Any]
    feats: str
    blocks: list[Block]
    summed: bool


def is_cluster(cmd: str) -> bool:
    return bool(cmd.strip()) and Path(shlex.split(cmd)[0]).name not in _LOCAL_LAUNCHERS


def run_as_jobs(
    feats: str,
    blocks: list[Block],
    options: CorpusOptions,
    work: Callable[..., Any],
    arguments: tuple[Any, ...],
    summed: bool,
) -> Iterator[Any]:
    """The results for each block, or if `summed` for each job. The blocks' notes are brought back."""
    if not feats.startswith("scp"):
        raise InputError(f"{feats}: the jobs of a cluster read features through an scp file")
    count = min(options.nj, len(blocks))
    shares = [blocks[job * len(blocks) // count : (job + 1) * len(blocks) // count] for job in range(count)]
    Path(options.job_dir).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".jobs", dir=options.job_dir) as name:
        folder, work_name = Path(name), f"{work.__module__}:{work.__name__}"
        for number, share in enumerate(shares, 1):
            save_model(folder / f"in.{number}", Job(work_name, list(arguments), feats, share, summed))
        log_name = str(Path(options.job_dir) / f"{work.__name__}.JOB.log")
        job = ["run-pass", str(folder / "in.JOB"), str(folder / "out.JOB")]
        if subprocess.run(
            [*shlex.split(options.cmd), f"JOB=1:{count}", log_name, *job], check=False
        ).returncode:
            raise InputError(f"{log_name}: a job failed; its log says why")
        for number, share in enumerate(shares, 1):
            answer = load_model(folder / f"out.{number}", dict)
            for block, notes in zip(share, answer["notes"], strict=True):
                block.notes = notes
            yield from answer["results"]


def run_job(job: Job) -> dict[str, Any]:
    """What one job does. It holds one block's features at a time."""
    module, _, function = job.work.partition(":")
    work = (
        getattr(importlib.import_module(module), function, None) if module.startswith("phonemark.") else None
    )
    if work is None or work.__module__ != module or next(iter(work.__annotations__), None) != "block":
        raise InputError(f"'{job.work}' is not one of phonemark's passes")
    table = RandomAccessTable(job.feats)

    def run(block: Block) -> Any:
        block.load(table)
        result = work(block, *job.arguments)
        block.cache = Cache()
        return result

    results = [add_up(map(run, job.blocks))] if job.summed else list(map(run, job.blocks))
    return {"results": results, "notes": [block.notes for block in job.blocks]}
