"""The simulated array SL: five stations, and 25 minutes with ten local earthquakes."""

from pathlib import Path

import numpy as np

from app.demo.temporary import write_catalogue, write_inventory, write_record
from app.model.holdings import Event
from app.model.local import Group
from core.signal.geodesy import Place, path_between, place_at
from core.simulation.local import VP_KM_S, simulate_local

_CENTRE = Place(10.2, -63.5)
_RATE_HZ, _LENGTH_S = 50.0, 1500
PLACES = {
    f"ARR{number}": place_at(_CENTRE, azimuth, km)
    for number, (azimuth, km) in enumerate(((0, 0), (10, 9), (95, 11), (200, 8), (280, 12)), 1)
}
GROUP = Group(
    name="Sierra", stations=[f"SL.{name}" for name in PLACES], layers=[(0, VP_KM_S)], vp_vs=1.73
)
AMPLIFICATION = {"ARR3": 0.7, "ARR4": 2.0}
"""Of hard rock and of sediment, which the magnitudes' residuals show."""
UNLISTED = (2, 5, 8)
"""The events that the catalogue lacks."""


def draw_events(start: float) -> list[Event]:
    rng = np.random.default_rng(6)
    events = []
    for number in range(10):
        time = round(start + 70 + 140 * number + rng.uniform(0, 20), 2)
        place = place_at(_CENTRE, rng.uniform(0, 360), rng.uniform(2, 25))
        size = rng.uniform(1.2, 1.5) if number in UNLISTED else rng.uniform(1.6, 2.6)
        source = (place.latitude, place.longitude, round(rng.uniform(5, 30), 1), round(size, 1))
        events.append(Event("", time, *source, simulated=True))
    return events


def write_array(folder: Path, start: float) -> Path:
    write_inventory(folder, "SL", PLACES, _RATE_HZ, start)
    events, rng = draw_events(start), np.random.default_rng(7)
    times = start + np.arange(round(_LENGTH_S * _RATE_HZ)) / _RATE_HZ
    for name, place in PLACES.items():
        counts = rng.normal(0, 20, (3, times.size))
        for event in events:
            near, path = np.abs(times - event.time - 30) < 30, path_between(place, event.place)
            ray = (path.back_azimuth_deg, path.distance_km, event.depth_km or 0)
            shaking = simulate_local(rng, times[near] - event.time, _RATE_HZ, *ray)
            counts[:, near] += (
                500 * AMPLIFICATION.get(name, 1) * 10 ** (event.magnitude or 0) * shaking
            )
        write_record(folder / f"SL.{name}.mseed", "SL", name, start, _RATE_HZ, counts)
    write_catalogue(folder, [event for at, event in enumerate(events) if at not in UNLISTED])
    return folder
