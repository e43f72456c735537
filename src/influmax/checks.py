"""Checks of single values that the user gave."""

import math
import numbers
import re
import secrets
from fractions import Fraction
from typing import Any

import numpy as np

from influmax.errors import bad_option

USUAL_PRECISION = 0.01


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise bad_option(name, f"must be a whole number, not {value!r}")
    if int(value) < least:
        raise bad_option(name, f"must be at least {least}, not {value}")
    return int(value)


def number_between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """Return a number that is strictly between the limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise bad_option(name, f"must be a number, not {value!r}")
    if not low < float(value) < high:
        limits = f"above {low:g}" + (f" and below {high:.3g}" if high < math.inf else " and finite")
        raise bad_option(name, f"must be {limits}, not {value}")
    return float(value)


def count_of_nodes(name: str, value: Any, n_nodes: int) -> int:
    """Return a count, or the nearest to a share of the nodes such as "5%". It is at least 1."""
    if isinstance(value, str) and re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", value):
        share = Fraction(value.replace("%", "").strip()) / 100
        if not 0 < share <= 1:
            raise bad_option(name, f"must be above 0% and at most 100%, not {value}")
        return max(1, math.floor(share * n_nodes + Fraction(1, 2)))
    if isinstance(value, str | float):
        raise bad_option(name, f"must be a whole number, or a share such as 5%, not {value!r}")
    return whole_number(name, value, 1)


def checked_precision(precision: Any) -> float:
    return USUAL_PRECISION if precision is None else number_between("precision", precision, 1e-5, 1)


def run_key(rng: Any) -> int:
    """Return the whole number that fixes every coin of a run."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(1 << 32))
    if isinstance(rng, numbers.Integral):
        return whole_number("rng", rng, 0)
    raise bad_option("rng", f"must be a whole number or a NumPy Generator, not {rng!r}")


def memory_size(value: Any) -> int:
    """Return bytes, given as a number or as text such as "4G", "500MB" or "1.5 GiB"."""
    if not isinstance(value, str):
        return math.ceil(number_between("max_memory", value, 0))
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?)b?|b?)\s*", value.lower())
    if not match or not float(match[1]):
        raise bad_option("max_memory", f"must be a size such as 4G or 500MB, not {value!r}")
    power = " kmgt".index(match[2] or " ")
    return math.ceil(float(match[1]) * math.pow(1024 if match[3] else 1000, power))
