"""The runs behind the README's figures. A new figure needs a line in RUNS, and its name in the README."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from timing import cost_of

from phonemark.evaluate.score import read_summary
from phonemark.io.sheets import read_sheet

ROOT = Path(__file__).resolve().parents[2]
Reader = Callable[[Path], float]  # from a work dir to a figure


class Run(NamedTuple):
    recipe: str  # a run.sh and its options
    read: Reader
    tolerance: float  # in points; another processor's BLAS rounds differently, and so trains other models
    then: str = ""  # a further command, in the work dir

    def execute(self, work: Path, jobs: int) -> float:
        """The CPU seconds that it takes, from the audio on."""
        script, *options = shlex.split(self.recipe)
        seconds = cost_of(ROOT / script, *options, "--nj", jobs, "--work", work).cpu
        return seconds + (cost_of(*shlex.split(self.then), cwd=work).cpu if self.then else 0)


def error(decoding: str) -> Reader:
    """The word or phone error, in percent, of a folder under exp/."""
    return lambda work: read_summary(work / "exp" / decoding / "scoring").counts.rate


def character_error(decoding: str) -> Reader:
    return lambda work: read_summary(work / "exp" / decoding / "scoring").characters.rate


def correct(decoding: str) -> Reader:
    return lambda work: 100 - error(decoding)(work)


def within_20_ms(table: str) -> Reader:
    """The share of the boundaries, in percent, from a table under exp/."""

    def read(work: Path) -> float:
        header, (everything, *_) = read_sheet(work / "exp" / table)
        (figure,) = (cell for heading, cell in zip(header, everything, strict=True) if "20 ms" in heading)
        return float(figure)

    return read


AN4_PHONES = "egs/an4/run.sh --task phones"
DIGITS = "egs/fsdd/run.sh --systems plsl"
RUNS = {
    "mini-librispeech": Run("egs/mini_librispeech/run.sh --systems sat", error("sat/decode_test_words"), 0.5),
    "mini-librispeech-tdnn": Run(
        "egs/mini_librispeech/run.sh --systems tdnn", error("tdnn/decode_test_words"), 0.5
    ),
    "mini-librispeech-tdnn-sat": Run("egs/mini_librispeech/run.sh", error("tdnn_sat/decode_test_words"), 0.5),
    "quechua": Run("egs/quechua/run.sh --systems sat", character_error("sat/decode_test_words"), 1.0),
    "quechua-tdnn": Run("egs/quechua/run.sh --systems tdnn", character_error("tdnn/decode_test_words"), 1.0),
    "quechua-tdnn-sat": Run("egs/quechua/run.sh", character_error("tdnn_sat/decode_test_words"), 1.0),
    "an4-sat": Run("egs/an4/run.sh --systems sat", error("sat/decode_test_words"), 0.8),
    "an4-net": Run("egs/an4/run.sh --systems net", error("net/decode_test_words"), 0.8),
    "an4-phones-sat": Run(f"{AN4_PHONES} --systems sat", error("sat/decode_test_phones_bigram"), 1.0),
    "an4-phones-net": Run(f"{AN4_PHONES} --systems net", error("net/decode_test_phones_bigram"), 0.8),
    "voxangeles": Run("egs/voxangeles/run.sh", within_20_ms("aligner/tables/boundaries_train.tsv"), 0.5),
    "timit-words": Run(
        "egs/timit/run.sh --stop-stage 2", within_20_ms("aligner/tables/boundaries_words.tsv"), 0.5
    ),
    "timit-phones": Run("egs/timit/run.sh", within_20_ms("aligner_phones/tables/boundaries_phones.tsv"), 0.5),
    "digits": Run(f"{DIGITS} --stop-stage 2", correct("plsl/decode_test_words"), 0.5),
    "digits-unadapted": Run(
        f"{DIGITS} --stop-stage 1",
        correct("plsl/decode_test_words_unadapted"),
        0.5,
        then="local/fsdd_unadapted.sh exp/plsl/decode_test_words_unadapted",
    ),
    "prompts": Run("egs/prompts/run.sh", error("best/decode_test_phones"), 1.3),
}
