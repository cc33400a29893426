"""The parts of a station's grade."""

from collections.abc import Iterator, Sequence

import numpy as np

from app.findings.context import Station
from app.findings.derived import reports_timing
from app.findings.endings import ending_of
from app.model.codes import sensor_of
from app.model.findings import Diagnosis, GradePart, GradeRow
from app.model.times import to_day
from core.diagnosis import grade
from core.diagnosis.history import Day
from core.diagnosis.holes import first_continuous
from core.orientation.wiring import NO_FAULT
from core.signal.trace import DAY_S

_DAYS = 30


def grade_station(station: Station, active: Sequence[Diagnosis]) -> GradeRow:
    parts = list(_measured_parts(station))
    critical, warnings = (
        sum(each.severity == s for each in active) for s in ("critical", "warning")
    )
    parts.append(
        (
            "findings",
            grade.findings_score(critical, warnings),
            f"{critical} critical and {warnings} warning",
        )
    )
    score, letter = grade.overall({name: value for name, value, _ in parts}, critical > 0)
    return GradeRow(
        id=station.id,
        day=to_day(station.horizon - 1),
        grade=letter,
        score=score,
        parts=[
            GradePart(part=n, score=round(s), weight=grade.WEIGHTS[n], basis=b) for n, s, b in parts
        ],
        simulated=station.simulated,
    )


def _measured_parts(station: Station) -> Iterator[tuple[str, float, str]]:
    start = station.horizon - _DAYS * DAY_S
    channels = [channel for channel in station.channels if not ending_of(station, channel)]
    shares = [
        share
        for channel in channels
        if (share := _availability(station, channel, start)) is not None
    ]
    if shares:
        yield "availability", float(np.mean(shares)), f"{np.mean(shares):.1f}% of the data"
    recent = {c: list(station.days(c).since(start / DAY_S).values()) for c in channels}
    comparable = (
        day for c, own in recent.items() for day in own if _suits_the_models(station, c, day)
    )
    positions = [p for day in comparable if (p := grade.noise_position(day.levels_db)) is not None]
    if positions:
        position = float(np.median(positions))
        yield (
            "noise",
            grade.noise_score(position),
            f"{position:.0%} of the way from the low to the high model"
            if position >= 0
            else "under the low model",
        )
    if qualities := [
        day.metrics.get("timing_quality", 0)
        for channel, own in recent.items()
        if reports_timing(station, channel)
        for day in own
        if day.metrics.keys() & {"timing_quality", "timing_zero"}
    ]:
        yield (
            "timing",
            min(float(np.mean(qualities)), 100),
            f"a timing quality of {np.mean(qualities):.0f}%",
        )
    latest = [
        rows[-1]
        for sensor in sorted(set(map(sensor_of, channels)))
        if (rows := station.results.orientations(sensor))
    ]
    judged = [
        (
            grade.orientation_score(row.error_deg, station.limits(row.channels[1]).orientation_deg),
            f"an error of {row.error_deg:+.0f}°",
        )
        if row.wiring in NO_FAULT
        else (0.0, "a wiring fault")
        for row in latest
        if row.error_deg is not None and row.status != "unknown"
    ]
    if judged:
        yield "orientation", *min(judged)


def _suits_the_models(station: Station, channel: str, day: Day) -> bool:
    """An accelerometer's own noise, and the sea's, lie above them with nothing wrong."""
    instrument = station.instrument(channel)
    on_land = instrument.sort != "accelerometer" and instrument.setting != "sea_floor"
    return on_land or day.metrics.get("pct_above_nhnm", 0) < 5


def _availability(station: Station, channel: str, start: float) -> float | None:
    covered = station.covered(channel)
    since = first_continuous(covered)
    if since is None:
        return None
    until = station.due_until(channel)
    spans = [(max(a, since, start), min(b, until)) for a, b in station.watched(channel)]
    due = sum(max(end - begin, 0) for begin, end in spans)
    held = sum(max(min(b, end) - max(a, begin), 0) for a, b in covered for begin, end in spans)
    return 100 * held / due if due else None
