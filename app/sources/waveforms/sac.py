"""Binary SAC of either byte order. The header also serves as metadata of last resort."""

import io
import math
import struct
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace
from obspy.io.sac.util import SacError

from app.model.codes import channel_id
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch, Event, Span, is_plausible
from core.errors import BadInput
from core.signal.angles import wrap_180
from core.signal.trace import Trace

FORMAT = "SAC"
_HEADER_BYTES = 632
_VERSION_AT = 304
_DEEPEST_KM = 1000.0
"""Old files give the event's depth in metres."""


def recognise(head: bytes) -> bool:
    return _byte_order(head) is not None


def index(path: Path, digest: str) -> FileContents:
    header, span = _header(path, digest)
    held = (path.stat().st_size - _HEADER_BYTES) // 4
    problem = None
    if held < header.npts:
        problem = f"cut short: it holds {held} of the {header.npts} samples that its header names"
    return FileContents(
        "waveforms",
        FORMAT,
        problem,
        spans=[span],
        epochs=_epochs(header, span),
        events=_events(header),
    )


def read(path: Path, sensor: str, start: float, end: float) -> dict[str, list[Trace]]:
    _, span = _header(path, "")
    count = round((span.end - span.start) * span.rate_hz)
    first = min(max(math.floor((start - span.start) * span.rate_hz), 0), count)
    last = min(max(math.ceil((end - span.start) * span.rate_hz) + 1, first), count)
    with path.open("rb") as file:
        order = _byte_order(file.read(_HEADER_BYTES))
        samples = np.fromfile(file, f"{order}f4", last - first, offset=4 * first)
    trace = Trace(span.start + first / span.rate_hz, span.rate_hz, samples.astype(np.float32))
    return {span.channel: [trace]} if span.channel.startswith(sensor) else {}


def _byte_order(head: bytes) -> str | None:
    if len(head) >= _HEADER_BYTES:
        for order in "<>":
            (version,) = struct.unpack_from(f"{order}i", head, _VERSION_AT)
            (interval,) = struct.unpack_from(f"{order}f", head)
            if version in (6, 7) and 1e-6 < interval < 1e6:
                return order
    return None


def _header(path: Path, digest: str) -> tuple[SACTrace, Span]:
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
    channel = channel_id(
        header.knetwk or "", header.kstnm or "", header.khole or "", _component(header)
    )
    return header, Span(channel, start, start + count / rate, rate, str(path), FORMAT, digest)


def _component(header: SACTrace) -> str:
    """Where it has no name, its direction gives one."""
    direction = (header.cmpinc, 0 if header.cmpinc == 0 else header.cmpaz)
    return str(header.kcmpnm or {(0, 0): "Z", (90, 0): "N", (90, 90): "E"}.get(direction, ""))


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
