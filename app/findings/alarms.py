"""The life of the findings that a stream's watcher raises between passes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from app.findings.announcements import announce
from app.findings.endings import RECOVERED, Change
from app.findings.kind import Alarm
from app.findings.kinds import KINDS
from app.findings.ledger import RULES
from app.findings.life_cycle import GRAVER, add_reviewed, is_graver
from app.findings.review import ReviewedFault
from app.findings.wording import duration, long_date
from app.model.findings import ACTIVE, Diagnosis, Evidence, FindingRow
from app.model.live import LiveLimits
from app.model.times import to_datetime, to_seconds
from app.store import alarms
from app.store import findings as store
from app.store.alarms import HeldAlarm
from app.store.database import Connection, lock, try_lock

Key = tuple[str, str]
"""A station or stream, and the matter that is judged of it."""
_CHECKS_TO_OPEN, _OPENINGS_TO_FLAP = 2, 4
_SEEN_EVERY_S = 60.0
_SAME_START = timedelta(hours=1)
_SOUND = "sound"


@dataclass(frozen=True)
class RaisedAlarm:
    alarm: Alarm
    channels: Sequence[str]
    plot: Callable[[Connection], Evidence]


Verdict = RaisedAlarm | Change
"""`RECOVERED` where all is well, and another change where it is no longer to be judged."""


class AlarmKeeper:
    def __init__(self, limits: LiveLimits, simulated: bool) -> None:
        self._limits, self._simulated = limits, simulated
        self._bad_checks: dict[Key, int] = {}
        self._sound_since: dict[Key, float] = {}

    def held(self, connection: Connection, now: float, subject: str = "") -> dict[Key, HeldAlarm]:
        """Those that last, and those that a relapse would open again."""
        return alarms.held_findings(connection, to_datetime(now - self._limits.flapping_s), subject)

    def follow(
        self,
        connection: Connection,
        verdicts: Mapping[Key, Verdict],
        held: Mapping[Key, HeldAlarm],
        now: float,
    ) -> None:
        """What has no verdict cannot be judged now, and stays as it is."""
        bad = (key for key, verdict in verdicts.items() if isinstance(verdict, RaisedAlarm))
        self._bad_checks = {key: self._bad_checks.get(key, 0) + 1 for key in bad}
        sound = (key for key in held if verdicts.get(key) is RECOVERED)
        self._sound_since = {key: self._sound_since.get(key, now) for key in sound}
        for key, verdict in verdicts.items():
            # A station that is under review waits for the next check, and holds up no other.
            if self._step(key, verdict, held.get(key), now) and try_lock(
                connection, f"review {key[0]}"
            ):
                current = self.held(connection, now, key[0]).get(key)
                if step := self._step(key, verdict, current, now):
                    step(connection)

    def _step(
        self, key: Key, verdict: Verdict, held: HeldAlarm | None, now: float
    ) -> Callable[[Connection], object] | None:
        confirmed = self._bad_checks.get(key, 0) >= _CHECKS_TO_OPEN
        if not held or held.row.end:
            if isinstance(verdict, RaisedAlarm) and confirmed:
                return lambda connection: self._open(connection, key, verdict, held, now)
        elif isinstance(verdict, RaisedAlarm):
            # An analyst's "resolved" stands for as long as a recovery would have to.
            wait_s = self._limits.hold_s if held.row.state == "resolved" else _SEEN_EVERY_S
            due = now - to_seconds(held.row.last_seen) >= wait_s
            if confirmed and (due or verdict.alarm.stage != held.stage):
                return lambda connection: self._go_on(connection, verdict, held, now)
        else:
            since = self._sound_since.get(key, now)
            hold_s = max(self._limits.hold_s, self._limits.flapping_s * held.flapping)
            if verdict is not RECOVERED or now - since >= hold_s:
                return lambda connection: _end(connection, held.row, verdict, since)
            if held.stage != _SOUND:
                return lambda connection: _await(connection, held, hold_s)
        return None

    def _open(
        self,
        connection: Connection,
        key: Key,
        raised: RaisedAlarm,
        ended: HeldAlarm | None,
        now: float,
    ) -> None:
        found, stage = self._found(key[0], raised, now), raised.alarm.stage
        if ended and not (ended.row.state == "dismissed" and _outgrows(ended.row, found)):
            self._reopen(connection, raised, ended, now)
        elif known := _known_to_review(connection, found):
            alarms.hold(connection, HeldAlarm(known, key[1], stage, [now], False))
            announce(connection, known, f"The stream shows it too. {found.summary}", None)
        else:
            row = _add(connection, found, raised)
            alarms.hold(connection, HeldAlarm(row, key[1], stage, [now], False))

    def _reopen(
        self, connection: Connection, raised: RaisedAlarm, ended: HeldAlarm, now: float
    ) -> None:
        within_s, old = self._limits.flapping_s, ended.row
        openings = [*(each for each in ended.openings if each > now - within_s), now]
        held = replace(ended, stage=raised.alarm.stage, openings=openings)
        note, found = "It is back.", self._found(old.station, raised, now)
        if len(openings) >= _OPENINGS_TO_FLAP:
            held = replace(held, flapping=True)
            note = (
                f"It is flapping: it has come {len(openings)} times in {duration(within_s)}."
                " It now stays open until it has been sound for as long."
            )
        row = store.change_finding(
            connection,
            old.id or 0,
            **found.model_dump(exclude={"start"}),
            evidence=raised.plot(connection).model_dump(mode="json"),
            state="dismissed" if old.state == "dismissed" else "open",
        )
        alarms.hold(connection, held)
        announce(connection, row, note, "opened" if row.state == "open" else None)

    def _go_on(
        self, connection: Connection, raised: RaisedAlarm, held: HeldAlarm, now: float
    ) -> None:
        old, found = held.row, self._found(held.row.station, raised, now)
        changed, graver = raised.alarm.stage != held.stage, is_graver(found.severity, old.severity)
        held = replace(held, stage=raised.alarm.stage)
        if old.state == "dismissed" and changed and _outgrows(old, found):
            alarms.hold(connection, replace(held, row=_add(connection, found, raised, old)))
            return
        values = {"last_seen"} | ({"summary", "action", "channels"} if changed else set())
        values |= {"kind", "severity"} if graver and old.state != "dismissed" else set()
        changes = found.model_dump(include=values) | ({"snoozed_until": None} if graver else {})
        if changed:
            changes["evidence"] = raised.plot(connection).model_dump(mode="json")
            alarms.hold(connection, held)
        changes |= {"state": "open"} if old.state == "resolved" else {}
        row = store.change_finding(connection, old.id or 0, **changes)
        if old.state == "resolved":
            announce(connection, row, "It is still there.", "opened")
        elif graver and row.state in ACTIVE:
            announce(connection, row, GRAVER, "opened")

    def _found(self, subject: str, raised: RaisedAlarm, now: float) -> Diagnosis:
        alarm = raised.alarm
        return Diagnosis(
            station=subject,
            channels=sorted(raised.channels),
            kind=alarm.kind,
            detail="",
            severity=alarm.severity,
            start=to_datetime(min(max(alarm.start, 0), now)),
            end=None,
            last_seen=to_datetime(now),
            moment=None,
            summary=alarm.summary,
            action=alarm.action,
            simulated=self._simulated,
        )


def end_unwatched(connection: Connection, watched: Collection[str], now: float) -> None:
    """The lasting alarms of stations and streams other than the `watched`."""
    for (subject, _), held in alarms.held_findings(connection, to_datetime(now)).items():
        if subject not in watched and not held.row.end:
            lock(connection, f"review {subject}")
            row = store.get_finding(connection, held.row.id or 0)
            _end(connection, row, Change("Closed, since no stream watches it now.", None), now)


def _add(
    connection: Connection, found: Diagnosis, raised: RaisedAlarm, follows: FindingRow | None = None
) -> FindingRow:
    reviewed = ReviewedFault(found, lambda _: raised.plot(connection))
    id = add_reviewed(connection, reviewed, store.Standing(RULES, None), follows, GRAVER)
    return store.get_finding(connection, id or 0)


def _await(connection: Connection, held: HeldAlarm, hold_s: float) -> None:
    alarms.hold(connection, replace(held, stage=_SOUND))
    if held.row.state in ACTIVE and not held.flapping:
        note = f"It is sound again, and resolves if that holds for {duration(hold_s)}."
        announce(connection, held.row, note, None)


def _end(connection: Connection, old: FindingRow, change: Change, time: float) -> None:
    end, active = max(to_datetime(time), old.start), old.state in ACTIVE
    row = store.change_finding(
        connection,
        old.id or 0,
        state="resolved" if active else old.state,
        end=end,
        last_seen=end,
        summary=old.summary + f" That ended on {long_date(time, True)}." * (change is RECOVERED),
    )
    if active:
        announce(connection, row, change.note, change.event)


def _outgrows(dismissed: FindingRow, found: Diagnosis) -> bool:
    spread = not set(found.channels) <= set(dismissed.channels)
    return spread or is_graver(found.severity, dismissed.severity)


def _known_to_review(connection: Connection, found: Diagnosis) -> FindingRow | None:
    """The same fault, as a pass found it before the stream did."""
    kinds, channels = (found.kind, *KINDS[found.kind].continued_by), set(found.channels)
    taken = alarms.held_ids(connection, found.station)
    for row in store.findings_of(connection, found.station):
        if row.kind in kinds and not row.end and row.id not in taken:
            together = abs(row.start - found.start) < _SAME_START and channels & set(row.channels)
            if together or channels <= set(row.channels):
                return row
    return None
