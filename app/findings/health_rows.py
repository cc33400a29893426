"""Each health channel of a station in brief, whether stored or read on the spot."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from app.analyses.oneoff import Report
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.endings import ending_of
from app.findings.health_kind import HealthKind
from app.findings.kinds import KINDS
from app.findings.review import review_kind
from app.model.codes import station_of
from app.model.findings import Diagnosis
from app.model.health import Course, HealthRow, RecentringRow, StatedScale
from app.model.holdings import Holdings
from app.model.rows import significant
from app.model.times import to_datetime
from core.errors import NotComputable
from core.signal.trace import DAY_S

_KINDS = {kind.quantity: kind for kind in KINDS.values() if isinstance(kind, HealthKind)}


def health_rows(station: Station) -> list[HealthRow]:
    lasting: list[Diagnosis] = []
    unmade: dict[str, str] = {}
    for kind in _KINDS.values():
        reviewed, why = review_kind(station, kind)
        lasting += [each.found for each in reviewed if each.found.end is None]
        unmade |= why
    return [_row(station, course, lasting, unmade) for course in station.courses()]


def health_report(holdings: Holdings, scales: list[StatedScale]) -> Report[HealthRow]:
    results, report = ComputedResults(holdings, with_hv=False), Report[HealthRow]()
    results.stated_scales = scales
    for id in sorted(set(map(station_of, holdings.sensors()))):
        rows = health_rows(Station(results, id))
        report.results += rows
        report.skipped += [] if rows else [(id, "it has no health channels")]
    report.skipped += results.skipped
    return report


def _row(
    station: Station, course: Course, lasting: Sequence[Diagnosis], unmade: dict[str, str]
) -> HealthRow:
    channel, (start, end) = course.channel, course.recorded
    day = course.shown[course.slots(end - DAY_S, end)]
    day = day[~np.isnan(day)]
    kind = _KINDS.get(course.quantity) if course.quantity else None
    why = "it has no limit, but a monitor can watch it" if course.basis else course.scale
    if kind:
        ending = ending_of(station, channel)
        why = (
            unmade.get(channel) or kind.why_stale(station, channel) or (ending and ending.why) or ""
        )
    own = [found for found in lasting if channel in found.channels]
    status, summary = "ok", "Within its limits."
    if own:
        status = "fault" if any(found.severity == "critical" for found in own) else "check"
        summary = " ".join(found.summary for found in own)
    elif why:
        status, summary = "unknown", f"Not judged, since {why}."
    return HealthRow(
        id=channel,
        quantity=course.quantity,
        unit=course.unit,
        basis=course.basis,
        scale=course.scale,
        start=to_datetime(start),
        end=to_datetime(end),
        latest=significant(day[-1], 7),
        low=significant(day.min(), 7),
        high=significant(day.max(), 7),
        status=status,
        summary=summary,
        limits=_limits(station, kind, course) if kind and course.basis else [],
        recentrings=[
            RecentringRow(
                time=to_datetime(sum(course.span(each.slots)) / 2),
                before=significant(each.before),
                after=significant(each.after),
            )
            for each in station.recentrings(channel)
        ],
        simulated=station.simulated,
    )


def _limits(station: Station, kind: HealthKind, course: Course) -> list[float]:
    """At which it warns, as they stand at the end of its data."""
    with suppress(NotComputable):
        _, gauges = kind.gauges_of(station, course.channel)
        limits = [each.sign * float(np.ravel(each.warning)[-1]) for each in gauges]
        mirrored = [-limit for limit in limits if course.quantity == "mass"]
        return sorted(significant(limit) for limit in (*limits, *mirrored))
    return []
