"""Statistics on the circle, in degrees."""

from typing import TypeVar

import numpy as np

from core.arrays import Floats

Angle = TypeVar("Angle", float, Floats)


def wrap_180(degrees: Angle) -> Angle:
    """Into (−180, 180]."""
    return 180.0 - (180.0 - degrees) % 360.0


def wrap_360(degrees: Angle) -> Angle:
    """Into [0, 360). The second remainder catches −1e-17, which the first rounds to 360."""
    return degrees % 360.0 % 360.0


def circular_mean(degrees: Floats, weights: Floats | None = None) -> float:
    resultant = np.average(np.exp(1j * np.radians(degrees)), weights=weights)
    return wrap_360(float(np.degrees(np.angle(resultant))))


def circular_percentiles(degrees: Floats, percents: tuple[float, ...]) -> Floats:
    """Percentiles with the circle cut opposite the sample nearest to all the others."""
    candidates = degrees[:: max(1, degrees.size // 500)]
    total_distance = np.abs(wrap_180(degrees[None, :] - candidates[:, None])).sum(axis=1)
    centre = candidates[np.argmin(total_distance)]
    return wrap_360(centre + np.percentile(wrap_180(degrees - centre), percents))


def circular_median(degrees: Floats) -> float:
    return float(circular_percentiles(degrees, (50.0,))[0])
