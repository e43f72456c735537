"""The fast path through a text table: fields, labels and decimals as spans of a block of bytes.

These loops take only what is plain, and leave all else to the general reader in
`readers/tables/rows.py`, which also words the errors. A block always ends with a line end.
"""

import numpy as np

from influmax.kernels.arrays import Bytes, Floats, Int64s
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.machine import at

TAB, LF, CR, SPACE, QUOTE = 9, 10, 13, 32, 34
HASH, PERCENT, COMMA, POINT, SLASH, ZERO, BACKTICK = 35, 37, 44, 46, 47, 48, 96

MAX_DIGITS = 18
ENTRY_BITS = 31
ENTRY_MASK = 2**ENTRY_BITS - 1
GROUP = 128


@kernel
def split_rows(
    text: Bytes,
    position: int,
    separator: int,
    slots: Int64s,
    n_filled: int,
    least: int,
    loose: bool,
    starts: Int64s,
    ends: Int64s,
    most: int,
) -> tuple[int, int, int]:
    """Split up to `most` rows, and return their count, the new position and the lines passed.

    Field f of row r spans `starts[slots[f], r]` to `ends[slots[f], r]`; a slot of -1 is not
    wanted. Only slots from `n_filled` on may be empty. A row has `least` fields or more, and only
    a `loose` one has text beyond the slots. The separator SPACE is any run of spaces and tabs.
    """
    rows = lines = 0
    while position < len(text) and rows < most:
        cursor = position
        field = 0
        for slot in range(n_filled, len(starts)):
            starts[slot, rows] = ends[slot, rows] = cursor
        while True:
            while text[at(cursor)] == SPACE or (text[at(cursor)] == TAB and separator != TAB):
                cursor += 1
            byte = text[at(cursor)]
            if (byte == LF) | (byte == CR) and (separator == SPACE or field == 0):
                break
            marker = (byte == HASH) | (byte == PERCENT) | (byte == SLASH) | (byte == BACKTICK)
            if marker and (field == 0 or separator == SPACE):
                return rows, position, lines
            if byte == QUOTE:
                start = end = cursor + 1
                while text[end] >= SPACE and text[end] != QUOTE:
                    end += 1
                if text[end] != QUOTE:
                    return rows, position, lines
                cursor = end + 1
            else:
                start = cursor
                while text[at(cursor)] >= SPACE and text[at(cursor)] != separator:
                    cursor += 1
                end = cursor
                while end > start and text[end - 1] == SPACE:
                    end -= 1
            if field >= len(slots):
                if end > start and not loose:
                    return rows, position, lines
            elif slots[field] >= 0:
                if end == start and slots[field] < n_filled:
                    return rows, position, lines
                starts[slots[field], rows] = start
                ends[slots[field], rows] = end
            field += 1
            byte = text[at(cursor)]
            if (byte == LF) | (byte == CR):
                break
            if byte != separator and (byte != TAB or separator != SPACE):
                return rows, position, lines
            cursor += 1
        if field:
            if field < least:
                break
            rows += 1
        position = cursor + 1
        if text[at(cursor)] == CR and position < len(text) and text[position] == LF:
            position += 1
        lines += 1
    return rows, position, lines


@kernel
def parse_integers(text: Bytes, starts: Int64s, ends: Int64s, values: Int64s) -> None:
    """Read each span that is a natural number with no leading zero; any other gives -1."""
    for row in range(len(starts)):
        start, end = starts[row], ends[row]
        value = -1
        if end - start <= MAX_DIGITS and (text[start] != ZERO or end - start == 1):
            value = 0
            for cursor in range(start, end):
                digit = np.int64(text[at(cursor)]) - ZERO
                if digit < 0 or digit > 9:
                    value = -1
                    break
                value = 10 * value + int(digit)
        values[row] = value


@kernel
def parse_decimals(text: Bytes, starts: Int64s, ends: Int64s, values: Floats) -> None:
    """Read each span like 0.25 or 0,25 that one exact division can give; any other gives NaN."""
    for row in range(len(starts)):
        digits = points = 0
        scale = 1.0
        plain = ends[row] - starts[row] <= 22
        for cursor in range(starts[row], ends[row]):
            byte = text[at(cursor)]
            digit = np.int64(byte) - ZERO
            if 0 <= digit <= 9 and digits < 2**53 // 10:
                digits = 10 * digits + int(digit)
                scale *= 10.0 if points else 1.0
            elif (byte == POINT) | (byte == COMMA) and points == 0 and cursor + 1 < ends[row]:
                points = 1
            else:
                plain = False
                break
        values[row] = digits / scale if plain else np.nan


@kernel
def intern_spans(
    text: Bytes,
    starts: Int64s,
    ends: Int64s,
    entries: Int64s,
    table: Int64s,
    arena: Bytes,
    bounds: Int64s,
    count: int,
) -> int:
    """Give each span the number of its text among `count` known ones, and return the new count.

    Text i is `arena[bounds[i]:bounds[i + 1]]`. `table` is an open hash table, a power of two
    long, of a 32-bit FNV-1a hash above i + 1. The caller leaves room for every span, and a spare
    last place in `bounds`.
    """
    for row in range(len(starts)):
        digest = 2166136261
        for cursor in range(starts[row], ends[row]):
            digest = ((digest ^ np.int64(text[at(cursor)])) * 16777619) & 0xFFFFFFFF  # type: ignore[assignment]
        entries[row] = digest ^ digest >> 15
    mask = len(table) - 1
    for row in range(len(starts)):
        if row % GROUP == 0:
            bounds[-1] = _warm(entries[row : row + GROUP], table, arena, bounds)
        digest, start, length = entries[row], starts[row], ends[row] - starts[row]
        slot = digest & mask
        while table[slot]:
            entry = (table[slot] & ENTRY_MASK) - 1
            if table[slot] >> ENTRY_BITS == digest and bounds[entry + 1] - bounds[entry] == length:
                same = 0
                while same < length and arena[bounds[entry] + same] == text[start + same]:
                    same += 1
                if same == length:
                    break
            slot = (slot + 1) & mask
        if not table[slot]:
            for offset in range(length):
                arena[bounds[count] + offset] = text[start + offset]
            bounds[count + 1] = bounds[count] + length
            count += 1
            table[slot] = digest << ENTRY_BITS | count
        entries[row] = (table[slot] & ENTRY_MASK) - 1
    return count


@inlined
def _warm(digests: Int64s, table: Int64s, arena: Bytes, bounds: Int64s) -> int:
    """Load what a group of look-ups will need, a level at a time so that the misses overlap."""
    mask = len(table) - 1
    total = 0
    for digest in digests:
        total ^= table[digest & mask]
    for digest in digests:
        total ^= bounds[table[digest & mask] & ENTRY_MASK]
    for digest in digests:
        total ^= arena[bounds[table[digest & mask] & ENTRY_MASK] - 1]
    return total
