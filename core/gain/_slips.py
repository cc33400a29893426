"""The mistakes that usually lie behind a wrong gain."""

import math
from dataclasses import dataclass

_WITHIN = math.log10(1.1)


@dataclass(frozen=True)
class Slip:
    factor: float
    name: str
    cause: str


_RANGE = "a preamplifier, input range or accelerometer's full scale other than the declared one"
_HERTZ = "hertz for radians per second in the poles or their normalisation"
_SLIPS = (
    Slip(
        2,
        "2",
        "a single-ended input for a differential one, peak for peak-to-peak volts, or a sensor"
        " of 750 for one of 1,500 V/(m/s)",
    ),
    *(Slip(factor, str(factor), _RANGE) for factor in (4, 8, 10, 16, 32)),
    Slip(9.80665, "9.81", "g for m/s²"),
    Slip(100, "100", "centimetres for metres"),
    Slip(1e3, "10³", "millimetres for metres"),
    Slip(1e6, "10⁶", "micrometres for metres"),
    Slip(1e9, "10⁹", "nanometres for metres"),
    Slip(256, "256", "24-bit samples in 32-bit words"),
    Slip(math.tau, "2π", _HERTZ),
    Slip(math.tau**2, "(2π)²", _HERTZ),
    Slip(math.tau**3, "(2π)³", _HERTZ),
)


def likely_slips(log_ratio: float) -> list[Slip]:
    """Those within 10% of the ratio or its inverse, the commoner first."""
    return [slip for slip in _SLIPS if abs(abs(log_ratio) - math.log10(slip.factor)) <= _WITHIN]
