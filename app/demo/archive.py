"""Writing the simulated network as an ordinary archive: StationXML, a catalogue and miniSEED."""

import csv
import io
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy
from obspy import UTCDateTime
from obspy.core import inventory as xml
from pymseed import DataEncoding, MS3TraceList, nslc2sourceid

from app.analyses.orientation.teleseisms import seen_from
from app.demo import network as demo
from app.demo.responses import STATED_RATES_HZ, simulated_response
from app.model.holdings import Event
from app.model.times import iso, to_datetime
from app.sources.metadata.inventories import SIMULATED_MARK
from core.arrays import Complexes, Floats
from core.gain._tide import tidal_pull
from core.signal.geodesy import Place
from core.signal.trace import DAY_S, Trace, cut_traces
from core.simulation.noise import simulate_noise
from core.simulation.teleseism import Bends, as_recorded, simulate_teleseism

_EVENTS = 56
_CUT_S = 3500.0
_BEFORE_P_S = 300.0
_POLES = (-0.037 + 0.037j, -0.037 - 0.037j)
"""A broadband seismometer of 120 s."""


class SimulatedArchive:
    """Ends at `end`, a midnight. Files that are already there are not written again."""

    def __init__(
        self,
        folder: Path,
        end: float,
        sensors: Sequence[demo.Sensor],
        days: int,
        as_if_ending: float | None = None,
    ) -> None:
        """With `as_if_ending`, the noise and the storms are those of an archive that ends then."""
        self._later_s = round((as_if_ending or end) - end)
        self.sensors, self.days = sensors, days
        self.folder = folder
        self.end = end
        self.events = _draw_events(end)

    def write_metadata(self) -> None:
        stations: dict[str, xml.Station] = {}
        for sensor in self.sensors:
            site = xml.Site(f"{sensor.site} (simulated)")
            blank = xml.Station(
                sensor.station, sensor.place.latitude, sensor.place.longitude, 1500, site=site
            )
            blank.start_date = UTCDateTime(self.end - (demo.HISTORY_DAYS + 10) * DAY_S)
            stations.setdefault(sensor.station, blank).channels += self._channels(sensor)
        description = f"{SIMULATED_MARK} example network. None of these stations exists."
        network = xml.Network(demo.NETWORK, list(stations.values()), description=description)
        document = io.BytesIO()
        xml.Inventory([network], source="Stationwatch demo").write(document, "STATIONXML")
        self._write("stations.xml", document.getvalue())

        table = io.StringIO()
        columns = ("time", "latitude", "longitude", "depth_km", "magnitude", "region", "simulated")
        writer = csv.DictWriter(table, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(vars(event) | {"time": iso(event.time)} for event in self.events)
        self._write("events.csv", table.getvalue().encode())

    def write_events(self) -> Iterator[None]:
        """Cuts around the events that precede the continuous data. Yields after each file."""
        for event in self.events:
            if event.time < self.end - self.days * DAY_S:
                for sensor in self.sensors:
                    start = round(seen_from(sensor.place, event).p_time - _BEFORE_P_S)
                    name = f"events/{to_datetime(event.time):%Y%m%dT%H%M}/{sensor.id}.mseed"
                    self._write_record(name, sensor, start, _CUT_S)
                    yield

    def write_days(self) -> Iterator[None]:
        for days_ago in range(1, self.days + 1):
            start = self.end - days_ago * DAY_S
            for sensor in self.sensors:
                self._write_record(
                    f"days/{sensor.id}.{to_datetime(start):%Y.%j}", sensor, start, DAY_S
                )
                yield

    def _channels(self, sensor: demo.Sensor) -> list[xml.Channel]:
        days_ago = [demo.HISTORY_DAYS + 10, *(s.days_ago for s in sensor.setups if s.in_metadata)]
        starts = [UTCDateTime(self.end - days * DAY_S) for days in days_ago]
        directions = ((0, -90), (sensor.declared_deg, 0), (sensor.declared_deg + 90, 0))
        stated_hz = STATED_RATES_HZ.get(sensor.station, demo.RATE_HZ)
        response = simulated_response([0j, 0j], _POLES, demo.COUNTS_PER_M_S, stated_hz)
        return [
            xml.Channel(
                f"BH{letter}",
                sensor.location,
                sensor.place.latitude,
                sensor.place.longitude,
                elevation=1500,
                depth=0,
                azimuth=azimuth,
                dip=dip,
                sample_rate=demo.RATE_HZ,
                start_date=start,
                end_date=end,
                sensor=xml.Equipment(description="Simulated broadband, 120 s"),
                response=response,
            )
            for start, end in zip(starts, [*starts[1:], None], strict=True)
            for letter, (azimuth, dip) in zip(sensor.letters, directions, strict=True)
        ]

    def _write_record(self, name: str, sensor: demo.Sensor, start: float, length_s: float) -> None:
        setup = sensor.setup_at((self.end - start) / DAY_S)
        if setup.silent or (self.folder / name).exists():
            return
        size = round(length_s * demo.RATE_HZ)
        ground = self.ground(sensor, start - setup.clock_s, size)
        felt = as_recorded(ground, setup.azimuth_deg, setup.second_deg, setup.vertical_sign)
        felt[2] *= setup.second_gain
        counts = scipy.fft.irfft(scipy.fft.rfft(felt) * _transfer(size), size) * sensor.true_gain
        if length_s == DAY_S:
            counts[0] += _tide(sensor.place, start, size) * setup.vertical_sign * sensor.true_gain
        for mishap in sensor.mishaps:
            if start == self.end - mishap.days_ago * DAY_S and length_s == DAY_S:
                _befall(counts, mishap)
        counts += (
            _random(sensor.id, start + self._later_s).standard_normal(
                counts.shape, dtype=np.float32
            )
            * 0.4
        )
        kept = [(start, start + length_s)]
        if sensor.has_gaps and length_s == DAY_S:
            gap = start + _random("gap", start + self._later_s).uniform(0.2, 0.7) * DAY_S
            kept = [(start, gap), (gap + 5000, start + length_s)]
        with MS3TraceList() as traces:
            for letter, row in zip(sensor.letters, np.rint(counts).astype(np.int32), strict=True):
                code = nslc2sourceid(demo.NETWORK, sensor.station, sensor.location, f"BH{letter}")
                for span in kept:
                    for part in cut_traces([Trace(start, demo.RATE_HZ, row)], *span):
                        traces.add_data(
                            code, part.samples, "i", part.rate_hz, starttime_seconds=part.start
                        )
            self._write(
                name, b"".join(traces.generate(encoding=DataEncoding.STEIM2, format_version=2))
            )

    def ground(self, sensor: demo.Sensor, start: float, size: int) -> Floats:
        """Seeded by station, so that sensors at one site feel the same ground."""
        rng = _random(sensor.station, start + self._later_s)
        storm_db = 4 * np.sin((start + self._later_s) / DAY_S / 1.3)
        ground = simulate_noise(
            sensor.noise, rng, start, size, demo.RATE_HZ, sensor.place.longitude, storm_db
        )
        for seed, event in enumerate(self.events):
            if -1000 < event.time - start < size / demo.RATE_HZ:
                source = seen_from(sensor.place, event)
                first = max(round((source.p_time - _BEFORE_P_S - start) * demo.RATE_HZ), 0)
                count = min(round(_CUT_S * demo.RATE_HZ), size - first)
                shared = _random(sensor.station, event.region).normal(0, (2.5, 5))
                bends = Bends(*(shared + rng.normal(0, (1.5, 2.5))))
                ground[:, first : first + count] += simulate_teleseism(
                    source, bends, seed, rng, start + first / demo.RATE_HZ, count, demo.RATE_HZ
                )
        return ground

    def _write(self, name: str, content: bytes) -> None:
        """Under a hidden name first, so that a scan never meets half a file."""
        path = self.folder / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{path.name}")
            draft.write_bytes(content)
            draft.rename(path)


def _tide(place: Place, start: float, size: int) -> Floats:
    """In counts. Far below its corner, the sensor gives the rate of the ground's acceleration."""
    knots = np.linspace(0, size, 145)
    ground = -1.16 * tidal_pull(place, start + knots / demo.RATE_HZ)
    rate = np.gradient(ground, knots / demo.RATE_HZ, edge_order=2)
    return np.interp(np.arange(size), knots, rate * demo.COUNTS_PER_M_S / abs(_POLES[0]) ** 2)


def _befall(counts: Floats, mishap: demo.Mishap) -> None:
    first, size = (round(hours * 3600 * demo.RATE_HZ) for hours in (mishap.hour, mishap.hours))
    during, time_s = counts[:, first : first + size], np.arange(size) / demo.RATE_HZ
    if mishap.what == "test signal":
        during += 2e6 * np.sin(2 * np.pi * time_s / 20)
    elif mishap.what == "no power":
        during[:] = 0
    else:
        during[:] = np.minimum(during + 2**25 * np.sin(np.pi * time_s / time_s[-1]) ** 2, 2**23 - 1)


def _draw_events(end: float) -> list[Event]:
    rng = np.random.default_rng(2024)
    shares = np.array([share for _, share in demo.SOURCE_REGIONS.values()])
    spread = np.linspace(demo.HISTORY_DAYS, demo.CONTINUOUS_DAYS + 6, _EVENTS - 1)
    events = []
    for days_ago in (*np.round(spread + rng.uniform(-4, 4, spread.size)), 3):
        region = str(rng.choice(list(demo.SOURCE_REGIONS), p=shares / shares.sum()))
        centre: Place = demo.SOURCE_REGIONS[region][0]
        deep = rng.random() < 0.12
        events.append(
            Event(
                id="",
                time=round(end - (days_ago - rng.uniform(0.05, 0.85)) * DAY_S, 1),
                latitude=round(centre.latitude + rng.normal(0, 1.5), 2),
                longitude=round(centre.longitude + rng.normal(0, 1.5), 2),
                depth_km=round(rng.uniform(160, 500) if deep else rng.uniform(10, 60)),
                magnitude=round(min(5.6 + rng.exponential(0.55), 7.6), 1),
                region=f"{region} (simulated)",
                simulated=True,
            )
        )
    return events


@lru_cache(2)
def _transfer(size: int) -> Complexes:
    s = 2j * np.pi * scipy.fft.rfftfreq(size, 1 / demo.RATE_HZ)
    return (demo.COUNTS_PER_M_S * s * s / ((s - _POLES[0]) * (s - _POLES[1]))).astype(np.complex64)


def _random(*names: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(names).encode()))
