"""What is asked of each service. A request that is too large is split, and an answer is trimmed."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from app.model.codes import channel_code, station_of
from app.model.files import FileContents
from app.model.holdings import Event, Span
from app.model.sources import EventSelection, Piece, SourceOptions
from app.model.times import to_datetime
from app.sources.catalogues import read_quakeml
from app.sources.fdsn.answers import has_every_channel, records_before, shortfall_s
from app.sources.fdsn.client import Client
from app.sources.fdsn.logins import Restricted
from app.sources.metadata.inventories import read_stationxml
from app.sources.xml import looks_like_xml, parse_xml, root_name
from core.errors import BadInput, TooLarge, Unavailable
from core.signal.geodesy import KM_PER_DEGREE, Place, arc_deg
from core.signal.trace import DAY_S

_SHORTEST_S = 120
_BEYOND_S = 3 * 3600


@dataclass(frozen=True)
class Bulletin:
    """One answer of an event service."""

    events: list[Event] = field(default_factory=list)
    retracted: list[str] = field(default_factory=list)
    """The names of the events that it says do not exist."""
    problem: str | None = None


def fetch_stations(client: Client, pattern: str, since: float) -> dict[str, FileContents]:
    """By the pattern that each answer is to."""
    span = {"starttime": _time(since)}
    try:
        answer = client.query(_codes(pattern) | span | {"level": "response"})
    except TooLarge:
        listed = client.query(_codes(pattern) | span)  # The default level is the station.
        stations = {station_of(e.channel) for e in _stationxml(client, listed).epochs}
        if not set(station_of(pattern)) & set("*?"):
            raise
        rest = pattern.removeprefix(station_of(pattern))
        return {
            name: contents
            for station in sorted(stations)
            for name, contents in fetch_stations(client, station + rest, since).items()
        }
    if not answer:
        return {}
    contents, asked = _stationxml(client, answer), SourceOptions(select=[pattern])
    return {
        pattern: replace(contents, epochs=[e for e in contents.epochs if asked.selects(e.channel)])
    }


def fetch_events(
    client: Client, wanted: EventSelection, start: float, end: float
) -> list[Bulletin]:
    parameters = _span(start, end) | {"minmagnitude": f"{wanted.min_magnitude:g}"}
    centre, radius_deg = None, (wanted.radius_km or 0) / KM_PER_DEGREE
    if wanted.latitude is not None and wanted.longitude is not None and radius_deg:
        centre = Place(wanted.latitude, wanted.longitude)
        parameters |= {name: str(value) for name, value in vars(centre).items()}
        parameters["maxradius"] = f"{radius_deg:.4f}"
    try:
        answer = client.query(parameters)
    except TooLarge:
        halves = _halves(start, end)
        if not halves:
            raise
        return [each for half in halves for each in fetch_events(client, wanted, *half)]
    if not answer:
        return []
    bulletin = _quakeml(client, answer)
    asked_for = [
        event
        for event in bulletin.events
        if start <= event.time < end
        and (event.magnitude is None or event.magnitude >= wanted.min_magnitude)
        and (not centre or arc_deg(centre, event.latitude, event.longitude) <= 1.01 * radius_deg)
    ]
    return [replace(bulletin, events=asked_for)]


def fetch_waveforms(client: Client, piece: Piece) -> Iterator[tuple[Piece, bytes]]:
    """The pieces that have data."""
    try:
        answer = _with_its_end(client, piece, _ask_for(client, piece))
    except TooLarge:
        halves = _halves(piece.start, piece.end)
        if not halves:
            raise
        for start, end in halves:
            yield from fetch_waveforms(client, replace(piece, start=start, end=end))
    else:
        if answer:
            yield piece, answer


def trim_spans(spans: list[Span], piece: Piece) -> Iterator[Span]:
    """To the channels and the samples that were asked for."""
    for span in spans:
        first, last = (
            math.ceil((min(max(time, span.start), span.end) - span.start) * span.rate_hz - 1e-3)
            for time in (piece.start, piece.end)
        )
        if span.channel in piece.channels and last > first:
            start, end = (span.start + count / span.rate_hz for count in (first, last))
            yield replace(span, start=start, end=end)


def _ask_for(client: Client, piece: Piece, beyond_s: float = 0) -> bytes:
    channels = {"channel": ",".join(map(channel_code, piece.channels))}
    parameters = _codes(piece.channels[0]) | channels | _span(piece.start, piece.end + beyond_s)
    return client.query(parameters, partial(has_every_channel, piece))


def _with_its_end(client: Client, piece: Piece, answer: bytes) -> bytes:
    """portable-fdsnws-dataselect gives one record of a file, or none, if the request ends in the
    file's last hour, as it does in any day file that runs past midnight. So data that stop early
    are asked for once more, with a later end."""
    length_s = piece.end - piece.start
    if not (shortfall_s(piece, answer) if answer else length_s < DAY_S):
        return answer
    try:
        longer = records_before(piece.end, _ask_for(client, piece, _BEYOND_S))
    except TooLarge:
        if length_s > 2 * _BEYOND_S:
            raise
        return answer
    except (BadInput, Restricted):
        return answer
    has_more = longer and (not answer or shortfall_s(piece, longer) < shortfall_s(piece, answer))
    return longer if has_more else answer


def _quakeml(client: Client, answer: bytes) -> Bulletin:
    """Unlike a file, a month may well be without a usable event."""
    _expect(client, answer, "quakeml")
    listed = parse_xml(answer).findall("{*}eventParameters/{*}event")
    retracted = [
        event.get("publicID", "")
        for event in listed
        if event.findtext("{*}type", "").strip() == "not existing"
    ]
    if len(retracted) == len(listed):
        return Bulletin([], retracted)
    try:
        contents = read_quakeml(answer)
    except BadInput as error:
        return Bulletin([], retracted, str(error))
    return Bulletin(list(contents.events), retracted, contents.problem)


def _stationxml(client: Client, answer: bytes) -> FileContents:
    _expect(client, answer, "FDSNStationXML")
    if not re.search(rb"<(\w+:)?Station[\s>/]", answer):
        return FileContents("metadata", "StationXML")
    return read_stationxml(answer)


def _expect(client: Client, answer: bytes, root: str) -> None:
    """A proxy's page about an error often comes with the status 200."""
    if not looks_like_xml(answer[:100]) or root_name(answer[:16384]) != root:
        raise Unavailable(f"source unreachable: the answer of {client.url} is not {root}")


def _codes(pattern: str) -> dict[str, str]:
    names = ("network", "station", "location", "channel")
    return {
        n: code or "--" for n, code in zip(names, pattern.split("."), strict=True) if code != "*"
    }


def _span(start: float, end: float) -> dict[str, str]:
    return {"starttime": _time(start), "endtime": _time(end)}


def _time(seconds: float) -> str:
    """The standard's form has no zone."""
    return f"{to_datetime(seconds):%Y-%m-%dT%H:%M:%S}"


def _halves(start: float, end: float) -> list[tuple[float, float]]:
    middle = (start + end) // 2
    return [(start, middle), (middle, end)] if end - start >= _SHORTEST_S else []
