"""The simulated array SL: five stations, and 25 minutes with ten local earthquakes."""

import csv
from pathlib import Path

import numpy as np
import obspy
from obspy.core import inventory as xml

from app.model.holdings import Event
from app.model.local import Group
from app.model.times import iso
from app.sources.metadata import SIMULATED_MARK
from core.signal.geodesy import Place, path_between, place_at
from core.simulation.local import VP_KM_S, simulate_local

_CENTRE = Place(37.2, -3.7)
_RATE_HZ, _LENGTH_S, _COUNTS_PER_M_S = 50.0, 1500, 1e9
PLACES = {
    f"ARR{number}": place_at(_CENTRE, azimuth, km)
    for number, (azimuth, km) in enumerate(((0, 0), (10, 9), (95, 11), (200, 8), (280, 12)), 1)
}
GROUP = Group(
    name="Sierra", stations=[f"SL.{name}" for name in PLACES], layers=[(0, VP_KM_S)], vp_vs=1.73
)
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
    folder.mkdir(parents=True, exist_ok=True)
    events, rng = draw_events(start), np.random.default_rng(7)
    times = start + np.arange(round(_LENGTH_S * _RATE_HZ)) / _RATE_HZ
    for name, place in PLACES.items():
        counts = rng.normal(0, 20, (3, times.size))
        for event in events:
            near, path = np.abs(times - event.time - 30) < 30, path_between(place, event.place)
            ray = (path.back_azimuth_deg, path.distance_km, event.depth_km or 0)
            shaking = simulate_local(rng, times[near] - event.time, _RATE_HZ, *ray)
            counts[:, near] += 500 * 10 ** (event.magnitude or 0) * shaking
        header = {"network": "SL", "station": name, "sampling_rate": _RATE_HZ, "starttime": start}
        traces = [
            obspy.Trace(row.round().astype(np.int32), header | {"channel": f"EH{letter}"})
            for letter, row in zip("ZNE", counts, strict=True)
        ]
        obspy.Stream(traces).write(folder / f"SL.{name}.mseed", "MSEED")
    _inventory(start).write(folder / "stations.xml", "STATIONXML")
    with (folder / "events.csv").open("w", newline="") as file:
        columns = ("time", "latitude", "longitude", "depth_km", "magnitude", "simulated")
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        listed = [event for number, event in enumerate(events) if number not in UNLISTED]
        writer.writerows(vars(event) | {"time": iso(event.time)} for event in listed)
    return folder


def _inventory(start: float) -> xml.Inventory:
    response = xml.Response.from_paz(
        [], [], _COUNTS_PER_M_S, input_units="M/S", output_units="COUNTS"
    )
    shared = {"sample_rate": _RATE_HZ, "start_date": obspy.UTCDateTime(start), "response": response}
    stations = [
        xml.Station(
            name,
            place.latitude,
            place.longitude,
            0,
            site=xml.Site("Temporary array (simulated)"),
            channels=[
                xml.Channel(code, "", place.latitude, place.longitude, 0, 0, azimuth, dip, **shared)
                for code, azimuth, dip in (("EHZ", 0, -90), ("EHN", 0, 0), ("EHE", 90, 0))
            ],
        )
        for name, place in PLACES.items()
    ]
    description = f"{SIMULATED_MARK} example array. None of these stations exists."
    return xml.Inventory(
        [xml.Network("SL", stations, description=description)], "Stationwatch demo"
    )
