"""XML from users' files, parsed with no entity expansion."""

from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .files import BadFile


def feed(parser: expat.XMLParserType, text: str, cure: str, part: str = "") -> None:
    """Run a parser's handlers over a whole document.

    If the document is not the file that will be blamed, `part` names it, as in "a metadata tag".
    """

    def refuse_entity(*_: object) -> NoReturn:
        raise _fault(part, "declares XML entities, which Gridray does not expand", cure)

    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.strip(" \t\r\n\0\x1a\ufeff"), True)
    except expat.ExpatError as error:
        raise _fault(part, f"is cut short or is not valid XML ({error})", cure) from None


def parse_tree(text: str, cure: str, part: str = "") -> Element:
    """The root element of one of GDAL's documents.

    A DOCTYPE or a processing instruction is refused: GDAL writes neither, and its own parser may see
    elements inside them that this one does not.
    """

    def refuse(*_: object) -> NoReturn:
        raise _fault(part, "has a DOCTYPE or a processing instruction, which is not read", cure)

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartDoctypeDeclHandler = parser.ProcessingInstructionHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    feed(parser, text, cure, part)
    return builder.close()


def _fault(part: str, cause: str, cure: str) -> BadFile:
    return BadFile(f"has {part} that {cause}. {cure}" if part else f"{cause}. {cure}")
