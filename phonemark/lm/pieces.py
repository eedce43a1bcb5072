"""How pieces of words are written among whole words: un+ +believ+ +able (Smit, Virpioja and Kurimo 2017).

A piece has a mark on each side on which its word goes on. So every token says whether it starts or ends
a word, and its phones get the right contexts.
"""

from collections.abc import Iterable, Sequence

MARK = "+"


def marked(parts: Sequence[str]) -> list[str]:
    """The tokens of a word that is cut into these parts."""
    last = len(parts) - 1
    return [MARK * (place > 0) + part + MARK * (place < last) for place, part in enumerate(parts)]


def starts_word(token: str) -> bool:
    return not token.startswith(MARK)


def ends_word(token: str) -> bool:
    return not token.endswith(MARK)


def joined(tokens: Iterable[str]) -> list[str]:
    """The words that the tokens spell. One that is left unfinished stands as it is."""
    words: list[str] = []
    for token in tokens:
        if starts_word(token) or not words:
            words.append("")
        words[-1] += token.strip(MARK)
    return words


def is_piece(token: str) -> bool:
    return not (starts_word(token) and ends_word(token))


def are_among(tokens: Iterable[str]) -> bool:
    """Whether a vocabulary is one with pieces. Such a one has single letters inside words, like +a+."""
    return any(len(token) == 3 and token[0] == token[2] == MARK and token[1].isalpha() for token in tokens)
