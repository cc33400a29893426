"""Finding files, and telling by content what each one is."""

import hashlib
import os
import stat
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from app.model.files import FileContents, FileState
from app.model.strays import mark_strays
from app.sources.text import decode_text, doubt_about_letters, is_workbook, sheets_of
from app.sources.waveforms import miniseed
from app.sources.waveforms.formats import waveform_reader
from app.sources.whole import HEAD_BYTES, Reader, check_whole, read_whole
from core.errors import BadInput

_REFUSED = {
    (b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ"): "a compressed archive; unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a Python pickle, which is never opened",
    (b"\xd0\xcf\x11\xe0",): "an old Office file; save it as xlsx or CSV",
}


def resolve_source(path: Path) -> Path:
    if str(path).startswith(("http:", "https:", "ftp:")):
        raise BadInput(f"{path} is a URL; give a file or a folder, or use `add-service`")
    if not path.exists():
        hint = "; patterns are not expanded, so give the folder" * bool(set(str(path)) & set("*?["))
        raise BadInput(f"{path} does not exist{hint}")
    return path.resolve()


def walk(root: Path, avoid: Path | None = None) -> Iterator[FileState | OSError]:
    """Each regular file under `root`, or the error that hides part of the tree.

    Links are followed, each folder once. Hidden entries and `avoid` are passed over.
    """
    pending, seen = [str(root)], set()
    while pending:
        path = pending.pop()
        try:
            status = os.stat(path)  # noqa: PTH116 - a Path for each of a million files is slow
            if stat.S_ISREG(status.st_mode):
                yield FileState(path, status.st_size, status.st_mtime_ns)
            elif stat.S_ISDIR(status.st_mode) and Path(path) != avoid:
                if (status.st_dev, status.st_ino) in seen:
                    continue
                seen.add((status.st_dev, status.st_ino))
                with os.scandir(path) as entries:
                    visible = [entry.path for entry in entries if not entry.name.startswith(".")]
                pending += sorted(visible, reverse=True)
        except OSError as error:
            yield error


def inspect_file(path: Path, day_first: bool | None = None, too_old: bool = False) -> FileContents:
    """What the file holds. A file that cannot be used comes back set aside, with the cause.

    miniSEED that is `too_old` to hold any day that is wanted is not read.
    """
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if too_old and miniseed.recognise(head):
            return FileContents("passed over", miniseed.FORMAT, partial=True)
        read = _reader(path, head, day_first)
        digest = digest_file(path)
        contents = mark_strays(read(digest), time.time())
        return contents if contents.kind == "set aside" else replace(contents, digest=digest)
    except BadInput as error:
        return FileContents("set aside", problem=str(error).replace("\0", ""))
    except OSError as error:
        return unreadable(error)


def why_unusable(path: Path) -> str | None:
    """As far as the file's beginning tells."""
    try:
        with path.open("rb") as file:
            _reader(path, file.read(HEAD_BYTES), None)
    except BadInput as error:
        return str(error).replace("\0", "")
    return None


def unreadable(error: OSError) -> FileContents:
    problem = f"cannot be read: {error.strerror or error}"
    return FileContents("set aside", problem=problem, transient=True)


def digest_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _reader(path: Path, head: bytes, day_first: bool | None) -> Reader:
    """Told from the file's beginning, so that nothing more is read of one that is of no use."""
    if not head:
        raise BadInput("an empty file")
    if head.startswith(b"PK") and is_workbook(str(path)):
        from app.sources.tables.formats import read_tables

        check_whole(path)
        return lambda _: read_tables(sheets_of(read_whole(path)), day_first)
    if read := waveform_reader(path, head):
        return read
    for signatures, cause in _REFUSED.items():
        if head.startswith(signatures):
            raise BadInput(cause)
    if head[257:262] == b"ustar":
        raise BadInput("a tar archive; unpack it first")
    if miniseed.recognise_after_damage(path, head):
        return partial(miniseed.index, path)
    return _document_reader(path, head, day_first)


def _document_reader(path: Path, head: bytes, day_first: bool | None) -> Reader:
    """These readers need ObsPy, which a folder of miniSEED does without."""
    from app.sources.metadata.formats import xml_reader
    from app.sources.xml import looks_like_xml

    if looks_like_xml(head):
        read = xml_reader(path, head)
        check_whole(path)
        return read
    from_text = _text_reader(decode_text(head) or "", path.name, day_first)
    check_whole(path)
    return lambda _: _from_text(read_whole(path), from_text)


def _text_reader(head: str, name: str, day_first: bool | None) -> Callable[[str], FileContents]:
    from app.sources import catalogues
    from app.sources.metadata.formats import response_reader
    from app.sources.tables.formats import read_tables, require_table

    if read := response_reader(head, name):
        return read
    if catalogues.is_nordic(head):
        return catalogues.read_nordic
    require_table(head)
    return lambda text: read_tables([text], day_first)


def _from_text(content: bytes, read: Callable[[str], FileContents]) -> FileContents:
    if (text := decode_text(content)) is None:
        raise BadInput("text with NUL bytes in it; it may be damaged")
    contents = read(text)
    return replace(contents, problem=contents.problem or doubt_about_letters(content))
