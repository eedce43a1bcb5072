"""Bringing slow speakers up to the usual pace, before mixtures learn from them.

Much of a small corpus may be a few people reading slowly. States and deltas that learned from them then
miss the phones of everyone else. Speakers' transforms cannot mend that, as they leave time alone.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.training.alignments import alignments_of
from phonemark.training.blocks import Block
from phonemark.training.corpus import Corpus

log = logging.getLogger(__name__)
_LEAST_PHONES = 100  # that show a speaker's pace
_LEAST_SPEED, _MOST_SPEED = 1.15, 1.5


def speeds_to_usual_pace(blocks: Sequence[Block]) -> dict[str, float]:
    """For each slow speaker, the geometric mean of their phones' lengths over that of the median speaker."""
    lengths: dict[str, list[int]] = defaultdict(list)
    for block in blocks:
        for speaker, alignment in zip(block.speakers, alignments_of(block), strict=True):
            if alignment:
                lengths[speaker] += np.diff(alignment.boundaries)[
                    alignment.phones >= FIRST_SPOKEN_ID
                ].tolist()
    means = {speaker: np.log(own).mean() for speaker, own in lengths.items() if len(own) >= _LEAST_PHONES}
    usual = np.median(list(means.values()) or [0.0])
    speeds = {speaker: float(np.exp(mean - usual)) for speaker, mean in means.items()}
    return {speaker: min(speed, _MOST_SPEED) for speaker, speed in speeds.items() if speed >= _LEAST_SPEED}


def hurry_slow_speakers(corpus: Corpus) -> bool:
    """Whether there were any, by the corpus's alignments. It must then be aligned again."""
    front_end = corpus.front_end
    if front_end is None or front_end.stack_frames > 1:  # the deltas could not be made anew
        return False
    if speeds := speeds_to_usual_pace(corpus.blocks):
        log.info("%d slow speakers are brought to the usual pace", len(speeds))
        corpus.blocks = [block.hurried(speeds, front_end) for block in corpus.blocks]
    return bool(speeds)
