"""Finding files, and telling by content what each one is."""

import hashlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from app.model.files import FileContents, FileState
from app.sources import catalogues, metadata, miniseed, sac
from app.sources.tables import decode_text
from app.sources.xml import looks_like_xml, root_name
from core.errors import BadInput

_HEAD_BYTES = 16384
_REFUSED = {
    (b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ"): "a compressed archive; unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a Python pickle, which is never opened",
}
_UNKNOWN = "not miniSEED, SAC, StationXML, RESP, QuakeML or a table of events"


def resolve_source(path: Path) -> Path:
    if str(path).startswith(("http:", "https:", "ftp:")):
        raise BadInput(f"{path} is a URL; give a file or a folder")
    if not path.exists():
        raise BadInput(f"{path} does not exist")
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


def inspect_file(path: Path) -> FileContents:
    """What the file holds. A file that cannot be used comes back set aside, with the cause."""
    try:
        return _inspect(path)
    except BadInput as error:
        return FileContents("set aside", problem=str(error))
    except OSError as error:
        return unreadable(error)


def unreadable(error: OSError) -> FileContents:
    problem = f"cannot be read: {error.strerror or error}"
    return FileContents("set aside", problem=problem, transient=True)


def _inspect(path: Path) -> FileContents:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise BadInput("an empty file")
    if miniseed.recognise(head):
        return miniseed.index(path, _digest(path))
    if sac.recognise(head):
        return sac.index(path, _digest(path))
    for signatures, cause in _REFUSED.items():
        if head.startswith(signatures):
            raise BadInput(cause)
    if looks_like_xml(head):
        name = root_name(head)
        if name == "FDSNStationXML":
            return metadata.read_stationxml(path.read_bytes(), _digest(path))
        if name == "quakeml":
            return catalogues.read_quakeml(path.read_bytes(), _digest(path))
        raise BadInput(f"XML of the kind <{name}>, which is neither StationXML nor QuakeML")
    if metadata.is_resp(head):
        return metadata.read_resp(path.read_bytes(), _digest(path))
    if catalogues.is_event_table(decode_text(head) or ""):
        return catalogues.read_event_table(decode_text(path.read_bytes()) or "", _digest(path))
    raise BadInput(_UNKNOWN)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
