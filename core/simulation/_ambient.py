"""Ambient noise that neighbouring stations share: surface waves that come from all around."""

from collections.abc import Sequence

import numpy as np
import scipy

from core.arrays import Floats

_KNOTS_S = 240.0
"""Covariances are smooth over one over this, since no wave takes half as long to cross."""


class AmbientField:
    """Dispersive plane waves, whose strength by direction is uneven and changes by the day."""

    def __init__(
        self, places_km: Floats, rate_hz: float, shared: float, seed: int | Sequence[int]
    ) -> None:
        """`places_km` are east and north. `shared` is the waves' part of the microseism's power."""
        self._rng, self._rate_hz = np.random.default_rng(seed), rate_hz
        # Enough that the shortest waves from two of them are alike at all the stations.
        count = 30 + round(6 * np.hypot(*np.ptp(places_km, axis=0)))
        self._azimuth = 2 * np.pi * (np.arange(count) + self._rng.random()) / count
        self._along_km = places_km @ [np.sin(self._azimuth), np.cos(self._azimuth)]
        self._frequency_hz = np.maximum(scipy.fft.rfftfreq(self._size, 1 / rate_hz), 1e-3)
        self._shared = shared / (1 + (self._frequency_hz / 0.8) ** 2)
        self._usual = self._lobes(0.7)

    def day(self, late_s: Floats, slower: float = 0.0) -> Floats:
        """A row for each station, with an RMS near 1.

        `late_s` is each clock's error in each hour, of a few seconds at most. The ground is
        `slower` by that fraction.
        """
        hertz, count = self._frequency_hz, len(self._along_km)
        slowness = (1 + slower) / (1.6 + 1.6 / (1 + (hertz / 0.3) ** 2))
        turns = (hertz * slowness)[:, None, None] * self._along_km
        power = self._usual * self._lobes(0.25)
        waves = np.exp(-2j * np.pi * turns) * np.sqrt(power / power.sum())
        covariance = waves @ waves.conj().transpose(0, 2, 1) * self._shared[:, None, None]
        mixing = np.linalg.cholesky(covariance + (1 - self._shared)[:, None, None] * np.eye(count))
        size = round(3600 * self._rate_hz)
        fine_hz = np.maximum(scipy.fft.rfftfreq(size, 1 / self._rate_hz), 1e-3)
        level = 0.15 + np.exp(-(np.log(fine_hz / 0.17) ** 2))
        level *= np.sqrt(size / 2 / np.mean(level**2))
        mixing = mixing[np.round(fine_hz * _KNOTS_S).astype(int)] * level[:, None, None]
        white = self._rng.standard_normal((fine_hz.size, count, 48), np.float32).view(np.complex64)
        spectra = (mixing.astype(np.complex64) @ white).transpose(1, 2, 0)
        for row, own in zip(spectra, late_s, strict=True):
            if own.any():
                row *= np.exp(-2j * np.pi * np.outer(own, fine_hz))
        return scipy.fft.irfft(spectra, size).reshape(count, -1)

    @property
    def _size(self) -> int:
        return round(_KNOTS_S * self._rate_hz)

    def _lobes(self, strength: float) -> Floats:
        orders = np.arange(1, 5)[:, None]
        phases = self._rng.uniform(0, 2 * np.pi, orders.shape)
        return np.exp(
            strength * (np.cos(orders * self._azimuth + phases) / orders**0.5).sum(axis=0)
        )
