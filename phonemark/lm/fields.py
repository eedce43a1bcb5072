"""Compiled loops between the bytes of a large ARPA file and arrays."""

import numpy as np

from phonemark.arrays import Array, Floats, Ints
from phonemark.kernel import kernel

_TAB, _NEWLINE, _RETURN, _SPACE, _MINUS, _POINT, _ZERO, _NINE = b"\t\n\r -.09"
_POWERS_OF_TEN = np.array([float(10**power) for power in range(19)])
_DECIMALS = 6
NUMBER_BYTES = 24  # room for a written number and the separator after it


@kernel()
def split_fields(content: Array) -> tuple[Ints, Ints]:
    """Where each field starts and ends, (fields, 2), and how many fields each line has.

    Only ASCII white space parts fields, so a word with a no-break space in it stays whole.
    """
    spans = np.empty((len(content) // 2 + 1, 2), np.int64)
    widths = np.zeros(np.count_nonzero(content == _NEWLINE) + 1, np.int64)
    num_fields = 0
    line = 0
    start = 0
    for place in range(len(content) + 1):
        byte = content[place] if place < len(content) else _SPACE
        if byte == _SPACE or _TAB <= byte <= _RETURN:
            if place > start:
                spans[num_fields, 0] = start
                spans[num_fields, 1] = place
                num_fields += 1
                widths[line] += 1
            start = place + 1
            line += byte == _NEWLINE
    return spans[:num_fields], widths


@kernel()
def plain_decimals(content: Array, spans: Ints, fields: Ints) -> Floats:
    """The values of fields like -1.25, and NaN for any field that is written otherwise."""
    values = np.full(len(fields), np.nan)
    for index, field in enumerate(fields):
        start, end = spans[field, 0], spans[field, 1]
        is_negative = content[start] == _MINUS
        digits = 0
        num_digits = 0
        point = -1
        for place in range(start + is_negative, end):
            byte = content[place]
            if _ZERO <= byte <= _NINE and num_digits < 18:
                digits = digits * 10 + (byte - _ZERO)
                num_digits += 1
            elif byte == _POINT and point < 0:
                point = num_digits
            else:
                num_digits = 0
                break
        if num_digits:
            value = digits / _POWERS_OF_TEN[num_digits - point if point >= 0 else 0]
            values[index] = -value if is_negative else value
    return values


@kernel()
def number_spellings(content: Array, spans: Ints, fields: Ints) -> tuple[Ints, Ints]:
    """A number for each field, equal for equal bytes, and the span of each number's first field."""
    num_slots = 2 * len(fields) + 1
    slots = np.full(num_slots, -1, np.int32)  # a hash table of numbers
    numbers = np.empty(len(fields), np.int32)
    first = np.empty((len(fields), 2), np.int64)
    num_spellings = 0
    for index, field in enumerate(fields):
        start, end = spans[field, 0], spans[field, 1]
        hashed = 2166136261  # Fowler, Noll and Vo's
        for place in range(start, end):
            hashed = ((hashed ^ content[place]) * 16777619) & 0xFFFFFFFF
        slot = hashed % num_slots
        while slots[slot] >= 0:
            other = first[slots[slot], 0]
            if first[slots[slot], 1] - other == end - start:
                alike = 0
                while alike < end - start and content[start + alike] == content[other + alike]:
                    alike += 1
                if alike == end - start:
                    break
            slot = (slot + 1) % num_slots
        if slots[slot] < 0:
            slots[slot] = num_spellings
            first[num_spellings, 0] = start
            first[num_spellings, 1] = end
            num_spellings += 1
        numbers[index] = slots[slot]
    return numbers, first[:num_spellings]


@kernel()
def write_lines(
    out: Array, words: Ints, log_prob: Floats, backoff: Floats, spellings: Array, offsets: Ints
) -> int:
    """Write "log_prob words backoff" for each row, with no weight for NaN. Returns the number of bytes.

    Word i is spellings[offsets[i]:offsets[i+1]].
    """
    size = 0
    for row in range(len(words)):
        size = _write_decimal(out, size, log_prob[row])
        for place, word in enumerate(words[row]):
            out[size] = _SPACE if place else _TAB
            size += 1
            for source in range(offsets[word], offsets[word + 1]):
                out[size] = spellings[source]
                size += 1
        if not np.isnan(backoff[row]):
            out[size] = _TAB
            size = _write_decimal(out, size + 1, backoff[row])
        out[size] = _NEWLINE
        size += 1
    return size


@kernel()
def _write_decimal(out: Array, size: int, value: float) -> int:
    if value < 0:
        out[size] = _MINUS
        size += 1
    digits = int(np.rint(abs(value) * 10**_DECIMALS))
    width = _DECIMALS + 2
    while digits >= _POWERS_OF_TEN[width - 1]:
        width += 1
    for place in range(width - 1, -1, -1):
        if place == width - 1 - _DECIMALS:
            out[size + place] = _POINT
        else:
            out[size + place] = _ZERO + digits % 10
            digits //= 10
    return size + width
