#!/usr/bin/env python3
"""Write TIMIT, or its free sample of 160 sentences, as two data dirs: one of words and one of phones.

Also writes lexicon.txt, the references, and halves, which names each utterance's half: the speakers of the
dialect regions 1, 3, 5 and 7 are for development, and the rest are held out. The references are words.ctm,
phones.ctm, and dictionary_phones.ctm, which has the phones in the dictionary's terms.

TIMIT is by Garofolo, Lamel, Fisher, Fiscus, Pallett, Dahlgren and Zue (1993), and is sold by the Linguistic
Data Consortium as LDC93S1. The sample is CC BY-NC-SA, and comes with NLTK.

Example:
  local/prepare_timit.py --corpus=/data/TIMIT data/local
"""

import re
from pathlib import Path

from get_corpus import AUDIO_SUFFIXES, Utterance, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.ctm import Interval, write_ctm
from phonemark.io.keyed import write_keyed
from phonemark.io.text import read_lines

URL = "https://github.com/nltk/nltk/archive/da0fd8f4.tar.gz"
RATE = 16000  # the labels count samples
DEVELOPMENT = "dr1", "dr3", "dr5", "dr7"
PAUSES = "h#", "pau"
RELEASES = {"bcl": ["b"], "dcl": ["d", "jh"], "gcl": ["g"], "pcl": ["p"], "tcl": ["t", "ch"], "kcl": ["k"]}
ALLOPHONES = {"ax-h": "ax", "hv": "hh", "nx": "n", "ux": "uw"}


def fetch(directory: Path) -> None:
    download(
        URL, directory, "an old copy of NLTK; only the sample is kept", lambda name: "timit" in name.parts
    )


def read_labels(path: Path) -> list[Interval]:
    intervals = []
    for number, line in read_lines(path):
        if not (fields := re.fullmatch(r"(\d+)\s+(\d+)\s+(\S+)", line.strip())):
            raise InputError(
                f"{path}:{number}: expected 'first-sample last-sample label', found '{line[:80]}'"
            )
        intervals.append(Interval(int(fields[1]) / RATE, int(fields[2]) / RATE, fields[3]))
    return intervals


def in_dictionary_terms(phones: list[Interval]) -> list[Interval]:
    """The dictionary has no closures, glottal stops or epenthetic silences, and fewer allophones.

    A closure joins its release, or else stands for the stop. The other two join the phone after them.
    """
    joined: list[Interval] = []
    previous = ""
    for phone in phones:
        label = (
            RELEASES[phone.label][0] if phone.label in RELEASES else ALLOPHONES.get(phone.label, phone.label)
        )
        continues = previous in ("q", "epi") or phone.label in RELEASES.get(previous, [])
        start = joined.pop().start if continues and joined[-1].end == phone.start else phone.start
        joined.append(Interval(start, phone.end, label))
        previous = phone.label
    return [phone for phone in joined if phone.label not in ("q", "epi")]


def dictionary_lines(corpus: Path, files: dict[Path, Path]) -> list[str]:
    """The corpus's lexicon.txt if it has one; else its dictionary, without stress and parts of speech."""
    if (corpus / "lexicon.txt").is_file():
        return [line for _, line in read_lines(corpus / "lexicon.txt")]
    dictionary = next((path for name, path in files.items() if name.name == "timitdic.txt"), None)
    if dictionary is None:
        raise InputError(f"{corpus}: holds no timitdic.txt; --corpus needs TIMIT's top folder")
    entries = (re.match(r"([^;\s~]+?)\.?(?:~\S+)?\s+/(.+)/", line) for _, line in read_lines(dictionary))
    return [f"{entry[1]} {re.sub('[12]', '', entry[2])}" for entry in entries if entry]


tool = Tool(__doc__)
tool.option("--corpus", "", "Where TIMIT is; else $PHONEMARK_CORPORA/timit_sample; else that is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "timit_sample", fetch)
    out = Path(args.out_dir)
    # Copies of TIMIT name their files in either case.
    files = {Path(str(path.relative_to(corpus)).lower()): path for path in sorted(corpus.rglob("[!.]*"))}
    references: dict[str, dict[str, list[Interval]]] = {"words": {}, "phones": {}}
    utterances: dict[str, list[Utterance]] = {"words": [], "phones": []}
    halves = {}
    for name, path in files.items():
        if not (place := re.search(r"(dr\d)[-/](\w+)/(\w+)\.phn$", path.as_posix().lower())):
            continue
        region, speaker, sentence = place.groups()
        key = f"{speaker}-{sentence}"
        audio = next((files[each] for each in map(name.with_suffix, AUDIO_SUFFIXES) if each in files), None)
        if audio is None or name.with_suffix(".wrd") not in files:
            raise InputError(f"{path}: has no recording or no .wrd file beside it; get the corpus again")
        references["words"][key] = read_labels(files[name.with_suffix(".wrd")])
        references["phones"][key] = [phone for phone in read_labels(path) if phone.label not in PAUSES]
        for tier, reference in references.items():
            utterances[tier].append(Utterance(key, speaker, audio, [each.label for each in reference[key]]))
        halves[key] = "development" if region in DEVELOPMENT else "held-out"

    for tier, reference in references.items():
        write_utterances(out / tier, utterances[tier])
        write_ctm(out / f"{tier}.ctm", reference)
    folded = {key: in_dictionary_terms(phones) for key, phones in references["phones"].items()}
    write_ctm(out / "dictionary_phones.ctm", folded)
    write_keyed(out / "halves", halves)
    with atomic_write(out / "lexicon.txt") as stream:
        stream.writelines(f"{line}\n" for line in dictionary_lines(corpus, files))
