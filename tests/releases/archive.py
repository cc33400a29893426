"""The simulated network SM: one vertical a station, and a fault for each state of a finding."""

import io

import numpy as np
import obspy
from obspy.core import inventory as xml

from app.sources.metadata.inventories import SIMULATED_MARK
from tests.support.files import channel, flat_response, trace, white, write

DAYS = 5
GAPPY = {"OPEN": range(1, 5), "KNOWN": range(2, 5), "MENDS": (1, 2), "LATE": (4,)}
"""The days on which each station has gaps."""
DEAD, DEAD_FROM = "DEAD", 2
SOUND, UPLOADED = "SOUND", "SENT"
STATIONS = (*GAPPY, DEAD, SOUND)


def write_metadata(folder, first):
    """The response puts the noise between Peterson's models."""
    shared = {"sample_rate": 1, "response": flat_response(3e10, "M/S**2"), "start_date": first}
    stations = [
        xml.Station(
            name,
            10 + at,
            20,
            0,
            [channel("LHZ", latitude=10 + at, **shared)],
            site=xml.Site("Test site (simulated)"),
        )
        for at, name in enumerate((*STATIONS, UPLOADED))
    ]
    description = f"{SIMULATED_MARK} network. None of these stations exists."
    network = xml.Network("SM", stations, description=description)
    folder.mkdir(parents=True)
    xml.Inventory([network], "Stationwatch tests").write(folder / "sm.xml", "STATIONXML")


def write_day(folder, first, day):
    for at, station in enumerate(STATIONS):
        samples = white(86400, 1, seed=DAYS * at + day)
        if station == DEAD and day >= DEAD_FROM:
            samples[:] = 12
        starts = np.arange(0, 86400, 21600 if day in GAPPY.get(station, ()) else 86400)
        ends = [*(starts[1:] - 10), 86400]
        traces = [
            trace(samples[start:end], first + 86400 * day + int(start), 1, f"SM.{station}..LHZ")
            for start, end in zip(starts, ends, strict=True)
        ]
        write(folder / f"SM.{station}.{day}.mseed", *traces)


def purge_day(folder, day):
    for station in STATIONS:
        (folder / f"SM.{station}.{day}.mseed").unlink()


def record_to_upload(start):
    file = io.BytesIO()
    obspy.Stream([trace(white(7200, 1, seed=99), start, 1, f"SM.{UPLOADED}..LHZ")]).write(
        file, "MSEED"
    )
    return file.getvalue()
