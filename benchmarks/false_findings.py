"""False findings on a simulated healthy network.

Five networks of ten stations record for 62 days each. Storms raise the microseism by up to 15 dB
and the wind's noise by up to 10 dB, each station feeling 60–140% of it. Weekends are quieter, each
band wanders by 1.5 dB from day to day, and earthquakes come up to M 8.2, with aftershocks. Each
station is judged among its neighbours, and again with no neighbour or catalogue to excuse it.

The records take 15 GB. They are kept between runs in `STATIONWATCH_BENCH_ARCHIVE`, if that is set.
"""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.fft

from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.review import review_station
from app.model.codes import station_of
from app.model.findings import Diagnosis
from app.model.holdings import Event
from app.model.times import parse_time
from app.sources.file_holdings import FileHoldings
from core.signal.trace import DAY_S

_NETWORKS, _STATIONS, _DAYS = 5, 10, 62
_END = parse_time("2025-03-01")


class StormyArchive(SimulatedArchive):
    def __init__(self, folder: Path, stations: int, days: int, seed: int) -> None:
        healthy = [
            demo.Sensor(s.station, s.site, s.place, (demo.Setup(0.0),), s.noise)
            for s in demo.SENSORS
            if s.location == "00"
        ]
        end = _END - 70 * seed * DAY_S
        super().__init__(folder, end, healthy[:stations], days)
        rng = np.random.default_rng(seed)
        centres, widths = rng.uniform(0, days, (2, days // 6 + 1))
        age = np.arange(days + 1)[:, None]
        shapes = rng.uniform(0.3, 1, centres.size) * np.exp(
            -(((age - centres) / (0.6 + 2 * widths / days)) ** 2)
        )
        self._storm, self._seed = np.minimum(shapes.sum(axis=1), 1), seed
        self.events = _earthquakes(rng, end, days)

    def ground(self, sensor: demo.Sensor, start: float, size: int) -> np.ndarray:
        days_ago = round((self.end - start) / DAY_S)
        rng = np.random.default_rng([self._seed, days_ago, self.sensors.index(sensor)])
        weekend = (start // DAY_S + 3) % 7 >= 5
        noise = replace(
            sensor.noise, cultural_db=sensor.noise.cultural_db * (0.3 if weekend else 1)
        )
        ground = super().ground(replace(sensor, noise=noise), start, size)
        felt = self._storm[days_ago] * rng.uniform(0.6, 1.4, 3)
        long, microseism, short = felt * (10, 15, 10) + rng.normal(0, 1.5, 3)
        period = np.log10(1 / np.maximum(scipy.fft.rfftfreq(size, 1 / demo.RATE_HZ), 1e-4))
        knots = np.log10((0.2, 1, 3, 8, 20, 60))
        # Wind tilts the ground, which the horizontals feel more.
        gains = [
            10
            ** (
                np.interp(
                    period, knots, (short, short / 2, microseism, microseism, 0.3 * tilt, tilt)
                )
                / 20
            )
            for tilt in (long / 3, long, long)
        ]
        return scipy.fft.irfft(scipy.fft.rfft(ground) * np.array(gains, np.float32), size)


def _earthquakes(rng: np.random.Generator, end: float, days: int) -> list[Event]:
    times = end - np.sort(rng.uniform(0.2, days - 0.2, days // 2))[::-1] * DAY_S
    magnitudes = np.minimum(5.6 + rng.exponential(0.5, times.size), 7.6)
    regions = rng.choice(list(demo.SOURCE_REGIONS), times.size).tolist()
    shocks = list(zip(times, magnitudes, regions, strict=True))
    main = end - (days // 2 - 0.1) * DAY_S
    shocks += [
        (main, 8.2, "Chile"),
        *((main + 5400 * n, rng.uniform(5.6, 6.8), "Chile") for n in range(1, 14)),
    ]
    return [
        Event(
            "",
            round(time),
            *vars(demo.SOURCE_REGIONS[region][0]).values(),
            25,
            round(size, 1),
            "",
            region,
            True,
        )
        for time, size, region in sorted(shocks)
        if time % DAY_S < DAY_S - 1200
    ]


def false_findings(
    folder: Path, stations: int, days: int, seed: int = 0
) -> dict[str, list[Diagnosis]]:
    archive = StormyArchive(folder, stations, days, seed)
    archive.write_metadata()
    for _ in archive.write_days():
        pass
    results = ComputedResults(FileHoldings([folder]), with_hv=True)
    found: dict[str, list[Diagnosis]] = {"in its network": [], "alone": []}
    for id in sorted({station_of(sensor) for sensor in results.holdings.sensors()}):
        alone = Station(results, id)
        alone.neighbours, alone.quakes = [], lambda _: []
        for station, own in zip((Station(results, id), alone), found.values(), strict=True):
            own += [each.found for each in review_station(station).findings]
    return found


def _one_network(seed: int) -> dict[str, list[Diagnosis]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("STATIONWATCH_BENCH_ARCHIVE", scratch)) / str(seed)
        return false_findings(folder, _STATIONS, _DAYS, seed)


def main() -> None:
    with ProcessPoolExecutor() as pool:
        networks = list(pool.map(_one_network, range(_NETWORKS)))
    days = _NETWORKS * _STATIONS * _DAYS
    for way in networks[0]:
        found = [row for network in networks for row in network[way]]
        warnings = sum(row.severity != "info" for row in found)
        print(
            f"Each station {way}: {warnings} warnings in {days:,} simulated healthy station-days,"
            f" or {1000 * warnings / days:.2f} per 1,000, and {len(found) - warnings} of"
            " information"
        )
        for row in found:
            print(f"  {row.station}: {row.summary}")
