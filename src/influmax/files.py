"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from influmax.errors import InputError

_OPEN_FILES = Path("/proc/self/fd")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output path before the work starts, so that no result is lost to it."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")


def _replace(target: Path, partial: Path) -> None:
    """Put the finished file in the target's place, or beside it if the target cannot be replaced.

    Windows replaces no file that is open, as a mapped .imx file is.
    """
    try:
        partial.replace(target)
    except PermissionError as error:
        spare = partial.replace(target.with_stem(f"{target.stem}-{secrets.token_hex(3)}"))
        raise InputError(
            f"cannot replace {target} ({error.strerror}): it is protected or in use, as it is on "
            f"Windows while a program or a Graph has it open. The new file is kept as {spare}"
        ) from error


def _nameless_file(folder: Path) -> BinaryIO | None:
    """Return a file of which even a killed process leaves nothing, if the system has such files."""
    if sys.platform == "linux" and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only once the block has ended well."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".influmax-{secrets.token_hex(6)}.partial")
    try:
        nameless = _nameless_file(target.parent)
        with nameless or partial.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if nameless:  # only with a `src_dir_fd` does Python follow the link, which is absolute
                os.link(f"{_OPEN_FILES}/{stream.fileno()}", partial, src_dir_fd=stream.fileno())
        if target.exists():
            partial.chmod(target.stat().st_mode)
        _replace(target, partial)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        partial.unlink(missing_ok=True)
