"""A trigram of the novels beside IRSTLM's: the same text, the same vocabulary, and one scorer.

Usage: python tests/benchmarks/language_models.py [NUMBER_OF_NOVELS]

It needs Debian's package irstlm, and novels/ and mini_librispeech/ under $PHONEMARK_CORPORA.
It fails if we take over 1.5 times IRSTLM's CPU time or over 2 GB, or if our perplexity is worse.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from timing import cost_of

from phonemark.lang.lm_text import clean_text
from phonemark.lang.transcripts import Transcriber
from phonemark.lm.arpa import read_arpa
from phonemark.lm.pruning import prune_model
from phonemark.lm.text import END, START, UNLISTED

PRUNED_NGRAMS = 1_000_000


def timed(name, work):
    started = time.process_time()
    result = work()
    print(f"{name}: {time.process_time() - started:.1f} CPU s", flush=True)
    return result


def write_texts(novels, work):
    """A sentence a line, with the marks that IRSTLM needs and without."""
    (work / "novels").mkdir()
    for novel in novels:
        (work / "novels" / novel.name).symlink_to(novel)
    text = timed("Cleaning the novels", lambda: clean_text(work / "novels", Transcriber(), {}))
    print(f"{len(text.tokens)} words, {len(text.vocabulary)} different ones")
    lines = [" ".join(sentence) for sentence in text]
    (work / "plain.txt").write_text("".join(f"{line}\n" for line in lines), "utf-8")
    (work / "marked.txt").write_text("".join(f"{START} {line} {END}\n" for line in lines), "utf-8")


def main():
    corpora = Path(os.environ.get("PHONEMARK_CORPORA", "")).resolve()
    novels = sorted(corpora.glob("novels/corpus/*.txt"))[: int(sys.argv[1]) if sys.argv[1:] else None]
    transcripts = sorted(corpora.glob("mini_librispeech/LibriSpeech/train-clean-5/*/*/*.trans.txt"))
    if not (novels and transcripts and shutil.which("irstlm")):
        raise SystemExit(__doc__)
    held_out = [line.lower().split()[1:] for path in transcripts for line in path.read_text().splitlines()]

    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        write_texts(novels, work)
        cost_of("est-ngram", f"--lm-text={novels[0]}", "warm.arpa", cwd=work)  # compiles the loops
        ours = cost_of("est-ngram", "--order=3", "--lm-text=plain.txt", "ours.arpa", cwd=work)
        # Its modified Kneser–Ney, with the n-grams seen once kept, as ours are.
        tlm = ["tlm", "-tr=marked.txt", "-n=3", "-lm=ikn", "-ps=no", "-o=theirs.arpa"]
        theirs = cost_of("irstlm", *tlm, cwd=work)
        our_model = timed("Reading our ARPA file", lambda: read_arpa(work / "ours.arpa"))
        their_model = read_arpa(work / "theirs.arpa")

    if different := set(our_model.words) ^ (set(their_model.words) - {UNLISTED}):
        raise SystemExit(f"the vocabularies differ in {len(different)} words: {sorted(different)[:10]}")
    perplexities = []
    for name, cost, model in ("est-ngram", ours, our_model), ("IRSTLM", theirs, their_model):
        perplexity = model.perplexity(held_out)
        perplexities.append(perplexity.value)
        print(
            f"{name}: {cost.cpu:.1f} CPU s, {cost.megabytes:.0f} MB, {model.num_ngrams} n-grams, {perplexity}"
        )
    print(f"Ratio of CPU times: {ours.cpu / theirs.cpu:.2f}")
    timed("Making its grammar", our_model.grammar)
    pruned = timed("Pruning it", lambda: prune_model(our_model, max_ngrams=PRUNED_NGRAMS))
    print(f"Pruned: {pruned.num_ngrams} n-grams, {pruned.perplexity(held_out)}")
    return ours.cpu > 1.5 * theirs.cpu or ours.megabytes > 2048 or perplexities[0] > perplexities[1]


if __name__ == "__main__":
    sys.exit(main())
