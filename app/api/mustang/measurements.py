"""The `measurements` service."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response
from lxml import etree

from app.api.mustang import common
from app.api.mustang.latency import query_latencies
from app.api.plain_query import Query, choice, documented, number
from app.api.services import Db
from app.model.live import LATENCIES
from app.model.metrics import MetricRow, known_metrics
from app.model.times import parse_time
from app.reports.live import LiveState
from app.store.database import Connection
from app.store.metrics import COMPARISONS, MetricQuery, query_metrics
from app.store.queries import Slice
from core.errors import BadInput

router = APIRouter()
Cells = dict[str, str | float]

_MOST_ROWS = 200_000
_TIMES = ("start", "end", "lddate")
_COLUMNS = ("value", "target", *_TIMES)
_TRANSFER = "transfer_function"
_TRANSFER_COLUMNS = ("gain_ratio", "phase_diff", "ms_coherence")
_TIME_LIMITS = {f"{time}_{how}": (time, how) for time in _TIMES for how in COMPARISONS} | {
    f"{time}{word}": (time, how)
    for time in ("start", "end")
    for word, how in (("before", "lt"), ("after", "gt"))
}
_VALUE_LIMITS = {
    name + f"_{how}" * bool(how): (name, how or "eq")
    for name in ("value", *_TRANSFER_COLUMNS)
    for how in ("", *COMPARISONS)
}
_ALLOWED = (
    *common.COMMON, "metric", "orderby", "callback", "intersects", *_TIME_LIMITS, *_VALUE_LIMITS,
)  # fmt: skip


@router.get("/measurements/1/query", openapi_extra=documented(_ALLOWED), response_class=Response)
def measurements(request: Request, db: Db) -> Response:
    """`format` is `xml` (the default), `text`, `csv`, `json` or `jsonp`. The quality is M."""
    query = common.read_query(request, _ALLOWED)
    if not (metrics := known_metrics(query.get("metric", ""), common.OFFERED)):
        raise BadInput("metric is required")
    format = choice(query, common.FORMAT, ("xml", "text", "csv", "json", "jsonp"))
    pattern = "%Y/%m/%d %H:%M:%S" if format in ("text", "csv") else "%Y-%m-%dT%H:%M:%S"
    tables = _tables(db, query, _wanted(db, query, metrics), pattern)
    if not tables and (status := common.no_data_status(query)) != 200:
        return Response(status_code=status)
    if format.startswith("json"):
        content = {"measurements": tables or {metric: [] for metric in metrics}}
        return common.as_json(request, query, content)
    if format == "xml":
        return common.as_xml(_as_tree(tables))
    text = "\n".join("".join(_lines(metric, rows)) for metric, rows in tables.items())
    return Response(text, media_type="text/csv" if format == "csv" else "text/plain")


def value_columns(metric: str) -> tuple[str, ...]:
    return _TRANSFER_COLUMNS if metric == _TRANSFER else ("value",)


def _wanted(connection: Connection, query: Query, metrics: Sequence[str]) -> MetricQuery:
    span = common.span_of(query)
    times = [
        (time, how, parse_time(query[n])) for n, (time, how) in _TIME_LIMITS.items() if n in query
    ]
    if "intersects" in query:
        touched = common.span_of(query, "intersects")
        times += [("start", "lt", touched.end), ("end", "gt", touched.start)]
    values = {how: limit for name, how, limit in _value_limits(query) if name == "value"}
    live = LiveState(connection).channels() if LATENCIES.keys() & metrics else ()
    channels, order = common.channels_of(connection, query, live), _order(query.get("orderby", ""))
    return MetricQuery(None, metrics, span.start, span.end, channels, values, order, times)


def _value_limits(query: Query) -> list[tuple[str, str, float]]:
    return [(*_VALUE_LIMITS[n], number(text)) for n, text in query.items() if n in _VALUE_LIMITS]


def _order(terms: str) -> list[tuple[str, bool]]:
    order = []
    for term in filter(None, terms.lower().split(",")):
        name = term.removesuffix("_asc").removesuffix("_desc").replace("gain_ratio", "value")
        if name not in _COLUMNS:
            raise BadInput(f"orderby must be one of {', '.join(_COLUMNS)}, with _asc or _desc")
        order.append((name, term.endswith("_desc")))
    return order


def _tables(
    connection: Connection, query: Query, wanted: MetricQuery, pattern: str
) -> dict[str, list[Cells]]:
    found = query_metrics(connection, wanted, Slice(_MOST_ROWS + 1))
    found += query_latencies(connection, wanted, _MOST_ROWS)
    if len(found) > _MOST_ROWS:
        raise BadInput(f"that is over {_MOST_ROWS:,} measurements; ask for less at a time")
    beside = {}
    if _TRANSFER in wanted.metrics:
        rest = query_metrics(connection, replace(wanted, metrics=_TRANSFER_COLUMNS[1:], values={}))
        beside = {(row.id, row.start, row.other, row.metric): row.value for row, _ in rest}
    limits = [limit for limit in _value_limits(query) if limit[0] != "value"]
    tables: dict[str, list[Cells]] = defaultdict(list)
    for row, computed_at in found:
        values = {"value": row.value}
        if row.metric == _TRANSFER:
            key = (row.id, row.start, row.other)
            values |= {name: beside.get((*key, name), row.value) for name in _TRANSFER_COLUMNS}
        if all(name in values and COMPARISONS[how](values[name], x) for name, how, x in limits):
            tables[row.metric].append(_cells(row, values, computed_at, pattern))
    return {metric: tables[metric] for metric in wanted.metrics if metric in tables}


def _cells(
    row: MetricRow, values: Mapping[str, float], computed_at: datetime, pattern: str
) -> Cells:
    numbers = {n: int(v) if v.is_integer() else round(v, 6) or v for n, v in values.items()}
    codes = dict(zip(("net", "sta", "loc", "cha", "qual"), f"{row.id}.M".split("."), strict=True))
    times = (time.astimezone(UTC).strftime(pattern) for time in (row.start, row.end, computed_at))
    return {**numbers, **codes, "target": f"{row.id}.M", **dict(zip(_TIMES, times, strict=True))}


def _as_tree(tables: Mapping[str, list[Cells]]) -> etree._Element:
    """Older clients know the channel as `chan`."""
    root = etree.Element("measurements")
    for metric, rows in tables.items():
        for cells in rows:
            attributes = {name: str(cell) for name, cell in cells.items()}
            etree.SubElement(root, metric, attributes | {"chan": attributes["cha"]})
    return root


def _lines(metric: str, rows: Sequence[Cells]) -> Iterator[str]:
    names = (*value_columns(metric), *_COLUMNS[1:])
    title = [f"{common.OFFERED[metric].title} Metric"]
    for cells in (title, names, *([row[name] for name in names] for row in rows)):
        yield ",".join(f'"{cell}"' for cell in cells) + "\n"
