"""From bytes in any encoding to UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from influmax.errors import InputError, bad_option
from influmax.graph.labels import shown
from influmax.notes import advise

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
_NAME_IT = advise("name its code page with", encoding=...)
_GUESSED_BYTES, _GUESSED_LINES = 1 << 20, 500
# Polish ł, ą and ż are signs such as ³ in Windows-1252, where no word has them.
_SIGN_IN_WORD = re.compile(rb"[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][A-Za-z]")
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def find_encoding(head: bytes, asked: str | None) -> str | None:
    """Return the encoding that the file marks, or else the one asked for, if any."""
    if asked is not None:
        try:
            if "0 1".encode(asked).decode(asked) != "0 1":
                raise LookupError
        except (LookupError, TypeError, ValueError):
            fault = f"{shown(asked)} is unknown: try a name such as cp1252 or shift_jis"
            raise bad_option("encoding", fault) from None
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return None if encoding == "utf-8" else encoding
    if asked is None and len(head) >= 4:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
            return "utf-16-be" if even > odd else "utf-16-le"
    return asked


def transcoded(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """Yield `blocks` in UTF-8."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        name = encoding.removesuffix("-sig")
        raise InputError(f"it is not {name} text ({reason})", _NAME_IT) from None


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


def preview(head: bytes, asked: str | None) -> str:
    """Return the start of a file as text, for telling its format."""
    return head.decode(find_encoding(head, asked) or "utf-8", "replace").lstrip("\ufeff")


def refuse_binary(head: bytes, text: str) -> None:
    """Refuse a file that is not text. `text` is its `preview`."""
    for pattern, kind in _OTHER_FILES.items():
        if re.match(pattern, head):
            raise InputError(f"it is {kind}")
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", text))
    if controls > max(len(text) / 50, 2) or text.count("\0") > max(len(text) / 3, 2):
        raise InputError("it is a binary file of no known format, not text")
