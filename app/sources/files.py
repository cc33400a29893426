"""Finding files, and telling by content what each one is."""

import hashlib
import os
import stat
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from app.model import bounds
from app.model.files import FileContents, FileState
from app.model.local import LayersRow
from app.model.strays import mark_strays
from app.sources import catalogues
from app.sources.metadata import inventories
from app.sources.metadata.poles_zeros import is_poles_and_zeros, read_poles_and_zeros
from app.sources.metadata.station_lists import STATIONS, read_station_list
from app.sources.tables.velocity import LAYERS, read_layers
from app.sources.tables.visits import VISITS
from app.sources.text import decode_text, doubt_about_letters, is_workbook, sheets_of
from app.sources.waveforms import miniseed, sac
from app.sources.waveforms.gcf import GCF
from app.sources.waveforms.gse2 import GSE2
from app.sources.waveforms.saf import SAF
from app.sources.waveforms.seisan import SEISAN
from app.sources.xml import looks_like_xml, root_name
from core.errors import BadInput

Reader = Callable[[str], FileContents]
"""From the file's digest."""

WHOLE_FORMATS = (SEISAN, SAF, GSE2, GCF)
FULL_SEED = "SEED"
_HEAD_BYTES = 16384
_XML = {"FDSNStationXML": inventories.read_stationxml, "quakeml": catalogues.read_quakeml}
_REFUSED = {
    (b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ"): "a compressed archive; unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a Python pickle, which is never opened",
    (b"\xd0\xcf\x11\xe0",): "an old Office file; save it as xlsx or CSV",
}
_UNKNOWN = (
    "not waveforms, metadata or a catalogue in a known format; a table needs headings for"
    " latitude, longitude, and station or time"
)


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
            head = file.read(_HEAD_BYTES)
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


def unreadable(error: OSError) -> FileContents:
    problem = f"cannot be read: {error.strerror or error}"
    return FileContents("set aside", problem=problem, transient=True)


def read_whole(path: Path) -> bytes:
    bounds.check_size("the file", path.stat().st_size, bounds.DOCUMENT_BYTES, "bytes")
    return path.read_bytes()


def read_layers_file(path: Path) -> LayersRow:
    try:
        return read_layers(next(filter(LAYERS.matches, sheets_of(read_whole(path))), ""))
    except (BadInput, OSError) as error:
        raise BadInput(f"{path}: {getattr(error, 'strerror', error)}") from error


def digest_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _reader(path: Path, head: bytes, day_first: bool | None) -> Reader:
    """Told from the file's beginning, so that nothing more is read of one that is of no use."""
    if not head:
        raise BadInput("an empty file")
    for module in (miniseed, sac):
        if module.recognise(head):
            return partial(module.index, path)
    if inventories.is_seed_volume(head):
        return partial(_seed_volume, path)
    read = _whole_reader(path, head, day_first)
    bounds.check_size("the file", path.stat().st_size, bounds.DOCUMENT_BYTES, "bytes")
    return read


def _whole_reader(path: Path, head: bytes, day_first: bool | None) -> Reader:
    if head.startswith(b"PK") and is_workbook(str(path)):
        return lambda _: _tables(sheets_of(read_whole(path)), day_first)
    for format in WHOLE_FORMATS:
        if format.recognise(head):
            return partial(format.index, path)
    for signatures, cause in _REFUSED.items():
        if head.startswith(signatures):
            raise BadInput(cause)
    if head[257:262] == b"ustar":
        raise BadInput("a tar archive; unpack it first")
    if looks_like_xml(head):
        name = root_name(head)
        if name not in _XML:
            raise BadInput(f"XML of the kind <{name}>, which is neither StationXML nor QuakeML")
        return lambda _: _XML[name](read_whole(path))
    read = _text_reader(decode_text(head) or "", path.name, day_first)
    return lambda _: _from_text(read_whole(path), read)


def _text_reader(head: str, name: str, day_first: bool | None) -> Callable[[str], FileContents]:
    if inventories.is_resp(head):
        return inventories.read_resp
    if is_poles_and_zeros(head):
        return partial(read_poles_and_zeros, name=name)
    if catalogues.is_nordic(head):
        return catalogues.read_nordic
    if any(kind.matches(head) for kind in (catalogues.EVENTS, STATIONS, VISITS, LAYERS)):
        return lambda text: _tables([text], day_first)
    raise BadInput(_UNKNOWN)


def _from_text(content: bytes, read: Callable[[str], FileContents]) -> FileContents:
    if (text := decode_text(content)) is None:
        raise BadInput("text with NUL bytes in it; it may be damaged")
    contents = read(text)
    return replace(contents, problem=contents.problem or doubt_about_letters(content))


def _tables(sheets: list[str], day_first: bool | None) -> FileContents:
    """All of a workbook's sheets of events and of stations."""
    found = [
        catalogues.read_event_table(sheet, day_first)
        if catalogues.EVENTS.matches(sheet)
        else read_station_list(sheet, day_first)
        for sheet in sheets
        if catalogues.EVENTS.matches(sheet) or STATIONS.matches(sheet)
    ]
    if not found:
        for kind, name in ((VISITS, "field visits"), (LAYERS, "a velocity model")):
            if any(map(kind.matches, sheets)):
                cause = f"a table of {name}, which is taken on the Sources page"
                return FileContents("set aside", "table", cause)
        raise BadInput("a workbook without a sheet of events or stations")
    return replace(
        min(found, key=lambda each: each.kind),
        problem="; ".join(each.problem for each in found if each.problem) or None,
        events=[event for each in found for event in each.events],
        epochs=[epoch for each in found for epoch in each.epochs],
        responses={key: value for each in found for key, value in each.responses.items()},
    )


def _seed_volume(path: Path, digest: str) -> FileContents:
    """A full volume has waveforms after its headers."""
    try:
        waveforms = miniseed.index(path, digest, among_headers=True)
    except BadInput:
        return inventories.read_dataless(read_whole(path))
    spans = [replace(span, format=FULL_SEED) for span in waveforms.spans]
    waveforms = replace(waveforms, format=FULL_SEED, spans=spans)
    try:
        headers = inventories.read_dataless(read_whole(path))
    except BadInput as error:
        return replace(waveforms, problem=f"only its waveforms are used: {error}")
    return replace(
        waveforms, problem=headers.problem, epochs=headers.epochs, responses=headers.responses
    )
