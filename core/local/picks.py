"""What every picker returns."""

from dataclasses import dataclass, field
from typing import Literal

from core.signal.trace import Trace

Phase = Literal["P", "S"]
Method = Literal[
    "auto", "spectrogram", "fractal", "modified-fractal", "matching-pursuit", "kurtosis"
]
PickQuality = Literal["clear", "fair", "weak"]
_SHARP_S = 0.1


@dataclass(frozen=True)
class PickerSettings:
    """Of the published pickers. The defaults are for events at 150–350 km (Chi Durán 2015)."""

    spectrogram_window_s: float = 1.75
    spectrogram_overlap: float = 0.9
    spectrogram_threshold: float = 0.2
    """As a share of the standard deviation of the windows' power."""
    fractal_window_s: float = 2.4
    coarse_window_s: float = 5.0
    """Of the spectrogram with which `modified-fractal` begins."""
    reach_s: float = 3.0
    """To each side of that pick."""
    atoms: int = 30
    silence_s: float = 5.0
    """Between the atoms of P and those of S."""
    kurtosis_window_s: float = 1.0
    """The shortest of three, each twice the one before."""


PUBLISHED = PickerSettings()


@dataclass(frozen=True)
class Pick:
    phase: Phase
    time: float
    uncertainty_s: float | None = None
    snr: float | None = None
    doubtful: bool = False

    @property
    def quality(self) -> PickQuality:
        if self.doubtful:
            return "weak"
        return "fair" if (self.uncertainty_s or 0) > _SHARP_S else "clear"


@dataclass(frozen=True)
class Picked:
    picks: list[Pick] = field(default_factory=list)
    curve: Trace | None = None
    """The function that the picker judged by."""
    reason: str | None = None
    """Why there is no pick."""

    def of(self, phase: Phase) -> Pick | None:
        return next((pick for pick in self.picks if pick.phase == phase), None)
