"""Selection among whole numbers, in a time that ties do not affect.

Counts of sets are mostly equal, and `numpy.partition` is twenty times slower on such arrays.
"""

import numpy as np

from influmax.kernels.arrays import Int32s, Int64s
from influmax.kernels.compiler import kernel
from influmax.kernels.machine import at, bit_length

_DIGIT_BITS = 11


@kernel
def _select(values: Int64s, rank: int, bins: Int64s) -> int:
    """Find the digits from the highest down. Each pass keeps the values that still agree."""
    found, count, mask = 0, len(values), (1 << _DIGIT_BITS) - 1
    for index in range(count):
        found |= values[index]
    shift, found = bit_length(found), 0
    while shift > 0:
        shift = max(0, shift - _DIGIT_BITS)
        for digit in range(len(bins)):
            bins[digit] = 0
        for index in range(count):
            bins[at((values[index] >> shift) & mask)] += 1
        digit = mask
        while bins[digit] <= rank:
            rank -= bins[digit]
            digit -= 1
        found, kept = found | digit << shift, 0
        for index in range(count):
            value = values[at(kept)] = values[index]
            kept += (value >> shift) & mask == digit
        count = kept
    return found


def next_after_largest(values: Int32s | Int64s, count: int) -> int:
    """Return the largest value that is not among the `count` largest, or 0. None is negative."""
    if count >= len(values):
        return 0
    return _select(values.astype(np.int64), count, np.empty(1 << _DIGIT_BITS, np.int64))
