"""XML from outside: entities are never expanded, and nothing is fetched."""

import io

from lxml import etree

from core.errors import BadInput

_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}


def looks_like_xml(head: bytes) -> bool:
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def root_name(content: bytes) -> str:
    """The name of the first element, without its namespace."""
    try:
        _, root = next(etree.iterparse(io.BytesIO(content.lstrip()), ("start",), **_SAFE))
    except (etree.XMLSyntaxError, StopIteration) as error:
        raise BadInput(f"XML that is not well formed: {error}") from error
    return str(etree.QName(root).localname)


def parse_xml(content: bytes) -> etree._Element:
    try:
        root = etree.fromstring(content.lstrip(), etree.XMLParser(**_SAFE))
    except etree.XMLSyntaxError as error:
        raise BadInput(f"XML that is not well formed: {error.msg}") from error
    if root.getroottree().docinfo.doctype:
        raise BadInput("XML with a DTD or entities, which are never expanded; remove the DOCTYPE")
    return root
