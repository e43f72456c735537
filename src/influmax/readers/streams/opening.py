"""From a path, a folder, an archive or standard input to the one stream that is meant."""

import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.readers.limits import MAX_CONTAINERS, check_expansion
from influmax.readers.lines import LineError
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import DAMAGE, ByteStream

_CLUTTER = re.compile(
    r"(?i)(^|/)(\.[^/]|__MACOSX/|(readme|licen[sc]e|copying|citation)[^/]*$|attribute\.txt$)"
    r"|\.(md|html?|pdf|png|jpe?g|bib)$"
)
_LIKELIEST_FIRST = (
    r"graph_ic\.inf",
    r"\.inf$|^out\.",
    r"\.(imx|mtx|graphml|gml|gexf|net|paj|edges|edgelist)$",
    r"edge|link|graph",
)
_OFFICE_PARTS = {"xl/workbook.xml", "[Content_Types].xml", "META-INF/manifest.xml"}
_ZIP_DAMAGE = (*DAMAGE, NotImplementedError, RuntimeError, ValueError)


class Workbook(ByteStream):
    """A zip archive that is an xlsx workbook, and so is not unpacked."""


class Arrays(ByteStream):
    """A zip archive of NumPy arrays (.npz), which is not unpacked either."""


def nodes_beside(name: str) -> str | None:
    """Return the name that a table of nodes would have beside a table of edges.

    >>> nodes_beside("edges.csv"), nodes_beside("Class-Links.tsv"), nodes_beside("calls.csv")
    ('nodes.csv', 'Class-Nodes.tsv', None)
    """
    found = re.fullmatch(r"(?i)(.*(?<![a-z]))(edge|link)((?:s|_?list)?(?![a-z]).*\.[ct]sv)", name)
    if found is None:
        return None
    word = "NODE" if found[2].isupper() else "Node" if found[2].istitle() else "node"
    return found[1] + word + found[3]


@contextmanager
def opened(source: Any, options: Options) -> Iterator[ByteStream]:
    """Open a path, "-" or a file object, and put its name before any error in the block."""
    name = display_name(source)
    try:
        with ExitStack() as stack:
            stream = _open(source, options, stack)
            for _ in range(MAX_CONTAINERS + 1):
                inner = stream.decompressed(stack) or _unarchived(stream, options, stack)
                if inner is None:
                    break
                stream = inner
            else:
                raise InputError(f"it is packed more than {MAX_CONTAINERS} times, the limit")
            if not stream.head:
                raise InputError("the file is empty")
            yield stream
    except InputError as error:
        raise error.within(f"{name}, " if isinstance(error, LineError) else f"{name}: ") from None
    except FileNotFoundError:
        hint = "; download it first" if "://" in name else ""
        raise InputError(f"{name}: no such file (not found){hint}") from None
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror or error}") from None


def display_name(source: Any) -> str:
    """Return what to call a path or a file object in a message."""
    if isinstance(source, str) and source == "-":
        return "standard input"
    if not isinstance(source, str | os.PathLike):
        source = getattr(source, "name", None)
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else "the stream"
    return name if name and name.isprintable() else repr(name)


def _open(source: Any, options: Options, stack: ExitStack) -> ByteStream:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("it is closed")
        return ByteStream(getattr(sys.stdin, "buffer", sys.stdin), "")
    if not isinstance(source, str | os.PathLike):
        return ByteStream(source, Path(str(getattr(source, "name", ""))).name)
    if not os.fsdecode(source) or "\0" in os.fsdecode(source):
        raise FileNotFoundError
    path = Path(os.path.expanduser(os.fsdecode(source)))  # noqa: PTH111
    if path.is_dir():
        path /= _choose([file.name for file in path.iterdir() if file.is_file()], "folder", options)

    def sibling(name: str) -> ByteStream | None:
        if not path.with_name(name).is_file():
            return None
        return ByteStream(stack.enter_context(path.with_name(name).open("rb")), name)

    file = stack.enter_context(path.open("rb"))
    return ByteStream(file, path.name, path=path if path.is_file() else None, sibling=sibling)


def _unarchived(stream: ByteStream, options: Options, stack: ExitStack) -> ByteStream | None:
    is_zip = stream.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    is_tar = stream.head[257:265] in (b"ustar\x0000", b"ustar  \0")
    if isinstance(stream, Workbook | Arrays) or not (is_zip or is_tar):
        return None
    file = stream.seekable_file(stack)
    size = os.fstat(file.fileno()).st_size
    extract: Callable[[str], IO[bytes] | None]
    try:
        if is_zip:
            archive = stack.enter_context(zipfile.ZipFile(file))
            names = [name for name in archive.namelist() if not name.endswith("/")]
            extract = archive.open
        else:
            tar = stack.enter_context(tarfile.open(fileobj=file, mode="r:"))  # noqa: SIM115
            names = [member.name for member in tar if member.isfile()]
            extract = tar.extractfile
        if _OFFICE_PARTS.intersection(names):
            if "xl/workbook.xml" not in names:
                raise InputError("it is an office document but no xlsx workbook: save it as one")
            file.seek(0)
            return Workbook(file, stream.name)
        if is_zip and names and all(name.endswith(".npy") for name in names):
            check_expansion(sum(part.file_size for part in archive.infolist()), size)
            file.seek(0)
            return Arrays(file, stream.name)
        chosen = _choose(names, "archive", options)
        if is_zip:
            check_expansion(archive.getinfo(chosen).file_size, size)

        def sibling(name: str) -> ByteStream | None:
            beside = chosen.removesuffix(PurePosixPath(chosen).name) + name
            try:
                member = extract(beside) if beside in names else None
            except _ZIP_DAMAGE as error:
                raise InputError(f"the archive is damaged: {error}") from None
            if member is None:
                return None
            return ByteStream(stack.enter_context(member), name, packed=lambda: size)

        content = extract(chosen)
    except InputError:
        raise
    except _ZIP_DAMAGE as error:
        raise InputError(f"the archive is damaged, truncated or encrypted: {error}") from None
    assert content is not None
    return ByteStream(
        stack.enter_context(content),
        PurePosixPath(chosen).name,
        sibling=sibling,
        packed=lambda: size,
    )


def _choose(names: list[str], container: str, options: Options) -> str:
    """Return the one file among `names` that holds the network."""
    likely = sorted(name for name in names if not _CLUTTER.search(name))
    if not likely:
        raise InputError(f"the {container} holds no network file")
    if len(likely) == 1:
        return likely[0]
    for pattern in _LIKELIEST_FIRST:
        matching = [
            name
            for name in likely
            if re.search(pattern, re.sub(r"\.(gz|bz2|xz)$", "", PurePosixPath(name).name.lower()))
        ]
        if len(matching) == 1:
            options.note(f"read {shown(matching[0])}, of {len(likely)} files in the {container}")
            return matching[0]
        if matching:
            break
    listed = ", ".join(map(shown, likely[:5])) + (", ..." if len(likely) > 5 else "")
    advice = "unpack it and name" if container == "archive" else "name"
    raise InputError(f"the {container} holds several files ({listed}): {advice} the one to read")
