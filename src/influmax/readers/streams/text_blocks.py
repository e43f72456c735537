"""A text file as a cursor over blocks of UTF-8, each of whole lines with any line ends."""

import re
from itertools import islice
from typing import Self

from influmax.errors import InputError
from influmax.graph.labels import shown
from influmax.notes import advise
from influmax.readers.limits import MAX_LINE_BYTES
from influmax.readers.lines import at_line
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import HEAD_BYTES, ByteStream
from influmax.readers.streams.decoding import (
    find_encoding,
    likely_code_page,
    transcoded,
    with_western_bytes,
)

_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)")
_PEEKED_LINES = 500


class Text:
    """Iterates over lines, with their ends. `line` is the number of the last one taken.

    The fast path reads `block` from `position` and moves the cursor itself.
    """

    def __init__(self, stream: ByteStream, options: Options) -> None:
        encoding = find_encoding(stream.head, options.encoding)
        self._blocks = transcoded(stream.blocks(), encoding) if encoding else stream.blocks()
        self._options = options
        self._rest = b""
        self.is_guessed = False
        self.block, self.position, self.line = b"", 0, 0
        self.fill()
        self.block = self.block.removeprefix(b"\xef\xbb\xbf")

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        match = _LINE.match(self.block, self.position)
        if match is None:
            if not self.fill():
                raise StopIteration
            return next(self)
        self.position = match.end()
        self.line += 1
        return match[0].decode()

    def peek(self) -> list[str]:
        """Return some of the coming lines without taking them."""
        while len(self.block) - self.position < HEAD_BYTES and self.fill():
            pass
        lines = islice(_LINE.finditer(self.block, self.position), _PEEKED_LINES)
        return [match[0].decode() for match in lines]

    def fill(self) -> bool:
        """Append more lines to those not yet taken, and tell whether there were any."""
        self.block, self.position = self.block[self.position :], 0
        data = self._rest
        for more in self._blocks:
            data += more
            # A CR in the last place may be half of a line end.
            cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, len(data) - 1)) + 1
            if not cut and len(data) > MAX_LINE_BYTES:
                fault = f"it is longer than the limit of {MAX_LINE_BYTES >> 20} MiB"
                raise at_line(self._line_after(b""), fault)
            if cut:
                data, self._rest = data[:cut], data[cut:]
                break
        else:
            if not data:
                return False
            data, self._rest = data if data.endswith((b"\r", b"\n")) else data + b"\n", b""
        self.block += self._as_utf8(data)
        return True

    def _as_utf8(self, data: bytes) -> bytes:
        try:
            if not data.isascii():
                data.decode()
        except UnicodeDecodeError as error:
            if not self.is_guessed:
                self.is_guessed = True
                around = data[max(error.start - 12, 0) : error.start].rpartition(b"\n")[2]
                around += data[error.start : error.start + 12].splitlines()[0]
                advice = advise("if that is garbled, name the code page with", encoding=...)
                if page := likely_code_page(data):
                    other = f"it is likely {page}, giving {shown(around.decode(page, 'ignore'))}"
                    advice = advise(f"if that is garbled, {other}: add", encoding=page)
                self._options.warn(
                    f"line {self._line_after(data[: error.start])} is not UTF-8 and was read as "
                    f"Windows-1252, giving {shown(with_western_bytes(around))}",
                    advice,
                )
            return with_western_bytes(data).encode()
        return data

    def _line_after(self, data: bytes) -> int:
        ahead = self.block + data
        return self.line + ahead.count(b"\n") + ahead.count(b"\r") - ahead.count(b"\r\n") + 1

    def error(self, fault: InputError | str) -> InputError:
        """Return an error about the last line taken."""
        return at_line(self.line, fault)


def whole_text(stream: ByteStream, options: Options) -> str:
    """Return all of a file that must be Unicode or name its encoding, and may be one long line."""
    encoding = find_encoding(stream.head, options.encoding) or "utf-8-sig"
    return b"".join(transcoded(stream.blocks(), encoding)).decode()
