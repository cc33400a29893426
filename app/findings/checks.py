"""What a review checked at a station, and what it could not."""

from collections import Counter
from collections.abc import Iterator, Sequence

from app.findings.context import Station
from app.findings.kinds import KINDS
from app.findings.review import Review
from app.model.findings import ACTIVE, CheckRow, Checkup, FindingRow
from app.model.times import to_datetime
from core.signal.trace import DAY_S

_DAYS = 30


def check_station(
    station: Station, review: Review, stored: Sequence[FindingRow]
) -> tuple[Checkup, list[CheckRow]]:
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
        history=station.is_history,
        checks=len(checks),
        checks_made=sum(check.outcome != "not_made" for check in checks),
        channels=len(station.channels),
        channels_judged=len(judged),
        days_judged=min(len(days), _DAYS),
        lacks=unmade.reason if unmade else None,
    )
    return checkup, checks


def _checks(station: Station, review: Review, stored: Sequence[FindingRow]) -> Iterator[CheckRow]:
    lasting = [row for row in stored if row.end is None and row.severity != "info"]
    for kind in (kind for kind in KINDS.values() if kind.check):
        unmade, own = review.unmade[kind.name], [row for row in lasting if row.kind == kind.name]
        made = [channel for channel in station.channels if channel not in unmade]
        row = CheckRow(
            kind=kind.name, check=kind.check, outcome="passed", channels=made, unmade=unmade
        )
        if own:
            worst = min(own, key=lambda each: (each.state not in ACTIVE, each.severity))
            aside = f" An analyst has {worst.state} it." * (worst.state not in ACTIVE)
            changes = {"outcome": "failed", "reason": worst.summary + aside, "finding": worst.id}
            row = row.model_copy(update=changes)
        elif not made:
            why = (
                Counter(unmade.values()).most_common(1)[0][0]
                if unmade
                else "no channel records ground motion"
            )
            row = row.model_copy(update={"outcome": "not_made", "reason": why})
        yield row
