"""Health channels under the noise, on one time axis."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from app.findings.health_kind import thinned
from app.model.health import QUANTITIES, Course, HealthRow
from app.model.times import to_datetime
from app.reports.noise import SpectrumRow, listed
from app.web.figures.metrics import STYLES
from app.web.figures.noise import spectrogram_figure
from app.web.figures.parts import Figure, Trace, axis, figure, line
from app.web.labels import GREY, INK
from app.web.spans import Days

_NOISE_PX, _PANEL_PX, _GAP_PX = 220, 120, 34
_PERIODS_S = [0.01, 0.1, 1, 10, 100]


def health_figure(
    courses: Sequence[Course], rows: Sequence[HealthRow], noise: Sequence[SpectrumRow], days: Days
) -> Figure | None:
    """A panel for each quantity and unit. None without a value on these days."""
    by_id, panels = {row.id: row for row in rows}, defaultdict(list)
    for quantity, meaning in QUANTITIES.items():
        for course in courses:
            first, last = course.recorded
            if course.quantity == quantity and first < days.end and last > days.start:
                panels[meaning.title, course.unit].append(course)
    if not panels:
        return None
    heights = [_NOISE_PX] * bool(noise) + [_PANEL_PX] * len(panels)
    total = sum(heights) + _GAP_PX * (len(heights) - 1)
    tops = [1 - (sum(heights[:at]) + _GAP_PX * at) / total for at in range(len(heights))]
    domains = [[max(top - px / total, 0), top] for top, px in zip(tops, heights, strict=True)]
    traces: list[Trace] = []
    layout: dict[str, Any] = {}
    if noise:
        drawn = spectrogram_figure(noise, False)
        traces += drawn["data"]
        traces[0]["colorbar"] |= {"len": _NOISE_PX / total, "y": 1, "yanchor": "top"}
        layout["yaxis"] = drawn["layout"]["yaxis"] | {"domain": domains[0], "tickvals": _PERIODS_S}
        layout["yaxis"]["ticktext"] = [f"{period:g}" for period in _PERIODS_S]
    for at, ((title, unit), own) in enumerate(panels.items(), bool(noise)):
        name = str(at + 1) if at else ""
        where = {"yaxis": f"y{name}", "legend": f"legend{name}"}
        traces += [trace | where for trace in _panel(own, by_id, days)]
        layout[f"yaxis{name}"] = axis(f"{title},<br>{unit}", domain=domains[at], zeroline=False)
        layout[f"legend{name}"] = {"orientation": "h", "x": 0, "y": tops[at], "yanchor": "bottom"}
    span = [to_datetime(days.start), to_datetime(days.end)]
    across = axis("UTC", type="date", range=span, anchor=traces[-1]["yaxis"])
    across |= {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikecolor": GREY}
    return figure(traces, rows[0].simulated, total + 80, xaxis=across, showlegend=True, **layout)


def _panel(courses: Sequence[Course], rows: dict[str, HealthRow], days: Days) -> list[Trace]:
    traces, own = [], [rows[course.channel] for course in courses]
    for course, (colour, dash) in zip(courses, cycle(STYLES)):
        times, values = thinned(course, course.shown, days.start, days.end)
        name = course.channel.split(".", 2)[2].lstrip(".")
        moments = list(map(to_datetime, times.tolist()))
        traces.append(line(moments, listed(values, 4), name, colour, 1.4, dash))
    if limits := sorted({limit for row in own for limit in row.limits}):
        x = [to_datetime(days.start), to_datetime(days.end), None] * len(limits)
        y = [each for limit in limits for each in (limit, limit, None)]
        traces.append(line(x, y, "Limit", GREY, 1, "dash"))
    centred = [
        e for row in own for e in row.recentrings if days.first <= e.time.date() <= days.last
    ]
    if centred:
        marks = line([e.time for e in centred], [e.before for e in centred], "Recentred", INK)
        marker = {"symbol": "triangle-down", "size": 9, "color": INK}
        traces.append(marks | {"mode": "markers", "marker": marker})
    return traces
