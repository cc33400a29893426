"""What a review checked at a station, and what it could not."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from app.findings.context import Station
from app.findings.endings import ending_of
from app.findings.kinds import KINDS
from app.findings.review import Review
from app.findings.wording import long_date
from app.model.codes import sensor_of
from app.model.findings import ACTIVE, CheckRow, Checkup, FindingRow
from app.model.times import to_datetime
from core.metrics.coverage import subtract
from core.signal.trace import DAY_S

_DAYS, _UNSEEN_DAYS = 30, 3


def check_station(
    station: Station, review: Review, stored: Sequence[FindingRow]
) -> tuple[Checkup, list[CheckRow]]:
    review = _of_the_present(station, review)
    checks = list(_checks(station, review, stored))
    vital = [check for check in checks if KINDS[check.kind].vital]
    unmade = next((check for check in vital if check.outcome == "not_made"), None)
    judged = [
        channel
        for channel in station.channels
        if all(channel not in review.unmade[check.kind] for check in vital)
    ]
    days = {
        number
        for channel in judged
        for number, verdict in review.ledger.of(channel)
        if (number + 1) * DAY_S > station.horizon - _DAYS * DAY_S + 1
        and all(verdict.tells(check.kind) for check in vital)
    }
    checkup = Checkup(
        as_of=to_datetime(station.horizon),
        history=station.why_history is not None,
        why_history=station.why_history,
        checks=len(checks),
        checks_made=sum(check.outcome != "not_made" for check in checks),
        channels=len(station.channels),
        channels_judged=len(judged),
        days_judged=min(len(days), _DAYS),
        lacks=unmade.reason if unmade else None,
    )
    return checkup, checks


def _of_the_present(station: Station, review: Review) -> Review:
    """No check of a channel that has ended, or whose latest days are unknown, counts as made."""
    why = cache(partial(_why_unknown, station))
    unmade = {
        kind: own | {c: reason for c in KINDS[kind].checked(station) if (reason := why(c))}
        for kind, own in review.unmade.items()
    }
    return replace(review, unmade=unmade)


def _why_unknown(station: Station, channel: str) -> str | None:
    if ending := ending_of(station, channel):
        return ending.why
    if station.why_history or station.simulated:
        return None
    origin = station.archives.origins[channel]
    recent = [(origin.due - _UNSEEN_DAYS * DAY_S, origin.due)]
    unseen = [(origin.seen, math.inf), *station.holdings.unseen(sensor_of(channel))]
    if not subtract(recent, unseen):
        return "its source has not been able to show the latest days"
    silent = any(each.end is None for each in station.shared_findings)
    empty_s = sum(b - a for a, b in subtract([(station.horizon, math.inf)], unseen))
    if (silent or empty_s >= DAY_S) and station.is_continuous(channel):
        return f"its whole network has sent nothing since {long_date(station.archives.end, True)}"
    return None


def _checks(station: Station, review: Review, stored: Sequence[FindingRow]) -> Iterator[CheckRow]:
    lasting = [row for row in stored if row.end is None and row.severity != "info"]
    for kind in (kind for kind in KINDS.values() if kind.check):
        unmade, own = review.unmade[kind.name], [row for row in lasting if row.kind == kind.name]
        made = [channel for channel in kind.checked(station) if channel not in unmade]
        row = CheckRow(
            kind=kind.name, check=kind.check, outcome="passed", channels=made, unmade=unmade
        )
        if own:
            worst = min(own, key=lambda each: (each.state not in ACTIVE, each.severity))
            aside = f" An analyst has {worst.state} it." * (worst.state not in ACTIVE)
            changes = {"outcome": "failed", "reason": worst.summary + aside, "finding": worst.id}
            row = row.model_copy(update=changes)
        elif not made:
            why = Counter(unmade.values()).most_common(1)[0][0] if unmade else kind.why_unchecked()
            row = row.model_copy(update={"outcome": "not_made", "reason": why})
        yield row
