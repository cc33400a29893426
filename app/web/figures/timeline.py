"""A station's epochs, visits and findings as bars along an axis of time."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape

from app.model.arrangements import MaintenanceRow
from app.model.codes import channel_code, station_of
from app.model.findings import FindingRow
from app.model.network import EpochRow
from app.model.orientation import OrientationRow
from app.model.times import to_datetime
from app.model.visits import Visit
from app.web.figures.parts import Trace, faded, hover_text
from app.web.figures.strips import Strip
from app.web.labels import BLUE, GREY, INK, KINDS, SEVERITIES, STATUSES
from app.web.rendering import link
from app.web.spans import Days

_ROW_PX = 24
_NARROWEST = 0.004
"""Of the axis, so that a fault of minutes shows in a year."""
_LETTERS = 170
"""That fit across the axis on a desk's screen. Plotly would shrink more until none can be read."""
_WORK = "Field work"


class Timeline:
    def __init__(self, days: Days) -> None:
        self._start, self._end = to_datetime(days.start), to_datetime(days.end)
        self._traces: list[Trace] = []

    def strips(self) -> list[Strip]:
        rows = list(dict.fromkeys(trace["y"][0] for trace in self._traces))
        down = {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1}
        return [Strip(self._traces, down, _ROW_PX * len(rows))] if rows else []

    def add_epochs(self, epochs: Sequence[EpochRow]) -> None:
        for epoch in epochs:
            text = " · ".join(describe_epoch(epoch))
            colour = STATUSES["check"].colour if epoch.conflict else GREY
            self._add(_name(epoch.id), epoch.start, epoch.end, colour, text, text)

    def add_orientations(self, rows: Sequence[OrientationRow]) -> None:
        for row in rows:
            label, station = STATUSES[row.status], station_of(row.id)
            found = (
                "" if row.azimuth_deg is None else f" · measured {round(row.azimuth_deg) % 360}°"
            )
            address = link(f"/stations/{station}/orientation", sensor=row.id, at=row.start)
            shown = (label.colour, f"{label.mark} {label.name}{found}", row.summary, address)
            self._add(f"{_name(row.id)} azimuth", row.start, row.end, *shown)

    def add_work(self, visits: Sequence[Visit], windows: Sequence[MaintenanceRow]) -> None:
        for each in windows:
            self._add(_WORK, each.start, each.end, BLUE, "Maintenance", each.note)
        if visits := [visit for visit in visits if self._start <= visit.time < self._end]:
            marks = {
                "type": "scatter",
                "mode": "markers",
                "name": "Visit",
                "showlegend": False,
                "x": [visit.time for visit in visits],
                "y": [_WORK] * len(visits),
                "marker": {"symbol": "triangle-down", "size": 11, "color": INK},
                "hovertext": [f"Visit, {v.time:%Y-%m-%d}<br>{hover_text(v.note)}" for v in visits],
                "hoverinfo": "text",
            }
            self._traces.append(marks)

    def add_findings(self, findings: Sequence[FindingRow]) -> None:
        for each in findings:
            label = STATUSES[SEVERITIES[each.severity]]
            text = f"{label.mark} {each.summary.partition('. ')[0]}"
            shown = (label.colour, text, each.summary, f"/findings/{each.id}")
            self._add(KINDS[each.kind], each.start, each.end, *shown)

    def _add(
        self,
        row: str,
        start: datetime | None,
        end: datetime | None,
        colour: str,
        text: str,
        hover: str,
        address: str | None = None,
    ) -> None:
        begin, finish = max(start or self._start, self._start), min(end or self._end, self._end)
        if finish < begin:
            return
        length = max(finish - begin, (self._end - self._start) * _NARROWEST)
        room = max(round(_LETTERS * (length / (self._end - self._start))), 1)
        bar = {
            "type": "bar",
            "orientation": "h",
            "y": [row],
            "base": [begin],
            "x": [length.total_seconds() * 1000],
            "name": row,
            "showlegend": False,
            "text": [escape(text if len(text) <= room else f"{text[:room]}…")],
            "textposition": "inside",
            "insidetextanchor": "start",
            "textangle": 0,
            "constraintext": "inside",
            "textfont": {"color": INK, "size": 11},
            "hovertext": f"{_dates(start, end)}<br>{hover_text(hover)}",
            "hoverinfo": "text",
            "customdata": [address],
            "marker": {"color": faded(colour, 0.22), "line": {"color": colour, "width": 1}},
        }
        self._traces.append(bar)


def describe_epoch(epoch: EpochRow) -> Iterator[str]:
    parts = [
        epoch.conflict,
        None if epoch.azimuth_deg is None else f"azimuth {epoch.azimuth_deg:g}°",
        None if epoch.dip_deg is None else f"dip {epoch.dip_deg:g}°",
        f"{epoch.rate_hz:g} samples/s" if epoch.rate_hz else None,
        epoch.instrument,
        {None: "no response", "sensitivity": "sensitivity only"}.get(epoch.response),
    ]
    return filter(None, parts)


def _name(code: str) -> str:
    return f"{code.split('.')[2]} {channel_code(code)}".strip()


def _dates(start: datetime | None, end: datetime | None) -> str:
    since = f"{start:%Y-%m-%d %H:%M}" if start else "always"
    return f"{since} to {end:%Y-%m-%d %H:%M}" if end else f"{since} to now"
