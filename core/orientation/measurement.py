"""What is known of an event before it is measured, and what one method makes of it."""

import math
from dataclasses import dataclass

from core.orientation.settings import EventSettings, Method
from core.signal.geodesy import Path


@dataclass(frozen=True)
class Source:
    """An earthquake as one station sees it."""

    time: float
    path: Path
    p_time: float
    depth_km: float | None
    magnitude: float | None

    def arrival(self, group_velocity_km_s: float) -> float:
        return self.time + self.path.distance_km / group_velocity_km_s


@dataclass(frozen=True)
class Measurement:
    """A poor measurement keeps its figures beside the reason for leaving it out."""

    method: Method
    reason: str | None = None
    apparent_deg: float | None = None
    """θ: toward the source, from the first horizontal toward the second."""
    sigma_deg: float | None = None
    """The error that noise causes. Bent paths add to it."""
    correlation: float | None = None
    snr: float | None = None
    eigenvalue_ratio: float | None = None
    window_start: float | None = None
    window_end: float | None = None
    band_hz: tuple[float, float] | None = None
    """From the lowest to the highest frequency of the bands that were used."""


def too_weak(snr: float | None, correlation: float, settings: EventSettings) -> str | None:
    """The gates that both waves share. Figures are rounded down, so that they read as failing."""
    if snr is not None and snr < settings.min_snr:
        return f"signal-to-noise ratio {math.floor(snr * 10) / 10} is under {settings.min_snr:g}"
    if correlation < settings.least_correlation:
        shown = math.floor(correlation * 100) / 100
        return f"correlation {shown} is under {settings.least_correlation:g}"
    return None
