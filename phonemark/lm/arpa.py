"""The ARPA text format of n-gram models."""

import codecs
import gzip
import io
import logging
import math
import re
import unicodedata
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import decode_lines
from phonemark.lm.fields import NUMBER_BYTES, number_spellings, plain_decimals, split_fields, write_lines
from phonemark.lm.ngram import NgramModel, NgramTable
from phonemark.lm.trie import words_of

logger = logging.getLogger(__name__)

MAX_BYTES = 4 << 30  # unpacked
MAX_ORDER = 100
_LN_10 = math.log(10)
_LOG_ZERO = -99.0  # the format's custom, in base 10
_BLOCK_BYTES = 1 << 25
_BLOCK_ROWS = 1 << 18
_COUNT = re.compile(r"ngram\s+([0-9]{1,3})\s*=\s*([0-9]{1,18})")
_SECTION = re.compile(r"\\([1-9][0-9]{0,2})-grams:")
_OTHER_FORMATS = {
    (b"qARPA",): "IRSTLM's quantised format qARPA; give the model as it was before quantize-lm",
    (b"blmt", b"Qblmt"): "IRSTLM's binary format; convert it with 'compile-lm --text=yes'",
    (b"mmap lm ",): "KenLM's binary format; give the ARPA file that it was built from",
    (b"Trie Language Model",): "Sphinx's binary format; convert it with 'sphinx_lm_convert -ofmt arpa'",
}


def read_arpa(path: str | Path) -> NgramModel:
    """Read a model of any order, gzipped or not. Anything before the line \\data\\ is a comment."""
    vocabulary, tables, is_interpolated = _read_tables(path)
    model = NgramModel.from_tables(vocabulary, tables)
    if repeated := sum(len(table.words) for table in tables) - model.num_ngrams:
        logger.warning(f"{path}: {repeated} n-gram(s) are listed again; the last line of each counts")
    if is_interpolated:
        _add_shorter_forms(model)
    return model


def _add_shorter_forms(model: NgramModel) -> None:
    """IRSTLM's iARPA lists only the first term of P(w | h) = f(h w) + backoff(h) P(w | shorter h)."""
    for n, level in enumerate(model.levels[2:], 2):
        backed_off = model.backoffs[n - 1][level.history] + model.log_probs[n - 1][level.shorter]
        own = np.where(model.listed[n], model.log_probs[n], -np.inf)
        model.log_probs[n] = np.logaddexp(own, backed_off)


def _read_tables(path: str | Path) -> tuple[list[str], list[NgramTable], bool]:
    """The words, a table for each order, and whether the file is an iARPA."""
    content = _content(path)
    headings = _headings(content)
    data = next((place for heading, place, _ in headings if heading == "\\data\\"), None)
    if data is None:
        raise InputError(f"{path}: no line \\data\\; a language model must be in ARPA text format")
    sections = [each for each in headings if each[1] > data]
    declared = _declared_counts(path, content, data, sections[0][1] if sections else len(content))
    numbers: dict[str, int] = defaultdict(count().__next__)
    blocks: dict[int, list[NgramTable]] = defaultdict(list)
    for index, (heading, start, body) in enumerate(sections):
        if heading == "\\end\\":
            break
        section = _SECTION.fullmatch(heading)
        if not section or int(section[1]) > MAX_ORDER:
            expected = f"'\\end\\' or a heading like '\\1-grams:', up to order {MAX_ORDER}"
            raise InputError(f"{path}:{_line_number(content, start)}: expected {expected}")
        if index + 1 < len(sections):
            order = int(section[1])
            blocks[order] += _read_section(path, content, body, sections[index + 1][1], order, numbers)
    else:
        raise InputError(f"{path}: no line \\end\\, so the file is cut short; copy or write it again")

    _check_counts(path, declared, {n: sum(len(block.words) for block in blocks[n]) for n in blocks})
    tables = []
    for n in range(1, max(blocks) + 1):
        empty = NgramTable(np.empty((0, n), np.int32), np.empty(0), np.empty(0))
        tables.append(NgramTable(*map(np.concatenate, zip(empty, *blocks.pop(n, []), strict=True))))
    return list(numbers), tables, content[:data].split()[:1] == [b"iARPA"]


def _content(path: str | Path) -> bytearray:
    """The whole file as UTF-8. Only one that is not that already goes through the slower common reader."""
    try:
        with open(path, "rb") as file:
            content = bytearray()
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while block := stream.read(_BLOCK_BYTES):
                content += block
                if len(content) > MAX_BYTES:
                    raise InputError(f"{path}: is over {MAX_BYTES >> 30} GB of text; give a pruned model")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the file is cut short or damaged ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    for marks, name in _OTHER_FORMATS.items():
        if content[:100].lstrip().startswith(marks):
            raise InputError(f"{path}: is not in ARPA text format but in {name}")
    if _is_plain_utf8(content):
        return content
    lines = decode_lines(io.BufferedReader(io.BytesIO(content)), str(path), blanks=True)
    return bytearray("\n".join(line.rstrip("\x1a") for _, line in lines).encode())


def _is_plain_utf8(content: bytearray) -> bool:
    if any(mark in content for mark in (b"\0", b"\r", b"\x1a", codecs.BOM_UTF8)):
        return False
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _BLOCK_BYTES):
            decoder.decode(content[start : start + _BLOCK_BYTES], start + _BLOCK_BYTES >= len(content))
    except UnicodeError:
        return False
    return True


def _headings(content: bytearray) -> list[tuple[str, int, int]]:
    """The lines that begin with a backslash, each with where it starts and ends."""
    found = []
    end = 0
    while (backslash := content.find(b"\\", end)) >= 0:
        start = content.rfind(b"\n", 0, backslash) + 1
        end = _line_end(content, backslash)
        if (line := content[start:end].decode().strip()).startswith("\\"):
            found.append((line, start, end))
    return found


def _line_end(content: bytearray, place: int) -> int:
    return content.find(b"\n", place) + 1 or len(content)


def _line_number(content: bytearray, place: int) -> int:
    return content.count(b"\n", 0, place) + 1


def _declared_counts(path: str | Path, content: bytearray, start: int, end: int) -> dict[int, int]:
    declared = {}
    lines = content[start:end].decode().split("\n")[1:]
    for number, line in enumerate(lines, _line_number(content, start) + 1):
        if found := _COUNT.fullmatch(line.strip()):
            declared[int(found[1])] = int(found[2])
        elif line.strip():
            raise InputError(f"{path}:{number}: expected 'ngram 1=COUNT' or '\\1-grams:'")
    return declared


def _read_section(
    path: str | Path, content: bytearray, start: int, end: int, order: int, numbers: dict[str, int]
) -> Iterator[NgramTable]:
    """The n-grams of content[start:end], a block of lines at a time. `numbers` grows by each new word."""
    while start < end:
        block = content[start : min(end, _line_end(content, start + _BLOCK_BYTES))]
        as_array = np.frombuffer(block, np.uint8)
        spans, widths = split_fields(as_array)
        lines = np.flatnonzero(widths)
        first = (np.cumsum(widths) - widths)[lines]  # each line's first field
        has_backoff = widths[lines] == order + 2

        log_prob = _values(as_array, spans, first)
        backoff = np.zeros(len(lines))
        backoff[has_backoff] = _values(as_array, spans, first[has_backoff] + order + 1)
        # NaN fails too. Rounding may pass 0 slightly.
        is_right = (has_backoff | (widths[lines] == order + 1)) & (log_prob < 1e-3) & (backoff < 1e3)
        if not is_right.all():
            number = _line_number(content, start) + lines[is_right.argmin()]
            expected = f"a log probability of at most 0, {order} word(s) and perhaps a back-off weight"
            raise InputError(f"{path}:{number}: expected {expected}, with spaces or tabs between them")

        spelled, spellings = number_spellings(
            as_array, spans, (first[:, None] + 1 + np.arange(order)).ravel()
        )
        words = [numbers[unicodedata.normalize("NFC", block[a:b].decode())] for a, b in spellings.tolist()]
        yield NgramTable(
            np.array(words, np.int32)[spelled].reshape(-1, order),
            np.maximum(log_prob, _LOG_ZERO) * _LN_10,
            np.maximum(backoff, _LOG_ZERO) * _LN_10,
        )
        start += len(block)


def _values(content: Array, spans: Ints, fields: Ints) -> Floats:
    """The numbers in some fields, as far as the first that is none, which is NaN."""
    values: Floats = plain_decimals(content, spans, fields)
    for index in np.flatnonzero(np.isnan(values)):  # such as 1e-05 and -inf
        start, end = spans[fields[index]]
        try:
            values[index] = float(content[start:end].tobytes().decode())
        except ValueError:
            break
    return values


def _check_counts(path: str | Path, declared: dict[int, int], found: dict[int, int]) -> None:
    if not found.get(1):
        raise InputError(f"{path}: has no 1-grams, so there are no words to recognise")
    for order in sorted({*declared, *found}):
        listed = found.get(order, 0)
        if declared.get(order, 0) != listed:
            raise InputError(
                f"{path}: declares {declared.get(order, 0)} {order}-grams but lists {listed}; "
                f"if it was edited by hand, put 'ngram {order}={listed}' under \\data\\"
            )


def write_arpa(path: str | Path, model: NgramModel) -> None:
    """Write a model, gzipped if the name ends in .gz."""
    orders = range(1, model.order + 1)
    header = "\\data\\\n" + "".join(f"ngram {n}={np.count_nonzero(model.listed[n])}\n" for n in orders)
    with atomic_write(path, "wb") as file:
        # The quickest level of compression, as the usual one would take longer than estimating.
        packed = str(path).endswith(".gz")
        with gzip.GzipFile("", "wb", 1, file, mtime=0) if packed else nullcontext(file) as stream:
            stream.write(header.encode())
            for n in orders:
                stream.write(f"\n\\{n}-grams:\n".encode())
                for block in _section_lines(model, n):
                    stream.write(block)
            stream.write(b"\n\\end\\\n")


def _section_lines(model: NgramModel, order: int) -> Iterator[bytes]:
    encoded = [symbol.encode() for symbol in model.symbols]
    spellings = np.frombuffer(bytearray().join(encoded), np.uint8)
    offsets = np.cumsum([0, *map(len, encoded)])
    lengths = np.diff(offsets) + 1  # with a separator
    has_backoff = model.backoffs[order] != 0
    if order < model.order:
        has_backoff[model.levels[order + 1].history] = True
    listed = np.flatnonzero(model.listed[order])
    for start in range(0, len(listed), _BLOCK_ROWS):
        rows = listed[start : start + _BLOCK_ROWS]
        words = words_of(model.levels, order, rows)
        log_prob = np.maximum(model.log_probs[order][rows] / _LN_10, _LOG_ZERO)
        backoff = np.maximum(model.backoffs[order][rows] / _LN_10, _LOG_ZERO)
        backoff[~has_backoff[rows]] = np.nan
        out = np.empty(lengths[words].sum() + 2 * NUMBER_BYTES * len(rows), np.uint8)
        yield out[: write_lines(out, words, log_prob, backoff, spellings, offsets)].tobytes()
