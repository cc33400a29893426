"""Runs every kind, drops what follows from another, and joins the channels that share a cause."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from app.analyses.activity.series import Energies
from app.findings.citing import CitedCause, cite_health, with_citations
from app.findings.context import Station
from app.findings.endings import Change, cut_short
from app.findings.health_kind import HealthKind
from app.findings.kind import Case, DailyKind, Kind, hidden_by
from app.findings.kinds import KINDS
from app.findings.ledger import Ledger, bring_up_to_date
from app.findings.network import Network
from app.findings.plots import AFTER_DAYS
from app.findings.wording import Fault
from app.model.findings import Diagnosis, Evidence, Panel
from app.model.times import to_datetime
from core.errors import NotComputable
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

_TOGETHER_S = 1.5 * DAY_S
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReviewedFault:
    found: Diagnosis
    plot: Callable[[Sequence[Panel]], Evidence]
    """Given the panels that were drawn before, whose waveforms are not read again."""
    settled: bool = False
    """It ended so long ago that new data add nothing to its plot."""
    sizes: Mapping[str, float] = field(default_factory=dict)
    spoilt: Sequence[tuple[str, float, float]] = ()
    """Each span with its channel."""


@dataclass(frozen=True)
class Review:
    findings: list[ReviewedFault]
    unmade: dict[str, dict[str, str]]
    """For each kind, the channels on which its check could not be made, and why."""
    ledger: Ledger
    told: Sequence[tuple[CitedCause, Diagnosis]] = ()
    """Cases of health channels without a finding of their own, each with the one that tells it."""

    def handed_over(self, found: Diagnosis) -> Change | None:
        """Of a stored finding that another now tells."""
        for cited, other in self.told:
            same = cited.kind.name == found.kind and cited.case.channel in found.channels
            if same and to_datetime(cited.case.last_seen) >= found.start:
                note = f"It is told in another finding: {other.summary}"
                return Change(note, "recovered" if other.end and cited.case.end else None)
        return None


def review_station(station: Station, kept: Ledger | None = None) -> Review:
    """With the ledger that an earlier review `kept`, only days whose inputs changed are judged."""
    ledger = bring_up_to_date(station, kept)
    cases: list[tuple[Kind[Any], Case[Any]]] = []
    unmade: dict[str, dict[str, str]] = {name: {} for name in KINDS}
    for kind in KINDS.values():
        for channel in kind.channels(station):
            found, why = _find(kind, station, channel)
            if isinstance(kind, DailyKind):
                found += [c for c in ledger.cases(kind, channel) if kind.believes(station, c)]
                why = ledger.why_unmade(kind, channel)
                if ledger.suspects(kind, channel) and all(case.end for case in found):
                    why = "its latest day looks wrong, but too briefly to be believed"
            if isinstance(kind, HealthKind):
                why = why or kind.why_stale(station, channel)
            cases += [(kind, c) for case in found if (c := cut_short(station, kind, case))]
            unmade[kind.name] |= {channel: why} if why else {}
    findings, told = [], list[tuple[CitedCause, Diagnosis]]()
    troubles = [case for kind, case in cases if kind.is_of_signal]
    health = [(kind, case) for kind, case in cases if isinstance(kind, HealthKind)]
    for kind in KINDS.values():  # Those of health channels come after all that they explain.
        own = []
        for case in (case for each, case in cases if each is kind):
            teller = next((KINDS[found.kind] for c, found in told if c.case is case), None)
            if (cause := teller or _cause_of(kind, case, cases)) is None:
                own.append(case)
            elif case.end is None and cause is not kind:
                unmade[kind.name][case.channel] = hidden_by(cause)
        for group in _by_cause(kind, own):
            cited = cite_health(station, kind, group, health)
            findings.append(_finding(kind, station, group, troubles, cited))
            told += [(each, findings[-1].found) for each in cited if each.is_told]
    return Review(findings, unmade, ledger, told)


def review_kind(station: Station, kind: Kind[Any]) -> tuple[list[ReviewedFault], dict[str, str]]:
    """One that is not daily, by itself. With why it could not judge some channels."""
    found = {channel: _find(kind, station, channel) for channel in kind.channels(station)}
    cases = (cut_short(station, kind, case) for own, _ in found.values() for case in own)
    groups = _by_cause(kind, [case for case in cases if case])
    unmade = {channel: why for channel, (_, why) in found.items() if why}
    return [_finding(kind, station, group, (), ()) for group in groups], unmade


def review_network(network: Network) -> list[ReviewedFault]:
    return [_drawn(*pair) for kind in KINDS.values() for pair in kind.find_in_network(network)]


def review_group(subject: str, energies: Energies) -> list[ReviewedFault]:
    return [_drawn(*pair) for k in KINDS.values() for pair in k.find_in_group(subject, energies)]


def _drawn(found: Diagnosis, evidence: Evidence) -> ReviewedFault:
    return ReviewedFault(found, lambda _: evidence)


def _find(kind: Kind[Any], station: Station, channel: str) -> tuple[list[Case[Any]], str | None]:
    if channel in station.channels and (why := kind.unsuited(station.instrument(channel))):
        return [], why
    try:
        return list(kind.find(station, channel)), None
    except NotComputable as error:
        return [], str(error)


def _cause_of(
    kind: Kind[Any], case: Case[Any], cases: Sequence[tuple[Kind[Any], Case[Any]]]
) -> Kind[Any] | None:
    for other, cause in (pair for pair in cases if pair[1] is not case):
        if kind.follows_from(case, other, cause) or other.accounts_for(cause, kind, case):
            return other
    return None


def _by_cause(kind: Kind[Any], cases: Sequence[Case[Any]]) -> list[list[Case[Any]]]:
    groups: list[list[Case[Any]]] = []
    for case in sorted(cases, key=lambda each: (each.start, each.channel)):
        for group in reversed(groups if kind.joins_channels else []):
            if (
                group[0].detail == case.detail
                and case.start - group[0].start <= _TOGETHER_S
                and all(each.channel != case.channel for each in group)
            ):
                group.append(case)
                break
        else:
            groups.append([case])
    return groups


def _finding(
    kind: Kind[Any],
    station: Station,
    group: Sequence[Case[Any]],
    troubles: Sequence[Case[Any]],
    cited: Sequence[CitedCause],
) -> ReviewedFault:
    first, lasting = group[0], [case for case in group if case.end is None]
    end = None if lasting else max(case.end or 0 for case in group)
    fault = Fault(station, lasting or group, end, troubles)
    found = Diagnosis(
        station=station.id,
        channels=fault.channels,
        kind=kind.name,
        detail=first.detail,
        start=to_datetime(first.start),
        end=None if end is None else to_datetime(end),
        last_seen=to_datetime(max(case.last_seen for case in group)),
        moment=to_datetime(first.moment) if first.moment else None,
        simulated=station.simulated,
        **vars(with_citations(station, kind.describe(fault), cited)),
    )
    settled = end is not None and station.horizon - end > AFTER_DAYS * DAY_S
    sizes: dict[str, float] = {}
    for evidence in (each for case in lasting for each in case.by_day or [case.evidence]):
        sizes |= {
            name: max(size, sizes.get(name, 0)) for name, size in kind.sizes(evidence).items()
        }
    spoilt = [
        (channel, *span)
        for case in group
        for channel in kind.spoilt_channels(case)
        for span in _spoilt(station, case)
    ]
    return ReviewedFault(found, partial(_plot, kind, fault, cited), settled, sizes, spoilt)


def _spoilt(station: Station, case: Case[Any]) -> list[Interval]:
    """The last span is open if the fault reaches the end of the data."""
    *earlier, (start, end) = case.spans or [(case.start, case.end or math.inf)]
    goes_on = case.end is None and end >= station.covered(case.channel)[-1][1] - 1
    return [*earlier, (start, math.inf if goes_on else end)]


def _plot(
    kind: Kind[Any], fault: Fault[Any], cited: Sequence[CitedCause], drawn: Sequence[Panel]
) -> Evidence:
    """A plot that fails must not cost the station its findings."""
    try:
        evidence = kind.plot(replace(fault, drawn=drawn))
        beside = {c.kind.name: c.kind.panel(fault.station, c.case, [c.case.channel]) for c in cited}
        return evidence.beside(evidence.panels, beside.values())
    except (ArithmeticError, LookupError, ValueError):
        _log.exception("a plot failed", extra={"station": fault.station.id, "kind": kind.name})
        return Evidence(title="", series=[], panels=list(drawn))
