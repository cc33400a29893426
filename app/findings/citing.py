"""A seismic finding cites the health channels that explain it, and their cause is told once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.findings.context import Station
from app.findings.health_kind import Citation, Excursion, HealthKind
from app.findings.kind import Advice, Case, Kind
from app.findings.wording import Fault
from app.model.findings import SEVERITIES
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class CitedCause:
    kind: HealthKind
    case: Case[Excursion]
    citation: Citation
    is_told: bool
    """The effect outlasts it, so it needs no finding of its own."""


def cite_health(
    station: Station,
    kind: Kind[Any],
    group: Sequence[Case[Any]],
    health: Sequence[tuple[HealthKind, Case[Excursion]]],
) -> list[CitedCause]:
    """Of a finding that lasts, only the channels that are still at fault."""
    effects, cited = [case for case in group if case.end is None] or group, []
    end = max(effect.end or math.inf for effect in effects)
    for other, case in health:
        citations = (other.cite(station, case, kind, effect) for effect in effects)
        if citation := next(filter(None, citations), None):
            if case.end and math.isinf(end):  # The cause has passed, and the fault has not.
                citation = replace(citation, action="")
            cited.append(CitedCause(other, case, citation, (case.end or math.inf) <= end + DAY_S))
    return cited


def with_citations(station: Station, advice: Advice, cited: Sequence[CitedCause]) -> Advice:
    """It is as grave as what it tells in another finding's place."""
    if not cited:
        return advice
    told = (c.kind.describe(Fault(station, [c.case], c.case.end, ())) for c in cited if c.is_told)
    return Advice(
        min((advice.severity, *(each.severity for each in told)), key=SEVERITIES.index),
        " ".join([advice.summary, *(each.citation.sentence for each in cited)]),
        cited[0].citation.action or advice.action,
    )
