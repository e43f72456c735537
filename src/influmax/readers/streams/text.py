"""A file in any encoding as a cursor over blocks of UTF-8, each of whole lines."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Self

from influmax.errors import InputError, bad_option, shown
from influmax.notes import Advice
from influmax.readers.cells import at_line
from influmax.readers.limits import MAX_LINE_BYTES
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import HEAD_BYTES, ByteStream

_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)")
_PEEKED_LINES = 500
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = (
    *(f"cp{number}" for number in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949)),
    *("cp950", "cp850", "mac_roman"),
)
_OTHER_FILES = {
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed by zstd, 7-Zip or RAR: unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded: load it yourself, and pass the object",
    rb"\x93NUMPY|MATLAB \d|\x89HDF|ARROW1": "an array file: load it in Python, and pass the array",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a document or a picture, not a network",
}
_GUESSED_BYTES, _GUESSED_LINES = 1 << 20, 500
# Polish ł, ą and ż are signs such as ³ in Windows-1252, where no word has them.
_SIGN_IN_WORD = re.compile(rb"[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][A-Za-z]")
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class Text:
    """Iterates over lines, with their ends. `line` is the number of the last one taken.

    The fast path reads `block` from `position` and moves the cursor itself.
    """

    def __init__(self, stream: ByteStream, options: Parsing) -> None:
        blocks, keyword = stream.blocks(), options.encoding_option
        encoding = find_encoding(stream.head, options.encoding, keyword)
        self._blocks = transcoded(blocks, encoding, keyword) if encoding else blocks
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
                remedy, keyword = "name the code page with", self._options.encoding_option
                if page := likely_code_page(data):
                    other = shown(around.decode(page, "ignore"))
                    remedy = f"it is likely {page}, giving {other}: add"
                self._options.warn(
                    f"line {self._line_after(data[: error.start])} is not UTF-8 and was read as "
                    f"Windows-1252, giving {shown(with_western_bytes(around))}",
                    Advice(f"if that is garbled, {remedy}", {keyword: page or ...}),
                )
            return with_western_bytes(data).encode()
        return data

    def _line_after(self, data: bytes) -> int:
        ahead = self.block + data
        return self.line + ahead.count(b"\n") + ahead.count(b"\r") - ahead.count(b"\r\n") + 1

    def error(self, fault: InputError | str) -> InputError:
        """Return an error about the last line taken."""
        return at_line(self.line, fault)


def unicode_blocks(stream: ByteStream, asked: str | None) -> Iterator[bytes]:
    """Yield in UTF-8 a file that must be Unicode or name its encoding, and may be one long line."""
    return transcoded(stream.blocks(), find_encoding(stream.head, asked) or "utf-8-sig")


def find_encoding(head: bytes, asked: str | None, keyword: str = "encoding") -> str | None:
    """Return the encoding that the file marks, or else the one asked for, if any."""
    if asked is not None:
        try:
            if "0 1".encode(asked).decode(asked) != "0 1":
                raise LookupError
        except (LookupError, TypeError, ValueError):
            fault = f"{shown(asked)} is unknown: try a name such as cp1252 or shift_jis"
            raise bad_option(keyword, fault) from None
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return None if encoding == "utf-8" else encoding
    if asked is None and len(head) >= 4:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
            return "utf-16-be" if even > odd else "utf-16-le"
    return asked


def transcoded(
    blocks: Iterable[bytes], encoding: str, keyword: str = "encoding"
) -> Iterator[bytes]:
    """Yield `blocks` in UTF-8."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        name = encoding.removesuffix("-sig")
        advice = Advice("name its code page with", {keyword: ...})
        raise InputError(f"it is not {name} text ({reason})", advice) from None


def with_western_bytes(block: bytes) -> str:
    """Decode UTF-8, reading each byte that is not valid in it as Windows-1252."""
    return block.decode(errors="surrogateescape").translate(_WESTERN)


def likely_code_page(block: bytes) -> str | None:
    """Return the code page that text seems to be in, if that reads otherwise than Windows-1252."""
    from charset_normalizer import from_bytes

    # Rows of plain ASCII say nothing of the code page.
    lines = (x for x in block[:_GUESSED_BYTES].splitlines(True) if not x.isascii())
    sample = b"".join(islice(lines, _GUESSED_LINES))
    pages = [*CODE_PAGES, "gbk"] if _SIGN_IN_WORD.search(sample) else ["cp1252", *CODE_PAGES, "gbk"]
    matches = list(from_bytes(sample, cp_isolation=pages, preemptive_behaviour=False))
    scores = [(match.chaos, match.coherence) for match in matches]
    best = [match for match, score in zip(matches, scores, strict=True) if score == scores[0]]
    if not best or any("cp1252" in match.could_be_from_charset for match in best):
        return None
    return best[0].encoding


def preview(head: bytes, asked: str | None, keyword: str = "encoding") -> str:
    """Return the start of a file as text, for telling its format."""
    return head.decode(find_encoding(head, asked, keyword) or "utf-8", "replace").lstrip("\ufeff")


def refuse_binary(head: bytes, text: str) -> None:
    """Refuse a file that is not text. `text` is its `preview`."""
    for pattern, kind in _OTHER_FILES.items():
        if re.match(pattern, head):
            raise InputError(f"it is {kind}")
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", text))
    if controls > max(len(text) / 50, 2) or text.count("\0") > max(len(text) / 3, 2):
        raise InputError("it is a binary file of no known format, not text")
