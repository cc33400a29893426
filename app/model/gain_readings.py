"""Readings of gain as they pass from the analyses that take them to the one that judges them."""

from dataclasses import dataclass, field

from app.model.gain import GainRow, GainVerdictRow
from core.gain._readings import Method, Reading

Levels = dict[str, float | None]
"""By channel, log10 of the counts per m/s that a reading was corrected with. None for counts."""


@dataclass
class GainReadings:
    """One sensor's readings in one stretch of time."""

    start: float
    end: float
    readings: list[Reading] = field(default_factory=list)
    declined: list[tuple[str, Method, str]] = field(default_factory=list)
    """Each is a channel, a method and a reason."""
    levels: Levels = field(default_factory=dict)
    """Of readings that cannot be taken again once their files have gone."""


@dataclass(frozen=True)
class GainJudgement:
    verdict: GainVerdictRow
    methods: list[GainRow]
