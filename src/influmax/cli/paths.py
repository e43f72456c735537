"""Checks of the files named in a command, made before the work starts."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from influmax.errors import InputError
from influmax.files import check_writable
from influmax.notes import option
from influmax.readers.streams.opening import nodes_beside

_FILE_SUFFIXES = (".txt", ".csv", ".tsv", ".json", ".xlsx", ".gz")


def check_inputs(graph: str | None, files: Mapping[str, Any]) -> list[str]:
    """Return all that the command may read, having checked that what is plainly a file exists.

    `files` has the options that may name a file. Most may also name a column of the node table.
    """
    inputs = [] if graph is None else [graph]
    if graph and "node_table" not in files and (beside := nodes_beside(Path(graph).name)):
        inputs.append(str(Path(graph).with_name(beside)))
    for name, given in files.items():
        for path in given if isinstance(given, dict) else [given]:
            if not os.path.lexists(path) and Path(path).suffix.lower() in _FILE_SUFFIXES:
                raise InputError(f"{path}: no such file (not found); {option(name)} needs it")
            inputs.append(path)
    if inputs.count("-") > 1:
        raise InputError("only one input can be read from standard input (-)")
    return inputs


def check_rereadable(files: Mapping[str, Any]) -> None:
    """Refuse a pipe for a file that the report has to read a second time."""
    for name, path in files.items():
        if _is_pipe(path):
            raise InputError(
                f"with --report, {option(name)} must be a regular file, and not a pipe"
            )


def _is_pipe(path: str) -> bool:
    return path == "-" or (
        Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir())
    )


def _is_read_from(path: str, source: str) -> bool:
    """Return whether `path` is `source` by any name, or a file of a graph that is a folder."""
    try:
        found = os.fstat(0) if source == "-" else Path(source).stat()
        target = Path(path).resolve(strict=True)
        return any(os.path.samestat(found, part.stat()) for part in (target, target.parent))
    except OSError:
        return False


def check_output(path: str, suffixes: tuple[str, ...], inputs: Iterable[str]) -> None:
    if any(_is_read_from(path, source) for source in inputs):
        raise InputError(f"cannot write {path}: it is an input of this command")
    try:
        check_writable(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")


def check_distinct(outputs: list[str]) -> None:
    places = [os.path.realpath(path) for path in outputs]
    for path, place in zip(outputs, places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"cannot write {path}: it is named for two outputs")
