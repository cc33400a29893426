"""A channel's velocity power in 0.1 Hz bands, hour by hour."""

from collections.abc import Sequence

import numpy as np
import scipy

from core.activity.amplitudes import Transfer
from core.arrays import Floats
from core.signal.periodogram import transform_windows
from core.signal.trace import Trace

FREQUENCIES_HZ = np.arange(1, 201) / 10
_WINDOW_S = 10.0
_LEAST_WINDOWS = 360
"""Half an hour of them, at half overlap."""
_SUSPECT = 4.0


def hourly_power(
    traces: Sequence[Trace],
    day: float,
    transfer: Transfer | None,
    left_out: Sequence[tuple[float, float]] = (),
) -> Floats:
    """In (m/s)² a band, or counts² without a response. NaN for an hour with under 30 minutes, and
    above 80% of Nyquist. Windows with a glitch, or within `left_out`, do not count."""
    found = np.full((24, FREQUENCIES_HZ.size), np.nan)
    for hour in range(24):
        cuts = [trace.cut(day + 3600 * hour, day + 3600 * (hour + 1)) for trace in traces]
        parts = [_window_powers(cut, left_out) for cut in cuts if cut.end - cut.start >= _WINDOW_S]
        if sum(count for _, count in parts) >= _LEAST_WINDOWS:
            found[hour] = sum(total for total, _ in parts) / sum(count for _, count in parts)
    return found / np.abs(transfer(FREQUENCIES_HZ)) ** 2 if transfer else found


def _window_powers(trace: Trace, left_out: Sequence[tuple[float, float]]) -> tuple[Floats, int]:
    size = round(_WINDOW_S * trace.rate_hz)
    starts = np.arange(0, trace.samples.size - size + 1, size // 2)
    times = trace.start + starts / trace.rate_hz
    kept = np.ones(starts.size, bool)
    for start, end in left_out:
        kept &= (times + _WINDOW_S <= start) | (times >= end)
    taper = scipy.signal.windows.hann(size, sym=False).astype(np.float32)
    spectra = transform_windows(trace.samples, starts, taper, np.empty((starts.size, size), "f4"))
    bands = int(np.count_nonzero(0.4 * trace.rate_hz + 1e-6 >= FREQUENCIES_HZ))
    pairs = spectra.pairs[:, 2 : 2 * bands + 2]
    power = (pairs[:, ::2] ** 2 + pairs[:, 1::2] ** 2) * spectra.scale[:, None] ** 2
    kept &= spectra.scale > 0
    if kept.any():
        rough = power[:, bands // 4 :].sum(axis=1)
        for at in np.flatnonzero(kept & (rough > _SUSPECT * np.median(rough[kept]))):
            kept[at] = not _is_corrupt(trace.samples[starts[at] : starts[at] + size])
    total = np.full(FREQUENCIES_HZ.size, np.nan)
    total[:bands] = power[kept].sum(axis=0) * 2 / (size * (taper @ taper))
    return total, int(kept.sum())


def _is_corrupt(samples: Floats) -> bool:
    """A few bends hold nearly all the roughness: a spike or a step, which no ground makes."""
    bends = np.sort(np.diff(samples.astype(float), 2) ** 2)
    return bool(bends[-6:].sum() > 0.9 * bends.sum())
