"""Health channels, as strips to stack under the noise."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle

from app.findings.health_kind import thinned
from app.model.health import QUANTITIES, Course, HealthRow
from app.model.times import to_datetime
from app.reports.noise import listed
from app.web.figures.metrics import STYLES
from app.web.figures.parts import Trace, axis, line
from app.web.figures.strips import Strip
from app.web.labels import GREY, INK
from app.web.spans import Days

_PANEL_PX = 120


def health_strips(courses: Sequence[Course], rows: Sequence[HealthRow], days: Days) -> list[Strip]:
    """One for each quantity and unit that has a value on these days."""
    by_id, panels = {row.id: row for row in rows}, defaultdict(list)
    for quantity, meaning in QUANTITIES.items():
        for course in courses:
            first, last = course.recorded
            if course.quantity == quantity and first < days.end and last > days.start:
                panels[meaning.title, course.unit].append(course)
    return [
        Strip(_panel(own, by_id, days), axis(f"{title},<br>{unit}", zeroline=False), _PANEL_PX)
        for (title, unit), own in panels.items()
    ]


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
