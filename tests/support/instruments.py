"""Simulated stations with a chosen instrument, whose records can be spoiled."""

from functools import lru_cache

import numpy as np
import scipy.fft
from obspy.core import inventory as xml

from app.findings.oneoff import findings_report
from app.sources.file_holdings import FileHoldings
from core.simulation.noise import SiteNoise, simulate_noise
from tests.support.files import DAY, channel, flat_response, trace, write, write_stations

HOUR = 3600
RAIL = 2**23 - 1
# Code, samples/s, corner in s, and counts per m/s or m/s².
BROADBAND, GEOPHONE = ("LH", 1, 120, 2e9), ("EH", 20, 1 / 4.5, 4e8)
ACCELEROMETER, FAST_BROADBAND = ("HN", 20, None, 4e5), ("BH", 20, 120, 2e9)


def poles(corner_s):
    return [2 * np.pi / corner_s * complex(-0.707, side * 0.707) for side in (1, -1)]


def response(instrument):
    _, _, corner_s, gain = instrument
    if corner_s is None:
        return flat_response(gain, "M/S**2")
    at = 10 / corner_s if corner_s < 10 else 0.1
    s = 2j * np.pi * at
    factor = abs(np.prod([s - pole for pole in poles(corner_s)]) / s**2)
    return xml.Response.from_paz(
        [0j, 0j], poles(corner_s), gain, at, "M/S", "COUNTS", at, normalization_factor=factor
    )


@lru_cache(12)
def sound_day(instrument, number, level=0.35):
    """Rows: Z, N and E, in counts, with the digitizer's own noise."""
    _, rate, corner_s, gain = instrument
    rng, size = np.random.default_rng(number), 86400 * rate
    ground = simulate_noise(SiteNoise(level, 3), rng, DAY.timestamp, size, rate, 0, np.sin(number))
    s = 2j * np.pi * scipy.fft.rfftfreq(size, 1 / rate)
    shape = s if corner_s is None else s**2 / np.prod([s - p for p in poles(corner_s)], axis=0)
    counts = scipy.fft.irfft(scipy.fft.rfft(ground) * (gain * shape).astype(np.complex64), size)
    return counts + electronics((3, size), 1.2 if corner_s else 8, number)


def electronics(shape, sigma=1.2, seed=99):
    return np.random.default_rng([seed, 1]).standard_normal(shape, dtype=np.float32) * sigma


def quake(hours, at, size, period_s=20.0, coda_h=0.3):
    """A wave train that begins at the hour `at` and dies away."""
    during = (hours > at) & (hours < at + 25 * coda_h)
    age, shaking = hours[during] - at, np.zeros(hours.shape)
    phases = np.random.default_rng(5).uniform(0, 6.28, 12)
    periods = period_s * np.geomspace(0.6, 1.6, 12)
    waves = sum(
        np.sin(2 * np.pi * age * HOUR / p + f) for p, f in zip(periods, phases, strict=True)
    )
    shaking[during] = size / 5 * waves * np.minimum(20 * age / coda_h, 1) * np.exp(-age / coda_h)
    return shaking


def declare(folder, instrument=BROADBAND, letters="ZNE", station="ONE", location="", **options):
    code, rate, _, _ = instrument
    channels = [
        channel(code + letter, location, sample_rate=rate, response=response(instrument))
        for letter in letters
    ]
    for each in channels:
        for name, value in options.items():
            setattr(each, name, value)
    write_stations(folder / f"{station}.{code}.xml", *channels, station=station)


def record(
    folder, instrument=BROADBAND, days=(0,), spoil=None, only="ZNE", letters="ZNE", station="ONE",
    first=DAY, hours=24, level=0.35,
):  # fmt: skip
    """`spoil` gets the samples of the components in `only`, and their hours since the first day."""
    code, rate, _, _ = instrument
    for number in days:
        for letter, counts in zip("ZNE", sound_day(instrument, number, level), strict=True):
            if letter in letters:
                counts = counts[: round(hours * HOUR * rate)].astype(float)
                if spoil and letter in only:
                    counts = spoil(counts, 24 * number + np.arange(counts.size) / rate / HOUR)
                id = f"XX.{station}..{code}{letter}"
                samples = trace(counts.round().astype(np.int32), first + 86400 * number, rate, id)
                write(folder / f"{id}.{number}", samples, encoding="INT32")


def found(*paths):
    """All but what the metadata lacks."""
    return [row for row in findings_report(FileHoldings(paths)).results if row.kind != "metadata"]


def brief(rows):
    """Each finding's kind, severity, components and state."""
    return [(r.kind, r.severity, "".join(c[-1] for c in r.channels), r.state) for r in rows]


def hour_of(moment):
    return (moment.timestamp() - DAY.timestamp) / HOUR
