"""Noise at a site with a known resonance."""

import numpy as np

from tests.support.files import DAY, trace, write

RATE = 20.0


def site_noise(seconds, f0_hz=None, seed=0, along_deg=None):
    """Rows Z, N, E. The horizontals are five times as loud at `f0_hz`, in one direction or all."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(0, 300, (3, round(seconds * RATE)))
    if f0_hz:
        frequency = np.fft.rfftfreq(rows.shape[1], 1 / RATE) + 1e-9
        gain = 1 + 4 * np.exp(-((np.log(frequency / f0_hz) / 0.2) ** 2))
        ringing = slice(1, 3 if along_deg is None else 2)
        rows[ringing] = np.fft.irfft(np.fft.rfft(rows[ringing]) * gain, rows.shape[1])
    if along_deg is not None:
        cos, sin = np.cos(np.radians(along_deg)), np.sin(np.radians(along_deg))
        rows[1:] = np.array([[cos, -sin], [sin, cos]]) @ rows[1:]
    return rows


def shaped(rows, gain):
    """`gain` is a function of frequency."""
    frequency = np.fft.rfftfreq(rows.shape[1], 1 / RATE) + 1e-9
    return np.fft.irfft(np.fft.rfft(rows) * gain(frequency), rows.shape[1])


def hump(at_hz, height, width=0.2):
    return lambda f: 1 + (height - 1) * np.exp(-((np.log(f / at_hz) / width) ** 2))


def with_microseism(rows):
    """White noise alone is what a recorder makes without a sensor."""
    return shaped(rows, hump(0.3, 20, 0.8))


def write_rows(path, rows, start=DAY, station="ONE", letters="ZNE"):
    traces = (
        trace(np.round(row).astype(np.int32), start, RATE, f"XX.{station}..BH{letter}")
        for letter, row in zip(letters, rows, strict=False)
    )
    return write(path, *traces)
