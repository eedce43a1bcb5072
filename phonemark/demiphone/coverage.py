"""How much of a text each unit set covers: Tables I, III and IV of Mariño et al. (1997)."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from phonemark.demiphone.counted import ANY, CountedUnits, Name, count_names, halves
from phonemark.demiphone.topology import STATES
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.search.model import Triphone, triphones_of

Table = list[list[str | int]]  # the first row is the header


def count_triphones(transcripts: Iterable[list[str]], lexicon: Lexicon) -> Counter[Triphone]:
    """From transcription alone: first pronunciations, and no pauses between words."""
    texts = [
        [lexicon.pronunciations(word)[0].phones for word in words]
        for words in map(lexicon.split, transcripts)
        if words
    ]
    spoken = [word for text in texts for word in text]
    if not spoken:
        return Counter()
    ends_word = np.concatenate([np.arange(len(word)) == len(word) - 1 for word in spoken])
    rows = triphones_of(np.concatenate(spoken), ends_word, np.array([sum(map(len, text)) for text in texts]))
    return Counter(map(Triphone._make, rows.tolist()))


def saturation_table(counts: Counter[Triphone], thresholds: list[int], across_words: bool) -> Table:
    """Table I: the triphones and demiphones seen at least N times, and their share of the material."""
    triphones = count_names(counts, across_words)
    demiphones: Counter[Name] = Counter()
    for name, count in triphones.items():
        demiphones.update(dict.fromkeys(halves(name), count))
    table: Table = [["N", "triphones", "triphone coverage %", "demiphones", "demiphone coverage %"]]
    for threshold in thresholds:
        table.append([threshold])
        for units in triphones, demiphones:
            table[-1] += _coverage(units, [name for name, count in units.items() if count >= threshold])
    return table


def composition_table(sets: list[CountedUnits]) -> Table:
    """Table III: what each set is made of, and its states, silence aside."""
    table: Table = [["set", "both contexts", "right context", "left context", "no context", "states"]]
    for units in sets:
        sides = Counter((left != ANY, right != ANY) for left, _, right in units.first_unit)
        context_free = (len(units.phones) - FIRST_SPOKEN_ID) * (1 if units.kind == "trl" else 2)
        dependent = [sides[True, True], sides[False, True], sides[True, False]]
        table.append([units.kind, *dependent, context_free, units.size - STATES * FIRST_SPOKEN_ID])
    return table


def generation_table(sets: list[CountedUnits], test: Counter[Triphone]) -> Table:
    """Table IV: the triphones of a test text that each set models with both their contexts."""
    table: Table = [["set", "test triphones", "with both contexts", "coverage %"]]
    for units in sets:
        names = count_names(test, units.across_words)
        covered = [name for name in names if units.contexts_kept(name) == name]
        table.append([units.kind, len(names), *_coverage(names, covered)])
    return table


def _coverage(counts: Counter[Name], names: list[Name]) -> list[str | int]:
    """How many `names` there are, and the percentage of all occurrences that they cover."""
    return [len(names), round(100 * sum(counts[name] for name in names) / max(counts.total(), 1))]
