"""The simulated array SC: five verticals that share their noise, and a week of their clocks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import obspy

from app.demo.temporary import write_inventory
from app.model.times import to_day
from core.signal.geodesy import Place, place_at
from core.signal.trace import DAY_S
from core.simulation._ambient import AmbientField

NETWORK, CHANNEL, RATE_HZ, DAYS = "SC", "MHZ", 5.0, 7
_CENTRE = Place(28.3, -16.6)
_COUNTS = 900


@dataclass(frozen=True)
class Site:
    """Its days count from the first."""

    east_km: float
    north_km: float
    jump_s: float = 0.0
    s_per_day: float = 0.0
    reversed: bool = False
    from_day: float = 0.0

    @property
    def place(self) -> Place:
        azimuth_deg = float(np.degrees(np.arctan2(self.east_km, self.north_km)))
        return place_at(_CENTRE, azimuth_deg, float(np.hypot(self.east_km, self.north_km)))

    def late_s(self, day: np.ndarray) -> np.ndarray:
        return (day >= self.from_day) * (self.jump_s + self.s_per_day * (day - self.from_day))


SITES = {
    "CIMA": Site(0, 0),
    "SALTO": Site(5, 2, jump_s=1, from_day=4.25),
    "LENTO": Site(-3, 5, s_per_day=-0.06, from_day=1),
    "LLANO": Site(-5, -3),
    "COSTA": Site(3, -6),
}


def write_clocks(
    folder: Path,
    start: float,
    sites: Mapping[str, Site] = SITES,
    days: int = DAYS,
    shared: float = 0.6,
    seed: int = 0,
    rate_hz: float = RATE_HZ,
) -> Iterator[None]:
    """Yields after each day. The metadata come last."""
    folder.mkdir(parents=True, exist_ok=True)
    places_km = np.array([(site.east_km, site.north_km) for site in sites.values()])
    field, rng = AmbientField(places_km, rate_hz, shared, seed), np.random.default_rng(seed)
    for day in range(days):
        hours = day + (np.arange(24) + 0.5) / 24
        late_s = np.array([site.late_s(hours) for site in sites.values()])
        ground = _COUNTS * field.day(late_s, slower=rng.normal(0, 5e-4))
        for (name, site), counts in zip(sites.items(), ground, strict=True):
            counts.reshape(24, -1)[site.reversed & (hours >= site.from_day)] *= -1
            time = start + day * DAY_S
            header = {
                "network": NETWORK,
                "station": name,
                "channel": CHANNEL,
                "sampling_rate": rate_hz,
                "starttime": time,
            }
            trace = obspy.Trace(counts.round().astype(np.int32), header)
            trace.write(str(folder / f"{NETWORK}.{name}.{to_day(time)}.mseed"), "MSEED")
        yield
    places = {name: site.place for name, site in sites.items()}
    write_inventory(folder, NETWORK, places, rate_hz, start, [(CHANNEL, 0, -90)])
