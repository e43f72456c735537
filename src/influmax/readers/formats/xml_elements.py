"""XML as a stream of finished elements, within limits and with no entities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from influmax.errors import InputError
from influmax.readers.limits import MAX_LINE_BYTES, MAX_NESTING
from influmax.readers.lines import at_line
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import ByteStream
from influmax.readers.streams.decoding import find_encoding, transcoded

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(slots=True)
class Element:
    """`name` has no namespace prefix. Only an element's own reader sees its `children`."""

    name: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def descendants(self, name: str) -> Iterator["Element"]:
        """Yield the elements of this name within this one."""
        for child in self.children:
            if child.name == name:
                yield child
            yield from child.descendants(name)


def elements(stream: ByteStream, options: Options, wanted: set[str]) -> Iterator[Element]:
    """Yield each element with a `wanted` name as it ends, with the others inside it."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    opened: list[Element] = []
    done: list[Element] = []

    def refuse(message: str) -> InputError:
        return at_line(parser.CurrentLineNumber, message)

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(opened) >= MAX_NESTING:
            raise refuse(f"the XML is nested deeper than the limit of {MAX_NESTING}")
        parent = opened[-1] if opened else None
        opened.append(
            Element(name.rpartition(":")[2], attributes, parser.CurrentLineNumber, parent)
        )

    def end(_: str) -> None:
        element = opened.pop()
        if element.name in wanted:
            done.append(element)
        elif opened:
            opened[-1].children.append(element)

    def characters(text: str) -> None:
        if len(opened[-1].text) < 1 << 16 and (opened[-1].text or not text.isspace()):
            opened[-1].text += text

    def entity(*_: object) -> None:
        raise refuse("the XML declares or uses an entity of its own, and none are allowed")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        fed = 0
        for block in _utf8_blocks(stream, options):
            parser.Parse(block if fed else block.lstrip(), False)
            fed += len(block)
            if fed - parser.CurrentByteIndex > 2 * MAX_LINE_BYTES:
                raise refuse(f"a tag is longer than the limit of {2 * MAX_LINE_BYTES >> 20} MiB")
            yield from done
            done.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        fault = f"the XML is damaged or truncated ({expat.ErrorString(error.code)})"
        raise at_line(error.lineno, fault) from None
    yield from done


def _utf8_blocks(stream: ByteStream, options: Options) -> Iterator[bytes]:
    declared = _DECLARED_ENCODING.match(stream.head)
    name = declared[1].decode() if declared else None
    if name is not None and name.lower().startswith("utf"):
        name = None  # the declaration was legible, so it is not UTF-16 whatever it says
    encoding = find_encoding(stream.head, options.encoding or name)
    return transcoded(stream.blocks(), encoding or "utf-8-sig")
