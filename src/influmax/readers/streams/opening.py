"""From a path, a folder, an archive or a pipe to the one stream of bytes that is meant."""

import bz2
import gzip
import io
import lzma
import math
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from influmax.errors import InputError, listed, shown
from influmax.graph.workspace import workspace, write_all
from influmax.readers.cells import LineError
from influmax.readers.limits import (
    FREE_EXPANSION_BYTES,
    MAX_CONTAINERS,
    MAX_EXPANSION,
    check_expansion,
)
from influmax.readers.options import Parsing

BLOCK_BYTES = 2 << 20
HEAD_BYTES = 1 << 16

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)

_DECOMPRESSORS: tuple[tuple[bytes, Callable[[Any], Any]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
)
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
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
INTERVIEW_FILE = re.compile(r"(?!__MACOSX).*_(edgeList|attributeList)_?(.*)\.csv")
ZIP_DAMAGE = (*DAMAGE, NotImplementedError, RuntimeError, ValueError)


class ByteStream:
    """Bytes to be read once, of which `head` shows the first.

    `name` has no folder and no suffix of a compression that has been undone. `path` is set if the
    bytes are those of a regular file. `sibling` opens a file that lies beside this one, and
    `packed` gives the count of compressed bytes behind what has been read, of `size` in all.
    `format` is set for a zip archive that is itself a file of that format, and so is not unpacked.
    """

    format: str | None = None

    def __init__(
        self,
        file: IO[Any],
        name: str,
        *,
        path: Path | None = None,
        sibling: Callable[[str], "ByteStream | None"] = lambda name: None,
        packed: Callable[[], int] | None = None,
        size: float = math.inf,
    ) -> None:
        self.name, self.path, self.sibling = name, path, sibling
        self._file, self._packed = file, packed
        self._size = path.stat().st_size if path else size
        self._taken = self._given = self._content = 0
        self._ended = False
        self.head = b""
        while len(self.head) < HEAD_BYTES and not self._ended:
            self.head += self._take(HEAD_BYTES - len(self.head))
        self._unread = io.BytesIO(self.head)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self, size: int = BLOCK_BYTES) -> bytes:
        """Return up to `size` bytes, and none only at the end."""
        data = self._unread.read(size)
        if not data and not self._ended:
            parts = [self._take(size)]
            # What may grow too fast is unpacked ahead, so that it is refused before it is parsed.
            while self._packed and parts[-1] and self._is_suspect(self._packed()):
                parts.append(self._take(BLOCK_BYTES))
            self._unread = io.BytesIO(b"".join(parts))
            data = self._unread.read(size)
        self._given += len(data)
        return data

    def whole(self) -> bytes:
        """Return the rest of the stream."""
        blocks = list(self.blocks())
        workspace().reserve(sum(map(len, blocks)))
        return b"".join(blocks)

    def blocks(self) -> Iterator[bytes]:
        """Yield the rest of the stream."""
        return iter(self.read, b"")

    def seekable_file(self, stack: ExitStack) -> IO[bytes]:
        """Return the whole stream as a file, which is a temporary copy if need be."""
        if self.path is not None:
            return stack.enter_context(self.path.open("rb"))
        try:
            copy = stack.enter_context(workspace().scratch_file())
            for block in self.blocks():
                write_all(copy, block)
        except OSError as error:
            raise workspace().no_room(error) from None
        copy.seek(0)
        return copy

    def decompressed(self, stack: ExitStack) -> "ByteStream | None":
        """Return what is inside, if this is gzip, bzip2 or xz data."""
        for magic, decompress in _DECOMPRESSORS:
            if re.match(magic, self.head):
                name = re.sub(r"(?i)\.(gz|gzip|bz2|xz)$", "", self.name)
                inner = stack.enter_context(decompress(self))
                packed = self._packed or (lambda: self._given)
                return ByteStream(inner, name, sibling=self.sibling, packed=packed, size=self._size)
        return None

    def _is_suspect(self, packed: int) -> bool:
        is_early = self._taken < FREE_EXPANSION_BYTES
        return self._taken > (MAX_EXPANSION // 15 if is_early else MAX_EXPANSION) * packed

    def _take(self, size: int) -> bytes:
        try:
            data: bytes | str = self._file.read(size)
        except EOFError:
            raise InputError("the compressed file is truncated") from None
        except (*DAMAGE, UnicodeError) as error:
            cause = "cannot read it" if self._packed is None else "the compressed file is damaged"
            raise InputError(f"{cause}: {error}") from None
        if isinstance(data, str):
            data = data.encode(errors="surrogateescape")
        self._taken += len(data)
        self._ended = not data
        if self._taken % BLOCK_BYTES < len(data) and self._taken >= BLOCK_BYTES:
            read = self._taken if self._packed is None else self._packed()
            workspace().advance(read / max(self._size, read), f"reading: {read / 1e6:,.0f} MB")
        if self._packed is not None and self._taken > MAX_EXPANSION * self._packed():
            self._content += len(data.translate(None, b"\x000 \t\r\n,;."))
            check_expansion(self._taken, self._packed(), self._content)
        return data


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
def opened(source: Any, options: Parsing) -> Iterator[ByteStream]:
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


def _open(source: Any, options: Parsing, stack: ExitStack) -> ByteStream:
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


def _unarchived(stream: ByteStream, options: Parsing, stack: ExitStack) -> ByteStream | None:
    is_zip = stream.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    is_tar = stream.head[257:265] in (b"ustar\x0000", b"ustar  \0")
    if stream.format or not (is_zip or is_tar):
        return None
    file = stream.seekable_file(stack)
    size = os.fstat(file.fileno()).st_size
    try:
        names, extract = _members(file, is_zip, stack)
    except ZIP_DAMAGE as error:
        raise _damaged(error) from None
    if kind := _own_format(list(names), is_zip):
        check_expansion(0 if kind == "npz" else sum(names.values()), size)
        file.seek(0)
        whole = ByteStream(file, stream.name)
        whole.format = kind
        return whole
    chosen = PurePosixPath(path := _choose(list(names), "archive", options)).name

    def member(name: str) -> ByteStream | None:
        if (beside := path.removesuffix(chosen) + name) not in names:
            return None
        check_expansion(names[beside], size)
        try:
            content = stack.enter_context(extract(beside))
        except ZIP_DAMAGE as error:
            raise _damaged(error) from None
        return ByteStream(content, name, sibling=member, packed=lambda: size)

    return member(chosen)


def _own_format(names: list[str], is_zip: bool) -> str | None:
    """Return the format of an archive that is one document, all of whose files are needed."""
    if "xl/workbook.xml" in names:
        return "xlsx"
    if _OFFICE_PARTS.intersection(names):
        raise InputError("it is an office document but no xlsx workbook: save it as one")
    if is_zip and names and all(name.endswith(".npy") for name in names):
        return "npz"
    kinds = {found[1] for found in map(INTERVIEW_FILE.fullmatch, names) if found}
    return "network-canvas" if is_zip and len(kinds) > 1 else None


def _members(file: IO[bytes], is_zip: bool, stack: ExitStack) -> tuple[dict[str, int], Any]:
    """Return the size of each file in an archive, and the way to open one."""
    if is_zip:
        archive = stack.enter_context(zipfile.ZipFile(file))
        return {x.filename: x.file_size for x in archive.infolist() if not x.is_dir()}, archive.open
    tar = stack.enter_context(tarfile.open(fileobj=file, mode="r:"))  # noqa: SIM115
    return {x.name: x.size for x in tar if x.isfile()}, tar.extractfile


def _damaged(cause: Exception) -> InputError:
    return InputError(f"the archive is damaged, truncated or encrypted: {cause}")


def _choose(names: list[str], container: str, options: Parsing) -> str:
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
    advice = "unpack it and name" if container == "archive" else "name"
    raise InputError(f"the {container} holds several files ({listed(likely, 5)}): {advice} one")
