"""An analyst's own rule on a metric or a health channel."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.findings import plots
from app.findings.context import Station
from app.findings.health_kind import course_panel
from app.findings.kind import Advice, Case, Kind
from app.findings.monitoring import first_judged, limit_in_words, readings, rule_in_words
from app.findings.wording import Fault, amount
from app.model.findings import Evidence
from app.model.health import COUNTS
from app.model.monitors import MEASURES, OF_HEALTH, PERIODS_S, MonitorRow
from app.model.rows import significant
from core.diagnosis._health import SLOT_S
from core.diagnosis._tally import find_stretches
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Breach:
    monitor: MonitorRow
    periods: int
    """In which the channel was beyond the limit."""
    worst: float
    excess: float


class Monitor(Kind[Breach]):
    name, title, depth = "monitor", "Monitor", 250
    check = ""
    raised_by = "A rule that an analyst has made: see [Monitors](monitors.md)"

    def channels(self, station: Station) -> list[str]:
        recorded = self.checked(station)
        return [c for c in recorded if any(each.selects(c) for each in station.results.monitors)]

    def checked(self, station: Station) -> list[str]:
        return [row.id for row in station.rows if row.last_data]

    def find(self, station: Station, channel: str) -> Iterator[Case[Breach]]:
        for monitor in station.results.monitors:
            if monitor.selects(channel):
                yield from _breaches(station, monitor, channel)

    def sizes(self, evidence: Breach) -> dict[str, float]:
        """With a floor, since a hair's breadth soon triples."""
        return {"excess": max(evidence.excess, abs(evidence.monitor.limit) / 30)}

    def describe(self, fault: Fault[Breach]) -> Advice:
        monitor, seen = fault.evidence.monitor, [case.evidence for case in fault.cases]
        periods, worst = max(e.periods for e in seen), max(seen, key=lambda e: e.excess).worst
        period = monitor.period if periods > 1 else monitor.period[:-1]
        often = f"{'on' if monitor.period == 'days' else 'in'} {'up to ' * fault.plural}{periods}"
        what = f"{limit_in_words(monitor)} {often} {period}"
        summary = fault.says("had", "had", what, exact=monitor.period == "hours")
        return Advice(
            monitor.severity,
            f"“{monitor.name}”: {summary} The worst was"
            f" {amount(worst, MEASURES[monitor.measure].unit)}.",
            monitor.action or f"An analyst's rule: {rule_in_words(monitor)}.",
        )

    def plot(self, fault: Fault[Breach]) -> Evidence:
        station, monitor = fault.station, fault.evidence.monitor
        title, unit = MEASURES[monitor.measure]
        limits = [monitor.limit, *[-monitor.limit] * (monitor.comparison == "beyond")]
        if monitor.measure in OF_HEALTH:
            courses = [course for c in fault.channels if (course := station.course(c))]
            in_counts = monitor.measure == COUNTS
            panel = course_panel(station, courses, fault.first, limits, title, unit, in_counts)
            return Evidence(title="", series=[], panels=[panel])
        series = [
            plots.series_of(fault, c, zip(*readings(station, monitor, c), strict=True), True)
            for c in fault.channels
        ]
        return Evidence(title=", ".join(filter(None, (title, unit))), series=series, limits=limits)


def _breaches(station: Station, monitor: MonitorRow, channel: str) -> Iterator[Case[Breach]]:
    """A period is breached if any of its values is."""
    times, values = readings(station, monitor, channel)
    if not times.size:
        return
    size = np.abs(values) if monitor.comparison == "beyond" else values
    excess = (size - monitor.limit) * (-1 if monitor.comparison == "below" else 1)
    period_s = PERIODS_S[monitor.period]
    numbers = (times // period_s).astype(np.int64)
    periods = np.unique(numbers)
    breached = np.isin(periods, numbers[excess > 0])
    # A period that has only begun may yet be breached.
    if monitor.measure in OF_HEALTH and not breached[-1] and (times[-1] + SLOT_S) % period_s:
        periods, breached = periods[:-1], breached[:-1]
    since, apart = round(first_judged(station, monitor) / period_s), round(DAY_S / period_s)
    for each in find_stretches(periods, breached, monitor.count, monitor.window, since, apart):
        own = np.flatnonzero((numbers >= each.first) & (numbers <= each.last) & (excess > 0))
        worst = own[excess[own].argmax()]
        count = np.unique(numbers[own]).size
        seen = Breach(monitor, count, significant(values[worst], 7), float(excess[worst]))
        start, end = each.first * period_s, (each.last + 1) * period_s
        yield Case(channel, seen, start, None if each.lasts else end, end, str(monitor.id))


KIND = Monitor()
