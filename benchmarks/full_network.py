"""Two real passes of `stationwatch run` over 60 stations with three components at 100 samples/s.

The stations are simulated from two days of IU.ANMO, the second with a large distant earthquake.
Each has its long periods with a delay, and its short ones at another time of day. Local
earthquakes and health channels are added. The first pass meets an empty workspace, and the second
is an ordinary night.
"""

import copy
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from os import getpid
from pathlib import Path

import numpy as np
import obspy
from obspy.core.inventory.util import Frequency
from obspy.signal import PPSD
from scipy.signal import butter, resample_poly, sosfiltfilt
from sqlalchemy import text

from app.demo.temporary import write_catalogue
from app.jobs.registry import ANALYSES
from app.model.activity import ActivitySettings
from app.model.holdings import Event
from app.model.local import Group
from app.model.times import parse_time
from app.sources.metadata.inventories import SIMULATED_MARK
from app.store.database import database_bytes, open_database
from app.store.local import set_group
from benchmarks.common import cpu_seconds
from benchmarks.installation import children
from benchmarks.processes import STATIONWATCH, command_seconds
from benchmarks.spectra import ANMO, ANMO_XML
from core.signal.geodesy import Place, path_between, place_at
from core.signal.trace import DAY_S
from core.simulation.local import VP_KM_S, simulate_local
from core.simulation.regional import simulate_tremor

STATIONS, WORKERS, RATE_HZ = 60, 2, 100
_START, _SIZE = parse_time("2025-05-01"), round(DAY_S * RATE_HZ)
_CORNER, _APART_KM, _IN_A_GROUP, _QUAKES_A_DAY = Place(34.9, -106.5), 12, 10, 10
_DISTANT = Event("", parse_time("2025-05-02T12:58:26"), -56.78, -67.84, 10, 7.4)
_CODES, _HEALTH = ("Z", "1", "2"), {"VMU": 4, "VMV": -3, "VMW": 6, "VEP": 86, "VKI": 15}
_SHARED_BELOW_HZ = 0.5
"""Shared by all, each of the vault's hundreds of small bursts a day would be an earthquake."""
_BY_ANALYSIS = text(
    "SELECT kind, analysis, extract(epoch FROM sum(finished_at - started_at)), sum(done),"
    " sum(failed) FROM jobs WHERE run = (SELECT max(id) FROM runs) GROUP BY 1, 2"
)


def _places(count: int) -> dict[str, Place]:
    """A grid. The first two stations share a site."""
    rows = (divmod(max(number, 1), 5) for number in range(count))
    return {
        f"S{number:03}": place_at(place_at(_CORNER, 0, _APART_KM * row), 90, _APART_KM * column)
        for number, (row, column) in enumerate(rows)
    }


def _write_metadata(folder: Path, places: dict[str, Place]) -> None:
    inventory = obspy.read_inventory(ANMO_XML).select(time=obspy.UTCDateTime(_START))
    network, model = inventory[0], inventory[0][0]
    network.code, network.description, network.stations = "SN", f"{SIMULATED_MARK} network", []
    for name, place in places.items():
        station = copy.deepcopy(model)
        station.code = name
        for each in (station, *station):
            each.latitude, each.longitude = place.latitude, place.longitude
        for channel in station:
            channel.code, channel.sample_rate = f"HH{channel.code[2]}", RATE_HZ
            for stage in channel.response.response_stages:
                if stated_hz := stage.decimation_input_sample_rate:
                    stage.decimation_input_sample_rate = Frequency(stated_hz * RATE_HZ / 40)
        network.stations.append(station)
    inventory.write(folder / "stations.xml", "STATIONXML")


def _ground() -> np.ndarray:
    """What the stations share, and the rest. Three days, so that the second can be delayed."""
    days = (obspy.read(ANMO / f"IU.ANMO.00.BH{code}.D.2025.12[123]").merge() for code in _CODES)
    rows = [resample_poly(each[0].data.astype(np.float32), 5, 2, padtype="mean") for each in days]
    whole = np.array([row[: 2 * _SIZE + 60 * RATE_HZ] for row in rows])
    shared = sosfiltfilt(butter(8, _SHARED_BELOW_HZ, fs=RATE_HZ, output="sos"), whole)
    return np.array([shared, whole - shared], np.float32)


def _local_events(day: int) -> list[Event]:
    rng, events = np.random.default_rng(day), []
    for number in range(_QUAKES_A_DAY):
        place = place_at(place_at(_CORNER, 0, rng.uniform(0, 130)), 90, rng.uniform(0, 50))
        origin = round(_START + (day + (number + rng.uniform(0.1, 0.9)) / _QUAKES_A_DAY) * DAY_S)
        source = (round(rng.uniform(8, 25)), 3.6 if number == 0 else round(rng.uniform(1.5, 3), 1))
        events.append(Event("", origin, place.latitude, place.longitude, *source, simulated=True))
    return events


def _write_day(folder: Path, places: dict[str, Place], ground: np.ndarray, day: int) -> None:
    """Every third station stands on a soil that resonates."""
    rng, start = np.random.default_rng(day), _START + day * DAY_S
    hiss = rng.normal(0, 2, (3, _SIZE)).astype(np.float32) + ground[1, :, day * _SIZE :][:, :_SIZE]
    soil = simulate_tremor(rng, _SIZE, RATE_HZ, 2, lambda _: np.c_[[4, 20, 20]]).astype(np.float32)
    for number, (name, place) in enumerate(places.items()):
        first = day * _SIZE + round(RATE_HZ * path_between(_CORNER, place).distance_km / 3.5)
        own = hiss + soil if number % 3 == 2 else hiss
        counts = ground[0, :, first : first + _SIZE] + np.roll(own, rng.integers(_SIZE), axis=1)
        for event in _local_events(day):
            path, at = path_between(place, event.place), round((event.time - start) * RATE_HZ)
            ray = (path.back_azimuth_deg - 156, path.distance_km, event.depth_km)
            waves = simulate_local(rng, np.arange(90 * RATE_HZ) / RATE_HZ, RATE_HZ, *ray)
            counts[:, at : at + waves.shape[1]] += 300 * 10**event.magnitude * waves
        rows = {f"HH{code}": row for code, row in zip(_CODES, counts, strict=True)}
        rows |= {code: rng.normal(level, 0.4, 8640) for code, level in _HEALTH.items()}
        for code, row in rows.items():
            header = {"network": "SN", "station": name, "location": "00", "channel": code}
            header |= {"starttime": start, "sampling_rate": row.size / DAY_S}
            trace = obspy.Trace(row.round().astype(np.int32), header)
            trace.write(folder / f"{trace.id}.{day}", "MSEED", encoding="STEIM2", reclen=512)
    listed = [event for each in range(day + 1) for event in _local_events(each)[:7]]
    write_catalogue(folder, [*listed, _DISTANT])


def _set_groups(home: Path, names: list[str]) -> None:
    """Every station is in a group that is scanned, and the first group stands on a volcano."""
    with open_database(home, None) as database, database.transaction() as connection:
        for first in range(0, len(names), _IN_A_GROUP):
            group = Group(
                name=names[first],
                stations=[f"SN.{name}" for name in names[first : first + _IN_A_GROUP]],
                layers=[(0, VP_KM_S)],
                activity=ActivitySettings(watched=first == 0),
            )
            set_group(connection, group)


def _memory_mb(pid: int) -> float:
    """Of all that descend from the process, with shared pages counted once."""
    total = 0.0
    for child in children(pid):
        with suppress(OSError, IndexError):
            sizes = Path(f"/proc/{child}/smaps_rollup").read_text()
            total += int(sizes.split("\nPss:")[1].split()[0]) * 1024 / 1e6 + _memory_mb(child)
    return total


def _ppsd_seconds(path: Path) -> float:
    stats = obspy.read(path, headonly=True)[0].stats
    inventory = obspy.read_inventory(path.with_name("stations.xml"))
    ready = [PPSD(stats, inventory) for _ in range(3)]
    return cpu_seconds(lambda: ready.pop().add(obspy.read(path)), rounds=2)[0]


def _measure_pass(title: str, home: Path, count: int, reference_s: float) -> None:
    began, peak_mb = time.monotonic(), 0.0
    with ThreadPoolExecutor(1) as pool:
        command = [*STATIONWATCH, "run", "--workers", WORKERS, "--home", home]
        running = pool.submit(command_seconds, command)
        while not wait([running], 0.5).done:
            peak_mb = max(peak_mb, _memory_mb(getpid()))
    cpu_s, wall_s = running.result(), time.monotonic() - began
    print(
        f"{title}: {cpu_s:.0f} CPU s, {wall_s:.0f} s on {WORKERS} workers, {peak_mb:.0f} MB at"
        f" most; {cpu_s / count / reference_s:.2f} of PPSD's time for the spectra alone"
    )
    print(f"  In proportion, 600 stations take {wall_s / count * 600 / 60:.0f} min (target 30)")
    seconds, units = Counter(), Counter()
    with open_database(home, None) as database, database.transaction() as connection:
        events = connection.scalar(text("SELECT count(*) FROM local_events"))
        size_mb = database_bytes(connection) / 1e6
        for kind, analysis, spent, done, failed in connection.execute(_BY_ANALYSIS):
            assert not failed, analysis
            name = analysis if kind == "compute" else kind
            seconds[name] += float(spent or 0)
            units[name] += done
    print("  Seconds (units):", *(f"{n} {s:.1f} ({units[n]})," for n, s in seconds.most_common()))
    print(f"  Local events so far: {events}; the database takes {size_mb:.0f} MB")
    print("  Had nothing to do:", ", ".join(n for n in ANALYSES if not units[n]) or "none")


def main(count: int = STATIONS) -> None:
    places, ground = _places(count), _ground()
    with tempfile.TemporaryDirectory() as scratch:
        folder, home = Path(scratch, "archive"), Path(scratch, "home")
        folder.mkdir()
        _write_metadata(folder, places)
        command_seconds([*STATIONWATCH, "add", folder, "--home", home])
        _set_groups(home, list(places))
        for day, title in enumerate(("The first night", "The next night")):
            _write_day(folder, places, ground, day)
            reference_s = 3 * _ppsd_seconds(folder / f"SN.S000.00.HHZ.{day}")
            _measure_pass(f"{title}, {count} stations", home, count, reference_s)
