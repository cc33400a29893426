"""Two simulated field stations with health channels, on digitizers of two makes.

The battery of PILA runs down. MASA has a sound supply of 24 V, and a mass that is centred once,
drifts again, and reaches its stop.
"""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import obspy
import scipy
from obspy.core import inventory as xml

from app.demo.responses import simulated_response
from app.model.monitors import NewMonitor
from app.model.times import to_day
from app.sources.metadata.inventories import SIMULATED_MARK
from app.store.database import Database
from app.store.monitors import list_monitors, save_monitor
from core.arrays import Floats
from core.signal.geodesy import Place
from core.signal.trace import DAY_S
from core.simulation.noise import SiteNoise, simulate_noise

NETWORK, DAYS = "SH", 9
MONITOR = NewMonitor(
    name="Frost in the battery box",
    select=[NETWORK],
    measure="temperature",
    comparison="below",
    limit=0,
    count=6,
    window=24,
    period="hours",
    action="A battery that is run down freezes sooner. Take insulation on the next visit.",
)
_PLACES = {"PILA": Place(64.6, -17.9), "MASA": Place(65.1, -16.6)}
_COUNTS_PER_M_S, _POLES = 1.2e9, [-0.037 + 0.037j, -0.037 - 0.037j]
_HEALTH_HZ = 1 / 60
_CENTRED_DAY, _STOPPED_DAY, _STOP_V = 2.45, 7.6, 4.2


def write_stations(folder: Path, end: float, database: Database) -> Iterator[None]:
    """With their monitor, and once. Yields after each day.

    The metadata come last, and show that all is written.
    """
    if (folder / "stations.xml").exists():
        return
    start = end - DAYS * DAY_S
    folder.mkdir(parents=True, exist_ok=True)
    for day in range(DAYS):
        for number, station in enumerate(_PLACES):
            rng = np.random.default_rng([number, day])
            days = day + np.arange(0, DAY_S, 1 / _HEALTH_HZ) / DAY_S
            counts = (_on_a_q330 if station == "PILA" else _on_a_centaur)(days, rng)
            counts["LHZ"] = _vertical(station, start, day, rng)
            header = {"network": NETWORK, "station": station, "starttime": start + day * DAY_S}
            traces = (
                obspy.Trace(
                    row.round().astype(np.int32),
                    header | {"channel": code, "sampling_rate": row.size / DAY_S},
                )
                for code, row in counts.items()
            )
            name = f"{NETWORK}.{station}.{to_day(start + day * DAY_S)}.mseed"
            obspy.Stream(list(traces)).write(folder / name, "MSEED", reclen=512)
        yield
    with database.transaction() as connection:
        if all(each.name != MONITOR.name for each in list_monitors(connection)):
            save_monitor(connection, MONITOR, None)
    (folder / "stations.xml").write_bytes(_metadata(start))


def _sun(days: Floats) -> Floats:
    return np.maximum(np.sin(2 * np.pi * (days - 0.3)), 0)


def _on_a_q330(days: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    """Snow covers the panel on the third day."""
    covered = np.maximum(days - 3, 0)
    supply = 12.95 - 0.1 * covered + np.where(covered, 0.15, 1.4) * _sun(days)
    return {
        "VEP": supply / 0.15 + rng.normal(0, 0.3, days.size),
        "VKI": 6 - 1.6 * covered + 5 * _sun(days),
        "VMZ": 4 + 0.3 * days + 1.5 * _sun(days),
        "LCQ": np.where(rng.random(days.size) < 0.02, 90, 100),
        "LCE": rng.normal(0, 2, days.size),
    }


def _on_a_centaur(days: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    drift = np.where(days < _CENTRED_DAY, 1.1 + 0.25 * days, 0.155 * (days - _CENTRED_DAY) ** 2)
    mass = np.where(days < _STOPPED_DAY, drift, _STOP_V)
    return {
        "VEI": 1e3 * (25.3 + 3.4 * _sun(days) + rng.normal(0, 0.02, days.size)),
        "VDT": 1e3 * (14 + 7 * _sun(days - 0.05) + rng.normal(0, 0.1, days.size)),
        "VM1": 1e6 * (mass + rng.normal(0, 0.005, days.size)),
        "LCQ": np.full(days.size, 100.0),
    }


def _vertical(station: str, start: float, day: int, rng: np.random.Generator) -> Floats:
    size, place = round(DAY_S), _PLACES[station]
    ground = simulate_noise(
        SiteNoise(0.3, 2), rng, start + day * DAY_S, size, 1.0, place.longitude, np.sin(day / 1.5)
    )[0]
    s = 2j * np.pi * scipy.fft.rfftfreq(size)
    transfer = _COUNTS_PER_M_S * s * s / ((s - _POLES[0]) * (s - _POLES[1]))
    counts = scipy.fft.irfft(scipy.fft.rfft(ground) * transfer, size)
    stopped = (station == "MASA") & (day + np.arange(size) / size >= _STOPPED_DAY)
    return np.where(stopped, 7.9e6, counts) + rng.normal(0, 1, size)


def _metadata(start: float) -> bytes:
    """Like most, they leave out the health channels, whose scales then follow from their codes."""
    response = simulated_response([0j, 0j], _POLES, _COUNTS_PER_M_S, 1, at_hz=0.1)
    shared = {"sample_rate": 1, "start_date": obspy.UTCDateTime(start), "response": response}
    sensor = xml.Equipment(description="Simulated, like a Trillium 120")
    stations = [
        xml.Station(
            name,
            place.latitude,
            place.longitude,
            900,
            site=xml.Site("Field station on solar power (simulated)"),
            start_date=shared["start_date"],
            channels=[
                xml.Channel(
                    "LHZ",
                    "",
                    place.latitude,
                    place.longitude,
                    900,
                    0,
                    0,
                    -90,
                    sensor=sensor,
                    **shared,
                )
            ],
        )
        for name, place in _PLACES.items()
    ]
    description = f"{SIMULATED_MARK} field stations. None of these stations exists."
    network, document = xml.Network(NETWORK, stations, description=description), io.BytesIO()
    xml.Inventory([network], "Stationwatch demo").write(document, "STATIONXML")
    return document.getvalue()
