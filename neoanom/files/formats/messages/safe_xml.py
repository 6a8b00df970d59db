"""Parse XML without expanding entities or opening anything outside the file."""

from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from neoanom.errors import InputError
from neoanom.files import limits


def parse_xml(name: str, text: bytes) -> Element:
    """The root of a document in UTF-8, with the namespaces removed from the elements' names.

    Entities and outside files can only be declared in a DOCTYPE, which is refused before it is read.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    depth = length = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, length
        depth, length = depth + 1, 0
        limits.check_element(name, depth, max(len(tag), sum(map(len, attributes.values()))))
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth, length
        depth, length = depth - 1, 0
        builder.end(tag.rpartition(":")[2])

    def data(characters: str) -> None:
        nonlocal length
        length += len(characters)
        limits.check_element(name, depth, length)
        builder.data(characters)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, data
    parser.StartDoctypeDeclHandler = lambda *_: refuse_doctype(name)
    try:
        parser.Parse(text.strip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{name} is not sound XML ({error}): get a new copy.") from error
    return builder.close()


def refuse_doctype(name: str) -> NoReturn:
    raise InputError(
        f"{name} has a DOCTYPE, which could define entities or name other files, and is never read: "
        f"remove it."
    )


def first_text(element: Element | None, *paths: str) -> str | None:
    """The text at the first of some paths that has any."""
    texts = (" ".join((element.findtext(path) or "").split()) for path in paths if element is not None)
    return next(filter(None, texts), None)
