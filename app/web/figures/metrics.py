"""Metrics by day and by station, and waveforms."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import cycle

import numpy as np

from app.model.codes import station_of
from app.model.metrics import METRICS, MetricRow
from app.reports.waveforms import WaveformRow
from app.web.figures.parts import Figure, axis, figure, line
from app.web.labels import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY
from app.web.rendering import waveform_link

STYLES = (
    (BLUE, "solid"),
    (GREEN, "dash"),
    (PURPLE, "dot"),
    (ORANGE, "dashdot"),
    (SKY, "longdash"),
    (INK, "longdashdot"),
)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_AVAILABILITY = [[0, RED], [0.5, ORANGE], [0.9, "#F0E442"], [0.99, SKY], [1, BLUE]]


def metric_figure(rows: Sequence[MetricRow]) -> Figure | None:
    if not rows:
        return None
    traces = [
        line([row.start for row in own], [row.value for row in own], channel, colour, dash=dash)
        | {"mode": "lines+markers", "customdata": [_row_link(row) for row in own]}
        for (channel, own), (colour, dash) in zip(
            _grouped(rows, lambda row: row.id).items(), cycle(STYLES)
        )
    ]
    up = axis(_title(rows[0].metric), exponentformat="power")
    return figure(traces, rows[0].simulated, xaxis=axis("UTC"), yaxis=up, showlegend=True)


def calendar_figure(rows: Sequence[MetricRow]) -> Figure | None:
    """Weeks across and weekdays down, with each day's worst channel."""
    if not rows:
        return None
    worst = {row.day: row for row in sorted(rows, key=lambda row: -row.value)}
    last = max(worst)
    first = min(min(worst), last - timedelta(weeks=26))
    mondays = [
        first + timedelta(7 * week - first.weekday())
        for week in range((last - first).days // 7 + 2)
    ]
    cells = [[worst.get(monday + timedelta(weekday)) for monday in mondays] for weekday in range(7)]
    heatmap = _cells(mondays, _WEEKDAYS, cells, "percent_availability")
    return figure(
        [heatmap],
        rows[0].simulated,
        230,
        xaxis=axis("Week", showgrid=False),
        yaxis={"autorange": "reversed", "showgrid": False},
    )


def network_heatmap(
    rows: Sequence[MetricRow], metric: str, first: date, last: date
) -> Figure | None:
    """Each station's worst channel on each day."""
    if not rows:
        return None
    better = METRICS[metric].higher_is_better
    ordered = sorted(rows, key=lambda row: -row.value if better else abs(row.value))
    worst = {(station_of(row.id), row.day): row for row in ordered}
    stations = sorted({station for station, _ in worst})
    days = [first + timedelta(offset) for offset in range((last - first).days + 1)]
    heatmap = _cells(
        days,
        stations,
        [[worst.get((station, day)) for day in days] for station in stations],
        metric,
    )
    simulated = ", ".join(sorted({row.id.partition(".")[0] for row in rows if row.simulated}))
    down = {"autorange": "reversed", "showgrid": False, "type": "category", "dtick": 1}
    height = 110 + len(stations) * (26 if len(stations) < 30 else 15)
    return figure(
        [heatmap], simulated, max(height, 240), xaxis=axis("UTC", showgrid=False), yaxis=down
    )


def waveform_figure(
    channels: Mapping[str, Sequence[WaveformRow]], start: datetime, length_s: float, zoom: str
) -> Figure | None:
    """`zoom` is the page's address, to which the browser adds the span that is dragged over."""
    drawn = {channel: rows for channel, rows in channels.items() if rows}
    if not drawn:
        return None
    origin_ms, traces, axes = start.timestamp() * 1000, [], {}
    for number, (channel, rows) in enumerate(drawn.items()):
        x = [value for row in rows for value in (*(origin_ms + 1000 * t for t in row.time_s), None)]
        y = [value for row in rows for value in (*row.counts, None)]
        name = str(number + 1) if number else ""
        traces.append(line(x, y, channel, STYLES[number % 3][0], 0.8, yaxis=f"y{name}"))
        top = 1 - number / len(drawn)
        domain = [max(top - 0.94 / len(drawn), 0), top]
        axes[f"yaxis{name}"] = axis(
            f"{channel[-3:]}, counts", domain=domain, exponentformat="SI", fixedrange=True
        )
    across = axis(
        "UTC", type="date", range=[origin_ms, origin_ms + 1000 * length_s], anchor=f"y{name}"
    )
    simulated = any(row.simulated for rows in drawn.values() for row in rows)
    return figure(
        traces,
        simulated,
        90 + 170 * len(drawn),
        xaxis=across,
        meta={"zoom": zoom},
        showlegend=False,
        **axes,
    )


def _title(metric: str) -> str:
    return ", ".join(filter(None, (metric, METRICS[metric].unit)))


def _row_link(row: MetricRow) -> str:
    length_s = (row.end - row.start).total_seconds()
    return waveform_link(
        row.id,
        row.start - timedelta(seconds=60 * (length_s < 3000)),
        length_s + 180 * (length_s < 3000),
    )


def _grouped(
    rows: Sequence[MetricRow], key: Callable[[MetricRow], str]
) -> dict[str, list[MetricRow]]:
    groups: dict[str, list[MetricRow]] = defaultdict(list)
    for row in rows:
        groups[f"{key(row)} with {row.other}" if row.metric == "cross_talk" else key(row)].append(
            row
        )
    return groups


def _cells(
    x: Sequence[date], y: Sequence[str], cells: Sequence[Sequence[MetricRow | None]], metric: str
) -> dict[str, object]:
    values = [row.value for line_ in cells for row in line_ if row]
    # One wild day must not wash out the rest.
    low, high = (
        (0, 100) if metric == "percent_availability" else np.percentile(values, (0, 98)).tolist()
    )
    return {
        "type": "heatmap",
        "name": _title(metric),
        "x": list(x),
        "y": list(y),
        "z": [[row and row.value for row in line_] for line_ in cells],
        "text": [
            [f"{row.id}, {row.day}: {row.value:.5g}" if row else "" for row in line_]
            for line_ in cells
        ],
        "customdata": [[row and _row_link(row) for row in line_] for line_ in cells],
        "hoverinfo": "text",
        "hoverongaps": False,
        "zmin": low,
        "zmax": high if not math.isclose(low, high) else max(*values, low + 1),
        "colorscale": _AVAILABILITY if metric == "percent_availability" else "Viridis",
        "colorbar": {"title": {"text": METRICS[metric].unit}, "thickness": 12},
        "xgap": 2 if len(x) < 120 else 0,
        "ygap": 2,
    }
