"""From a task's declared options to a Typer command with our exit statuses."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import MISSING
from typing import TYPE_CHECKING, Annotated, Any

import typer

from influmax.cli.status import EXIT_BAD_INPUT, EXIT_DONE, EXIT_INTERRUPTED
from influmax.cli.terminal import tell
from influmax.errors import InputError
from influmax.keywords import help_text
from influmax.notes import SPELLING, as_flag
from influmax.options import TASKS, Option, Output, declared

if TYPE_CHECKING:
    from influmax.cli.job import Job

Command = Callable[["Job"], int | None]
"""Returns the exit status, or None for success."""

_OUT_OF_MEMORY = (
    "out of memory: free some, set --max-memory lower so that sampling stops in time, or store "
    "the graph with `influmax convert` on a larger machine"
)


def _parameter(name: str, kind: Any, default: Any, declaration: Any) -> inspect.Parameter:
    """Return a parameter from which Typer makes a flag or an argument."""
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if default is MISSING else default,
        annotation=Annotated[kind, declaration],
    )


def argument(name: str, shown_as: str, text: str, default: Any = MISSING) -> inspect.Parameter:
    """Declare an argument that is given by its position."""
    declaration = typer.Argument(metavar=shown_as, help=text, show_default=False)
    return _parameter(name, str, default, declaration)


GRAPH = argument(
    "graph",
    "GRAPH",
    "A network file, `-` for standard input, `example:social` or `example:tiny`. "
    "A row `u v` means that u can influence v.",
)


def _takes_one_value(option: Option) -> bool:
    return option.value.flag_type in (str, int, float)


def _flag(option: Option) -> inspect.Parameter:
    """A flag that is not given is None, so that the defaults are those of the library."""
    name, kind = as_flag(option.name), option.value.flag_type
    if _takes_one_value(option):
        kind = list[kind]  # type: ignore[valid-type]  # or Typer would drop all but the last
    if kind is bool and option.default is None:
        name += f"/{as_flag(option.name, False)}"
    declaration = typer.Option(
        *filter(None, (name, option.short_flag)),
        metavar=option.value.name,
        help=help_text(option, as_flag),
        rich_help_panel=option.panel,
        show_default=False,
    )
    default = MISSING if option.default is MISSING else None
    return _parameter(option.name, kind | None, default, declaration)


def _last_values(flags: list[Option], given: dict[str, Any]) -> dict[str, Any]:
    """Give each flag of one value its last, and warn if that leaves out another."""
    last = {}
    for option in filter(_takes_one_value, flags):
        *earlier, last[option.name] = given[option.name] or [None]
        if set(earlier) - {last[option.name]} and not given.get("quiet"):
            tell(
                f"warning: {as_flag(option.name)} takes one value and was given "
                f"{len(earlier) + 1}, so only {as_flag(option.name, last[option.name])} counts"
            )
    return given | last


def _stems_from_interrupt(error: BaseException | None) -> bool:
    """Compiled code and imports turn a KeyboardInterrupt into errors of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _status_of(command: Command, options: dict[str, Option], given: dict[str, Any]) -> int:
    before = SPELLING.set(as_flag)
    try:
        from influmax.cli.job import Job

        return command(Job.of(options, given)) or EXIT_DONE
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


def with_flags(
    *arguments: inspect.Parameter, output: str | None = ""
) -> Callable[[Command], Callable[..., None]]:
    """Give a command its `arguments`, and a flag for each option of the task of its name.

    It also gets the flags of `Output`: all, those that `output` names, or none if it is None.
    """

    def decorate(command: Command) -> Callable[..., None]:
        options = TASKS[command.__name__.lstrip("_")]
        every = (options | ({} if output is None else declared(Output, only=output))).values()
        flags = [each for each in every if each.value.flag_type]

        @functools.wraps(command)
        def run(**given: Any) -> None:
            raise typer.Exit(_status_of(command, options, _last_values(flags, given)))

        parameters = [*arguments, *map(_flag, flags)]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
