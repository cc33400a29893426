"""Each station's status on each day, from its findings and from whether it recorded."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from app.findings.endings import TAKEN_BACK
from app.model.orientation import Status
from app.model.times import to_datetime, to_seconds
from app.reports.overview import Glance
from app.store.database import Connection
from app.store.findings import closed_with
from app.store.overview import FindingSpan, finding_spans, recorded_days


class DayStatus(NamedTuple):
    status: Status
    finding: FindingSpan | None = None
    """The gravest."""


def daily_statuses(
    connection: Connection, stations: Sequence[Glance], days: Sequence[date]
) -> dict[str, list[DayStatus | None]]:
    """None for a day without data or a finding. A network's finding is its stations'."""
    ids = [station.id for station in stations]
    start, end = to_seconds(days[0]), to_seconds(days[-1] + timedelta(1))
    recorded, own = recorded_days(connection, ids, start, end), defaultdict(list)
    subjects = {*ids, *(id.partition(".")[0] for id in ids)}
    spans = finding_spans(connection, subjects, to_datetime(start), to_datetime(end))
    taken_back = closed_with(connection, [each.id for each in spans if each.end], TAKEN_BACK)
    for each in (each for each in spans if each.id not in taken_back):
        last = max((each.end or each.last_seen) - timedelta(seconds=1), each.start)
        own[each.station].append((each, each.start.date(), last.date()))

    def status(station: Glance, day: date) -> DayStatus | None:
        has_data = (station.id, day) in recorded
        for each, first, last in (*own[station.id.partition(".")[0]], *own[station.id]):
            if first <= day and (day <= last or (has_data and not each.end)):
                return DayStatus("fault" if each.severity == "critical" else "check", each)
        return DayStatus("ok" if station.grade else "unknown") if has_data else None

    return {station.id: [status(station, day) for day in days] for station in stations}
