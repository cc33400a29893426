"""Stations by days, each cell with its status."""

from collections.abc import Mapping, Sequence
from datetime import date

from app.model.orientation import Status
from app.reports.daily_status import DayStatus
from app.reports.overview import Glance
from app.web.figures.parts import Figure, faded, figure
from app.web.labels import INK, KINDS, STATUSES
from app.web.rendering import link

_ORDER: tuple[Status, ...] = ("unknown", "ok", "check", "fault")
_NAMES = {name: label.name for name, label in STATUSES.items()} | {"ok": "No finding"}
_MOST_MARKED_DAYS = 92


def status_grid(
    stations: Sequence[Glance],
    days: Sequence[date],
    statuses: Mapping[str, Sequence[DayStatus | None]],
) -> Figure | None:
    """The gravest are also the darkest, which holds where there is no room for marks."""
    stations = [station for station in stations if any(statuses[station.id])]
    if not stations:
        return None
    rows = [list(zip(days, statuses[station.id], strict=True)) for station in stations]
    ids = [station.id for station in stations]
    shades = [
        faded(STATUSES[name].colour, opacity)
        for name, opacity in zip(_ORDER, (0.12, 0.16, 0.55, 0.85), strict=True)
    ]
    marks = {name: STATUSES[name].mark for name in _ORDER} | {"ok": "·"}
    heatmap = {
        "type": "heatmap",
        "name": "Status: " + ", ".join(f"{at} {_NAMES[n].lower()}" for at, n in enumerate(_ORDER)),
        "x": list(days),
        "y": ids,
        "z": [[cell and _ORDER.index(cell.status) for _, cell in row] for row in rows],
        "text": [[marks[cell.status] if cell else "" for _, cell in row] for row in rows],
        "texttemplate": "%{text}" if len(days) <= _MOST_MARKED_DAYS else "",
        "textfont": {"size": 8, "color": INK},
        "hovertext": [
            [_hover(id, *each) for each in row] for id, row in zip(ids, rows, strict=True)
        ],
        "customdata": [
            [_link(id, *each) for each in row] for id, row in zip(ids, rows, strict=True)
        ],
        "hoverinfo": "text",
        "hoverongaps": False,
        "zmin": -0.5,
        "zmax": 3.5,
        "colorscale": [[(at + edge) / 4, c] for at, c in enumerate(shades) for edge in (0, 1)],
        "showscale": False,
        "xgap": 2 * (len(days) <= _MOST_MARKED_DAYS),
        "ygap": 2,
    }
    simulated = sorted({s.id.partition(".")[0] for s in stations if s.simulated})
    return figure(
        [heatmap],
        ", ".join(simulated),
        60 + len(ids) * (22 if len(ids) < 25 else 16),
        xaxis={"type": "date", "showgrid": False, "tickformat": "%-d %b %Y", "nticks": 6},
        yaxis={"autorange": "reversed", "showgrid": False, "type": "category", "dtick": 1},
        margin={"t": 20, "b": 30},
    )


def _hover(station: str, day: date, cell: DayStatus | None) -> str:
    if not cell:
        return ""
    return f"{station}, {day}: {KINDS[cell.finding.kind] if cell.finding else _NAMES[cell.status]}"


def _link(station: str, day: date, cell: DayStatus | None) -> str | None:
    if cell and cell.finding:
        return f"/findings/{cell.finding.id}"
    return cell and link(f"/stations/{station}/day", day=day)
