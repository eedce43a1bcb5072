"""Where a corpus's speakers are listed, and how its passes run."""

from dataclasses import dataclass

from phonemark.option import option


@dataclass(frozen=True)
class CorpusOptions:
    utt2spk: str = option("", "table of speakers; without it each utterance is one")
    nj: int = option(1, "jobs at once; results do not depend on it")
    cmd: str = option("", "a cluster's launcher; by default jobs are threads here")
    job_dir: str = option(".", "shared folder for a cluster's job files and logs")
