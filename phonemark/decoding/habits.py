"""Counting in alignments which pronunciations are used, and where pauses fall."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from phonemark.errors import InputError
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.symbols import SILENCE_ID
from phonemark.lang.word_habits import WordHabits
from phonemark.search.alignment import ENDS_WORD, Alignment


def count_habits(
    habits: WordHabits, alignment: Alignment, transcript: Sequence[str], lexicon: Lexicon
) -> None:
    """Add one utterance. A written word that is read as several, such as a numeral, is not counted."""
    phones = alignment.phones.tolist()
    ends = np.flatnonzero(alignment.visits[alignment.phone_visits, ENDS_WORD]) + 1
    spans = [
        (start, end) for start, end in pairwise([0, *ends.tolist()]) if phones[start:end] != [SILENCE_ID]
    ]
    written = [word for word in lexicon.split(transcript) if lexicon.phone_names(word)[0]]
    if len(written) != len(spans):
        raise InputError(f"its transcript has {len(written)} words, but its alignment {len(spans)}")
    for word, (start, end) in zip(written, spans, strict=True):
        said = lexicon.said([word])
        if len(said) == 1 and lexicon.is_speech(word):
            pause_follows = end == len(phones) or phones[end] == SILENCE_ID
            habits.add(said[0], [lexicon.phones[phone] for phone in phones[start:end]], 1, pause_follows)
