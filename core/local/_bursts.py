"""Clear arrivals: change points of the energy in several bands, each scaled by its noise.

It finds the record's strongest burst, and walks back from it one rise at a time until what lies
before is noise. That rise is P. S is the greatest rise of the horizontals between P and their peak.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.local._onsets import time_onset
from core.local.picks import Pick, Picked
from core.local.series import band_pass, blocks, is_glitch, rise_likelihood, running_mean
from core.signal.components import Motion
from core.signal.trace import Trace

_BANDS = ((0.8, 2.0), (2.0, 5.0), (5.0, 11.0), (11.0, 22.0), (22.0, 45.0))
_S_BAND = (1.0, 20.0)
_STEP_S = 0.05
_LEAST_BURST = 6.0
"""The strongest second's energy, over the noise before P."""
_LEAST_GAIN = 15.0
"""In log-likelihood, of a rise that noise does not make."""
_LONGEST_S_P = 45.0
_LEAST_S_RISE = 1.2
_STEADY = 1.8
NOTHING = "no arrival stands out of the noise"


@dataclass(frozen=True)
class _Energy:
    values: Floats
    """By component, band and step, in units of each one's noise."""
    widths_hz: Floats
    step: int
    per_s: float

    def steps(self, seconds: float) -> int:
        return max(round(seconds * self.per_s), 1)


def pick_burst(motion: Motion) -> Picked:
    energy = _band_energy(motion)
    shares = np.sqrt(energy.widths_hz) / np.sqrt(energy.widths_hz).sum()
    total, second = shares @ energy.values.mean(axis=0), energy.steps(1)
    curve = Trace(motion.start, energy.per_s, np.log10(np.maximum(total, 0.1)))
    # The logarithm favours a burst that fills all bands and components over a tall, narrow one.
    strength = running_mean(shares @ np.log1p(energy.values).mean(axis=0), 2 * second)
    peak = int(np.argmax(strength))
    peak += int(np.argmax(total[peak : peak + 2 * second]))
    onset = _first_rise(energy, min(peak + energy.steps(0.3), total.size))
    if onset is None:
        return Picked(curve=curve, reason=NOTHING)
    burst = running_mean(total[min(onset, total.size - second) :], second).max()
    if burst < _LEAST_BURST * total[max(onset - 5 * second, 0) : onset].mean():
        return Picked(curve=curve, reason=NOTHING)
    time = motion.start + onset / energy.per_s
    if _is_steady(total[onset:], second) and _is_tone(motion.cut(time + 1, time + 5)):
        return Picked(curve=curve, reason="the strongest burst is a steady tone, as of a machine")
    p = _refine_p(motion, energy, onset)
    if is_glitch(motion.cut(p.time - 1, p.time + 5).values):
        return Picked(curve=curve, reason="the strongest burst is a spike or a step")
    s = _pick_s(motion, energy, p) if len(motion.values) == 3 else None
    return Picked([p, s] if s else [p], curve)


def _band_energy(motion: Motion) -> _Energy:
    rate_hz = motion.rate_hz
    bands = [(low, min(high, 0.45 * rate_hz)) for low, high in _BANDS if 1.4 * low < 0.45 * rate_hz]
    waves = np.stack([band_pass(motion.values, rate_hz, band, causal=True) for band in bands], 1)
    step = max(round(_STEP_S * rate_hz), 1)
    values = blocks(waves * waves, step)
    seconds = np.sort(blocks(values, round(rate_hz / step)), axis=-1)
    noise = 1.3 * seconds[..., min(seconds.shape[-1] // 8, 30), None]
    noise = np.maximum(noise, 1e-10 * seconds[..., -1:]) + 1e-300
    widths_hz = np.array([high - low for low, high in bands])
    return _Energy(values / noise, widths_hz, step, rate_hz / step)


def _first_rise(energy: _Energy, end: int) -> int | None:
    """Each earlier rise must be unlikely for noise, and must last until the later one."""
    weights = np.outer((2, 1, 1)[: len(energy.values)], energy.widths_hz).ravel() / energy.per_s
    rows = energy.values.reshape(weights.size, -1)
    onset, margin = None, energy.steps(0.6)
    while end > margin + 2:
        first = max(end - energy.steps(_LONGEST_S_P + 15), 0)
        gain = rise_likelihood(rows[:, first:end], weights)
        at = margin + int(np.argmax(gain[margin:]))
        if gain[at] < _LEAST_GAIN:
            break
        at += first
        before = rows[:, max(at - energy.steps(8), first) : at].mean(axis=1) + 1e-12
        level = weights @ (rows[:, at:end] / before[:, None]) / weights.sum()
        held = min(np.median(level), np.median(level[-energy.steps(1.5) :]))
        if onset is not None and (held < 1.3 or level.mean() < 2 or _is_p(energy, onset, at)):
            break
        onset = end = at
    return onset


def _is_p(energy: _Energy, onset: int, earlier: int) -> bool:
    """S adds little to the vertical's P coda, and more to the horizontals."""
    bands = energy.widths_hz @ energy.values[..., earlier : onset + energy.steps(0.5)]
    before, after = np.split(bands, [onset - earlier], axis=1)
    jump = after.mean(axis=1) / (before.mean(axis=1) + 1e-12)
    more_vertical = jump.size == 3 and jump[0] > 0.8 * jump[1:].mean()
    return bool(jump[0] > (5 if more_vertical else 60))


def _refine_p(motion: Motion, energy: _Energy, onset: int) -> Pick:
    """Sample by sample, in the bands where the onset shows."""
    rate_hz, at = motion.rate_hz, onset * energy.step
    after = energy.values[..., onset : onset + energy.steps(0.5)].mean(axis=-1)
    before = energy.values[..., max(onset - energy.steps(3), 0) : onset].mean(axis=-1)
    weights = np.array([1, 0.3, 0.3])[: len(after)]
    ratio = weights @ (after / (before + 1e-12))
    useful = np.flatnonzero(ratio >= min(0.15 * ratio.max(), 30))
    band = (_BANDS[useful[0]][0], _BANDS[useful[-1]][1])
    first, last = max(at - round(rate_hz), 0), at + max(round(0.2 * rate_hz), 6)
    lead = max(first - round(3 * rate_hz), 0)
    wave = band_pass(motion.values[:, lead:last], rate_hz, band, causal=True)[:, first - lead :]
    return time_onset(
        "P", motion, wave, weights, first, float(np.sqrt(ratio.max() / weights.sum()))
    )


def _pick_s(motion: Motion, energy: _Energy, p: Pick) -> Pick | None:
    first = round((p.time - motion.start) * energy.per_s) + energy.steps(0.25)
    if energy.values.shape[-1] - first < energy.steps(1):
        return None
    waves = band_pass(motion.values, motion.rate_hz, _S_BAND, causal=True)
    power = blocks(waves * waves, energy.step)[:, first : first + energy.steps(_LONGEST_S_P + 15)]
    size = energy.steps(0.3)
    vertical, *both = running_mean(power, size)
    horizontal = both[0] + both[1]
    end = int(np.argmax(horizontal**2 / (horizontal + vertical + 1e-300))) + size
    if end < 4:
        return None
    # The P coda often grows at first, so S is not looked for in the first quarter.
    skip = max(2, end // 4)
    at = skip + int(np.argmax(rise_likelihood(power[1:, :end])[skip:]))
    rise = float(np.sqrt(power[1:, at:end].mean() / (power[1:, :at].mean() + 1e-300)))
    if rise < _LEAST_S_RISE:
        return None
    centre = (first + at) * energy.step
    begin = max(centre - round(0.5 * motion.rate_hz), first * energy.step)
    last = centre + max(round(0.3 * motion.rate_hz), 6)
    pick = time_onset("S", motion, waves[1:, begin:last], np.ones(2), begin, rise)
    spread_s = np.hypot(pick.uncertainty_s or 0, 0.02 * (pick.time - p.time))
    return Pick("S", pick.time, float(spread_s), rise, pick.doubtful)


def _is_steady(energy: Floats, second: int) -> bool:
    """From its onset on. An earthquake swells to its S wave and dies away."""
    seconds = blocks(energy[second // 2 :], second)
    return seconds.size >= 5 and bool(seconds.max() < _STEADY * seconds[:5].min())


def _is_tone(motion: Motion) -> bool:
    """A clipped earthquake is steady too, but its spectrum is broad."""
    slopes = np.diff(motion.values)
    power = np.sort((np.abs(np.fft.rfft(slopes * np.hanning(slopes.shape[1]))) ** 2).sum(axis=0))
    return bool(power[-max(power.size // 15, 3) :].sum() > 0.8 * power.sum())
