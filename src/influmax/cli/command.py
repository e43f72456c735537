"""From a function that takes groups of flags to a Typer command with our exit statuses."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer

from influmax.cli.status import EXIT_BAD_INPUT, EXIT_DONE, EXIT_INTERRUPTED
from influmax.cli.terminal import tell
from influmax.errors import InputError
from influmax.notes import SPELLING, as_flag

_OUT_OF_MEMORY = (
    "out of memory: free some, set --max-memory lower so that sampling stops in time, or store "
    "the graph with `influmax convert` on a larger machine"
)


def _stems_from_interrupt(error: BaseException | None) -> bool:
    """Compiled code and imports turn a KeyboardInterrupt into errors of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _status_of(work: Callable[[], int | None]) -> int:
    before = SPELLING.set(as_flag)
    try:
        return work() or EXIT_DONE
    except (InputError, MemoryError) as error:
        tell(f"error: {error if isinstance(error, InputError) else _OUT_OF_MEMORY}")
        return EXIT_BAD_INPUT
    except BaseException as error:
        if not _stems_from_interrupt(error):
            raise
        tell("interrupted")
        return EXIT_INTERRUPTED
    finally:
        SPELLING.reset(before)


def as_command(function: Callable[..., int | None]) -> Callable[..., None]:
    """Return a command in which each dataclass parameter of `function` is a flag for each field.

    `function` returns the exit status, or None for success.
    """
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(function)
    def command(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(f.name) for f in dataclasses.fields(group)})
        raise typer.Exit(_status_of(lambda: function(**given)))

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__dict__["__signature__"] = inspect.Signature(flat)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return command
