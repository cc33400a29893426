"""Its requests, by GET or as the lines of a POST."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse

from app.api import plain_query as plain
from app.api.availability.formats import FORMATS, formatted
from app.api.plain_query import Query
from app.api.services import Db
from app.reports.availability import Merging, Timespan, extents, timespans
from app.reports.noise import Interval
from app.store.availability import list_stretches
from app.store.database import Connection
from app.store.holdings import list_channels
from app.store.queries import Slice
from core.errors import BadInput, TooLarge

router = APIRouter(prefix="/fdsnws/availability/1", tags=["FDSN availability"])
Selection = tuple[Sequence[str], Interval]
"""A list of patterns for each code, and a span."""

_OPTIONS = ("quality", "merge", "orderby", "limit", "includerestricted", "format", "nodata")
_OF_EXTENT = (*plain.SELECTING, *_OPTIONS)
_OF_QUERY = (*_OF_EXTENT, "mergegaps", "show")
_MOST_STRETCHES, _MOST_LINES = 1_000_000, 1000
_ORDERS: dict[str, Callable[[Timespan], float]] = {
    "nslc_time_quality_samplerate": lambda _: 0,
    "latestupdate": lambda span: span.updated,
    "latestupdate_desc": lambda span: -span.updated,
    "timespancount": lambda span: span.count,
    "timespancount_desc": lambda span: -span.count,
}


async def _lines(request: Request) -> list[str]:
    text = (await request.body()).decode("utf-8-sig", "replace")
    return [line.strip() for line in text.splitlines() if line.strip()]


Lines = Annotated[list[str], Depends(_lines)]


@router.post("/query", response_class=Response)
@router.get("/query", openapi_extra=plain.documented(_OF_QUERY), response_class=Response)
def query(request: Request, lines: Lines, db: Db) -> Response:
    """Each unbroken span. `format` is `text` (the default), `geocsv`, `json` or `request`."""
    return _answer(db, *_read(request, lines, _OF_QUERY), whole=False)


@router.post("/extent", response_class=Response)
@router.get("/extent", openapi_extra=plain.documented(_OF_EXTENT), response_class=Response)
def extent(request: Request, lines: Lines, db: Db) -> Response:
    """The first and last sample of each channel, quality and rate."""
    return _answer(db, *_read(request, lines, _OF_EXTENT), whole=True)


@router.get("/version", response_class=PlainTextResponse)
def version() -> str:
    """Of the specification."""
    return "1.0.0"


def _read(
    request: Request, lines: list[str], allowed: Sequence[str]
) -> tuple[Query, list[Selection]]:
    pairs = [(name, value) for name, sign, value in (line.partition("=") for line in lines) if sign]
    query = plain.read_query([*request.query_params.multi_items(), *pairs], allowed)
    selections: list[Selection] = []
    for words in (line.split() for line in lines if "=" not in line):
        if len(words) not in (4, 6):
            raise BadInput(f"{' '.join(words)!r} is not NET STA LOC CHA, with or without two times")
        selections.append(
            (words[:4], plain.interval(*words[4:]) if words[4:] else plain.span_of(query))
        )
    if len(selections) > _MOST_LINES:
        raise TooLarge(f"that is over {_MOST_LINES:,} lines; ask for less at a time")
    selections = selections or [(plain.code_lists(query), plain.span_of(query))]
    if any(span.end < span.start for _, span in selections):
        raise BadInput("the end is before the start")
    return query, selections


def _answer(
    connection: Connection, query: Query, selections: list[Selection], whole: bool
) -> Response:
    format = plain.choice(query, ("format",), FORMATS)
    no_data = int(plain.choice(query, ("nodata",), ("204", "404")))
    order = _ORDERS[plain.choice(query, ("orderby",), list(_ORDERS))]
    shows_update = whole or plain.choice(query, ("show",), ("", "latestupdate")) != ""
    plain.choice(query, ("includerestricted",), ("false", "true"))
    if (limit := plain.number(query.get("limit", "0"))) < 0:
        raise BadInput("limit must not be negative")
    spans = _timespans(connection, selections, query.get("quality") or "*", _merging(query))
    spans.sort(key=lambda s: (s.channel.split("."), s.earliest, s.quality or "", s.rate_hz or 0))
    spans = sorted(extents(spans) if whole else spans, key=order)[: int(limit) or None]
    return formatted(spans, format, whole, shows_update) if spans else Response(status_code=no_data)


def _merging(query: Query) -> Merging:
    given = {word.strip() for word in query.get("merge", "").lower().split(",")} - {""}
    if unknown := given - set(allowed := ("quality", "samplerate", "overlap")):
        raise BadInput(f"merge takes {', '.join(allowed)}, not {min(unknown)!r}")
    quality, rate, overlaps = (word in given for word in allowed)
    return Merging(quality, rate, overlaps, plain.number(query.get("mergegaps", "0")))


def _timespans(
    connection: Connection, selections: list[Selection], qualities: str, merging: Merging
) -> list[Timespan]:
    recorded = [row.id for row in list_channels(connection) if row.last_data]
    wanted: dict[tuple[float, float], set[str]] = defaultdict(set)
    for lists, span in selections:
        wanted[span.start, span.end].update(c for c in recorded if plain.is_selected(c, lists))
    spans, room = [], _MOST_STRETCHES
    for (start, end), channels in wanted.items():
        found = list_stretches(connection, channels, start, end, Slice(room + 1))
        if (room := room - len(found)) < 0:
            raise TooLarge(f"that is over {_MOST_STRETCHES:,} stretches; ask for less at a time")
        chosen = (each for each in found if plain.is_selected(each.quality or "D", [qualities]))
        spans += timespans(chosen, Interval(start, end), merging)
    return spans
