"""A vocabulary's pieces without their marks, and lattices in which a space is a label of its own.

The pieces k+, +k+ and +k are one letter. If they stay apart, they split its votes, and a missing space costs
two errors.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lattice.risk import TimedWords
from phonemark.lm import pieces

SPACE = 0


@dataclass
class Spelling:
    """The arrays have an entry for each token, and a last one that PAUSE finds as an index."""

    parts: list[str]  # the tokens without their marks, each once, after SPACE
    part: Ints
    starts_word: Array
    is_by_letters: bool  # whether there are pieces, and each is one letter

    @classmethod
    def of(cls, tokens: Sequence[str], has_pieces: bool) -> "Spelling":
        bare = [token.strip(pieces.MARK) if has_pieces else token for token in tokens]
        numbers = {part: number for number, part in enumerate(dict.fromkeys([" ", *bare]))}
        return cls(
            list(numbers),
            np.array([*(numbers[part] for part in bare), PAUSE], np.int32),
            np.array([*(not has_pieces or pieces.starts_word(token) for token in tokens), False]),
            has_pieces and all(_letters_in(token) <= 1 for token in tokens if pieces.is_piece(token)),
        )

    def spelled(self, lattice: Lattice, scores: Floats) -> Lattice:
        """The same paths in `parts`, with a space of no length before each word. `acoustic` has the scores.

        Node n becomes 2n, and the words that start there start at 2n + 1, after the space.
        """
        starts_word = self.starts_word[lattice.word]
        spaces = np.unique(lattice.source[starts_word])
        doubled = Lattice(
            np.repeat(lattice.frames, 2),
            np.column_stack([lattice.final, np.full(len(lattice.final), -np.inf)]).ravel(),
            np.append(2 * lattice.source + starts_word, 2 * spaces),
            np.append(2 * lattice.target, 2 * spaces + 1),
            np.append(self.part[lattice.word], np.full(len(spaces), SPACE, np.int32)),
            np.append(scores, np.zeros(len(spaces))),
            np.zeros(len(scores) + len(spaces)),
        )
        nodes = np.union1d(2 * np.arange(len(lattice.frames)), 2 * spaces + 1)
        return doubled.keeping(nodes, doubled.acoustic > -np.inf)

    def as_pieces(self, chosen: TimedWords) -> tuple[list[str], TimedWords]:
        """The parts between the spaces, marked where a word goes on. A space passes its doubt to both."""
        is_space = chosen.word == SPACE
        of_spaces = np.pad(np.where(is_space, chosen.posterior, 1.0), 1, constant_values=1.0)
        posterior = np.min([chosen.posterior, of_spaces[:-2], of_spaces[2:]], axis=0)
        rows = np.flatnonzero(~is_space)
        goes_on = (rows > 0) & ~is_space[rows - 1]
        tokens = [
            pieces.MARK * mark + self.parts[part]
            for mark, part in zip(goes_on.tolist(), chosen.word[rows].tolist(), strict=True)
        ]
        return tokens, chosen._replace(posterior=posterior).at(rows)


def _letters_in(token: str) -> int:
    """Accents and apostrophes do not count."""
    return sum(character.isalpha() and unicodedata.category(character) != "Lm" for character in token)
