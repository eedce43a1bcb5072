"""Which of a lexicon's words a language model should know though its text lacks them."""

from collections.abc import Collection

from phonemark.lang.house_style import HouseStyle
from phonemark.lang.transcripts import Transcriber


def listed_words(transcriber: Transcriber, training: Collection[str], dev: Collection[str]) -> list[str]:
    """Those that a test's new words can be expected among, given the words of the two texts.

    A lexicon that was spelled, guessed or written for these very transcripts has the development set's words
    and not the test's. A model that knew them would make development speech look easy, and weights would be
    chosen as if no word were ever new. Such a lexicon has few words that neither text has.
    """
    assert transcriber.lexicon
    guessed = set(transcriber.hypothesis(transcriber.lexicon.guessed))
    style = HouseStyle.of(training)
    listed = [
        word for word in transcriber.vocabulary() if word not in guessed and style.parts(word) == [word]
    ]
    only_in_dev = {word for word in listed if word in dev and word not in training}
    in_neither = sum(word not in dev and word not in training for word in listed)
    return listed if in_neither > len(only_in_dev) else [word for word in listed if word not in only_in_dev]
