"""XML from outside: entities are never expanded, and nothing is fetched."""

import io
import re

from lxml import etree

from app.model import bounds
from app.sources.text import decode_text, wide_encoding
from core.errors import BadInput, TooLarge

_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}


_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")


def repair_encoding(content: bytes) -> bytes:
    """An editor saves in its own encoding, and leaves the declaration as it was."""
    if not wide_encoding(content):
        stated = re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", content)
        if content.isascii() and not (stated and b"16" in stated[1]):
            return content.lstrip()
        if stated and not stated[1].upper().startswith(b"UTF"):
            return content.lstrip()
    text = decode_text(content) or ""
    if (stated_as := _DECLARATION.match(text)) and text.encode() != content:
        text = '<?xml version="1.0" encoding="UTF-8"?>' + text[stated_as.end() :]
    return re.sub(r"(?i)^(<\?xml[^>]*encoding=.utf-)16", r"\g<1>8", text.lstrip()).encode()


def looks_like_xml(head: bytes) -> bool:
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def root_name(content: bytes) -> str:
    """The name of the first element, without its namespace."""
    try:
        _, root = next(etree.iterparse(io.BytesIO(repair_encoding(content)), ("start",), **_SAFE))
    except (etree.XMLSyntaxError, StopIteration) as error:
        raise _malformed(error) from error
    return str(root.tag).rpartition("}")[2].rpartition(":")[2]


def parse_xml(content: bytes) -> etree._Element:
    try:
        root = etree.fromstring(repair_encoding(content), etree.XMLParser(**_SAFE))
    except etree.XMLSyntaxError as error:
        raise _malformed(error) from error
    if root.getroottree().docinfo.doctype:
        raise BadInput("XML with a DTD or entities, which are never expanded; remove the DOCTYPE")
    return root


def _malformed(error: Exception) -> BadInput:
    cause = str(getattr(error, "msg", "it has no element"))
    if "Excessive depth" in cause:
        return TooLarge(f"XML nested over {bounds.XML_DEPTH} deep, which is the limit")
    return BadInput(f"XML that is not well formed: {cause}")
