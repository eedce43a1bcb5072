"""Finding written words among the words of a lexicon."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from phonemark.text.characters import search_key
from phonemark.text.languages import lower, standard_code, upper

_MOST_ATOMS = 30  # in one word


class Vocabulary:
    def __init__(self, words: Iterable[str] = (), language: str = "") -> None:
        self._words = dict.fromkeys(words)
        self._language = standard_code(language)

    def __contains__(self, word: str) -> bool:
        """Whether the word is listed in exactly this spelling."""
        return word in self._words

    def __len__(self) -> int:
        return len(self._words)

    def find(self, word: str) -> str | None:
        """The listed spelling: the word itself, else in small letters, else in any case and typography."""
        if word in self._words:
            return word
        if not self._words:
            return None
        small = lower(word, self._language)
        return small if small in self._words else self._by_key.get(search_key(word, self._language))

    def in_usual_case(self, word: str) -> str:
        """An unlisted word in small letters, or in capitals if the listed words are."""
        return upper(word, self._language) if self._in_capitals else lower(word, self._language)

    def cut(self, atoms: Sequence[str], shortest: int = 1) -> list[str]:
        """Join the atoms into the fewest listed words that leave the fewest atoms over.

        Atoms left over side by side make one unlisted word. `shortest` is a word's least number of atoms.
        """
        costs = [(0, 0)]  # for each prefix: atoms left over, words
        starts = [0]  # of that prefix's last piece
        for end in range(1, len(atoms) + 1):
            choices = [((costs[-1][0] + 1, costs[-1][1]), end - 1)]
            for start in range(max(end - _MOST_ATOMS, 0), end - shortest + 1):
                if self.find("".join(atoms[start:end])):
                    choices.append(((costs[start][0], costs[start][1] + 1), start))
            cost, start = min(choices, key=lambda choice: (choice[0], -choice[1]))  # long words come first
            costs.append(cost)
            starts.append(start)

        pieces: list[str] = []
        end = len(atoms)
        follows_unlisted = False
        while end:
            start = starts[end]
            piece = "".join(atoms[start:end])
            unlisted = costs[end][0] > costs[start][0]
            pieces.append(piece + pieces.pop() if unlisted and follows_unlisted else piece)
            follows_unlisted = unlisted
            end = start
        return pieces[::-1]

    @cached_property
    def longest_phrase(self) -> int:
        """The most words in one entry, such as 2 for "new york"."""
        return 1 + max((word.count(" ") for word in self._words), default=0)

    @cached_property
    def _in_capitals(self) -> bool:
        return sum(map(str.isupper, self._words)) > 0.8 * len(self._words)

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {search_key(word, self._language): word for word in reversed(self._words)}
