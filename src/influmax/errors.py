"""The errors for bad input, how a message quotes values, and the import of optional libraries."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Self

from influmax.notes import SPELLING, Advice, Kind, as_keyword, option, sentence

_SHOWN_LENGTH = 60


class InputError(ValueError):
    """A file, an option or a label is wrong; the message names the cause.

    Like a note, it has a `kind`, its `words`, and `advice` that would answer it. `option` is the
    keyword at fault, if there is one.
    """

    def __init__(
        self, words: str = "", *advice: Any, kind: Kind = Kind.BAD_INPUT, option: str | None = None
    ) -> None:
        super().__init__(sentence(words, advice) if advice else words)
        self.kind, self.words, self.option = kind, words, option
        self.advice: tuple[Advice, ...] = advice

    def within(self, before: str = "", after: str = "") -> Self:
        """Return the same error with words around its own, such as the file and the line."""
        words = f"{before}{self.words}{after}"
        return type(self)(words, *self.advice, kind=self.kind, option=self.option)


def bad_option(name: str, fault: str, *advice: Advice) -> InputError:
    """Return the error whose sentence begins with the option at fault.

    >>> str(bad_option("max_memory", "must be a size"))
    'max_memory must be a size'
    """
    subject = name if SPELLING.get() is as_keyword else option(name)
    return InputError(f"{subject} {fault}", *advice, kind=Kind.BAD_OPTION, option=name)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Let an error of the block that names no option be this one's, so that a form can place it."""
    try:
        yield
    except InputError as error:
        error.option = error.option or name
        raise


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put the name of a place, such as a scenario, before any error of the block."""
    try:
        yield
    except InputError as error:
        raise error.within(f"{place}: ") from None


def shown(value: object) -> str:
    """Quote a user's value for a message: short, on one line, with no control characters."""
    numpy = sys.modules.get("numpy")  # which `--help` must not load
    text = repr(value.item() if numpy and isinstance(value, numpy.generic) else value)
    return text if len(text) <= _SHOWN_LENGTH else f"{text[: _SHOWN_LENGTH - 3]}..."


def listed(values: Sequence[object], most: int = 10) -> str:
    """Quote the first few values, for a message."""
    return ", ".join(map(shown, values[:most])) + (", ..." if len(values) > most else "")


def first_of(values: Sequence[object]) -> str:
    """Quote the first value and count the others, for a message."""
    return shown(values[0]) + (f" and {len(values) - 1:,} more" if len(values) > 1 else "")


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {library}, which is not installed: run `pip install {library}`, "
            f"or install influmax with its [{extra}] extra",
            kind=Kind.MISSING_LIBRARY,
        ) from error
