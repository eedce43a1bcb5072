"""Word classes: P(w | h) = P(class of w | classes of h) P(w | its class)."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.io.text import read_lines, tokens
from phonemark.lm.estimate import estimate_ngram
from phonemark.lm.ngram import NgramModel, NgramTable
from phonemark.lm.options import NgramOptions
from phonemark.lm.text import Sentences, TokenText
from phonemark.lm.trie import words_of

MAX_NGRAMS = 5_000_000


def read_classes(path: str | Path) -> dict[str, str]:
    """Each word's class, from lines of "class word word ...". A class may take several lines."""
    classes: dict[str, str] = {}
    for number, line in read_lines(path):
        name, *words = tokens(line)
        if not words:
            raise InputError(f"{path}:{number}: expected 'CLASS word word ...'")
        for word in words:
            if classes.setdefault(word, name) != name:
                raise InputError(f"{path}:{number}: '{word}' is in {classes[word]} too; keep it in one class")
    return classes


def estimate_class_ngram(
    sentences: Sentences,
    classes: dict[str, str],
    options: NgramOptions,
    vocabulary: Iterable[str] = (),
) -> NgramModel:
    """Estimate over classes, then write each n-gram out for all its words: any ARPA reader can use it."""
    text = TokenText.of(sentences)
    symbol = {word: f"class {name}" for word, name in classes.items()}  # no word holds a space
    over_classes = estimate_ngram(
        text.replaced(lambda word: [symbol.get(word, word)]),
        options,
        (symbol.get(word, word) for word in (*vocabulary, *classes)),
    )
    members: dict[str, list[str]] = {}
    for word, name in symbol.items():
        members.setdefault(name, []).append(word)
    groups = [members.get(name, [name]) for name in over_classes.symbols]
    words = [word for group in groups for word in group]
    sizes = np.array([len(group) for group in groups])

    counts = text.counts()
    weights = np.array([counts.get(word, 0) + 1 for word in words])
    totals = np.add.reduceat(weights, np.cumsum(sizes) - sizes)
    within = np.log(weights / np.repeat(totals, sizes))

    tables = [
        NgramTable(
            words_of(over_classes.levels, n, np.arange(len(over_classes.levels[n]))),
            over_classes.log_probs[n],
            over_classes.backoffs[n],
        )
        for n in range(1, over_classes.order + 1)
    ]
    size = sum(sizes[table.words].prod(axis=1, dtype=float).sum() for table in tables)
    if size > MAX_NGRAMS:
        raise InputError(
            f"the classes give {size:.0f} n-grams, over {MAX_NGRAMS}; lower --order or split them"
        )
    return NgramModel.from_tables(words, [_for_members(table, sizes, within) for table in tables])


def _for_members(table: NgramTable, sizes: Ints, within: Floats) -> NgramTable:
    """A row for every choice of members. Words are numbered class by class; `within` is log P(w | class)."""
    first_member = np.cumsum(sizes) - sizes
    words = table.words
    rows = np.arange(len(words))
    for place in range(words.shape[1]):
        choices = sizes[words[:, place]]
        member = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        rows = np.repeat(rows, choices)
        words = np.repeat(words, choices, axis=0)
        words[:, place] = first_member[words[:, place]] + member
    return NgramTable(words, table.log_prob[rows] + within[words[:, -1]], table.backoff[rows])
