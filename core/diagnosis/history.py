"""A channel's days, and the episodes of a fault among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats

OCTAVES_S = 10 * 2.0 ** np.arange(-7, 4)
"""0.08 to 80 s."""
LEAST_SEGMENTS = 12
_RELAPSE_DAYS = 2

Kind = str


@dataclass(frozen=True)
class Day:
    number: int
    """Since 1970."""
    metrics: Mapping[str, float]
    levels_db: Floats
    """At `OCTAVES_S`. NaN where there is no spectrum."""
    lines: Sequence[tuple[float, float]] = ()
    moments: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Symptom:
    """What is wrong with one day."""

    kind: Kind
    detail: str = ""
    """Tells episodes of one kind apart: the test that failed, the band, the line."""
    figures: Mapping[str, float] = field(default_factory=dict)
    least_days: int = 1
    """That it must last to be believed."""
    moment: float | None = None


@dataclass(frozen=True)
class Episode:
    channel: str
    symptom: Symptom
    """With each figure's median over the days."""
    start: float
    end: float | None
    """None while it lasts."""
    last_seen: float


def find_episodes(
    channel: str, days: Sequence[tuple[int, Sequence[Symptom] | None]]
) -> list[Episode]:
    """Days in order, each with its symptoms, or None where nothing can be told.

    An episode ends on the first day without its symptom, unless it is back within two days.
    """
    known = [(number, symptoms) for number, symptoms in days if symptoms is not None]
    runs: dict[tuple[Kind, str], list[list[tuple[int, Symptom]]]] = {}
    for at, (_, symptoms) in enumerate(known):
        for symptom in symptoms:
            own = runs.setdefault((symptom.kind, symptom.detail), [])
            if not own or at - own[-1][-1][0] > _RELAPSE_DAYS + 1:
                own.append([])
            own[-1].append((at, symptom))
    episodes = []
    for run in (run for own in runs.values() for run in own):
        symptoms = [symptom for _, symptom in run]
        if len(run) < min(symptom.least_days for symptom in symptoms):
            continue
        first, last = symptoms[0], run[-1][0]
        figures = {
            name: float(np.median([s.figures[name] for s in symptoms])) for name in first.figures
        }
        episodes.append(
            Episode(
                channel,
                Symptom(
                    first.kind, first.detail, figures | {"days": len(run)}, moment=first.moment
                ),
                start=first.moment or 86400.0 * known[run[0][0]][0],
                end=86400.0 * known[last + 1][0] if last + 1 < len(known) else None,
                last_seen=86400.0 * (known[last][0] + 1),
            )
        )
    return episodes
