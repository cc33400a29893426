"""How an H/V ratio is measured."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.errors import NotComputable

Horizontal = Literal["geometric", "quadratic", "vector"]
Rejection = Literal["bursts", "sta-lta", "peak"]
_LEAST_RATE_HZ = 9.9


@dataclass(frozen=True)
class RatioSettings:
    horizontal: Horizontal = "geometric"
    window_s: float = 60.0
    bandwidth: float = 40.0
    """Konno and Ohmachi's b."""
    band_hz: tuple[float, float] = (0.2, 40.0)
    points: int = 200
    peak_range_hz: tuple[float, float] | None = None
    reject: tuple[Rejection, ...] = ("bursts",)
    most_windows: int | None = None
    """Of a day. They are shared between daytime and night, and spread evenly over each."""

    @property
    def flat_level(self) -> float:
        """What three equal components give."""
        return np.sqrt(2) if self.horizontal == "vector" else 1.0

    def frequencies(self, rate_hz: float) -> Floats:
        low = max(self.band_hz[0], 5 / self.window_s)
        high = min(self.band_hz[1], 0.4 * float(f"{rate_hz:.4g}"))
        if rate_hz < _LEAST_RATE_HZ or high <= low:
            raise NotComputable(f"{rate_hz:g} samples/s is too slow for H/V")
        return np.geomspace(low, high, self.points)
