"""The findings in the order in which a duty shift takes them."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from app.findings.kinds import KINDS
from app.model.findings import FindingRow
from app.store.database import Connection
from app.store.overview import GraveFinding, findings_by_id, list_ended, raised_since

_MOST_SHOWN, _MOST_ALIKE = 12, 4


@dataclass(frozen=True)
class Section:
    rows: list[FindingRow]
    more: Counter[str]
    """How many of each kind are left out."""

    @property
    def count(self) -> int:
        return len(self.rows) + self.more.total()


@dataclass(frozen=True)
class DutyList:
    """A finding is in one section only, and a snoozed one in none."""

    down: Section
    new: Section
    ended: Section
    waiting: Section
    fresh: set[int]
    """Raised, back or graver since the analyst last looked."""
    endings: dict[int, str]
    """Why each has ended. Not all have recovered."""
    snoozed: int


def duty_list(
    connection: Connection,
    grave: Sequence[GraveFinding],
    historic: Collection[str],
    network: str,
    since: datetime,
) -> DutyList:
    """A station that is history is not down now, whatever it did at the end of its data."""
    fresh, ended = raised_since(connection, since), list_ended(connection, network, since)
    down, new, waiting = (list[GraveFinding]() for _ in range(3))
    awake = [finding for finding in grave if not finding.snoozed]
    for each in sorted(awake, key=lambda f: (f.severity != "critical", KINDS[f.kind].at_desk)):
        if KINDS[each.kind].means_down and each.station not in historic:
            down.append(each)
        else:
            (new if each.id in fresh else waiting).append(each)
    return DutyList(
        down=_foremost(connection, sorted(down, key=lambda f: "." in f.station), _MOST_SHOWN),
        new=_foremost(connection, new),
        ended=_foremost(connection, [finding for finding, _ in ended]),
        waiting=_foremost(connection, sorted(waiting, key=lambda f: f.acknowledged)),
        fresh=fresh,
        endings={finding.id: why for finding, why in ended},
        snoozed=len(grave) - len(awake),
    )


def _foremost(
    connection: Connection, findings: Sequence[GraveFinding], most_alike: int = _MOST_ALIKE
) -> Section:
    """Where not all fit, only a few of each kind, so that no fault hides the others."""
    alike: Counter[tuple[str, str]] = Counter()
    shown, more = list[int](), Counter[str]()
    for each in findings:
        is_varied = len(findings) <= _MOST_SHOWN or alike[each.kind, each.detail] < most_alike
        if len(shown) < _MOST_SHOWN and is_varied:
            alike[each.kind, each.detail] += 1
            shown.append(each.id)
        else:
            more[each.kind] += 1
    return Section(findings_by_id(connection, shown) if shown else [], more)
