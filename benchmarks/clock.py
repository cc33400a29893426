"""Clocks: steps planted in a real day, a real drift, simulated weeks, real controls, and cost."""

import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import obspy
from obspy.signal import PPSD
from scipy.signal import resample_poly
from sqlalchemy import text

from app.analyses.base import Context, Unit
from app.analyses.clock.days import CLOCK_PART
from app.analyses.clock.jobs import CORRELATIONS, SHIFTS
from app.analyses.clock.solving import CLOCKS
from app.analyses.day_parts import SensorDay
from app.analyses.days import DAYS
from app.demo.clocks import Site, write_clocks
from app.findings.clocks import p_delays
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.kinds import KINDS
from app.findings.oneoff import clock_report, findings_report
from app.jobs.planner import plan_sensor
from app.model.times import parse_time, to_day, to_seconds
from app.sources.file_holdings import FileHoldings
from app.store.database import open_database
from app.store.units import keep_unit
from benchmarks.common import DATA, cpu_seconds
from benchmarks.spectra import ANMO, ANMO_XML
from core.clock.drift import measure_drift
from core.errors import NotComputable
from core.signal.trace import DAY_S
from tests.support import clocks as real
from tests.support import kaapvaal
from tests.support.monitor import Monitor

START = parse_time("2025-03-01")


def plantings(count: int = 200, seed: int = 0) -> None:
    """Half of the jumps fall between two steps, and half at any minute."""
    rng, misses, covered, tally = np.random.default_rng(seed), [], [], Counter[str]()
    for number in range(count):
        step_h, station = int(rng.choice([1, 2, 3, 4, 5, 6, 8, 12])), rng.choice(real.STATIONS)
        late_s = rng.choice([-1, 1]) * rng.choice([0.1, 60, *0.1 * 600 ** rng.random(6)])
        hour = step_h * rng.integers(1, np.ceil(24 / step_h)) if number % 2 else rng.uniform(1, 23)
        by, flipped = rng.choice(["stamps", "samples"]), rng.random() < 0.25
        with tempfile.TemporaryDirectory() as folder:
            real.plant(Path(folder), station, hour, late_s, by, flipped)
            rows = clock_report(FileHoldings([Path(folder)]), step_h).results
        tally["steps"] += 3 * int(np.ceil(24 / step_h))
        tally["rows"] += len(rows)
        worst = 0.0
        for row in rows:
            first = (to_seconds(row.start) - real.DAY.timestamp) / 3600
            faulty = station in row.id and first >= hour
            miss = abs(row.offset_s - late_s * faulty)
            if station in row.id and first < hour < first + step_h:
                miss = min(miss, abs(row.offset_s - late_s))
                tally["straddling"] += 1
                tally["straddling, at neither value"] += int(miss > 0.03)
                continue
            tally["wrong polarity"] += int(row.reversed != (flipped and faulty))
            covered.append(miss <= row.ci95_s)
            worst = max(worst, miss)
        misses.append(worst)
        if worst > 0.03:
            print(f"  missed by {worst:.3f} s:", station, hour, late_s, by, flipped, step_h)
    print(
        f"{count} plantings. The worst row of each misses by {1e3 * np.median(misses):.0f} ms in"
        f" the median, and {1e3 * max(misses):.0f} ms at most;"
        f" {np.mean(covered):.1%} of intervals cover."
    )
    print(" ", dict(tally))


def reykjanes() -> None:
    paths = sorted((DATA / "clock-reykjanes").glob("*.sac"))
    times = [float(path.name.split("_")[2]) for path in paths]
    drift = measure_drift([obspy.read(path)[0].data for path in paths], times, 25, 39.9)
    print(
        f"Reykjanes: {1e3 * drift.s_per_day:.2f} ± {1e3 * drift.ci95_s_per_day:.2f} ms a day;"
        " OCloC has 2.02 ± 0.12"
    )


def simulated_weeks(count: int = 12, seed: int = 0) -> None:
    """Six stations for two weeks. One jumps, one drifts, and in every third week one reverses."""
    rng, tally, covered = np.random.default_rng(seed), Counter[str](), []
    for number in range(count):
        across_km = (10, 25, 80)[number % 3]
        least_s, signs = (0.1 if across_km < 30 else 0.5), rng.choice([-1, 1], 2)
        faults = [
            {"jump_s": signs[0] * least_s * 30 ** rng.random(), "from_day": rng.uniform(2, 11)},
            {"s_per_day": signs[1] * least_s * rng.uniform(0.15, 1), "from_day": rng.uniform(0, 5)},
            {"reversed": number % 4 == 0, "from_day": rng.uniform(2, 11)},
            *[{}] * 3,
        ]
        places = rng.uniform(0, across_km, (6, 2))
        sites = {f"S{at}": Site(*places[at], **each) for at, each in enumerate(faults)}
        with tempfile.TemporaryDirectory() as folder:
            list(
                write_clocks(Path(folder), START, sites, 14, rng.uniform(0.25, 0.6), seed + number)
            )
            files = FileHoldings([Path(folder)])
            found, rows = findings_report(files).results, clock_report(files).results
        said = Counter((row.station[3:], row.kind, "drifted" in row.summary) for row in found)
        wanted = {"steps": ("S0", "clock_offset", False), "drifts": ("S1", "clock_offset", True)}
        wanted |= {"reversals": ("S2", "wiring", False)} if sites["S2"].reversed else {}
        for name, key in wanted.items():
            tally[name] += 1
            tally[f"{name} found"] += key in said
        tally["others"] += (others := said - Counter(wanted.values())).total()
        if others or not said.keys() >= set(wanted.values()):
            print(f"  {across_km} km, week {number}:", faults[:2], [r.summary for r in found])
        tally["days"] += 6 * 14
        tally["days with a row"] += len(rows)
        for row in rows:
            site, day = sites[row.id.split(".")[1]], (to_seconds(row.start) - START) / DAY_S
            true_s = np.diff(site.late_s(np.array([0.5, day + 0.5])))[0]
            covered.append(abs(row.offset_s - true_s) <= row.ci95_s)
    print(
        f"{count} simulated fortnights: {dict(tally)}; {np.mean(covered):.1%} of intervals cover."
    )


def earthquakes() -> None:
    """Each Kaapvaal station in turn, from its sixth record on."""
    stations = sorted({path.name.split(".")[1] for path in kaapvaal.records("*")})
    for size_s in (2, 3):
        tally = Counter[str]()
        for at, name in enumerate(stations):
            with tempfile.TemporaryDirectory() as folder:
                late, paths = kaapvaal.records(name)[5:], kaapvaal.records("*")
                for path in late:
                    stream = obspy.read(path)
                    for trace in stream:
                        trace.stats.starttime += size_s * (-1) ** at
                    stream.write(f"{folder}/{path.name}", "MSEED")
                given = [kaapvaal.FOLDER / "stations.xml", kaapvaal.FOLDER / "events.csv"]
                files = FileHoldings([Path(folder), *given, *(set(paths) - set(late))])
                results = ComputedResults(files, with_hv=False)
                for other in stations:
                    with suppress(NotComputable):
                        station, channel = Station(results, f"XA.{other}"), f"XA.{other}..BHZ"
                        cases = KINDS["clock_offset"].find(station, channel)
                        tally["found" if other == name else "false"] += len(list(cases))
                        if other == name:
                            times = p_delays(station, channel).times
                            since = kaapvaal.origin(late[0]).timestamp if late else np.inf
                            tally["with two clear events"] += int((times > since).sum() > 1)
        print(f"{size_s} s planted at each of {len(stations)} stations: {dict(tally)}")


def controls() -> None:
    """The real sets with two or more stations."""
    for folder in sorted(DATA.iterdir()):
        files = FileHoldings([folder])
        if len({sensor.split(".")[1] for sensor in files.sensors()}) > 1 and files.places():
            rows = clock_report(files).results
            found = [r for r in findings_report(files).results if r.kind.startswith("clock")]
            methods = dict(Counter(row.method for row in rows))
            beyond = sum(abs(row.offset_s) > row.ci95_s for row in rows)
            print(
                f"{folder.name}: rows {methods}, {beyond} beyond their interval, findings {found}"
            )


def ppsd_seconds() -> float:
    stream = obspy.read(min(ANMO.glob("*BHZ*121*")))
    inventory = obspy.read_inventory(ANMO_XML)
    return cpu_seconds(lambda: PPSD(stream[0].stats, inventory).add(stream), rounds=1)[0]


def _whiten(context: Context, sensor: str, start: float) -> float:
    """In CPU seconds, without reading the files, which the other daily work does anyway."""
    day = SensorDay(context.holdings, sensor, start)
    assert day.traces
    began = time.process_time()
    write = CLOCK_PART.compute(day, context.settings)
    with context.database.transaction() as connection:
        write(connection, keep_unit(connection, DAYS.name, sensor, str(start), "", 1, {}))
    return time.process_time() - began


def _night(context: Context, numbers: Sequence[int]) -> float:
    sensors = context.holdings.sensors()
    spent = sum(_whiten(context, s, START + n * DAY_S) for s in sensors for n in numbers)
    began = time.process_time()
    for analysis, sensor in product((CORRELATIONS, SHIFTS, CLOCKS), sensors):
        for job in plan_sensor(context, analysis, sensor, 0, 1).jobs:
            for work in job.work:
                analysis.run(context, sensor, Unit(*work))
    return (spent + time.process_time() - began) / len(sensors)


def nights(stations: int) -> None:
    """After nine days, three nights at each rate. PostgreSQL's own time is not counted."""
    places = np.random.default_rng(0).uniform(0, 5 * stations**0.5, (stations, 2))
    sites = {f"S{at}": Site(*place) for at, place in enumerate(places)}
    rates = {40: range(9, 12), 100: range(12, 15)}
    with tempfile.TemporaryDirectory() as home, open_database(Path(home), None) as database:
        folder, monitor = Path(home) / "data", Monitor(database, Path(home))
        list(write_clocks(folder, START, sites, 15, rate_hz=10))
        for rate_hz, number in ((r, n) for r, numbers in rates.items() for n in numbers):
            for path in folder.glob(f"*{to_day(START + number * DAY_S)}*"):
                [trace] = obspy.read(path)
                trace.data = resample_poly(trace.data * 1.0, rate_hz, 10).round().astype(np.int32)
                trace.stats.sampling_rate = rate_hz
                trace.write(str(path), "MSEED")
        monitor.add(folder)
        context = monitor.services.context()
        _night(context, range(9))
        for rate_hz, numbers in rates.items():
            ours, peer = np.min([(_night(context, [n]), ppsd_seconds()) for n in numbers], axis=0)
            print(
                f"{stations} stations at {rate_hz} samples/s: {ours:.3f} s a station-day,"
                f" {ours / peer:.2f} of PPSD's {peer:.2f} s at 40"
            )
        assert len(monitor.items("clocks")) >= 0.9 * stations * 15
        with database.transaction() as connection:
            size = sum(
                connection.scalar(text(f"SELECT sum(pg_column_size(t.*)) FROM {table} t"))
                for table in ("clock_days", "correlations", "clock_offsets")
            )
        print(f"  {size / stations / 15 / 1e3:.0f} kB kept for each station-day")


def cost() -> None:
    nights(6)
    nights(24)


def main() -> None:
    for part in (reykjanes, plantings, simulated_weeks, earthquakes, controls, cost):
        part()
