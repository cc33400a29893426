"""The files of a small simulated network whose sensors have a flat response."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import obspy
from obspy.core import inventory as xml

from app.demo.responses import simulated_response
from app.model.holdings import Event
from app.model.times import iso
from app.sources.metadata.inventories import SIMULATED_MARK
from core.arrays import Floats
from core.signal.geodesy import Place

COUNTS_PER_M_S = 1e9


def write_record(
    path: Path, network: str, station: str, start: float, rate_hz: float, counts: Floats
) -> None:
    header = {"network": network, "station": station, "sampling_rate": rate_hz, "starttime": start}
    traces = [
        obspy.Trace(row.round().astype(np.int32), header | {"channel": f"EH{letter}"})
        for letter, row in zip("ZNE", counts, strict=True)
    ]
    obspy.Stream(traces).write(path, "MSEED")


def write_catalogue(folder: Path, events: Sequence[Event]) -> None:
    with (folder / "events.csv").open("w", newline="") as file:
        columns = ("time", "latitude", "longitude", "depth_km", "magnitude", "simulated")
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(vars(event) | {"time": iso(event.time)} for event in events)


def write_inventory(
    folder: Path,
    network: str,
    places: Mapping[str, Place],
    rate_hz: float,
    start: float,
    channels: Sequence[tuple[str, float, float]] = (("EHZ", 0, -90), ("EHN", 0, 0), ("EHE", 90, 0)),
) -> None:
    """Each channel is a code, an azimuth and a dip."""
    response = simulated_response([], [], COUNTS_PER_M_S, rate_hz)
    shared = {"sample_rate": rate_hz, "start_date": obspy.UTCDateTime(start), "response": response}
    shared["sensor"] = xml.Equipment(description="Simulated, with a flat response")
    stations = [
        xml.Station(
            name,
            place.latitude,
            place.longitude,
            0,
            start_date=shared["start_date"],
            site=xml.Site("Temporary station (simulated)"),
            channels=[
                xml.Channel(code, "", place.latitude, place.longitude, 0, 0, azimuth, dip, **shared)
                for code, azimuth, dip in channels
            ],
        )
        for name, place in places.items()
    ]
    description = f"{SIMULATED_MARK} example array. None of these stations exists."
    folder.mkdir(parents=True, exist_ok=True)
    inventory = xml.Inventory(
        [xml.Network(network, stations, description=description)], "Stationwatch demo"
    )
    inventory.write(folder / "stations.xml", "STATIONXML")
