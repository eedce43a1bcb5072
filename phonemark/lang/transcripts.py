"""Word transcripts as the phone strings that are scored."""

from collections.abc import Sequence

import kaldialign

from phonemark.lang.lexicon import Lexicon


def phone_transcript(words: Sequence[str], lexicon: Lexicon) -> list[str]:
    """Each word's first pronunciation, without silence."""
    return [phone for word in words for phone in lexicon.phone_names(word)[0]]


def closest_transcript(words: Sequence[str], lexicon: Lexicon, hypothesis: Sequence[str]) -> list[str]:
    """Each word in turn takes the pronunciation that leaves the fewest edits from `hypothesis`."""
    variants = [lexicon.phone_names(word) for word in words]
    done: list[str] = []
    for position, choices in enumerate(variants):
        best = choices[0]
        if len(choices) > 1:
            rest = [phone for later in variants[position + 1 :] for phone in later[0]]
            edits = [kaldialign.edit_distance(done + each + rest, hypothesis)["total"] for each in choices]
            best = choices[edits.index(min(edits))]
        done += best
    return done
