"""The limits that findings are judged by."""

from dataclasses import dataclass, field
from typing import Any


def _limit(default: float, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Limits:
    outage_hours: float = _limit(12, "Time without data that is an outage, h")
    gaps_a_day: float = _limit(2, "Gaps in a day")
    gap_s: float = _limit(60, "Length of a single gap, s")
    unique_samples: float = _limit(200, "A broadband channel with fewer values in a day is flat")
    clipped_samples: float = _limit(10, "Clipped samples in a day")
    spikes_a_day: float = _limit(500, "Spikes in a day")
    jump_ratio: float = _limit(1000, "A single jump, in usual steps between samples")
    drift_ratio: float = _limit(5, "Drift of the daily mean, in usual daily RMS")
    gain_db: float = _limit(3, "A step in gain, dB")
    above_nhnm_percent: float = _limit(90, "Spectral values over the high noise model, %")
    below_nlnm_percent: float = _limit(20, "Spectral values under the low noise model, %")
    pair_gain_percent: float = _limit(5, "Difference in gain of two sensors at one site, %")
    noise_db: float = _limit(10, "A rise of noise in a band, dB")
    line_db: float = _limit(10, "Height of a new spectral line, dB")
    timing_quality: float = _limit(60, "Least timing quality, %")
    clock_offset_s: float = _limit(1.5, "Delay of P waves against the neighbours, s")
    orientation_deg: float = _limit(6, "Error of orientation, °")
