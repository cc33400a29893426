"""StationXML, SeisComP XML, dataless SEED and RESP, as channel epochs and their responses."""

import math
import re
import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from obspy.core.inventory import Response

from app.model.codes import channel_id, whole_station
from app.model.files import FileContents
from app.model.flaws import Flaw, flaws_as_text, flaws_of
from app.model.holdings import ChannelEpoch
from app.model.times import iso
from app.sources.metadata import dataless, resp, seiscomp, stationxml
from app.sources.metadata.places import channel_position, station_position
from app.sources.metadata.stages import check_response
from app.sources.metadata.values import LONG_AGO, NEVER, Dates, read_dates, read_value, unused_dates
from app.sources.metadata.written import CheckedResponse, WrittenChannel, WrittenStation
from app.sources.xml import Malformed, escape_strays, read_chunks
from core.errors import BadInput

Declared = tuple[ChannelEpoch, bytes]
"""With its packed response."""

SIMULATED_MARK = "Simulated"
"""A network whose description starts with this word is labelled as simulated everywhere."""
LEFT_OUT = "entries left out"
_RESP_LINE = re.compile(r"^B050F03\s+Station:", re.MULTILINE)
_MOST_NAMED = 5


def is_resp(head: str) -> bool:
    return bool(_RESP_LINE.search(head))


def read_stationxml(source: bytes | Path) -> FileContents:
    return _read_xml(source, _stationxml)


def read_seiscomp(source: bytes | Path) -> FileContents:
    return _read_xml(source, lambda text: _contents(seiscomp.read_stations(text), "SeisComP XML"))


def read_resp(text: str) -> FileContents:
    return _contents(resp.read_stations(text), "RESP")


def read_dataless(content: bytes) -> FileContents:
    return _contents(dataless.read_stations(content), "dataless SEED")


def open_ended(end: float) -> float:
    """Open epochs are often written as ending in 2500 or 2599."""
    return end if end < NEVER else math.inf


def declared(
    epoch: ChannelEpoch, response: Response | None, place: Mapping[str, Any] | None = None
) -> Declared:
    if epoch.end <= epoch.start:
        raise BadInput(
            f"{epoch.channel} has an epoch that ends, {iso(epoch.end)}, before it starts"
        )
    if epoch.start >= NEVER or epoch.end <= LONG_AGO:
        raise BadInput(f"{epoch.channel} has an epoch outside the years 1800 to 2200")
    epoch = replace(
        epoch, start=epoch.start if epoch.start > LONG_AGO else -math.inf, **place or {}
    )
    return _with_flaws(epoch, [], check_response(response, epoch.channel, epoch.rate_hz))


def gather(found: Iterable[Declared | BadInput], format: str) -> FileContents:
    items = list(found)
    good = [item for item in items if not isinstance(item, BadInput)]
    errors = [item for item in items if isinstance(item, BadInput)]
    if not good:
        cause = errors[0] if errors else "ask the data centre for level=response"
        raise BadInput(f"{format} without a usable station: {cause}")
    flaws = [f"{f.where}: {f.words}" for epoch, _ in good for f in flaws_of(epoch.flaws)]
    problems = [_some(LEFT_OUT, errors), _some("flaws", flaws)]
    return FileContents(
        "metadata",
        format,
        ". ".join(filter(None, problems)) or None,
        epochs=[epoch for epoch, _ in good],
        responses={epoch.response: packed for epoch, packed in good if epoch.response},
    )


def _some(name: str, items: list[Any]) -> str:
    listed = " | ".join(map(str, items[:_MOST_NAMED]))
    return f"{name} ({len(items)}), such as: {listed}" if items else ""


def _read_xml(
    source: bytes | Path, read: Callable[[Iterable[bytes]], FileContents]
) -> FileContents:
    try:
        return read(read_chunks(source))
    except Malformed as error:
        try:
            contents = read(escape_strays(read_chunks(source)))
        except Malformed:
            raise error from None
        problem = f"{error}; stray &, < and control characters are taken as text"
        return replace(contents, problem=". ".join(filter(None, (problem, contents.problem))))


def _stationxml(chunks: Iterable[bytes]) -> FileContents:
    compressor, packed = zlib.compressobj(), []

    def kept() -> Iterator[bytes]:
        for chunk in chunks:
            packed.append(compressor.compress(chunk))
            yield chunk

    contents = _contents(stationxml.read_stations(kept()), "StationXML")
    return replace(contents, document=b"".join([*packed, compressor.flush()]))


def _contents(stations: Iterable[WrittenStation | BadInput], format: str) -> FileContents:
    found: list[Declared | BadInput] = []
    with warnings.catch_warnings(action="ignore"):
        for station in stations:
            found += [station] if isinstance(station, BadInput) else _declarations(station)
    return gather(found, format)


def _declarations(station: WrittenStation) -> Iterator[Declared | BadInput]:
    """A station that lists no channel speaks for all of them."""
    named: dict[str, list[WrittenChannel]] = defaultdict(list)
    codes = (station.network, station.code)
    for channel in station.channels or [WrittenChannel(station.where, "", "", station.values)]:
        try:
            if station.channels:
                named[channel_id(*codes, channel.location or "", channel.code)].append(channel)
            else:
                named[whole_station(*codes)].append(channel)
        except BadInput as error:
            written = ".".join((*codes, channel.location or "", channel.code))
            yield BadInput(f"{channel.where}, {written[:60]!r}: {error}")
    for id, epochs in named.items():
        for channel, dates in zip(epochs, read_dates([e.values for e in epochs]), strict=True):
            yield _declare(id, station, channel, dates)


def _declare(
    id: str, station: WrittenStation, channel: WrittenChannel, dates: Dates
) -> Declared | BadInput:
    if dates.span is None:
        return BadInput(str(dates.flaws[0].within(channel=id)).removesuffix("."))
    position = channel_position(channel, station) if station.channels else station_position(station)
    readings = {
        field: read_value(channel.values, field)
        for field in ("depth_m", "azimuth_deg", "dip_deg", "rate_hz")
    }
    flaws = [*dates.flaws, *position.flaws, *(r.flaw for r in readings.values() if r.flaw)]
    flaws += unused_dates(station.values) if station.channels else []
    if channel.location is None:
        flaws.append(Flaw(channel.where, "the location code is missing; a blank one is taken"))
    values: dict[str, Any] = position.values | {f: each.value for f, each in readings.items()}
    values["rate_hz"] = values["rate_hz"] or None
    epoch = ChannelEpoch(
        id,
        *dates.span,
        **values,
        instrument=_words(channel.instrument),
        site=_words(station.site),
        simulated=station.network_description.startswith(SIMULATED_MARK),
    )
    return _with_flaws(epoch, flaws, channel.response)


def _with_flaws(epoch: ChannelEpoch, flaws: list[Flaw], response: CheckedResponse) -> Declared:
    named = (flaw.within(channel=epoch.channel) for flaw in (*flaws, *response.flaws))
    epoch = replace(epoch, flaws=flaws_as_text(named))
    if packed := response.packed:
        return replace(epoch, response=packed.digest, response_kind=packed.kind), packed.content
    return epoch, b""


def _words(text: str | None) -> str | None:
    return text.replace("\0", "") if text else None
