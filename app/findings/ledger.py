"""What the daily kinds said of each of a station's days.

A day's verdicts depend on its own inputs and on the verdicts before it, and on nothing later. So a
review takes up the ledger at the first day whose inputs have changed.
"""

import json
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby, islice, takewhile
from typing import Any

from app.analyses.base import digest_of
from app.findings.context import Station
from app.findings.kind import Case, DailyKind, Hidden, Sign
from app.findings.kinds import DAILY_KINDS, LIMITS
from app.findings.today import NORMAL_DAYS, Today
from core.errors import NotComputable
from core.metrics.coverage import union
from core.signal.trace import DAY_S

RULES = 2
"""Raise it when a rule changes: all days are judged anew, and what that withdraws sends nothing."""
_RELAPSE_DAYS = 2
_CURRENT_DAYS = 7
"""A check that has not been made for longer says nothing of the station as it is."""


@dataclass
class Verdict:
    """Of one channel on one day."""

    signs: dict[str, list[Sign[Any]]] = field(default_factory=dict)
    unmade: dict[str, str] = field(default_factory=dict)
    hidden: list[str] = field(default_factory=list)
    """Those of the unmade that a deeper fault hid."""
    normal: bool = False
    sketched: bool = True
    """False for a day as an earlier release measured it."""

    def tells(self, kind: str) -> bool:
        return kind not in self.unmade or kind in self.hidden


@dataclass
class Entry:
    number: int
    inputs: str
    verdicts: dict[str, Verdict]
    text: str = ""
    """The verdicts as they were stored. Most days have the same."""


@dataclass
class Ledger:
    inputs: str
    """Of all that holds for every day."""
    entries: list[Entry]
    judged: int = 0
    """The days that the latest review had to judge."""

    def of(self, channel: str, latest_first: bool = False) -> Iterator[tuple[int, Verdict]]:
        entries = reversed(self.entries) if latest_first else self.entries
        return ((e.number, e.verdicts[channel]) for e in entries if channel in e.verdicts)

    @cached_property
    def _signed(self) -> set[tuple[str, str]]:
        days = {id(entry.verdicts): entry.verdicts for entry in self.entries}.values()
        return {(kind, c) for day in days for c, verdict in day.items() for kind in verdict.signs}

    def why_unmade(self, kind: DailyKind[Any], channel: str) -> str | None:
        """None if the check was made in the last week that the station recorded."""
        reasons = []
        for number, verdict in self.of(channel, latest_first=True):
            if number <= self.entries[-1].number - _CURRENT_DAYS:
                break
            if kind.name not in verdict.unmade:
                return None
            if kind.name in verdict.hidden:
                return verdict.unmade[kind.name]
            reasons.append(verdict.unmade[kind.name])
        return max(reasons, key=reasons.count, default="it has no recent data")

    def suspects(self, kind: DailyKind[Any], channel: str) -> bool:
        """Whether the channel's latest day has a sign that is not over."""
        _, verdict = next(self.of(channel, latest_first=True), (0, Verdict()))
        signs = verdict.signs.get(kind.name, ())
        return verdict.tells(kind.name) and any(not sign.over for sign in signs)

    def is_sketched(self, start: float, end: float) -> bool:
        own = (e for e in self.entries if start - DAY_S < e.number * DAY_S < end)
        return all(verdict.sketched for entry in own for verdict in entry.verdicts.values())

    def cases(self, kind: DailyKind[Any], channel: str) -> list[Case[Any]]:
        """An episode ends with its last sign, unless that is back within two days."""
        if (kind.name, channel) not in self._signed:
            return []
        told = [(n, v) for n, v in self.of(channel) if v.tells(kind.name)]
        runs: dict[str, list[list[tuple[int, Sign[Any]]]]] = defaultdict(list)
        for at, (_, verdict) in enumerate(told):
            for sign in verdict.signs.get(kind.name, ()):
                own = runs[sign.detail]
                if not own or _is_apart(*own[-1][-1], at, sign):
                    own.append([])
                own[-1].append((at, sign))
        cases = []
        for run in (run for own in runs.values() for run in own):
            signs, days = [sign for _, sign in run], len({at for at, _ in run})
            if days < min(sign.least_days for sign in signs):
                continue
            first, last = signs[0], max(signs, key=lambda sign: sign.end)
            case = Case(
                channel,
                kind.sum_up([sign.evidence for sign in signs]),
                first.start,
                last.end if last.over or run[-1][0] + 1 < len(told) else None,
                last.end,
                first.detail,
                first.moment,
                days,
                union(((sign.start, sign.end) for sign in signs), 1),
            )
            if case.end is None:
                daily = groupby(run, lambda each: each[0])
                by_day = [kind.sum_up([sign.evidence for _, sign in own]) for _, own in daily]
                case = replace(case, by_day=by_day)
            cases.append(case)
        return cases


def _is_apart(earlier_at: int, earlier: Sign[Any], at: int, sign: Sign[Any]) -> bool:
    """Days that tell nothing do not count, unless the earlier sign was seen to end."""
    pause_days = (sign.start - earlier.end) / DAY_S if earlier.over else 0
    return max(at - earlier_at, pause_days) > _RELAPSE_DAYS + 1


def bring_up_to_date(station: Station, kept: Ledger | None) -> Ledger:
    limits = [[station.limit(c, limit) for limit, _ in LIMITS.values()] for c in station.channels]
    kinds = [(k.name, [k.inputs(station, c) for c in station.channels]) for k in DAILY_KINDS]
    ledger = Ledger(digest_of(RULES, kinds, station.channels, station.neighbours, limits), [])
    days = station.inputs_by_day()
    if kept and kept.inputs == ledger.inputs:
        for entry, day in zip(kept.entries, days.items(), strict=False):
            if (entry.number, entry.inputs) != day:
                break
            ledger.entries.append(entry)
    for number, inputs in list(days.items())[len(ledger.entries) :]:
        ledger.entries.append(Entry(number, inputs, _judge_day(station, ledger, number)))
        ledger.judged += 1
    return ledger


def _judge_day(station: Station, ledger: Ledger, number: int) -> dict[str, Verdict]:
    todays: dict[str, Today] = {}
    for channel in station.channels:
        if number in station.days(channel):
            moved = (int(t // DAY_S) for t in station.new_normals(channel))
            past = _Past(ledger, channel, max((n for n in moved if n <= number), default=-math.inf))
            todays[channel] = Today(station, channel, number, past.normal(), past.signs, todays)
    verdicts = {channel: Verdict() for channel in todays}
    for kind in DAILY_KINDS:
        for channel, today in todays.items():
            _judge(kind, today, verdicts[channel])
        # Only now, so that no channel's verdict depends on the order of the channels.
        for channel, today in todays.items():
            today.take(kind, verdicts[channel].signs.get(kind.name, []))
    for channel, today in todays.items():
        verdicts[channel].normal = today.is_normal
        verdicts[channel].sketched = bool(today.sketch) or "sample_mean" not in today.day.metrics
    return verdicts


def _judge(kind: DailyKind[Any], today: Today, verdict: Verdict) -> None:
    try:
        if why := kind.unsuited(today.instrument):
            raise NotComputable(why)
        if signs := list(kind.judge(today)):
            verdict.signs[kind.name] = sorted(signs, key=lambda sign: sign.start)
        worked = partial(today.station.in_maintenance, today.channel)
        if worked(*today.recording) or (signs and all(worked(s.start, s.end) for s in signs)):
            raise NotComputable("it is in maintenance")
    except NotComputable as error:
        verdict.unmade[kind.name] = str(error)
        verdict.hidden += [kind.name] * isinstance(error, Hidden)


@dataclass(frozen=True)
class _Past:
    """A channel's days since its latest new normal began."""

    ledger: Ledger
    channel: str
    since: float

    def normal(self) -> list[int]:
        """The latest without a fault. The day of the change may be partly of the old normal."""
        numbers = (n for n, verdict in self._days() if verdict.normal and n > self.since)
        return sorted(islice(numbers, NORMAL_DAYS))

    def signs(self, kind: str) -> Sequence[Sign[Any]]:
        """On the last day that could tell."""
        told = (verdict for _, verdict in self._days() if verdict.tells(kind))
        return next(told, Verdict()).signs.get(kind, [])

    def _days(self) -> Iterator[tuple[int, Verdict]]:
        days = self.ledger.of(self.channel, latest_first=True)
        return takewhile(lambda day: day[0] >= self.since, days)


def pack_ledger(ledger: Ledger) -> bytes:
    texts: dict[str, int] = {}
    days = [(e.number, e.inputs, texts.setdefault(_text(e), len(texts))) for e in ledger.entries]
    stored = {"inputs": ledger.inputs, "days": days, "texts": list(texts)}
    return zlib.compress(json.dumps(stored).encode(), 1)


def _text(entry: Entry) -> str:
    return entry.text or json.dumps(asdict(entry)["verdicts"], default=float)


def unpack_ledger(packed: bytes) -> Ledger | None:
    """None for one that other rules wrote. It holds nothing that cannot be judged again."""
    stored, records = json.loads(zlib.decompress(packed)), {k.name: k.evidence for k in DAILY_KINDS}

    def verdict(values: dict[str, Any]) -> Verdict:
        signs: dict[str, list[Sign[Any]]] = {
            kind: [Sign(**sign | {"evidence": records[kind](**sign["evidence"])}) for sign in own]
            for kind, own in values["signs"].items()
        }
        return replace(Verdict(**values), signs=signs)

    def verdicts(day: dict[str, Any]) -> dict[str, Verdict]:
        return {channel: verdict(values) for channel, values in day.items()}

    try:
        if "entries" in stored:  # As earlier releases wrote it.
            entries = [
                Entry(e["number"], e["inputs"], verdicts(e["verdicts"])) for e in stored["entries"]
            ]
        else:
            distinct = [(verdicts(json.loads(text)), text) for text in stored["texts"]]
            entries = [
                Entry(number, inputs, *distinct[at]) for number, inputs, at in stored["days"]
            ]
    except (KeyError, TypeError):
        return None
    return Ledger(stored["inputs"], entries)
