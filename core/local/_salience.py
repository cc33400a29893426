"""Weak onsets, by how far each stands out of the record's own fluctuations.

The energy in a short window after each moment is divided by that before it. The cube root of this
ratio is near normal in noise (Wilson & Hilferty 1931), so it is counted in standard deviations:
those that the record shows, and no fewer than its bandwidth allows.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Floats
from core.local.picks import Phase
from core.local.series import band_pass, blocks
from core.signal.components import Motion

Span = tuple[float, float]
_BANDS = ((2.0, 8.0), (4.0, 14.0), (7.0, 22.0), (13.0, 40.0), (4.0, 35.0))
_STEP_S = 0.05
_WINDOWS_S: dict[Phase, tuple[float, ...]] = {"P": (0.4,), "S": (0.4, 0.9)}
_MEMORY_S = 1.5
_MIX = 0.75
"""The power of the earlier energy that divides. At 1, S would vanish in the coda of P."""
_MARGINS_S = (2.5, 1.0)
"""An onset needs noise before it, and room to die down."""
_USUAL = 2.5
"""Noise reaches this every few seconds."""
_LAGS_S = (0.6, 7.0)
"""Of S after P. An event this weak is near."""
_LAG_COST = 0.1
_KNEE = 3.0
_SAME_S = 0.2


@dataclass(frozen=True)
class Onset:
    time: float
    sigmas: float
    band_hz: tuple[float, float]
    snr: float


class Salience:
    def __init__(self, motion: Motion) -> None:
        rate_hz = motion.rate_hz
        step = max(round(_STEP_S * rate_hz), 1)
        self._start, self._step_s = motion.start, step / rate_hz
        self._bands = [(a, min(b, 0.45 * rate_hz)) for a, b in _BANDS if a < 0.25 * rate_hz]
        self._bands = self._bands or [(0.1 * rate_hz, 0.45 * rate_hz)]
        waves = np.stack([band_pass(motion.values, rate_hz, b, True) for b in self._bands], 1)
        energy = blocks(waves * waves, step)
        energy /= np.median(blocks(energy, self._steps(0.5)), axis=-1, keepdims=True) + 1e-300
        self._energy = energy
        self._rises = {"P": self._rise(energy[:1], "P")}
        if len(energy) == 3:
            self._rises["S"] = self._rise(energy[1:], "S")

    def strongest(self, phase: Phase, span: Span) -> Onset | None:
        if phase not in self._rises:
            return None
        sigmas = self._rises[phase][0].max(axis=0)
        first, last = (
            round(np.clip((t - self._start) / self._step_s, 0, sigmas.size)) for t in span
        )
        if last <= first:
            return None
        return self._onset(phase, first + int(np.argmax(sigmas[first:last])))

    def sigmas_at(self, phase: Phase, time: float) -> float:
        near = self.strongest(phase, (time - _SAME_S, time + _SAME_S))
        return near.sigmas if near else 0.0

    def energy_after(self, onset: Onset, time: float) -> float:
        """Of the horizontals in the onset's band, for a second and a half."""
        first = self._steps(time - self._start)
        own = self._energy[1:, self._bands.index(onset.band_hz), first : first + self._steps(1.5)]
        return float(own.mean()) if own.size else 0.0

    def best_pair(self) -> tuple[Onset, Onset] | None:
        """A P on the vertical and an S on the horizontals. Two fair onsets beat one great one."""
        if "S" not in self._rises:
            return None
        p, s = (_evidence(self._rises[phase][0].max(axis=0)) for phase in ("P", "S"))
        lags = np.arange(*(self._steps(seconds) for seconds in _LAGS_S))
        later = np.lib.stride_tricks.sliding_window_view(np.pad(s, (0, lags[-1])), lags[-1] + 1)
        scores = p[:, None] + later[:, lags] - _LAG_COST * np.log(lags)
        at, lag = np.unravel_index(np.argmax(scores), scores.shape)
        return self._onset("P", int(at)), self._onset("S", min(at + lags[lag], s.size - 1))

    def _steps(self, seconds: float) -> int:
        return round(seconds / self._step_s)

    def _onset(self, phase: Phase, at: int) -> Onset:
        sigmas, ratios = self._rises[phase]
        row = int(np.argmax(sigmas[:, at]))
        return Onset(
            self._start + at * self._step_s,
            float(sigmas[row, at]),
            self._bands[row % len(self._bands)],
            float(np.sqrt(ratios[row, at])),
        )

    def _rise(self, energy: Floats, phase: Phase) -> tuple[Floats, Floats]:
        """Standard deviations and ratios, with a row for each window and band."""
        mean, fade = energy.mean(axis=0), np.exp(-self._step_s / _MEMORY_S)
        before = (
            np.maximum(scipy.signal.lfilter([0, 1 - fade], [1, -fade], mean - 1) + 1, 1) ** _MIX
        )
        widths_hz = np.diff(self._bands)
        sigmas, ratios = [], []
        for window_s in _WINDOWS_S[phase]:
            falling = np.arange(1.0, max(self._steps(window_s), 2) + 1)[::-1]
            ahead = scipy.signal.lfilter(falling / falling.sum(), 1, mean[:, ::-1] - 1)[:, ::-1] + 1
            ratio = np.maximum(ahead, 0) / before
            away = np.cbrt(ratio) - np.median(np.cbrt(ratio), axis=1, keepdims=True)
            least = 1 / (3 * np.sqrt(window_s * widths_hz * len(energy)))
            scatter = 1.48 * np.median(np.abs(away), axis=1, keepdims=True)
            sigmas.append(away / np.maximum(scatter, least))
            ratios.append(ratio)
        stacked = np.vstack(sigmas)
        stacked[:, : self._steps(_MARGINS_S[0])] = stacked[:, -self._steps(_MARGINS_S[1]) :] = 0
        return stacked, np.vstack(ratios)


def _evidence(sigmas: Floats) -> Floats:
    return np.log1p(np.maximum(sigmas - _USUAL, 0) / _KNEE)
