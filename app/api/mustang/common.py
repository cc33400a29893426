"""What MUSTANG's services share: targets, spans and forms of answer."""

import json
import re
from collections.abc import Iterable

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from lxml import etree

from app.api import plain_query as plain
from app.api.plain_query import Query
from app.model.live import LATENCIES
from app.model.metrics import METRICS
from app.reports.noise import Interval
from app.store.database import Connection
from app.store.holdings import list_channels
from core.errors import BadInput, Forbidden

OFFERED = METRICS | LATENCIES
FORMAT = ("format", "output")
COMMON = (*plain.SELECTING, *FORMAT, "target", "qual", "quality", "nodata", "timewindow")
_CALLBACK = re.compile(r"[A-Za-z_$][\w$]{0,80}(\.[\w$]{1,80}){0,4}", re.ASCII)


def read_query(request: Request, allowed: tuple[str, ...]) -> Query:
    query = plain.read_query(request.query_params.multi_items(), allowed)
    no_data_status(query)
    return query


def no_data_status(query: Query) -> int:
    return int(plain.choice(query, ("nodata",), ("204", "404", "200")))


def span_of(query: Query, name: str = "timewindow") -> Interval:
    if name not in query:
        return plain.span_of(query)
    start, comma, end = query[name].partition(",")
    if not comma:
        raise BadInput(f"{name} must be two times with a comma between them")
    return plain.interval(start, end)


def channels_of(connection: Connection, query: Query, more: Iterable[str] = ()) -> list[str]:
    """A list of codes may also be written as a regular expression would: `BH.|HH.`."""
    targets = [target.split(".") for target in query.get("target", "*.*.*.*").split(",")]
    if any(len(target) not in (4, 5) for target in targets):
        raise BadInput("a target looks like IU.ANMO.00.BHZ.M")
    as_patterns = str.maketrans("|.", ",?")
    lists = [own.replace(".*", "*").translate(as_patterns) for own in plain.code_lists(query)]
    return [
        id
        for id in dict.fromkeys([*(row.id for row in list_channels(connection)), *more])
        if plain.is_selected(id, lists) and any(plain.is_selected(id, t) for t in targets)
    ]


def as_xml(root: etree._Element) -> Response:
    return Response(etree.tostring(root, pretty_print=True), media_type="application/xml")


def as_json(request: Request, query: Query, content: object) -> Response:
    """JSONP lets any web site read the answer, so it is for them only where reading is public."""
    if plain.first_of(query, FORMAT).lower() != "jsonp":
        return JSONResponse(content)
    foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if foreign and not request.app.state.services.settings.access.public_reading:
        raise Forbidden("another site may ask for jsonp only with access.public_reading")
    if not _CALLBACK.fullmatch(callback := query.get("callback") or "callback"):
        raise BadInput("callback must be the name of a function")
    return Response(f"{callback}({json.dumps(content)})", media_type="application/javascript")
