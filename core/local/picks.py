"""What every picker returns."""

from dataclasses import dataclass, field
from typing import Literal

from core.signal.trace import Trace

Phase = Literal["P", "S"]
Method = Literal[
    "auto", "spectrogram", "fractal", "modified-fractal", "matching-pursuit", "kurtosis"
]


@dataclass(frozen=True)
class Pick:
    phase: Phase
    time: float
    uncertainty_s: float | None = None
    snr: float | None = None
    doubtful: bool = False


@dataclass(frozen=True)
class Picked:
    picks: list[Pick] = field(default_factory=list)
    curve: Trace | None = None
    """The function that the picker judged by."""
    reason: str | None = None
    """Why there is no pick."""

    def of(self, phase: Phase) -> Pick | None:
        return next((pick for pick in self.picks if pick.phase == phase), None)
