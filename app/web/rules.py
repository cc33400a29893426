"""The rules that the metadata breaks, in the network and at a station."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.services import Db
from app.model.codes import as_scope, station_of
from app.model.holdings import BrokenRule, RuleSeverity
from app.model.rules import RULES, BrokenRuleRow, known_rules
from app.store.database import Connection
from app.store.holdings import list_channels
from app.store.rules import checked_files, list_broken_rules
from app.web.rendering import render
from app.web.station import station_heading

router = APIRouter()
_A_PAGE = 200
_Offset = Annotated[int, Query(ge=0, le=10**9)]


@dataclass(frozen=True)
class _Tally:
    rule: str
    severity: RuleSeverity
    requires: str
    epochs: int
    stations: int


@router.get("/metadata")
def metadata_page(
    request: Request, db: Db, id: str = "", rule: str = "", offset: _Offset = 0
) -> Response:
    return render(request, "metadata.html", **_broken(db, as_scope(id), rule, offset))


@router.get("/stations/{id}/metadata")
def station_metadata_page(
    request: Request, db: Db, id: str, rule: str = "", offset: _Offset = 0
) -> Response:
    heading = station_heading(db, id)
    broken = _broken(db, heading["station"].id, rule, offset)
    return render(request, "station_metadata.html", **heading, **broken)


def _broken(connection: Connection, code: str, rule: str, offset: int) -> dict[str, Any]:
    """Errors come first, since they keep a file from a data centre."""
    wanted = known_rules(rule)
    broken = sorted(list_broken_rules(connection, code), key=lambda each: each.severity)
    chosen = [each for each in broken if not wanted or each.rule in wanted]
    checked, unchecked = checked_files(connection, code)
    return {
        "id": code,
        "rule": rule,
        "tallies": _tallies(broken),
        "rows": [BrokenRuleRow.of(each) for each in chosen[offset : offset + _A_PAGE]],
        "following": offset + _A_PAGE if len(chosen) > offset + _A_PAGE else None,
        "known": {station_of(row.id) for row in list_channels(connection, code)},
        "checked": checked,
        "unchecked": unchecked,
    }


def _tallies(broken: list[BrokenRule]) -> list[_Tally]:
    codes: dict[tuple[RuleSeverity, str], list[str]] = defaultdict(list)
    for each in broken:
        codes[each.severity, each.rule].append(station_of(each.id))
    return [
        _Tally(rule, severity, RULES[rule].requires, len(own), len({c for c in own if "." in c}))
        for (severity, rule), own in sorted(codes.items())
    ]
