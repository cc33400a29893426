"""Local magnitudes against ObsPy, qopen and the catalogue, planted faults, and a night's cost."""

import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import obspy
from obspy.core.inventory import Response
from obspy.signal import PPSD

from app.analyses.base import EVERYTHING, Context, Unit
from app.analyses.local.events import Array
from app.analyses.magnitude.amplitudes import measure_sensor
from app.analyses.magnitude.jobs import MAGNITUDES, WOOD_ANDERSON
from app.analyses.magnitude.readings import find_rays
from app.analyses.magnitude.residuals import compute_residuals
from app.analyses.magnitude.sizing import measure_station
from app.demo.temporary import write_catalogue, write_inventory, write_record
from app.jobs.planner import plan_sensor
from app.jobs.sources import add_folder
from app.jobs.workspace import Workspace
from app.model.codes import station_of
from app.model.holdings import Event
from app.model.local import Group, LocalEventRow
from app.model.magnitude import Amplitude
from app.reports.magnitudes import magnitude_calibration
from app.settings import Settings
from app.sources.file_holdings import FileHoldings
from app.store.database import open_database
from app.store.magnitudes import list_station_residuals
from benchmarks.common import DATA, cpu_seconds, read_csv
from core.local.velocity import VelocityModel
from core.signal.geodesy import Place, path_between, place_at
from core.signal.trace import DAY_S
from core.simulation.local import simulate_local

GRSN = DATA / "events-grsn-qopen"
_POLES = [-5.49779 + 5.60886j, -5.49779 - 5.60886j]
_DAY, _RATE_HZ = 19675 * DAY_S, 40.0


def amplitudes(files: FileHoldings) -> list[Amplitude]:
    return [
        each
        for sensor in files.sensors()
        for _, ray in find_rays(files, sensor)
        for each in measure_sensor(files, sensor, ray)
    ]


def over_obspy() -> np.ndarray:
    """Each amplitude over that of ObsPy's simulation of the whole record, resampled as finely."""
    stream, ratios = obspy.read(GRSN / "waveforms.mseed"), []
    inventory = obspy.read_inventory(GRSN / "stations.xml")
    for each in amplitudes(FileHoldings([GRSN])):
        peak = obspy.UTCDateTime(each.time)
        [trace] = stream.select(id=each.id).slice(peak - 300, peak + 300).copy()
        trace.remove_response(inventory, "DISP", None, (0.05, 0.1, 8, 10))
        trace.simulate(
            paz_simulate={"poles": _POLES, "zeros": [0j, 0j], "gain": 1, "sensitivity": 1}
        )
        trace.interpolate(80, "lanczos", a=20)
        ratios.append(each.amplitude_nm / (1e9 * np.abs(trace.data).max()))
    return np.array(ratios)


def mean_residuals(files: FileHoldings) -> dict[str, float]:
    """Of each station, and of each channel."""
    found: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for each in (each for own in compute_residuals(files).values() for each in own):
        for name in (each.channel, station_of(each.channel)):
            found[name][each.time].append(each.log_ratio)
    return {name: fmean(map(fmean, events.values())) for name, events in found.items()}


def against_qopen(files: FileHoldings, folder: Path, band: str = "1.5Hz") -> dict[str, float]:
    ours = mean_residuals(files)
    return {
        row["station"]: ours[row["station"]] - np.log10(float(row[band]))
        for row in read_csv(folder / "qopen_site_amplitude.csv")
        if row["station"] in ours
    }


def write_planted(folder: Path, factors: Mapping[str, float]) -> Path:
    """The German records, with the channels that match each pattern scaled."""
    stream = obspy.read(GRSN / "waveforms.mseed")
    for trace in stream:
        trace.data = trace.data.astype(float)
    for pattern, factor in factors.items():
        for trace in stream.select(id=pattern):
            trace.data *= factor
    stream.write(folder / "waveforms.mseed", "MSEED", encoding="FLOAT64")
    for name in ("stations.xml", "events.xml"):
        (folder / name).write_bytes((GRSN / name).read_bytes())
    return folder


def _planted(scratch: Path) -> None:
    before = mean_residuals(FileHoldings([GRSN]))
    stations = [name for name in before if name.count(".") == 1]
    for what, factor in [(w, f) for w in ("HH?", "HHN") for f in (2, 0.5, 250)]:
        own, against, others = [], [], "stations" if what == "HH?" else "horizontal"
        for station in stations:
            after = mean_residuals(
                FileHoldings([write_planted(scratch, {f"{station}..{what}": factor})])
            )
            change = {name: after[name] - before[name] for name in before}
            name = station if what == "HH?" else f"{station}..HHN"
            rest = [s for s in stations if s != station] if what == "HH?" else [f"{station}..HHE"]
            own.append(10 ** change[name])
            against.append(10 ** (change[name] - fmean(change[each] for each in rest)))
        print(
            f"{factor:g} planted on {what}, at each station in turn: its residual moves by"
            f" {min(own):.3g} to {max(own):.3g}, and against the other"
            f" {others} by {min(against):.3g} to {max(against):.3g}"
        )


def _late_clocks() -> None:
    """An origin that is too early does to a record what a fast clock does."""
    files, outcomes = FileHoldings([GRSN]), Counter[str]()
    for sensor in files.sensors():
        for event, ray in find_rays(files, sensor):
            right = measure_sensor(files, sensor, ray)
            for error_s in (-60, -20, -5, 5, 20, 40, 60):
                moved = replace(event, time=event.time - error_s)
                found = measure_station(files, sensor, moved, VelocityModel()).amplitudes
                for true, ours in zip(right, found, strict=True):
                    miss = ours.amplitude_nm and abs(
                        np.log10(ours.amplitude_nm / true.amplitude_nm)
                    )
                    outcomes[
                        "declined" if miss is None else "wrong" if miss > 0.1 else "right"
                    ] += 1
    print("With clocks 5 to 60 s off:", dict(outcomes))


def _with_flat_responses(folder: Path, scratch: Path) -> FileHoldings:
    """For sets that have none. qopen's factors hold the same unknown gains."""
    inventory = obspy.read_inventory(folder / "stations.xml")
    for channel in (c for network in inventory for station in network for c in station):
        channel.response = Response.from_paz([], [], 1e9, input_units="M/S", output_units="COUNTS")
    inventory.write(scratch / "flat.xml", "STATIONXML")
    return FileHoldings([folder / "waveforms", folder / "events.xml", scratch / "flat.xml"])


def _sized(folder: Path) -> tuple[Group, list[LocalEventRow]]:
    files = FileHoldings([folder])
    group = Group(name="any", stations=sorted(map(station_of, files.sensors())))
    array = Array(files, group)
    return group, [array.examine(each) for each in array.catalogued(0, np.inf)]


def _write_network(folder: Path, stations: int, events: int) -> None:
    """A day of simulated continuous data, with events 30 to 300 km away."""
    rng, centre = np.random.default_rng(1), Place(45, 10)
    places = {f"S{n}": place_at(centre, *rng.uniform(0, (360, 60))) for n in range(stations)}
    write_inventory(folder, "XX", places, _RATE_HZ, _DAY)
    sources = [place_at(centre, *rng.uniform((0, 30), (360, 300))) for _ in range(events)]
    times = _DAY + DAY_S * (np.arange(events) + 0.5) / events
    listed = [
        Event("", t, p.latitude, p.longitude, 10, 3, simulated=True)
        for t, p in zip(times.tolist(), sources, strict=True)
    ]
    write_catalogue(folder, listed)
    for name, place in places.items():
        counts, age_s = rng.normal(0, 20, (3, round(DAY_S * _RATE_HZ))), np.arange(8000) / _RATE_HZ
        for event in listed:
            first, path = round((event.time - _DAY) * _RATE_HZ), path_between(place, event.place)
            ray = (path.back_azimuth_deg, path.distance_km, 10)
            counts[:, first : first + 8000] += 5e5 * simulate_local(rng, age_s, _RATE_HZ, *ray)
        write_record(folder / name, "XX", name, _DAY, _RATE_HZ, counts)
        for trace in obspy.read(folder / name):
            trace.write(folder / f"{trace.id}.mseed", "MSEED")
        (folder / name).unlink()


def _night(context: Context) -> int:
    """Plans and does both steps, and counts the units."""
    done = 0
    for analysis, subjects in (
        (WOOD_ANDERSON, context.holdings.sensors()),
        (MAGNITUDES, [EVERYTHING]),
    ):
        for subject in subjects:
            for job in plan_sensor(context, analysis, subject, 0, 1).jobs:
                for item in job.work:
                    analysis.run(context, subject, Unit(*item))
                    done += 1
    return done


def _cost(scratch: Path) -> None:
    [day, *_] = sorted((DATA / "anmo-2025-4days").glob("IU.ANMO.00.BHZ.D.*"))
    inventory = obspy.read_inventory(next(day.parent.glob("*.xml")))
    ready = [PPSD(obspy.read(day, headonly=True)[0].stats, inventory) for _ in range(4)]
    [peer] = cpu_seconds(lambda: ready.pop().add(obspy.read(day)), rounds=3)
    print(f"PPSD takes {peer:.2f} s for a channel-day at 40 samples/s")
    for stations, events in ((5, 2), (20, 2), (5, 10), (20, 10), (5, 200)):
        home = scratch / f"{stations}-{events}"
        _write_network(home / "archive", stations, events)
        with open_database(home, None) as database:
            workspace = Workspace(home, Settings(), database)
            add_folder(workspace, home / "archive")
            context, began = workspace.context(), time.process_time()
            units = _night(context)
            share = (time.process_time() - began) / stations / peer
            [planning] = cpu_seconds(partial(_night, context), rounds=2)
            with database.transaction() as connection:
                rows = list_station_residuals(connection, None, (0, np.inf))
            print(
                f"{stations} simulated stations, {events} events a day: {share:.3f} of that for a"
                f" station-day; {sum(row.events for row in rows)} residuals from {units} units,"
                f" and {_night(context)} units the next night, which takes"
                f" {1000 * planning / stations:.1f} ms a station"
            )


def main() -> None:
    ratios = over_obspy()
    print(f"{ratios.size} amplitudes over ObsPy's: {ratios.min():.3f} to {ratios.max():.3f}")
    misses = against_qopen(FileHoldings([GRSN]), GRSN)
    print("Residual less qopen's at 1.5 Hz:", {name: f"{v:+.2f}" for name, v in misses.items()})
    print(magnitude_calibration(*_sized(GRSN)))
    hawaii = amplitudes(FileHoldings([DATA / "field-hawaii-clipping/hawaii"]))
    print("Hawaii:", {each.id: each.reason or each.amplitude_nm for each in hawaii})
    _late_clocks()
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("events-toba", "events-romania"):
            files = _with_flat_responses(DATA / name, Path(scratch))
            print(name, Counter(each.reason or "measured" for each in amplitudes(files)))
            for band in ("1.5Hz", "3Hz"):
                off = np.abs(list(against_qopen(files, DATA / name, band).values()))
                print(
                    f"  {off.size} stations miss qopen's at {band} by {np.median(off):.2f} at the"
                    f" median, and {off.max():.2f} at worst"
                )
        _planted(Path(scratch))
        _cost(Path(scratch))
