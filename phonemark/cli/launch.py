"""The calling form and the logs that the job launchers share with Kaldi's run.pl."""

import os
import re
import shlex
import sys
from typing import NamedTuple, NoReturn

_OPERATORS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>>", "2>&1", "1>&2", ">&2", "(", ")"}
_ENDED = re.compile(r"# Ended \(code (\d+)\)")
# Options of sbatch and qsub that take no value, or only one that fits a pattern. Others take the next word.
_SWITCHES = """--contiguous --hold --ignore-pbs --no-requeue --overcommit --oversubscribe --parsable
    --quiet --reboot --requeue --spread-job --test-only --use-min-nodes --verbose --wait
    -H -k -O -Q -s -V -W"""
_OPTIONAL_VALUES = {
    "--exclusive": "user|mcs|topo",
    "--get-user-env": "[0-9]+[SL]?",
    "--nice": "-?[0-9]+",
    "--no-kill": "off",
    "--propagate": "[A-Z,]+",
}


class Launch(NamedTuple):
    """[options] [JOB=1:n] log command…"""

    options: dict[str, str]  # by flag; a switch has the value ""
    variable: str
    jobs: range
    log: str
    words: list[str]

    @classmethod
    def parse(cls, words: list[str], usage: str | None) -> "Launch":
        options = {}
        variable = ""
        jobs = range(1, 2)
        if words[:1] in (["--help"], ["-h"]):
            print(usage)
            sys.exit(0)
        while words:
            word, *rest = words
            if span := re.fullmatch(r"([A-Za-z_]\w*)=(\d+)(?::(\d+))?", word):
                variable = span[1]
                jobs = range(int(span[2]), int(span[3] or span[2]) + 1)
            elif word.startswith("--") and "=" in word:
                flag, _, value = word.partition("=")
                options[flag] = value
            elif word.startswith("-") and rest:
                options[word] = rest.pop(0) if _takes(word, rest[0]) else ""
            else:
                break
            words = rest
        if len(words) < 2:
            fail("needs a log file and a command; see --help")
        if not jobs or jobs[0] < 1:
            fail(f"{variable}={jobs.start}:{jobs.stop - 1} is not a range that starts at 1 or above")
        launch = cls(options, variable, jobs, words[0], words[1:])
        if len(jobs) > 1 and launch.log_of(1) == launch.log:
            fail(f"the log's name must hold {variable}, or the jobs would share it")
        return launch

    def log_of(self, job: int) -> str:
        return self._numbered(self.log, job)

    def script(self, job: int) -> str:
        """Bash that runs one job and prints its log. Only the shell's operators are left unquoted."""
        words = [
            word if word in _OPERATORS else shlex.quote(self._numbered(word, job)) for word in self.words
        ]
        threads = self.options.get("--num-threads", "1")
        return "\n".join(
            [
                f"echo {shlex.quote('# ' + ' '.join(words))}",
                'echo "# Started at $(date)"; echo "#"; SECONDS=0; set -o pipefail',
                f"( {' '.join(words)} )",
                "code=$?",
                f'echo "# Accounting: time=$SECONDS threads="{shlex.quote(threads)}',
                'echo "# Ended (code $code) at $(date), elapsed time $SECONDS seconds"',
                "exit $code",
            ]
        )

    def has_ended(self, job: int) -> bool:
        """Whether the job's log is whole, be the end good or bad."""
        return _ENDED.match(self._lines(job)[-1]) is not None

    def succeeded(self, job: int) -> bool:
        ended = _ENDED.match(self._lines(job)[-1])
        return ended is not None and ended[1] == "0"

    def finish(self, failed: list[int]) -> None:
        """Exit 1 if any job failed, showing why the first one did."""
        if failed:
            said = [line for line in self._lines(failed[0]) if line and not line.startswith("#")]
            start = next((index for index, line in enumerate(said) if line.startswith("ERROR")), -1)
            print(*said[start:], sep="\n", file=sys.stderr)
            fail(f"{len(failed)} / {len(self.jobs)} failed, log is in {self.log_of(failed[0])}")

    def _numbered(self, text: str, job: int) -> str:
        """Only a whole word is replaced, so a folder named JOBS keeps its name."""
        return re.sub(rf"(?<![^\W_]){self.variable}(?![^\W_])", str(job), text) if self.variable else text

    def _lines(self, job: int) -> list[str]:
        if not os.path.isfile(self.log_of(job)):
            return [""]
        with open(self.log_of(job), encoding="utf-8", errors="replace") as stream:
            return stream.read().splitlines() or [""]


def _takes(flag: str, next_word: str) -> bool:
    if flag in _OPTIONAL_VALUES:
        return re.fullmatch(_OPTIONAL_VALUES[flag], next_word) is not None
    return flag not in _SWITCHES.split()


def fail(message: str) -> NoReturn:
    sys.exit(f"{os.path.basename(sys.argv[0])}: {message}")
