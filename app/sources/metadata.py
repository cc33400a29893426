"""StationXML and RESP, as channel epochs and their responses."""

import io
import math
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lxml import etree
from obspy import Inventory, UTCDateTime
from obspy.io.stationxml.core import _read_stationxml
from obspy.io.xseed.core import _read_resp

from app.model.codes import channel_id
from app.model.files import FileContents
from app.model.holdings import ChannelEpoch
from app.sources.response import pack_response
from app.sources.xml import parse_xml
from core.errors import BadInput
from core.signal.angles import wrap_180

SIMULATED_MARK = "Simulated"
"""A network whose description starts with this word is labelled as simulated everywhere."""
_RESP_LINE = re.compile(rb"^B050F03\s+Station:", re.MULTILINE)
_NEVER = UTCDateTime(2200, 1, 1)
"""Open epochs are often written as ending in 2500 or 2599."""


def is_resp(head: bytes) -> bool:
    return bool(_RESP_LINE.search(head))


def read_stationxml(content: bytes, digest: str) -> FileContents:
    clean = etree.tostring(parse_xml(content))
    return replace(_contents(_read_stationxml, clean, "StationXML", digest), document=content)


def read_resp(content: bytes, digest: str) -> FileContents:
    ascii_only = content.decode("ascii", "ignore").replace("\r", "").encode()
    return _contents(_read_resp, ascii_only, "RESP", digest)


def _contents(
    reader: Callable[[io.BytesIO], Inventory], content: bytes, format: str, digest: str
) -> FileContents:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            inventory = reader(io.BytesIO(content))
        except Exception as error:  # ObsPy raises whatever its parser happens to meet.
            raise BadInput(f"{format} that cannot be read: {error}") from error
    problems = [str(w.message) for w in caught if "will not be part" in str(w.message)]
    epochs, responses = [], {}
    for network in inventory:
        for station in network:
            for channel in station:
                try:
                    epoch, packed = _epoch(network, station, channel, located=format != "RESP")
                except BadInput as error:
                    problems.append(str(error))
                    continue
                epochs.append(epoch)
                if epoch.response:
                    responses[epoch.response] = packed
    if not epochs:
        cause = problems[0] if problems else "ask the data centre for level=response"
        raise BadInput(f"{format} without channels: {cause}")
    problem = f"channels left out ({len(problems)}), such as: {problems[0]}" if problems else None
    return FileContents("metadata", format, digest, problem, epochs=epochs, responses=responses)


def _epoch(network: Any, station: Any, channel: Any, located: bool) -> tuple[ChannelEpoch, bytes]:
    """RESP has no place or direction, and the zeros that ObsPy puts there are not data."""
    code = channel_id(network.code, station.code, channel.location_code or "", channel.code)
    start = channel.start_date.timestamp if channel.start_date is not None else -math.inf
    closed = channel.end_date is not None and channel.end_date < _NEVER
    end = channel.end_date.timestamp if closed else math.inf
    if end <= start:
        raise BadInput(f"{code} has an epoch that ends, {channel.end_date}, before it starts")
    response = pack_response(channel.response)
    sensor = channel.sensor
    epoch = ChannelEpoch(
        code,
        start,
        end,
        latitude=_number(channel.latitude) if located else None,
        longitude=round(wrap_180(float(channel.longitude)), 8) if located else None,
        elevation_m=_number(channel.elevation) if located else None,
        azimuth_deg=_number(channel.azimuth) if located else None,
        dip_deg=_number(channel.dip) if located else None,
        rate_hz=_number(channel.sample_rate) or None,
        instrument=(sensor.description or sensor.model or sensor.type or None) if sensor else None,
        site=(station.site.name or None) if located and station.site else None,
        response=response.digest if response else None,
        response_kind=response.kind if response else None,
        simulated=(network.description or "").startswith(SIMULATED_MARK),
    )
    return epoch, response.content if response else b""


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
