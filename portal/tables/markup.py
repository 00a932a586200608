"""Reading XML within limits, keeping each element's line. Namespaces and the case of names are set aside."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.source import Source

DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]{1,20})["']""")
OPENING = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*(?:```\w*\s*)?<[?!\w]")
FENCE = re.compile(r"^```\w*$", re.MULTILINE)


@dataclass(slots=True)
class Node:
    name: str
    row: int
    attributes: dict[str, str]
    children: list["Node"] = field(default_factory=list)
    text: str = ""

    def named(self, name: str) -> Iterator["Node"]:
        """The outermost elements of this name, at any depth."""
        if self.name == name:
            yield self
        else:
            for child in self.children:
                yield from child.named(name)


def is_xml(source: Source) -> bool:
    return bool(OPENING.match(source.data[:1000].replace(b"\0", b"")))


def parse(source: Source) -> Node:
    text = FENCE.sub("", _text(source))
    limits.check(source.name, text.count("<") - text.count("</"), limits.XML_ELEMENTS, "XML elements")
    limits.check(source.name, text.count("="), limits.XML_ELEMENTS, "XML attributes")
    blank_rows = text.count("\n", 0, len(text) - len(text.lstrip()))  # None may come before the declaration.
    parser = expat.ParserCreate()
    document = Node("", 1, {})
    open_nodes: list[tuple[Node, list[str]]] = [(document, [])]

    def refuse(message: str) -> NoReturn:
        raise BadInput(Problem(message, source.name, parser.CurrentLineNumber + blank_rows))

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(open_nodes) > limits.XML_DEPTH:
            refuse(f"Elements are nested more than {limits.XML_DEPTH} deep, which is the limit. Flatten the file.")
        values = {_local(key): value.strip() for key, value in attributes.items()}
        node = Node(_local(name), parser.CurrentLineNumber + blank_rows, values)
        open_nodes[-1][0].children.append(node)
        open_nodes.append((node, []))

    def end(_: str) -> None:
        node, pieces = open_nodes.pop()
        node.text = "".join(pieces).strip()

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_nodes[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = lambda *_: refuse("A DOCTYPE is not accepted. Remove it.")
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        refuse(f"This is not well-formed XML: {expat.ErrorString(error.code)}. Correct it, or export it again.")
    return document.children[0]


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


def _text(source: Source) -> str:
    """A declared code page settles what the bytes alone would leave unclear."""
    declared = DECLARED_ENCODING.match(source.data)
    with suppress(LookupError, ValueError):
        if declared and not (encoding := codecs.lookup(declared[1].decode()).name).startswith("utf"):
            return Source.from_text(source.data.decode(encoding), source.name).text()
    return source.text()
