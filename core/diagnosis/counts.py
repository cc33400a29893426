"""Faults that show in the samples and record headers, without a response."""

from collections.abc import Sequence

import numpy as np

from core.diagnosis.history import Day, Symptom
from core.diagnosis.limits import Limits

_STUCK_VALUES = 10
"""A short-period sensor or an accelerometer at a quiet site uses few values, but more than this."""
_QUIET_RATIO = 12.0
_SHAPELY_DB = 4.0
_DRIFT_DAYS = 3
_BASELINE_DAYS = 14


def dead_samples(
    day: Day, siblings: Sequence[Day], broadband: bool, limits: Limits
) -> Symptom | None:
    metrics = day.metrics
    # Few values that still draw the microseism's peak are a low gain, not a dead channel.
    alive = metrics.get("dead_channel_lin", 0) > _SHAPELY_DB
    few = (
        limits.unique_samples
        if broadband and not alive
        else min(limits.unique_samples, _STUCK_VALUES)
    )
    unique, flat = metrics.get("sample_unique", 0), metrics.get("percent_flat", 0)
    others = [each.metrics["sample_step"] for each in siblings if "sample_step" in each.metrics]
    ratio = min(others, default=0) / max(metrics.get("sample_step", 0), 1e-300)
    # Where there are spectra, they tell a dead channel from a wrong gain.
    quiet = ratio > _QUIET_RATIO and np.isnan(day.levels_db).all()
    if unique < few or flat >= 25 or quiet:
        figures = {
            "unique": unique,
            "flat_percent": flat,
            "quieter": min(ratio, 1e9),
            "below_db": 0,
        }
        return Symptom("dead", figures=figures)
    return None


def corrupt_samples(day: Day, limits: Limits) -> Symptom | None:
    """A block of one bad value is piled up like clipping, but is reached in a single jump."""
    metrics = day.metrics
    jump, spikes = metrics.get("max_jump", 0), metrics.get("num_spikes", 0)
    clipped = metrics.get("num_clipped", 0)
    flagged = max(metrics.get("digitizer_clipping", 0), metrics.get("amplifier_saturation", 0))
    jumped = jump >= limits.jump_ratio * metrics.get("sample_step", np.inf) and jump > 0
    if not jumped and (clipped >= limits.clipped_samples or flagged):
        figures = {
            "samples": clipped,
            "records": flagged,
            "low": metrics["sample_min"],
            "high": metrics["sample_max"],
        }
        return Symptom("clipping", figures=figures, moment=day.moments.get("max_range"))
    if jumped or spikes >= limits.spikes_a_day:
        moment = day.moments.get("max_jump" if jumped else "num_spikes")
        return Symptom("spikes", figures={"count": spikes, "jump": jump}, moment=moment)
    return None


def poor_clock(day: Day, limits: Limits) -> Symptom | None:
    quality, suspect = (
        day.metrics.get("timing_quality", 100),
        day.metrics.get("suspect_time_tag", 0),
    )
    if quality < limits.timing_quality or suspect >= 100:
        return Symptom("poor_clock", figures={"quality": quality, "suspect": suspect})
    return None


def find_drift(days: Sequence[Day], limits: Limits) -> dict[int, Symptom]:
    """By day number: a daily mean that keeps moving one way, until it is centred again.

    A single step is a recentring, and seasons are too slow to outrun the baseline.
    """
    means, rms = (
        np.array([day.metrics[name] for day in days]) for name in ("sample_mean", "sample_rms")
    )
    found: dict[int, Symptom] = {}
    at, since = 2, 0
    while at < len(days):
        before = slice(max(at - _BASELINE_DAYS, since), at)
        noise = max(np.median(rms[before]), 3 * np.median(np.abs(np.diff(means[before]))))
        steps = np.diff(means[at - 1 :]) * np.sign(means[at] - means[at - 1])
        moving = int(np.argmin(np.append(steps > noise / 2, False)))
        away = np.cumsum(steps)
        steady = moving >= _DRIFT_DAYS and steps[:moving].max() < 0.8 * away[moving - 1]
        if not (steady and away[moving - 1] > limits.drift_ratio * noise):
            at += 1
            continue
        length = int(np.argmax(np.append(away < 0.5 * np.maximum.accumulate(away), True)))
        figures = {
            "moved": float(means[at + length - 1] - means[at - 1]),
            "usual_rms": float(np.median(rms[before])),
        }
        found |= {
            day.number: Symptom("mass_drift", figures=figures) for day in days[at : at + length]
        }
        since = at + length
        at = since + 2
    return found
