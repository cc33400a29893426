"""MUSTANG's query form, so that its users' scripts work after a change of base URL."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from lxml import etree

from app.api.services import Db
from app.model.metrics import METRICS, MetricRow, known_metrics
from app.model.times import iso, parse_time
from app.reports.noise import Interval
from app.store.database import Connection
from app.store.holdings import list_channels
from app.store.metrics import COMPARISONS, MetricQuery, query_metrics
from app.store.queries import Slice
from app.store.spectra import load_by_power
from core.errors import BadInput
from core.noise.statistics import stack_spectra

router = APIRouter(prefix="/mustang", tags=["MUSTANG"])
_MOST_ROWS = 200_000
_CODES = (("net", "network"), ("sta", "station"), ("loc", "location"), ("cha", "chan", "channel"))
_COMMON = (
    "target",
    "qual",
    "quality",
    "format",
    "output",
    "nodata",
    "start",
    "starttime",
    "end",
    "endtime",
    "timewindow",
    *(n for names in _CODES for n in names),
)
_MEASUREMENTS = (*_COMMON, "metric", "orderby", "value", *(f"value_{name}" for name in COMPARISONS))
_COLUMNS = ("value", "target", "start", "end", "lddate")


def _documented(names: Sequence[str]) -> dict[str, Any]:
    return {"parameters": [{"name": n, "in": "query", "schema": {"type": "string"}} for n in names]}


@router.get(
    "/measurements/1/query", openapi_extra=_documented(_MEASUREMENTS), response_class=Response
)
def measurements(request: Request, db: Db) -> Response:
    """`format` is `xml` (the default), `text`, `csv` or `json`. Every target has the quality M."""
    query = _parameters(request, _MEASUREMENTS)
    metrics = known_metrics(query.get("metric", ""))
    if not metrics:
        raise BadInput("metric is required")
    span, format = (
        _span(query),
        _choice(query, ("format", "output"), ("xml", "text", "csv", "json")),
    )
    given = {name: query.get(f"value_{name}") for name in COMPARISONS} | {
        "eq": query.get("value_eq", query.get("value"))
    }
    limits = {name: _number(text) for name, text in given.items() if text is not None}
    order = _order(request.query_params.getlist("orderby"))
    wanted = MetricQuery(None, metrics, span.start, span.end, _channels(db, query), limits, order)
    found = query_metrics(db, wanted, Slice(_MOST_ROWS + 1))
    if len(found) > _MOST_ROWS:
        raise BadInput(f"that is over {_MOST_ROWS:,} measurements; ask for less at a time")
    if not found:
        return _no_data(query)
    tables: dict[str, list[list[Any]]] = defaultdict(list)
    for row, computed_at in found:
        tables[row.metric].append(_cells(row, computed_at, format))
    return _formatted({metric: tables[metric] for metric in metrics if metric in tables}, format)


@router.get(
    "/noise-pdf/1/query", openapi_extra=_documented(_COMMON), response_class=PlainTextResponse
)
def noise_pdf(request: Request, db: Db) -> Response:
    """One channel's hits by frequency and power, averaged as MUSTANG does. `format` is `text`."""
    query = _parameters(request, _COMMON)
    _choice(query, ("format", "output"), ("text",))
    channels, span = _channels(db, query), _span(query)
    if len(channels) > 1:
        raise BadInput(f"the target must be one channel, and matches {len(channels)}")
    days = [day for channel in channels for day in load_by_power(db, channel, *span.days)]
    if not days:
        return _no_data(query)
    spectra = stack_spectra(days)
    lines = [
        "#",
        f"# target: {channels[0]}.M",
        f"# start={iso(spectra.time.min() // 86400 * 86400)}",
        f"# end={iso(spectra.time.max() // 86400 * 86400 + 86400)}",
        "#",
        "#freq(hz), power(db), hits",
    ]
    for period, levels in zip(spectra.period_s[::-1], spectra.db.T[::-1], strict=True):
        powers, hits = np.unique(levels[~np.isnan(levels)].round(), return_counts=True)
        lines += [
            f"{1 / period:.6g}, {power:.0f}, {count}"
            for power, count in zip(powers, hits, strict=True)
        ]
    return PlainTextResponse("\n".join(lines) + "\n")


def _parameters(request: Request, allowed: Sequence[str]) -> dict[str, str]:
    query = {
        name.lower(): ",".join(request.query_params.getlist(name)) for name in request.query_params
    }
    if unknown := sorted(query.keys() - set(allowed)):
        raise BadInput(f"{unknown[0]} is not a parameter here; these are: {', '.join(allowed)}")
    _choice(query, ("nodata",), ("204", "404"))
    return query


def _first(query: Mapping[str, str], names: Sequence[str]) -> str:
    return next((query[name] for name in names if name in query), "")


def _choice(query: Mapping[str, str], names: Sequence[str], allowed: Sequence[str]) -> str:
    value = _first(query, names).lower() or allowed[0]
    if value not in allowed:
        raise BadInput(f"{names[0]} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise BadInput(f"{text!r} is not a number")


def _span(query: Mapping[str, str]) -> Interval:
    start, end = _first(query, ("start", "starttime")), _first(query, ("end", "endtime"))
    if "timewindow" in query:
        start, comma, end = query["timewindow"].partition(",")
        if not comma:
            raise BadInput("timewindow must be two times with a comma between them")
    return Interval(
        parse_time(start) if start else Interval.start, parse_time(end) if end else Interval.end
    )


def _order(terms: Sequence[str]) -> list[tuple[str, bool]]:
    order = []
    for term in filter(None, ",".join(terms).lower().split(",")):
        name = term.removesuffix("_asc").removesuffix("_desc")
        if name not in _COLUMNS:
            raise BadInput(f"orderby must be one of {', '.join(_COLUMNS)}, with _asc or _desc")
        order.append((name, term.endswith("_desc")))
    return order


def _channels(connection: Connection, query: Mapping[str, str]) -> list[str]:
    targets = [target.split(".") for target in query.get("target", "*.*.*.*").upper().split(",")]
    if any(len(target) not in (4, 5) for target in targets):
        raise BadInput("a target looks like IU.ANMO.00.BHZ.M")
    lists = [(_first(query, names) or "*").upper().split(",") for names in _CODES]

    def matches(code: str, pattern: str) -> bool:
        return fnmatchcase(code, "" if pattern == "--" else pattern)

    return [
        row.id
        for row in list_channels(connection)
        for codes in [row.id.split(".")]
        if any(all(map(matches, codes, target)) for target in targets)
        and all(
            any(matches(code, each) for each in patterns)
            for code, patterns in zip(codes, lists, strict=True)
        )
    ]


def _no_data(query: Mapping[str, str]) -> Response:
    return Response(status_code=int(query.get("nodata") or 204))


def _cells(row: MetricRow, computed_at: datetime, format: str) -> list[Any]:
    pattern = "%Y/%m/%d %H:%M:%S" if format in ("text", "csv") else "%Y-%m-%dT%H:%M:%S"
    value = int(row.value) if row.value.is_integer() else round(row.value, 6) or row.value
    times = (time.astimezone(UTC).strftime(pattern) for time in (row.start, row.end, computed_at))
    return [value, f"{row.id}.M", *times]


def _formatted(tables: Mapping[str, list[list[Any]]], format: str) -> Response:
    if format == "json":
        rows = {
            m: [dict(zip(_COLUMNS, cells, strict=True)) for cells in table]
            for m, table in tables.items()
        }
        return JSONResponse({"measurements": rows})
    if format == "xml":
        root = etree.Element("measurements")
        for metric, table in tables.items():
            for cells in table:
                etree.SubElement(root, metric, dict(zip(_COLUMNS, map(str, cells), strict=True)))
        return Response(etree.tostring(root, pretty_print=True), media_type="application/xml")
    lines = [
        ",".join(f'"{cell}"' for cell in cells)
        for metric, table in tables.items()
        for cells in ([f"{METRICS[metric].title} Metric"], _COLUMNS, *table)
    ]
    return Response(
        "\n".join(lines) + "\n", media_type="text/csv" if format == "csv" else "text/plain"
    )
