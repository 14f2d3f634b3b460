"""Reading XML without its entities, which can exhaust memory or read other files."""

import re
from collections import deque
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from clic_common.text import parse_number
from gcxgc.io.files import InputFile
from gcxgc.model.errors import DataError

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""The characters that XML 1.0 does not allow, in its section 2.2."""


def xml_root(head: bytes) -> str | None:
    """The name of the first element, without its prefix, if the file starts as XML does."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not text.startswith(
        (b"<?xml", b"<!", b"<mzML", b"<indexedmzML", b"<gcxgc:", b"<gctemplate", b"<html")
    ):
        return None
    if b"<!ENTITY" in text:
        raise DataError("its XML declares entities, and the limit is none")
    first = re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.sub(rb"(?s)<!--.*?-->", b"", text))
    return first[1].decode() if first else ""


def elements(stream: IO[bytes]) -> Iterator[Element]:
    """Each element as it ends, with no namespace in its tag."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    try:
        for _, element in iterparse(stream):
            element.tag = element.tag.rpartition("}")[2]
            yield element
    except DefusedXmlException:
        raise DataError("its XML declares entities, and the limit is none") from None
    except (ParseError, LookupError, ValueError) as error:
        raise DataError(f"its XML is truncated or damaged ({error})") from None


def root_of(file: InputFile) -> Element:
    with file.open() as stream:
        return deque(elements(stream), maxlen=1)[0]


def number_in(element: Element, name: str) -> float:
    """The number in the attribute of that name, or in the element at that path."""
    if abs(value := parse_number(element.get(name) or element.findtext(name) or "")) < 1e12:
        return value
    raise DataError(f"its {element.tag} has no number for {name}")
