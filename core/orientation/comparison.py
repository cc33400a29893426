"""Estimates against field readings, across a network."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Floats
from core.errors import NotComputable
from core.signal.angles import wrap_180


@dataclass(frozen=True)
class Comparison:
    """The regression estimate = intercept + slope · reading. Intervals are 95% half-widths."""

    count: int
    intercept_deg: float
    intercept_ci95_deg: float
    slope: float
    slope_ci95: float
    r: float
    p_intercept_is_0: float
    p_slope_is_1: float
    mean_difference_deg: float
    rms_difference_deg: float


def unwrap_pairs(reading_deg: Floats, estimate_deg: Floats) -> tuple[Floats, Floats]:
    """Readings in (−180°, 180°], each estimate on the same turn of the circle as its reading."""
    reading = wrap_180(reading_deg)
    return reading, reading + wrap_180(estimate_deg - reading)


def compare_with_readings(reading_deg: Floats, estimate_deg: Floats) -> Comparison:
    reading, estimate = unwrap_pairs(reading_deg, estimate_deg)
    if reading.size < 3 or np.ptp(reading) == 0 or np.ptp(estimate) == 0:
        raise NotComputable("a regression needs three sensors whose readings are not all the same")
    fit = scipy.stats.linregress(reading, estimate)
    student = scipy.stats.t(reading.size - 2)

    def two_sided(departure: float, error: float) -> float:
        return float(2 * student.sf(abs(departure) / max(error, 1e-9)))

    return Comparison(
        count=reading.size,
        intercept_deg=float(fit.intercept),
        intercept_ci95_deg=float(student.ppf(0.975) * fit.intercept_stderr),
        slope=float(fit.slope),
        slope_ci95=float(student.ppf(0.975) * fit.stderr),
        r=float(fit.rvalue),
        p_intercept_is_0=two_sided(fit.intercept, fit.intercept_stderr),
        p_slope_is_1=two_sided(fit.slope - 1, fit.stderr),
        mean_difference_deg=float(np.mean(estimate - reading)),
        rms_difference_deg=float(np.sqrt(np.mean((estimate - reading) ** 2))),
    )


def regression_band(reading_deg: Floats, estimate_deg: Floats, at_deg: Floats) -> Floats:
    """The 95% half-width of the fitted line at the readings `at_deg`."""
    fit = compare_with_readings(reading_deg, estimate_deg)
    reading = wrap_180(reading_deg)
    return fit.slope_ci95 * np.sqrt(reading.var() + (at_deg - reading.mean()) ** 2)
