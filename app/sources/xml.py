"""XML from outside: entities are never expanded, and nothing is fetched."""

import codecs
import io
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path

from lxml import etree

from app.model import bounds
from app.sources.text import wide_encoding
from core.errors import BadInput, TooLarge

_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}
_CHUNK_BYTES = 1 << 18
_STATED = re.compile(rb"\s*<\?xml[^>]*encoding=.([\w-]+)")
_NOT_UTF_8 = re.compile(r"(?i)^(<\?xml[^>]*encoding=.)(?!utf-8)[\w-]+")
_STRAY = re.compile(
    rb"(<!--.*?-->|<!\[CDATA\[.*?\]\]>)"
    rb"|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)|<(?=[\s\d=])|[\x01-\x08\x0b\x0c\x0e-\x1f]",
    re.DOTALL,
)
_LAST_SHORT_LINE = 65535
"""From here on libxml2 gives an element the line on which its first text ends."""


class Malformed(BadInput):
    """XML that no parser takes as it is."""


def raw_chunks(source: bytes | Path) -> Generator[bytes, None, None]:
    with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
        yield from iter(partial(file.read, _CHUNK_BYTES), b"")


def read_chunks(source: bytes | Path) -> Iterator[bytes]:
    """In the encoding that they declare: an editor saves in its own, and leaves the declaration."""
    with closing(raw_chunks(source)) as rest:
        head = next(rest, b"")
        wide, stated = wide_encoding(head), _STATED.match(head)
        if not wide and stated and not re.match(rb"(?i)UTF|.*16", stated[1]):
            yield from chain([head.lstrip()], rest)
            return
        decoder = codecs.getincrementaldecoder(wide or "utf-8")(
            "replace" if wide else "windows-1252"
        )
        text = _NOT_UTF_8.sub(r"\1UTF-8", decoder.decode(head).lstrip("\ufeff \t\r\n"))
        for chunk in rest:
            yield text.encode()
            text = decoder.decode(chunk)
        yield (text + decoder.decode(b"", final=True)).rstrip("\0\x1a").encode()


def stated_encoding(content: bytes) -> str:
    """Of what `read_chunks` gave. Latin-1 keeps the bytes of one that Python does not know."""
    stated = _STATED.match(content[:1000])
    try:
        return codecs.lookup(stated[1].decode() if stated else "utf-8").name
    except LookupError:
        return "latin-1"


def escape_strays(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Makes text of the & and < that were typed into a name, and blanks of control characters."""
    escaped = {b"&": b"&amp;", b"<": b"&lt;"}
    held = b""
    for chunk in chain(chunks, [b""]):
        text = held + chunk
        cut = text.rfind(b">") + 1 or len(text) if chunk else len(text)
        text, held = text[:cut], text[cut:]
        yield _STRAY.sub(lambda found: found[1] or escaped.get(found[0], b" "), text)


def looks_like_xml(head: bytes) -> bool:
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def root_name(content: bytes) -> str:
    """The name of the first element, without its namespace."""
    try:
        _, root = next(etree.iterparse(io.BytesIO(next(read_chunks(content))), ("start",), **_SAFE))
    except (etree.XMLSyntaxError, StopIteration) as error:
        raise _malformed(error) from error
    return local_name(root).rpartition(":")[2]


def parse_xml(content: bytes) -> etree._Element:
    try:
        root = etree.fromstring(b"".join(read_chunks(content)), etree.XMLParser(**_SAFE))
    except etree.XMLSyntaxError as error:
        raise _malformed(error) from error
    _refuse_doctype(root)
    return root


def stream_elements(chunks: Iterable[bytes], *names: str) -> Iterator[etree._Element]:
    """Those of the root's namespace, each as it ends. `release` them to keep memory small."""
    parser = etree.XMLPullParser(("end",), tag=[f"{{*}}{name}" for name in names], **_SAFE)
    try:
        for chunk in chunks:
            parser.feed(chunk)
            # lxml's feed parser forgives an entity that is not defined, and then starts afresh.
            for entry in parser.feed_error_log.filter_from_fatals():
                raise Malformed(f"XML that is not well formed: {entry.message}, line {entry.line}")
            for _, element in parser.read_events():
                root = element.getroottree().getroot()
                _refuse_doctype(root)
                if _namespace(element) == _namespace(root):
                    yield element
        _refuse_doctype(parser.close())
    except etree.XMLSyntaxError as error:
        raise _malformed(error) from error


def release(element: etree._Element) -> None:
    """Empties it, and drops the one before it of the same name."""
    element.clear(keep_tail=True)
    if (previous := element.getprevious()) is not None and previous.tag == element.tag:
        element.getparent().remove(previous)


def local_name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def child(parent: etree._Element | None, name: str) -> etree._Element | None:
    """In its parent's namespace."""
    return None if parent is None else parent.find(_namespace(parent) + name)


def children(parent: etree._Element, name: str) -> list[etree._Element]:
    return list(parent.iterchildren(_namespace(parent) + name))


def child_text(parent: etree._Element | None, name: str) -> str | None:
    element = child(parent, name)
    return None if element is None else element.text


def line_of(element: etree._Element) -> str:
    line = element.sourceline or 0
    if line >= _LAST_SHORT_LINE:
        line -= (element.text or "").count("\n")
    return f"line {line}"


def _namespace(element: etree._Element) -> str:
    return "".join(str(element.tag).rpartition("}")[:2])


def _refuse_doctype(root: etree._Element) -> None:
    if root.getroottree().docinfo.doctype:
        raise BadInput("XML with a DTD or entities, which are never expanded; remove the DOCTYPE")


def _malformed(error: Exception) -> BadInput:
    cause = str(getattr(error, "msg", "it has no element"))
    if "Excessive depth" in cause:
        return TooLarge(f"XML nested over {bounds.XML_DEPTH} deep, which is the limit")
    return Malformed(f"XML that is not well formed: {cause}")
