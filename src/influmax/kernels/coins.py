"""Random numbers that are functions of what they decide, not of the order of asking.

`coin(stream, i)` is output i of Wang Yi's generator wyrand, seeded with `stream`.
A coin seeds a stream in turn: key → purpose → draw → node → dart. So a draw is the same on any
thread or worker, and however much of it is looked at.

Coins travel as int64. All unsigned arithmetic is in this file.
"""

import numpy as np

from influmax.kernels.compiler import inlined
from influmax.kernels.machine import high_product

_STEP = np.uint64(0xA0761D6478BD642F)
_MASK = np.uint64(0xE7037ED1A0B428DB)
_SCATTER = np.uint64(0xBF58476D1CE4E5B9)
_HALF = np.uint64(32)
_LOW = np.uint64((1 << 32) - 1)

_SHUFFLE_ROUNDS = 6

SHARE_ONE = 1 << 31
"""A probability of 1, in the integers that `share` is compared with."""


@inlined
def advanced(stream: int, steps: int) -> int:
    """Return the stream whose coin i is coin i + `steps` of this one."""
    return np.int64(np.uint64(stream) + np.uint64(steps) * _STEP)  # type: ignore[return-value]


@inlined
def coin(stream: int, index: int) -> int:
    """Return 64 random bits."""
    state = np.uint64(advanced(stream, index + 1))
    high = high_product(np.int64(state), np.int64(state ^ _MASK))
    return high ^ np.int64(state * (state ^ _MASK))  # type: ignore[no-any-return]


@inlined
def bulk_coin(stream: int, index: int) -> int:
    """Return `coin(stream, index)`, from products of halves: vector units have no wider ones."""
    left = np.uint64(advanced(stream, index + 1))
    right = left ^ _MASK
    lows = (left & _LOW) * (right & _LOW)
    cross = (left >> _HALF) * (right & _LOW) + (lows >> _HALF)
    middle = (left & _LOW) * (right >> _HALF) + (cross & _LOW)
    high = (left >> _HALF) * (right >> _HALF) + (cross >> _HALF) + (middle >> _HALF)
    return np.int64(high ^ (middle << _HALF | lows & _LOW))  # type: ignore[return-value]


@inlined
def top_bits(bits: int, count: int) -> int:
    return np.int64(np.uint64(bits) >> np.uint64(64 - count))  # type: ignore[return-value]


@inlined
def uniform(bits: int) -> float:
    """Return the coin as a number in [0, 1)."""
    return top_bits(bits, 53) * 2.0**-53


@inlined
def below(bits: int, limit: int) -> int:
    """Return the coin as an integer in [0, limit), for a limit under 2³²."""
    whole, factor = np.uint64(bits), np.uint64(limit) & _LOW
    scaled = (whole >> _HALF) * factor + ((whole & _LOW) * factor >> _HALF)
    return np.int64(scaled >> _HALF)  # type: ignore[return-value]


@inlined
def share(bits: int, limit: int) -> int:
    """Return what `below(bits, limit)` leaves of the coin, as an integer in [0, SHARE_ONE)."""
    return top_bits(np.int64(np.uint64(bits) * np.uint64(limit)), 31)  # type: ignore[arg-type]


@inlined
def scattered(value: int, count: int) -> int:
    """Hash a value to `count` bits."""
    return top_bits(np.int64(np.uint64(value) * _SCATTER), count)  # type: ignore[arg-type]


@inlined
def shuffled_in_square(stream: int, place: int, side: int) -> int:
    """Return where a Feistel network takes a place in a square of this side."""
    high = int((place + 0.5) * (1 / side))
    low = place - high * side
    for turn in range(_SHUFFLE_ROUNDS):
        mixed = high + below(bulk_coin(stream, turn * side + low), side)
        high, low = low, mixed - side if mixed >= side else mixed
    return high * side + low


@inlined
def walked_into_range(stream: int, place: int, side: int, count: int) -> int:
    """Shuffle a shuffled place again until it is under `count`. That permutes 0 … `count` − 1."""
    while place >= count:
        place = shuffled_in_square(stream, place, side)
    return place
