"""Events in continuous data: bursts on verticals that several stations share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.local.series import band_pass, blocks, is_glitch
from core.signal.trace import Trace

_BANDS = ((1.0, 5.0), (4.0, 15.0))
_STEP_S, _SHORT_S, _LONG_S = 0.25, 1.5, 120.0
_ON, _OFF = 5.0, 2.0
"""Energy over the median of the two minutes around."""
_LEAST_S, _LEAST_WIDTH_HZ = 2.0, 3.0
_CHANCE = 0.002
_EDGE_S = 5.0
"""What borders a gap is more often its cause than an earthquake."""


@dataclass(frozen=True)
class Trigger:
    start: float
    end: float
    ratio: float


@dataclass(frozen=True)
class Detection:
    time: float
    """Of the first trigger."""
    triggers: dict[str, Trigger]


def find_triggers(trace: Trace) -> list[Trigger]:
    rate_hz = trace.rate_hz
    if rate_hz < 10 or trace.end - trace.start < 6 * _EDGE_S:
        return []
    values, step = np.nan_to_num(trace.samples.astype(float)), round(_STEP_S * rate_hz)
    per_s = rate_hz / step
    short = round(_SHORT_S * per_s)
    ratios = []
    # What is left of a band near Nyquist is so narrow that its noise alone would trigger.
    for band in (band for band in _BANDS if 0.45 * rate_hz - band[0] >= _LEAST_WIDTH_HZ):
        wave = band_pass(values, rate_hz, band, causal=True)
        # No running sum: one huge sample must not swamp the rest of the day.
        energy = np.convolve(blocks(np.square(wave, out=wave), step), np.ones(short), "valid")
        usual = scipy.ndimage.median_filter(
            energy, min(round(_LONG_S * per_s), energy.size), mode="reflect"
        )
        ratios.append(energy / np.maximum(usual, 1e-6 * np.median(energy) + 1e-300))
    ratio = np.max(ratios, axis=0)
    triggers = []
    for first, last in np.flatnonzero(np.diff(ratio > _OFF, prepend=False, append=False)).reshape(
        -1, 2
    ):
        if ratio[first:last].max() < _ON or last - first < _LEAST_S * per_s:
            continue
        rise = first + int(np.argmax(ratio[first:last] >= min(_ON, 0.7 * ratio[first:last].max())))
        start, end = (trace.start + (at + short - 1) / per_s for at in (rise, last))
        inside = trace.start + _EDGE_S < start < trace.end - _EDGE_S
        if inside and not is_glitch(values[max(first - short, 0) * step : (last + short) * step]):
            triggers.append(Trigger(start, end, float(ratio[first:last].max())))
    return triggers


def coincide(
    triggers: Mapping[str, Sequence[Trigger]],
    recorded_s: Mapping[str, float],
    min_stations: int,
    apart_s: Mapping[tuple[str, str], float],
) -> list[Detection]:
    """`apart_s` is how long a wave may take from each station to each other.

    Where stations trigger often, more must agree than chance would bring together, up to 60%.
    """
    rates = {name: len(own) / max(recorded_s[name], 1) for name, own in triggers.items()}
    needed = {}
    for leader in triggers:
        chance = sum(rate * apart_s[leader, name] for name, rate in rates.items() if name != leader)
        beyond_chance = 2 + scipy.stats.poisson.ppf(1 - _CHANCE, chance)
        needed[leader] = max(min_stations, min(beyond_chance, math.ceil(0.6 * len(triggers))))
    within_s = max(apart_s.values(), default=0)
    ordered = sorted(
        ((station, each) for station, own in triggers.items() for each in own),
        key=lambda pair: pair[1].start,
    )
    found: list[Detection] = []
    busy_until = -np.inf
    for at, (leader, first) in enumerate(ordered):
        if first.start < busy_until:
            continue
        shared: dict[str, Trigger] = {}
        for later in range(at, len(ordered)):
            station, each = ordered[later]
            if each.start > first.start + within_s:
                break
            if each.start - first.start <= apart_s[leader, station]:
                shared.setdefault(station, each)
        if len(shared) >= needed[leader]:
            found.append(Detection(first.start, shared))
            ends = [each.end for each in shared.values()]
            busy_until = max(
                float(np.median(ends)), *(each.start + _LEAST_S for each in shared.values())
            )
    return found
