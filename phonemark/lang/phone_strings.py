"""The phone strings that a transcript stands for when its words have several pronunciations."""

from collections.abc import Iterator, Sequence
from itertools import product

from phonemark.lang.lexicon import Lexicon
from phonemark.lang.transcripts import phone_transcript


def phone_strings(words: Sequence[str], lexicon: Lexicon, pronunciation: str) -> list[list[str]]:
    """One string of each word's "first" or "shortest" pronunciation, or for "all" `covering_transcripts`."""
    if pronunciation == "all":
        return list(covering_transcripts(words, lexicon))
    if pronunciation == "shortest":
        return [[phone for word in lexicon.split(words) for phone in min(lexicon.phone_names(word), key=len)]]
    return [phone_transcript(words, lexicon)]


def covering_transcripts(words: Sequence[str], lexicon: Lexicon) -> Iterator[list[str]]:
    """A few phone strings that hold every pair of neighbouring phones that the words can be said with.

    A pair spans two words at most. So the words at even places all take their i-th pronunciation,
    and those at odd places their j-th, for every i and j. The first string is `phone_transcript`.
    """
    variants = [choices for word in lexicon.split(words) if any(choices := lexicon.phone_names(word))]
    most_even = max(map(len, variants[0::2]), default=1)
    most_odd = max(map(len, variants[1::2]), default=1)
    for ranks in product(range(most_even), range(most_odd)):
        chosen = (choices[ranks[place % 2] % len(choices)] for place, choices in enumerate(variants))
        yield [phone for pronunciation in chosen for phone in pronunciation]
