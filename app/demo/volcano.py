"""The simulated volcano SV: four stations, two days, twelve regional earthquakes, and unrest."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy

from app.demo.temporary import COUNTS_PER_M_S, write_catalogue, write_inventory, write_record
from app.model.activity import ActivitySettings, FactorSettings
from app.model.holdings import Event
from app.model.local import Group
from core.arrays import Floats
from core.signal.geodesy import Place, path_between, place_at
from core.signal.trace import DAY_S
from core.simulation.regional import VS_KM_S, simulate_regional, simulate_tremor

RATE_HZ, DAYS = 25.0, 2
_SUMMIT = Place(-0.7, -78.4)
SITES = {"ROCK": (2.0, 1.0), "ASH": (1.8, 4.0), "LAVA": (6.0, 2.0), "RIVER": (3.5, 3.0)}
"""Each station's resonance in Hz, and its factor there."""
PLACES = {name: place_at(_SUMMIT, 20 + 95 * at, 6 + 4 * at) for at, name in enumerate(SITES)}
GROUP = Group(
    name="Volcano",
    stations=[f"SV.{name}" for name in SITES],
    layers=[(0, 1.75 * VS_KM_S)],
    vp_vs=1.75,
    scan=False,
    factors=FactorSettings(reference=["SV.ROCK"]),
    activity=ActivitySettings(watched=True),
)
VERTICAL_POWER = 0.3
"""The vertical's factor is the horizontals' to this power."""
_QUAKE_S = 240
_UNREST = ((7.5, 34, 38, 7), (2.5, 37, 50, 9))
"""Fracture and then fluid: the frequency in Hz, the first and last hour, and the size."""
_MUDFLOW_HOUR = 15


def site_factor(station: str, frequency_hz: Floats) -> Floats:
    centre_hz, peak = SITES[station]
    return 1 + (peak - 1) * np.exp(
        -((np.log(np.maximum(frequency_hz, 0.01) / centre_hz) / 0.7) ** 2)
    )


def _site(station: str, frequency_hz: Floats) -> Floats:
    return site_factor(station, frequency_hz) ** np.c_[[VERTICAL_POWER, 1, 1]]


def draw_events(times: Floats, seed: int = 0) -> list[Event]:
    rng, events = np.random.default_rng(seed), []
    for time in times.round().tolist():
        place = place_at(_SUMMIT, rng.uniform(0, 360), rng.uniform(40, 75))
        source = (round(rng.uniform(22, 40)), round(rng.uniform(3.5, 4.3), 1))
        events.append(Event("", time, place.latitude, place.longitude, *source, simulated=True))
    return events


def shaking(rng: np.random.Generator, station: str, event: Event) -> Floats:
    """In counts, from 20 s before the origin."""
    ray_km = math.hypot(path_between(PLACES[station], event.place).distance_km, event.depth_km or 0)
    size, site = round(_QUAKE_S * RATE_HZ), partial(_site, station)
    return (
        2e4 * 10 ** (event.magnitude or 0) * simulate_regional(rng, size, RATE_HZ, 20, ray_km, site)
    )


def write_volcano(folder: Path, end: float) -> Iterator[None]:
    """Yields after each station."""
    start, size = end - DAYS * DAY_S, round(DAYS * DAY_S * RATE_HZ)
    events = draw_events(start + 3600 * (1.4 + 2.7 * np.arange(12)))
    hours, rng = np.arange(size, dtype=np.float32) / (3600 * RATE_HZ), np.random.default_rng(1)
    write_inventory(folder, "SV", PLACES, RATE_HZ, start)
    for station in SITES:
        site = partial(_site, station)
        counts = _background(rng, size, station)
        counts *= 1 + 0.15 * np.sin(2 * np.pi * hours / 24)
        flow = ((3, _MUDFLOW_HOUR, _MUDFLOW_HOUR + 2, 12),) * (station == "RIVER")
        for hertz, first, last, strength in (*_UNREST, *flow):
            span = (hours >= first) & (hours < last)
            swell = np.sin(np.pi * (hours[span] - first) / (last - first)) ** 0.7
            tremor = simulate_tremor(rng, int(span.sum()), RATE_HZ, hertz, site)
            counts[:, span] += 30 * strength * np.nan_to_num(swell) * tremor
        for event in events:
            at, waves = round((event.time - 20 - start) * RATE_HZ), shaking(rng, station, event)
            counts[:, at : at + waves.shape[1]] += waves
        write_record(folder / f"SV.{station}.mseed", "SV", station, start, RATE_HZ, counts)
        yield
    write_catalogue(folder, events)


def _background(rng: np.random.Generator, size: int, station: str) -> Floats:
    """A microseism, and noise above it that the site amplifies."""
    hertz = np.maximum(scipy.fft.rfftfreq(size, 1 / RATE_HZ), 1e-3)
    microseism = 1e-6 * np.exp(-((np.log(hertz / 0.17) / 0.6) ** 2))
    level = (microseism + 2e-8 * _site(station, hertz)) * COUNTS_PER_M_S * np.sqrt(RATE_HZ / 2)
    white = scipy.fft.rfft(rng.standard_normal((3, size), dtype=np.float32))
    return scipy.fft.irfft(white * level.astype(np.float32), size)
