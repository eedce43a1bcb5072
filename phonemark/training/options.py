"""Where a corpus's speakers are listed, and how its passes run."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class CorpusOptions:
    utt2spk: str = field(default="", metadata={"help": "table of speakers; without it each utterance is one"})
    nj: int = field(default=1, metadata={"help": "jobs at once; results do not depend on it"})
    cmd: str = field(default="", metadata={"help": "a cluster's launcher; by default jobs are threads here"})
    job_dir: str = field(default=".", metadata={"help": "shared folder for a cluster's job files and logs"})
