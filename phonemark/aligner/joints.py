"""What speakers put between the words of running speech, and no lexicon lists.

A *gap* is a brief silence before a consonant, as in "wash water". A *catch* is the glottal stop or creak that
may start a word's first vowel. A *fade* is the breath and echo into which a voiced sound dies away before a
pause. While boundaries are refined, a joint is the first segment of the phone or pause after it.
"""

from dataclasses import replace

import numpy as np

from phonemark.aligner.units import PhoneParts
from phonemark.lang.symbols import SILENCE_ID
from phonemark.search.phone_graph import NO_WORD
from phonemark.search.segmentation import Segmentation


def with_joints(parts: PhoneParts, cut: Segmentation) -> Segmentation:
    """The same with a joint of no length wherever one may come and there is none."""
    families = np.array([parts.sounds[phone].family for phone in cut.phones])
    is_closed = np.array([parts.sounds[phone].is_closed for phone in cut.phones])
    firsts = cut.phone_starts[:-1]
    starts_word = (cut.words != NO_WORD) & (cut.words != np.roll(cut.words, 1))
    is_pause = cut.phones == SILENCE_ID
    joints = np.zeros(len(cut.phones), np.int64)  # before each phone
    joints[starts_word & ~is_closed & ~is_pause & ~np.roll(is_pause, 1)] = parts.gap  # a closure hides one
    joints[starts_word & (families == "vowel")] = parts.catch
    if cut.words.max() > 0:  # a word that is said alone is held to its end
        joints[is_pause & np.roll((families == "vowel") | (families == "sonorant"), 1)] = parts.fade
    places = np.flatnonzero((joints > 0) & (cut.units[firsts] < parts.gap))
    at = firsts[places]
    return replace(
        cut,
        units=np.insert(cut.units, at, joints[places]),
        edges=np.insert(cut.edges, at, cut.edges[at]),
        places=np.insert(cut.places, at, places),
    )


def joints_as_pauses(parts: PhoneParts, cut: Segmentation) -> Segmentation:
    """A gap belongs to neither word, and nor does a catch between two vowels. Other catches stay."""
    joints = np.flatnonzero((cut.units == parts.gap) | (cut.units == parts.catch))
    after_vowel = [parts.sounds[phone].family == "vowel" for phone in cut.phones[cut.places[joints] - 1]]
    pauses = joints[(cut.units[joints] == parts.gap) | np.array(after_vowel, bool)]
    return replace(
        cut,
        places=cut.places + np.searchsorted(pauses, np.arange(len(cut.units))),
        phones=np.insert(cut.phones, cut.places[pauses], SILENCE_ID),
        words=np.insert(cut.words, cut.places[pauses], NO_WORD),
    )
