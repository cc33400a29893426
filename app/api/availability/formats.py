"""Its four forms of answer."""

import time
from collections.abc import Sequence
from typing import Any

from fastapi import Response
from fastapi.responses import JSONResponse, PlainTextResponse

from app.model.times import to_datetime
from app.reports.availability import Timespan

FORMATS = ("text", "geocsv", "json", "request")
_CODES = ("Network", "Station", "Location", "Channel")
_TIME = ("ISO_8601", "datetime")
_UNITS_AND_TYPES = {
    "SampleRate": ("hertz", "float"),
    "TimeSpans": ("unitless", "integer"),
    **dict.fromkeys(("Earliest", "Latest", "Updated"), _TIME),
}


def formatted(spans: Sequence[Timespan], format: str, whole: bool, shows_update: bool) -> Response:
    """Of at least one span. Those that are `whole` are extents."""
    rows = [_row(span, whole, shows_update) for span in spans]
    if format == "json":
        return JSONResponse(_document(rows, whole))
    if format == "geocsv":
        units, types = zip(
            *(_UNITS_AND_TYPES.get(n, ("unitless", "string")) for n in rows[0]), strict=True
        )
        head = ["#dataset: GeoCSV 2.0", "#delimiter: |"]
        head += [f"#field_unit: {'|'.join(units)}", f"#field_type: {'|'.join(types)}"]
        lines = ["|".join(map(str, cells)) for cells in (rows[0], *(row.values() for row in rows))]
        return Response("\n".join([*head, *lines, ""]), media_type="text/csv")
    names = [*_CODES, "Earliest", "Latest"] if format == "request" else list(rows[0])
    head = ["#" + " ".join(names)] * (format == "text")
    lines = [" ".join(str(row[name]) or "--" for name in names) for row in rows]
    return PlainTextResponse("\n".join([*head, *lines, ""]))


def _row(span: Timespan, whole: bool, shows_update: bool) -> dict[str, Any]:
    row: dict[str, Any] = dict(zip(_CODES, span.channel.split("."), strict=True))
    row |= {"Quality": span.quality, "SampleRate": span.rate_hz}
    row |= {"Earliest": _moment(span.earliest), "Latest": _moment(span.latest)}
    row |= {"Updated": _moment(span.updated, "seconds")} if shows_update else {}
    row |= {"TimeSpans": span.count, "Restriction": "OPEN"} if whole else {}
    return {name: value for name, value in row.items() if value is not None}


def _document(rows: Sequence[dict[str, Any]], whole: bool) -> dict[str, Any]:
    sources: dict[object, dict[str, Any]] = {}
    for row in rows:
        fields = {name.lower(): value for name, value in row.items()}
        if whole:
            fields["timespanCount"] = fields.pop("timespans")
            sources[len(sources)] = fields
        else:
            span = [fields.pop("earliest"), fields.pop("latest")]
            source = sources.setdefault(tuple(fields.values()), fields | {"timespans": []})
            source["timespans"].append(span)
    created = _moment(time.time(), "seconds")
    return {"created": created, "version": 1.0, "datasources": list(sources.values())}


def _moment(seconds: float, to: str = "microseconds") -> str:
    return to_datetime(seconds).isoformat(timespec=to).replace("+00:00", "Z")
