"""Binary SAC of either byte order. The header also serves as metadata of last resort."""

from __future__ import annotations

import io
import math
import re
import struct
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from app.model.codes import channel_id
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch, Event, Span, is_plausible
from app.sources.waveforms.fills import fill_notes, without_fills
from app.sources.waveforms.naming import usable, usable_component
from app.sources.waveforms.qualities import Copies
from core.arrays import Samples
from core.errors import BadInput
from core.signal.angles import wrap_180
from core.signal.trace import Trace

if TYPE_CHECKING:
    from obspy.io.sac import SACTrace

FORMAT = "SAC"
_HEADER_BYTES = 632
_VERSION_AT = 304
_DEEPEST_KM = 1000.0
"""Old files give the event's depth in metres."""
_CHANNEL = r"[A-Z][HLNP][ZNE123]"
_SET_OFF = re.compile(rf"(.*?[^ ._-])([ ._-]+)({_CHANNEL}|[A-Z]H? *[ZNE]|[ZNEV123]|[HP][012])")
_RUN_TOGETHER = re.compile(rf"(.{{2,}}?)({_CHANNEL}|[ZNE])")
"""A station with its channel at the end."""


def recognise(head: bytes) -> bool:
    return _byte_order(head) is not None


def index(path: Path, digest: str) -> FileContents:
    header, span = _header(path, digest)
    held = (path.stat().st_size - _HEADER_BYTES) // 4
    problem = None
    if held < header.npts:
        problem = f"cut short: it holds {held} of the {header.npts} samples that its header names"
    spans = without_fills(span, _samples(path, 0, min(held, header.npts)))
    return FileContents(
        "waveforms",
        FORMAT,
        problem,
        spans=spans,
        notes=[*_renaming(header, span.channel), *fill_notes([span], spans)],
        epochs=_epochs(header, span),
        events=_events(header),
    )


def read(path: Path, sensor: str, start: float, end: float) -> Copies:
    _, span = _header(path, "")
    count = round((span.end - span.start) * span.rate_hz)
    first = min(max(math.floor((start - span.start) * span.rate_hz), 0), count)
    last = min(max(math.ceil((end - span.start) * span.rate_hz) + 1, first), count)
    trace = Trace(span.start + first / span.rate_hz, span.rate_hz, _samples(path, first, last))
    return {(span.channel, ""): [trace]} if span.channel.startswith(sensor) else {}


def _samples(path: Path, first: int, last: int) -> Samples:
    with path.open("rb") as file:
        order = _byte_order(file.read(_HEADER_BYTES))
        samples = np.fromfile(file, f"{order}f4", last - first, offset=4 * first)
    return samples.astype(np.float32, copy=False)


def _byte_order(head: bytes) -> str | None:
    if len(head) >= _HEADER_BYTES:
        for order in "<>":
            (version,) = struct.unpack_from(f"{order}i", head, _VERSION_AT)
            (interval,) = struct.unpack_from(f"{order}f", head)
            if version in (6, 7) and 1e-6 < interval < 1e6:
                return order
    return None


def _header(path: Path, digest: str) -> tuple[SACTrace, Span]:
    from obspy.io.sac import SACTrace
    from obspy.io.sac.util import SacError

    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    try:
        header = SACTrace.read(io.BytesIO(head), headonly=True, checksize=False)
        start = header.reftime.timestamp + (header.b or 0.0)
    except (SacError, ValueError, TypeError, OverflowError) as error:
        raise BadInput(f"SAC whose header cannot be used: {error}") from error
    if header.iftype not in (None, "itime") or header.leven is False:
        raise BadInput("SAC that is not an evenly sampled time series")
    count = min(header.npts or 0, (path.stat().st_size - _HEADER_BYTES) // 4)
    if count <= 0:
        raise BadInput("SAC without samples")
    # The interval is a float32: 0.025 reads as 0.0250000004, which would drift over a day.
    rate = float(f"{1 / header.delta:.6g}")
    if not is_plausible(start, rate, count):
        raise BadInput("SAC whose start or sampling interval is impossible")
    station, component = _station_and_component(header)
    network, location = usable(header.knetwk or ""), usable(header.khole or "")
    channel = channel_id(network, usable(station), location, usable_component(component))
    return header, Span(channel, start, start + count / rate, rate, str(path), FORMAT, digest)


def _station_and_component(header: SACTrace) -> tuple[str, str]:
    """A component without a name may have it in the station's, or else its direction gives one."""
    station, named = (header.kstnm or "").strip().upper(), (header.kcmpnm or "").strip().upper()
    if found := _SET_OFF.fullmatch(station):
        repeats = bool(found[2].strip("_-")) and found[3][-1] == named[-1:] and found[3].isalpha()
        if repeats or not (named or (found[3].isdigit() and _direction(header))):
            return found[1], max(named, found[3], key=len)
    if component := named or _direction(header):
        return station, component
    found = _RUN_TOGETHER.fullmatch(station)
    return (found[1], found[2]) if found else (station, "")


def _renaming(header: SACTrace, channel: str) -> list[str]:
    stated = (header.knetwk, header.kstnm, header.khole, header.kcmpnm)
    fields = zip(
        ("network", "station", "location", "component"), stated, channel.split("."), strict=True
    )
    changed = [
        f"{field} {text.strip()!r}"
        for field, text, code in fields
        if text and text.strip().upper() not in (code, "--", "__")
    ]
    return [f"read as {channel}, from its {' and '.join(changed)}"] if changed else []


def _direction(header: SACTrace) -> str:
    direction = (header.cmpinc, 0 if header.cmpinc == 0 else header.cmpaz)
    return {(0, 0): "Z", (90, 0): "N", (90, 90): "E"}.get(direction, "")


def _is_place(latitude: float | None, longitude: float | None) -> bool:
    if latitude is None or longitude is None:
        return False
    return abs(latitude) <= 90 and abs(longitude) <= 360


def _epochs(header: SACTrace, span: Span) -> list[ChannelEpoch]:
    if not _is_place(header.stla, header.stlo):
        return []
    epoch = ChannelEpoch(
        span.channel,
        span.start,
        span.end,
        latitude=round(header.stla, 5),
        longitude=round(wrap_180(header.stlo), 5),
        elevation_m=header.stel,
        azimuth_deg=header.cmpaz,
        dip_deg=None if header.cmpinc is None else header.cmpinc - 90,
        rate_hz=span.rate_hz,
    )
    return [epoch]


def _events(header: SACTrace) -> list[Event]:
    if header.o is None or not _is_place(header.evla, header.evlo):
        return []
    depth = header.evdp
    event = Event(
        id="",
        time=round(header.reftime.timestamp + header.o, 2),
        latitude=round(header.evla, 4),
        longitude=round(wrap_180(header.evlo), 4),
        depth_km=depth / 1000 if depth is not None and depth > _DEEPEST_KM else depth,
        magnitude=None if header.mag is None else round(header.mag, 2),
    )
    return [event]
