"""Word classes: P(w | h) = P(class of w | classes of h) P(w | its class)."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.text import read_lines, tokens
from phonemark.lm.estimate import estimate_ngram
from phonemark.lm.ngram import NgramModel
from phonemark.lm.options import NgramOptions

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
    sentences: Sequence[Sequence[str]],
    classes: dict[str, str],
    options: NgramOptions,
    vocabulary: Iterable[str] = (),
) -> NgramModel:
    """Estimate over classes, then write each n-gram out for all its words: any ARPA reader can use it."""
    symbol = {word: f"class {name}" for word, name in classes.items()}  # no word holds a space
    over_classes = estimate_ngram(
        ([symbol.get(word, word) for word in sentence] for sentence in sentences),
        options,
        (symbol.get(word, word) for word in (*vocabulary, *classes)),
    )
    counts = Counter(word for sentence in sentences for word in sentence)
    members: dict[str, list[str]] = {}
    for word, name in symbol.items():
        members.setdefault(name, []).append(word)
    totals = {name: sum(counts[word] + 1 for word in words) for name, words in members.items()}
    within = {word: math.log((counts[word] + 1) / totals[name]) for word, name in symbol.items()}

    choices = {ngram: [members.get(name, [name]) for name in ngram] for ngram in over_classes.log_probs}
    size = sum(math.prod(map(len, places)) for places in choices.values())
    if size > MAX_NGRAMS:
        raise InputError(f"the classes give {size} n-grams, over {MAX_NGRAMS}; lower --order or split them")
    model = NgramModel({}, {})
    for ngram, places in choices.items():
        for words in product(*places):
            model.log_probs[words] = over_classes.log_probs[ngram] + within.get(words[-1], 0.0)
            if ngram in over_classes.backoffs:
                model.backoffs[words] = over_classes.backoffs[ngram]
    return model
