"""What influmax tells its user beside a result, as data: a kind, words, and what would answer it.

Code goes by a note's kind and advice, and never by its words. Options are spelt as the caller gives
them: as keywords, unless a front end has set `SPELLING`.
"""

import shlex
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from enum import StrEnum, auto
from typing import Any, NamedTuple, Self


class Kind(StrEnum):
    """What a note or an error is about. `.imx` files store these values."""

    BAD_INPUT = auto()
    BAD_OPTION = auto()
    MISSING_LIBRARY = auto()
    READING = auto()
    """A choice or a doubt of a reader that has no kind of its own."""
    MAYBE_UNDIRECTED = auto()
    MAYBE_REVERSED = auto()
    UNUSED_COLUMN = auto()
    WEIGHTS_LOST = auto()
    """A built graph was given another probability, which could not be applied to its weights."""
    ADJUSTED = auto()
    """An option was not taken quite as it was given."""
    STOPPED = auto()
    WEAK_RESULT = auto()
    PROBABILITIES = auto()
    """Where the probabilities came from, and what follows from that."""
    FEW_ACTIONS = auto()
    NO_INFLUENCE = auto()
    COARSE_TIMES = auto()
    FAILED_CHECK = auto()


def as_keyword(name: str, value: Any = ...) -> str:
    """Spell an option for Python. A value of `...` is one that the user has to choose."""
    return f"{name}=" if value is ... else f"{name}={value!r}"


def as_flag(name: str, value: Any = ...) -> str:
    """Spell an option for a shell.

    >>> as_flag("where", "sign>0"), as_flag("header", False), as_flag("max_memory"), as_flag("k", 3)
    ("--where 'sign>0'", '--no-header', '--max-memory', '-k 3')
    """
    flag = "-k" if name == "k" else f"--{'no-' * (value is False)}{name.replace('_', '-')}"
    return flag if value is ... or isinstance(value, bool) else f"{flag} {shlex.quote(str(value))}"


SPELLING: ContextVar[Callable[[str, Any], str]] = ContextVar("SPELLING", default=as_keyword)
_LONGEST_VALUE = 200


def option(name: str, value: Any = ...) -> str:
    """Return an option as the caller would give it. A value that cannot be typed is left out."""
    is_typable = str(value).isprintable() and len(str(value)) <= _LONGEST_VALUE
    return SPELLING.get()(name, value if is_typable else ...)


class Advice(NamedTuple):
    """Options that answer a note, after the words that lead up to them.

    A value of None takes an option away, which the words must say.

    >>> str(Advice("if ties work both ways, add", {"undirected": True}))
    'if ties work both ways, add undirected=True'
    """

    words: str
    options: Mapping[str, Any]

    def __str__(self) -> str:
        given = {name: value for name, value in self.options.items() if value is not None}
        joint = " and " if ... in given.values() else " " if SPELLING.get() is as_flag else ", "
        return f"{self.words} {joint.join(option(*x) for x in given.items())}"


def advise(words: str, /, **options: Any) -> Advice:
    return Advice(words, options)


def sentence(words: str, advice: Iterable[Advice]) -> str:
    return "; ".join([words, *map(str, advice)])


class Note(str):
    """A note is also its own text, so that `result.notes` is a list of strings.

    >>> Note(Kind.READING, "line 1 is an edge", advise("if not, add", header=True), warning=True)
    'warning: line 1 is an edge; if not, add header=True'
    """

    kind: Kind
    words: str
    advice: tuple[Advice, ...]
    warning: bool
    """Whether something looks wrong. Other notes record a decision."""

    def __new__(cls, kind: Kind, words: str, *advice: Advice, warning: bool = False) -> Self:
        note = super().__new__(cls, "warning: " * warning + sentence(words, advice))
        note.kind, note.words, note.advice, note.warning = kind, words, advice, warning
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, bool]]:
        return (self.kind, self.words, *self.advice), {"warning": self.warning}

    def about(self, file: str) -> "Note":
        """Return the note with the name of the file that it is about."""
        return Note(self.kind, f"{file}: {self.words}", *self.advice, warning=self.warning)


def warning(kind: Kind, words: str, *advice: Advice) -> Note:
    return Note(kind, words, *advice, warning=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
