"""The one way from a written line to words."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import regex

from phonemark.io.modelfile import stored
from phonemark.text import languages, numerals
from phonemark.text.characters import APOSTROPHES, MODIFIER_APOSTROPHES, SIGN, UNSPACED, WORD, plain
from phonemark.text.notes import OPENINGS, is_note, note_pattern
from phonemark.text.usage import letter_marks
from phonemark.text.vocabulary import Vocabulary

Reading = tuple[str, ...]  # the words of one way to say something

_NOTHING_LISTED = Vocabulary()
_MAY_HOLD_NOTE = regex.compile(f"[{regex.escape(OPENINGS)}]|!(?i:sil)")
_SPACED_NUMBER = regex.compile(r"(?<![\w.,])[1-9]\d{0,2}(?: \d{3})+(?!\d)")
_LARGE_PRICE = regex.compile(r"\p{Sc}\d[\d.,]* (?:m|b|tr)illion\b")  # whose unit is said last
# A dash, an ellipsis or a comma parts words as a space does. A hyphen does not.
_AFTER_BREAK = regex.compile(
    rf"(?<=[{WORD}][^{WORD}]{{0,3}}(?:[—―…;!?，。、！？；\u200b]|--|\.\.\.|(?<!\d)[,–]))"
    rf"(?=[\p{{Pi}}\p{{Ps}}¿¡]*[{WORD}])"
)
_UNSPACED_LETTER = rf"(?=\p{{L}})[{UNSPACED}]"
_HAS_UNSPACED = regex.compile(_UNSPACED_LETTER)
# A letter with its marks. Thai and Lao write some vowels first, and small kana belong to the one before.
_CLUSTER = rf"[เ-ไເ-ໄ]?(?={_UNSPACED_LETTER})\X[ะาະາゃゅょぁぃぅぇぉャュョァィゥェォー]*"
_ATOM = regex.compile(rf"{_CLUSTER}|(?:(?!{_UNSPACED_LETTER})[{WORD}]|(?<=[a-z\d])[.,:'’-](?=[a-z\d]))+|.")
_SIMPLE_WORD = regex.compile(r"""["'“‘_]*([A-Za-z]+(?:'s)?)["'”’_.,;:!?-]*""")
_UNCLOSED = regex.compile(r"[(\[]\p{L}+$")
_INNER_BRACKETS = regex.compile(r"[()\[\]]")
_CLITIC_SIGN = regex.compile(r"(?<=\p{L})=(?=\p{L})")  # as linguists write it
_OPENS = regex.compile(r"[\p{Ps}\p{Pi}¿¡]+")
_MOST_KEPT = 2  # marks at either end that may belong to a listed word, as in 'em and U.S.
_LONGEST_NUMERAL = 100  # characters


@stored("normalizer")
@dataclass(frozen=True)
class Normalizer:
    language: str = ""  # decides case, and how numerals are read
    letters: str = ""  # the punctuation and digits that the corpus uses as letters
    unspaced: str = "lexicon"  # what cuts scripts without spaces: "lexicon", "letters" or "none"
    round_notes: bool = True  # whether a few words in round brackets are a note

    def __post_init__(self) -> None:
        object.__setattr__(self, "language", languages.standard_code(self.language))

    @classmethod
    def of(cls, counts: Mapping[str, int], language: str = "") -> "Normalizer":
        """For the corpus that has these tokens, each so many times."""
        return cls(language, letter_marks(counts, languages.standard_code(language)))

    def lower(self, text: str) -> str:
        return languages.lower(text, self.language)

    def strip(self, token: str) -> str:
        """Without the punctuation at its ends. A note keeps its brackets, and a number its minus."""
        note = self._note.search(token) if _MAY_HOLD_NOTE.search(token) else None
        if note and not self._core.search(token[: note.start()] + token[note.end() :]):
            return note[0]
        core = self._core.search(token)
        if not core:
            return ""
        closes = token[core.end() : core.end() + 1] in (")", "]") and _UNCLOSED.search(core[0])
        return token[core.start() : core.end() + bool(closes)]  # word(s) keeps its bracket

    def words(self, line: str, vocabulary: Vocabulary = _NOTHING_LISTED) -> list[str]:
        """What is said, by the usual reading and without notes. Unlisted words lose their capitals."""
        known = self._words_of_token[vocabulary]
        words: list[str] = []
        for token in self._tokens(line, vocabulary):
            if token not in known:
                known[token] = self._said(token, vocabulary)
            words += known[token]
        return words

    def split(self, line: str, vocabulary: Vocabulary = _NOTHING_LISTED) -> list[str]:
        """The line's words and notes as they are written. Loose punctuation joins the word beside it."""
        written: list[str] = []
        waiting = ""  # punctuation that goes before the next word
        for token in self._tokens(line, vocabulary):
            for piece in self._pieces(token, vocabulary):
                if piece in vocabulary or self.strip(piece):
                    written.append(waiting + piece)
                    waiting = ""
                elif waiting or not written or _OPENS.fullmatch(piece):
                    waiting += piece + " "
                else:
                    written[-1] += " " + piece
        if waiting:
            written[-1:] = [" ".join([*written[-1:], waiting.strip()])]
        return written

    def readings(self, written: str, vocabulary: Vocabulary = _NOTHING_LISTED) -> list[Reading]:
        """Each way to say one item of `split`, the usual one first. Punctuation alone gives no words."""
        if written in vocabulary and " " not in written and not written.endswith("."):
            return [(written,)]
        bare = self.strip(written)
        if is_note(bare):
            return [(vocabulary.find(bare) or bare,)]
        if not bare:
            return [(written,) if written in vocabulary else ()]
        before, _, after = written.partition(bare)
        if listed := self._listed(before, bare, after, vocabulary):
            return [self._phrase(word, vocabulary) for word in listed]
        text = plain(bare)
        if not self.has_numeral(text) or len(text) > _LONGEST_NUMERAL:
            return [self._parts(text, vocabulary)]
        ordinals = numerals.dotted_ordinals(text, self.language) if after.startswith(".") else []
        return self._read_out(text, ordinals, vocabulary)

    def spelling(self, token: str) -> str:
        """A word as a lexicon would list it, in the writer's own case."""
        text = plain(self.strip(token))
        return regex.sub(f"[{MODIFIER_APOSTROPHES}]", "'", text) if "'" in self.letters else text

    def has_numeral(self, text: str) -> bool:
        """Whether the text has digits or signs that are not among the corpus's letters."""
        found = numerals.NUMERAL_OR_SIGN.findall(_CLITIC_SIGN.sub("", text))
        is_spelled = set(found) <= set(self.letters) and any(map(str.isalpha, text))
        return bool(found) and not is_spelled

    def _said(self, token: str, vocabulary: Vocabulary) -> list[str]:
        if not vocabulary and not self.letters and (simple := _SIMPLE_WORD.fullmatch(token)):
            return [self.lower(simple[1])]  # nearly every token of a book
        readings = (self.readings(piece, vocabulary)[0] for piece in self._pieces(token, vocabulary))
        return [word for word in chain.from_iterable(readings) if word in vocabulary or not is_note(word)]

    # From a line to written words.

    def _tokens(self, line: str, vocabulary: Vocabulary) -> list[str]:
        """As white space parts them; but a note, a number like 1 000 or a listed phrase is one token."""
        if not line.isascii():
            line = unicodedata.normalize("NFC", line)
        spans = []
        if _MAY_HOLD_NOTE.search(line):
            line = " ".join(line.split())
            spans += [note.span() for note in self._note.finditer(line)]
        if "illion" in line and self.language.startswith("en"):
            line = " ".join(line.split())
            spans += [price.span() for price in _LARGE_PRICE.finditer(line)]
        if self._groups_by_spaces:
            line = " ".join(line.split())
            spans += [number.span() for number in _SPACED_NUMBER.finditer(line)]
        for start, end in spans:
            if line[line.rfind(" ", 0, start) + 1 : line.find(" ", start)] not in vocabulary:
                line = line[:start] + line[start:end].replace(" ", "\0") + line[end:]
        tokens = [token.replace("\0", " ") for token in line.split()] if spans else line.split()
        return self._with_phrases(tokens, vocabulary) if vocabulary.longest_phrase > 1 else tokens

    def _with_phrases(self, tokens: list[str], vocabulary: Vocabulary) -> list[str]:
        """A phrase serves only where one of its words is not listed alone."""
        unlisted = [not vocabulary.find(self.strip(token)) for token in tokens]
        joined = []
        start = 0
        while start < len(tokens):
            end = min(start + vocabulary.longest_phrase, len(tokens))
            while end > start + 1:
                if any(unlisted[start:end]) and vocabulary.find(self.strip(" ".join(tokens[start:end]))):
                    break
                end -= 1
            joined.append(" ".join(tokens[start:end]))
            start = end
        return joined

    def _pieces(self, token: str, vocabulary: Vocabulary) -> list[str]:
        """The written words in one token, which together spell it."""
        if token in vocabulary or (token.isascii() and token.isalpha()) or vocabulary.find(self.strip(token)):
            return [token]
        pieces: list[str] = []
        for index, part in enumerate(self._around_notes.split(token)):
            for stretch in [part] if index % 2 else _AFTER_BREAK.split(part):
                is_unspaced = index % 2 == 0 and _HAS_UNSPACED.search(stretch)
                pieces += self._cut(stretch, vocabulary) if is_unspaced else [stretch]
        words: list[str] = []
        for piece in filter(None, pieces):
            if words and not (self.strip(words[-1]) and (self.strip(piece) or _OPENS.fullmatch(piece))):
                words[-1] += piece
            else:
                words.append(piece)
        return words

    def _cut(self, text: str, vocabulary: Vocabulary) -> list[str]:
        """Text in a script without spaces, with its punctuation and numerals as pieces of their own."""
        if self.unspaced == "none":
            return [text]
        atoms = _ATOM.findall(text)
        if self.unspaced == "letters":
            return atoms
        pieces: list[str] = []
        for piece in vocabulary.cut(atoms):
            if vocabulary.find(piece):
                pieces.append(piece)
            else:
                pieces += regex.split(rf"((?:{_UNSPACED_LETTER}\p{{M}}*)+)", piece)
        return pieces

    # From a written word to listed words.

    def _listed(self, before: str, bare: str, after: str, vocabulary: Vocabulary) -> list[str]:
        """The listed word that keeps most of the punctuation round `bare`."""
        if not vocabulary:
            return []
        lefts = [before[-size:] for size in range(min(len(before), _MOST_KEPT), 0, -1)] + [""]
        rights = [after[:size] for size in range(min(len(after), _MOST_KEPT), -1, -1)]
        if plain(before[-1:]) == "'" and "'" in plain(after):  # quotation marks
            lefts.reverse()
            rights.reverse()
        forms = [left + bare + right for left in lefts for right in rights]
        if bare[0] in APOSTROPHES and bare[-1] in APOSTROPHES:  # quotation marks, though elsewhere letters
            forms.append(bare[1:-1])
        word = next(filter(None, map(vocabulary.find, forms)), None) or vocabulary.find(bare + ".")
        if word and word.endswith(".") and len(bare) > 1 and (undotted := vocabulary.find(bare)):
            return list(dict.fromkeys([undotted, word]))  # "in." ends a sentence oftener than it is an inch
        return [word] if word else []

    def _phrase(self, listed: str, vocabulary: Vocabulary) -> Reading:
        """No word holds a space: a phrase is its listed words, or else one word with underscores."""
        words = [vocabulary.find(word) or "" for word in listed.split()]
        return tuple(words) if all(words) else (listed.replace(" ", "_"),)

    def _parts(self, text: str, vocabulary: Vocabulary) -> Reading:
        """A compound's parts, each as it is listed if it is."""
        text = _INNER_BRACKETS.sub("", text)
        parts = [part for part in map(self.strip, self._joint.split(text)) if part]
        if not vocabulary:
            return tuple(self.lower(self.spelling(part)) for part in parts)
        words: list[str] = []
        start = 0
        while start < len(parts):
            # The longest listed run of parts, as rendez-vous is in rendez-vous-là.
            for end in range(min(start + 4, len(parts)), start, -1):
                run = "-".join(parts[start:end])
                forms = [run, run + "-" * (end < len(parts)), "-" * (start > 0) + run]
                if word := next(filter(None, map(vocabulary.find, forms)), None):
                    words += self._phrase(word, vocabulary)
                    break
            else:
                words += self._elided(parts[start], vocabulary)
            start = end
        if len(parts) > 1 and not all(word in vocabulary for word in words):
            whole = vocabulary.find("".join(parts)) or vocabulary.find(" ".join(parts))  # e-mail is email
            return self._phrase(whole, vocabulary) if whole else tuple(words)
        return tuple(words)

    def _elided(self, word: str, vocabulary: Vocabulary) -> list[str]:
        """l'eau is two words where l' is listed. An ending like 's stays, as is usual in scoring."""
        words = []
        head, mark, rest = word.partition("'")
        while rest and "'" not in self.letters and (clitic := vocabulary.find(head + mark)):
            if len(head) > 1 and regex.fullmatch("(?i)s|t|d|ll|re|ve", rest):
                break
            words.append(clitic)
            word = rest
            head, mark, rest = word.partition("'")
        return [*words, vocabulary.find(word) or vocabulary.in_usual_case(self.spelling(word))]

    def _read_out(self, text: str, ordinals: list[str], vocabulary: Vocabulary) -> list[Reading]:
        """The readings whose words are all listed, if there are any such."""
        # A hyphen parts 555-1234 and COVID-19, but not the ending from 3-й.
        stretches = regex.split(rf"(?<=.)[-/](?!\p{{Ll}}{{1,3}}$)(?=[{WORD}])", text)
        choices = [numerals.read_out(stretch, self.language) for stretch in stretches]
        said = numerals.joined(choices) + numerals.range_or_fraction(text, self.language) + ordinals
        readings = [
            tuple(word for name in each.split() for word in self._number_word(name, text, vocabulary))
            for each in said
        ]
        listed = [reading for reading in readings if all(word in vocabulary for word in reading)]
        return list(dict.fromkeys(listed if listed and self.unspaced == "lexicon" else readings))

    def _number_word(self, name: str, written: str, vocabulary: Vocabulary) -> Reading:
        """Many languages write a number as one word, which a lexicon has only in its parts."""
        if self.has_numeral(name):  # it could not be read
            return (vocabulary.find(name) or name,)
        words = self._parts(plain(name), vocabulary)
        if len(words) == 1 and words[0] not in vocabulary and name not in written:
            if self.unspaced == "letters" and _HAS_UNSPACED.search(name):
                return tuple(self._cut(name, vocabulary))
            shortest = 1 if _HAS_UNSPACED.search(name) or self.language.startswith("ko") else 2
            parts = [vocabulary.find(part) or "" for part in vocabulary.cut(words[0], shortest)]
            if all(parts) and self.unspaced == "lexicon":
                return tuple(parts)
        return words

    @cached_property
    def _marks(self) -> str:
        """`letters` in all their typographic forms, for a character class."""
        return regex.escape(self.letters + APOSTROPHES * ("'" in self.letters), special_only=False)

    @cached_property
    def _core(self) -> regex.Pattern[str]:
        """From a token's first letter to its last, with the marks beside them that are letters too."""
        marks = f"[{self._marks}]{{0,3}}" if self.letters else ""
        minus = rf"(?:(?<![{WORD}.-])[-−.](?=\p{{Sc}}?\d))?"
        return regex.compile(rf"{minus}{marks}[{WORD}](?:.*[{WORD}])?{marks}", regex.DOTALL)

    @cached_property
    def _joint(self) -> regex.Pattern[str]:
        """What parts a compound. A raised dot, a geresh or a joiner is a part of the spelling."""
        return regex.compile(rf"[^{WORD}{self._marks}'·׳״\u200c\u200d]+|(?<![{SIGN}])=")

    @cached_property
    def _note(self) -> regex.Pattern[str]:
        return note_pattern(self.round_notes)

    @cached_property
    def _around_notes(self) -> regex.Pattern[str]:
        return regex.compile(f"({self._note.pattern})")

    @cached_property
    def _groups_by_spaces(self) -> bool:
        return numerals.groups_by_spaces(self.language)

    @cached_property
    def _words_of_token(self) -> dict[Vocabulary, dict[str, list[str]]]:
        return defaultdict(dict)
