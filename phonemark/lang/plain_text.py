"""Plain text as people have it, in a file or a folder, as paragraphs and sentences."""

import gzip
import logging
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import regex

from phonemark.errors import InputError
from phonemark.io.text import decode_lines
from phonemark.lang.abbreviations import ABBREVIATIONS
from phonemark.text.characters import UNSPACED

logger = logging.getLogger(__name__)

MAX_CHARACTERS = 1 << 30  # in one file
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MARKUP = re.compile(r"%PDF-|%!PS|\{\\rtf|<\?xml|<!doctype html|<html|\{\s*\"", re.IGNORECASE)
_BOOK_START = re.compile(r"\*+ ?(START OF (THE|THIS) PROJECT GUTENBERG|END\W*THE SMALL PRINT)", re.IGNORECASE)
_BOOK_END = re.compile(r"(\*+ ?)?END OF (THE |THIS )?PROJECT GUTENBERG", re.IGNORECASE)
_CREDIT = re.compile(r"(Produced|E-?text prepared|Transcribed) (by|from) ")
_WRAP_WIDTHS = range(40, 161)
_WIDE_LETTER = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}]")
_UNSPACED_END = regex.compile(rf"[{UNSPACED}、。，！？」』]")
_WORD = re.compile(r"\w+")
# Greek asks with a semicolon, but so many others pause with one that only its own code point counts.
_STOP = regex.compile(r"""[\p{Sentence_Terminal}\u037e།༎]+[\p{Pe}\p{Pf}\p{Pi}"'_]*(?: [»”](?= |$))?""")
_SHORTENED = regex.compile(r"(?!I$)\p{Lu}|(?:\p{L}{1,2}\.)+\p{L}|[B-DF-HJ-NP-TV-Z][b-df-hj-np-tv-xz]{1,3}")


def read_sentences(path: str | Path) -> Iterator[str]:
    """The sentences of a file, or of all the text files under a folder, as they are written."""
    in_folder = os.path.isdir(path)
    for file in text_files(Path(path)) if in_folder else [Path(path)]:
        lines = _lines(file)
        if lines is not None:
            for paragraph in paragraphs(without_boilerplate(lines)):
                yield from sentences(paragraph)
        elif in_folder:
            logger.warning(f"{file}: is not plain text, so it is passed over")
        else:
            raise InputError(f"{file}: is not plain text; unpack it, or save it as a .txt file")


def text_files(folder: Path, seen: set[Path] | None = None) -> Iterator[Path]:
    """In the order of their names. What links lead to twice is taken once."""
    seen = {folder.resolve()} if seen is None else seen
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or not (path.is_dir() or path.is_file()):
            logger.warning(f"{path}: is hidden or is no ordinary file, so it is passed over")
        elif path.resolve() not in seen:
            seen.add(path.resolve())
            yield from text_files(path, seen) if path.is_dir() else [path]


def _lines(path: Path) -> list[str] | None:
    """The trimmed lines, blank ones too; None for a binary file or one of markup."""
    lines = []
    size = 0
    try:
        with open(path, "rb") as stream:
            for _, line in decode_lines(stream, str(path), blanks=True):
                lines.append(line.strip().rstrip("\x1a"))
                size += len(line) + 1
                if size > MAX_CHARACTERS:
                    raise InputError(f"{path}: has over {MAX_CHARACTERS} characters; split it into a folder")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError:
        if not path.is_file() or not _looks_binary(path):
            raise
        return None
    return None if _MARKUP.match(" ".join(lines[:5]).lstrip()) else lines


def _looks_binary(path: Path) -> bool:
    with open(path, "rb") as file:
        try:
            start = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read1(4096)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            return False
    is_utf16 = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    return not is_utf16 and (start.startswith(b"%PDF-") or bool(_CONTROL_BYTE.search(start)))


def without_boilerplate(lines: list[str]) -> list[str]:
    """Without what Project Gutenberg puts before and after each book. A file may hold several."""
    kept: list[str] = []
    safe = 0  # the lines before this belong to books that have ended
    in_licence = in_credit = at_start = False
    for line in lines:
        if line.startswith(("*", "End of", "END OF")):
            if _BOOK_START.match(line):
                del kept[safe:]
                in_licence, at_start = False, True
                continue
            if _BOOK_END.match(line):
                safe = len(kept)
                in_licence = True
        if at_start and line:
            in_credit = bool(_CREDIT.match(line))
            at_start = False
        in_credit = in_credit and bool(line)
        if not (in_licence or in_credit):
            kept.append(line)
    return kept


def paragraphs(lines: list[str]) -> Iterator[str]:
    """Each line alone, unless the file is wrapped: then a line that is nearly full runs on into the next."""
    width = _wrap_width(lines)
    if not width:
        yield from filter(None, lines)
        return
    words: set[str] = set()  # of the whole file, once a line has ended in a hyphen
    parts: list[str] = []
    after_blank = False
    for line in lines:
        if not line:
            after_blank = True
            continue
        last = parts[-1] if parts else ""
        if last and not (line[0].islower() or (len(last) > 0.6 * width and not after_blank)):
            yield "".join(parts)
            parts = []
        elif last[-1:] in ("-", "\u00ad") and last[-2:-1].isalpha() and (rest := _WORD.match(line)):
            words = words or set(_WORD.findall(" ".join(lines).lower()))
            if (_WORD.findall(last)[-1] + rest[0]).lower() in words:
                parts[-1] = last[:-1]
        elif last and (last.isascii() or not _UNSPACED_END.match(last[-1])):
            parts.append(" ")
        parts.append(line)
        after_blank = False
    yield "".join(parts)


def _wrap_width(lines: list[str]) -> int:
    """The length of a full line, or 0 if the text is not wrapped.

    In wrapped text many lines are nearly as long as the longest, and sentences end inside these more often
    than at their ends.
    """
    sample = [line for line in lines[:: len(lines) // 2000 | 1] if line]
    if len(sample) < 2:
        return 0
    width = sorted(map(len, sample))[len(sample) * 9 // 10]
    full = [line for line in sample if 0.75 * width <= len(line) <= 1.25 * width]
    columns = width * (2 if _WIDE_LETTER.search(full[0]) else 1)
    is_last = [stop.end() == len(line) for line in full for stop in _STOP.finditer(line)]
    breaks_sentences = sum(is_last) < len(full) / 2 and len(is_last) - sum(is_last) > len(full) / 10
    return width if columns in _WRAP_WIDTHS and len(full) > 0.4 * len(sample) and breaks_sentences else 0


def sentences(paragraph: str) -> Iterator[str]:
    """Cut after the marks that end a sentence in any script, but not before a small letter or in Mr. Day."""
    start = 0
    for stop in _STOP.finditer(paragraph):
        end = stop.end()
        following = paragraph[end : end + 8]
        if stop[0][0] in ".!?．" and following[:1].strip() and not _UNSPACED_END.match(following):
            continue  # as in 3.5
        if following.lstrip()[:1].islower() and following.lstrip()[0].title() != following.lstrip()[0]:
            continue  # Georgian's letters count as small, but begin sentences as they are
        if stop[0] == ".":
            word = paragraph[max(start, end - 12) : end - 1].rpartition(" ")[2].lstrip("\"'“‘(_")
            if word.lower() in ABBREVIATIONS or _SHORTENED.fullmatch(word):
                continue
        yield paragraph[start:end].strip()
        start = end
    if rest := paragraph[start:].strip():
        yield rest
