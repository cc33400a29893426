"""Back azimuths, distances and detections on real records, and simulated events under an array."""

from contextlib import nullcontext, suppress
from functools import cache
from unittest.mock import patch

import numpy as np

from app.analyses.local.events import Array
from app.analyses.local.oneoff import detection_report, locate_report
from app.analyses.local.reading import Setup, read_record
from app.analyses.local.records import Record, read_records
from app.model.codes import station_of
from app.model.holdings import ChannelEpoch, Event
from app.model.local import DetectionRow, Group, LocalEventRow, Located, RecordRow
from app.model.times import parse_time, to_seconds
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA, read_csv
from core.errors import NotComputable
from core.local.location import Hypocentre, Reading, locate_array
from core.local.picks import Pick
from core.local.polarization import polarize
from core.local.velocity import VelocityModel
from core.signal.angles import wrap_180
from core.signal.components import Motion
from core.signal.geodesy import Place, path_between, place_at
from core.simulation.local import VP_KM_S, VP_VS, simulate_local

CHILE = DATA / "event-chile-ipoc"
SETS = (CHILE.name, "events-grsn-qopen", "events-toba")


def geyser(later_s: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each station's miss of the axis, and its stated uncertainty."""
    files = FileHoldings([DATA / "array-strokkur"])
    start, found = parse_time("2018-06-10T00:10:55.2") + later_s, []
    for sensor, row in zip(
        files.sensors(), read_csv(DATA / "array-strokkur/geometry.csv"), strict=True
    ):
        [record] = read_records(files, sensor, (start - 20, start + 20))
        ours = polarize(record.motion, start, 1, (2, 9))
        miss = wrap_180(2 * (ours.back_azimuth_deg - float(row["azimuth_to_conduit_deg"]))) / 2
        found.append((abs(miss), ours.sigma_deg))
    misses, sigmas = np.array(found).T
    return misses, sigmas


def chile() -> list[tuple[RecordRow, float, float]]:
    """Each record, with its miss of the back azimuth and its share of the true distance."""
    truth = {row["station"]: row for row in read_csv(CHILE / "records.csv")}
    files = FileHoldings([CHILE / "waveforms", CHILE / "stations.xml"])
    return [
        (
            row,
            abs(wrap_180((row.back_azimuth_deg or np.nan) - float(true["back_azimuth_deg"]))),
            (row.distance_km or np.inf) / float(true["epi_dist_km"]),
        )
        for row in locate_report(files, Setup(depth_km=40.7)).results
        for true in [truth[row.id.split(".")[1]]]
    ]


def chile_as_array() -> tuple[LocalEventRow, Place]:
    files = FileHoldings([CHILE / "waveforms", CHILE / "stations.xml"])
    stations = [f"CX.PB0{number}" for number in range(1, 9)]
    array = Array(files, Group(name="IPOC", stations=stations))
    # The set gives no origin time. This one only places the window.
    event = Event("chile", parse_time("2007-11-20T00:51:11"), -23.0535, -70.1892, 40.7, 4.9)
    return array.examine(array.target(event)), event.place


def redoubt() -> tuple[list[DetectionRow], list[bool]]:
    """The detections, and for each catalogue event whether one starts within −3 to +6 s of it."""
    files = FileHoldings([DATA / "volcano-redoubt/waveforms", DATA / "volcano-redoubt/catalog.csv"])
    found = detection_report(files, 2).results
    times = np.array([to_seconds(each.time) for each in found])
    first, last = parse_time("2009-03-20T17:20:19"), parse_time("2009-03-21")
    inside = [event.time for event in files.events() if first < event.time < last]
    return found, [bool(((times > time - 3) & (times < time + 6)).any()) for time in inside]


def under_the_array(seed: int) -> tuple[Hypocentre, Place, float]:
    """Five stations 30 km across, and a source 20–80 km deep within 10 km of their middle."""
    rng, centre = np.random.default_rng(seed), Place(19, -99)
    source = place_at(centre, rng.uniform(0, 360), rng.uniform(0, 10))
    depth_km, times, readings = rng.uniform(20, 80), np.arange(-1000, 4000) / 100, []
    setup = Setup(VelocityModel(((0, VP_KM_S),), VP_VS))
    for azimuth, km in ((0, 0), (10, 15), (100, 14), (190, 16), (275, 15)):
        place = place_at(centre, azimuth, km)
        path = path_between(place, source)
        ground = simulate_local(rng, times, 100, path.back_azimuth_deg, path.distance_km, depth_km)
        motion = Motion(-10, 100, ground * depth_km + rng.normal(0, 0.05, ground.shape))
        epoch = ChannelEpoch("XX.ONE..HHZ", -np.inf, np.inf, place.latitude, place.longitude)
        readings.append(read_record(Record("XX.ONE..HH", motion, [epoch], "declared"), setup)[1])
    return locate_array([each for each in readings if each], setup.model), source, depth_km


def in_ellipse(ours: Hypocentre | Located, place: Place, truth: Place) -> bool:
    return _reach(ours, place, truth) <= 1


def _reach(ours: Hypocentre | Located, place: Place, truth: Place) -> float:
    path = path_between(place, truth)
    turn = np.radians(path.back_azimuth_deg - ours.major_azimuth_deg)
    return path.distance_km * np.hypot(np.cos(turn) / ours.major_km, np.sin(turn) / ours.minor_km)


class _WithoutPicks(FileHoldings):
    def picks(self, event_id):
        return ()


@cache
def examined(name: str, listed: bool = False) -> list[tuple[LocalEventRow, Place]]:
    """Each event of a set, with the catalogue's epicentre. `listed` uses the catalogue's picks."""
    if name == CHILE.name:
        return [chile_as_array()]
    folder = DATA / name
    files = (FileHoldings if listed else _WithoutPicks)(
        [*folder.glob("wavef*"), *folder.glob("*.xml")]
    )
    stations = sorted({station_of(sensor) for sensor in files.sensors()})
    array = Array(files, Group(name=name, stations=stations, radius_km=400))
    return [(array.examine(each), each.event.place) for each in array.catalogued(0, np.inf)]


def back_azimuths(*names: str) -> tuple[np.ndarray, np.ndarray, int]:
    """The miss and the uncertainty of each answer, and the records that were asked."""
    return _misses([event for name in names for event in examined(name)])


def _misses(events: list[tuple[LocalEventRow, Place]]) -> tuple[np.ndarray, np.ndarray, int]:
    rows = [row for event, _ in events for row in event.records]
    found = [
        (
            wrap_180(row.back_azimuth_deg - row.catalogue_back_azimuth_deg),
            row.back_azimuth_sigma_deg,
        )
        for row in rows
        if row.back_azimuth_deg is not None
    ]
    misses, sigmas = np.abs(found).T
    return misses, sigmas, len(rows)


def ellipse_reaches(*names: str, alone: bool = False, listed: bool = False) -> np.ndarray:
    """How far out in its ellipse each catalogue epicentre lies: of arrays, or stations `alone`."""
    return np.array(
        [
            _reach(row, Place(row.latitude, row.longitude), truth)
            for name in names
            for event, truth in examined(name, listed)
            for row in (event.records if alone else [event])
            if row.latitude is not None
        ]
    )


def located_at_random(count: int, stations: int = 5, span_s: float = 20) -> list[Hypocentre]:
    """What picks at random times give, at stations within 20 km."""
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        readings = [
            Reading(
                place_at(Place(19, -99), rng.uniform(0, 360), rng.uniform(3, 20)),
                Pick("P", time, 0.05),
                Pick("S", time + rng.uniform(0.5, span_s / 2), 0.08),
            )
            for time in rng.uniform(0, span_s, stations)
        ]
        with suppress(NotComputable):
            found.append(locate_array(readings, VelocityModel()))
    return found


def _calibrated_without(name: str) -> str:
    """The error of a true direction is rescaled to the other sets. Toba set the odds of a chance
    one, so without it they are those of independent random cells."""
    misses, sigmas, _ = back_azimuths(*(other for other in SETS[:2] if other != name))
    scale = np.median((misses / sigmas)[sigmas <= 45]) / 0.6745
    with patch("core.local._bearing._OVERLAP", 1.0) if name == SETS[2] else nullcontext():
        events = examined.__wrapped__(name)
    misses, sigmas, _ = _misses(events)
    return f"{np.sum(misses <= 2 * sigmas * np.where(sigmas <= 45, scale, 1))} of {misses.size}"


def _held(reaches: np.ndarray) -> str:
    return f"{np.sum(reaches <= 1)} of {reaches.size}"


def _real_sets() -> None:
    for name in SETS:
        misses, sigmas, asked = back_azimuths(name)
        rows = [row for row, _ in examined(name)]
        miss_km, major_km = np.median([(r.miss_km, r.major_km) for r in rows if r.major_km], axis=0)
        print(
            f"{name}: {misses.size} of {asked} get a back azimuth, {np.sum(sigmas <= 45)} within"
            f" ±45°; medians {np.median(misses):.1f}° off and ±{np.median(sigmas):.0f}°\n"
            f"  within 2σ: {_held(misses / sigmas / 2)};"
            f" with a calibration that left it out, {_calibrated_without(name)}\n"
            f"  as an array, of {len(rows)}: {miss_km:.1f} km off, a half-axis of {major_km:.0f};"
            f" in the ellipse: {_held(ellipse_reaches(name))}\n"
            f"  alone, in the ellipse: {_held(ellipse_reaches(name, alone=True))}"
        )
    misses, _, asked = back_azimuths(*SETS[:2])
    print(f"Outside Toba: {misses.size} of {asked} answers, {np.median(misses):.1f}° off")
    print(f"Toba with its catalogue's picks: {_held(ellipse_reaches(SETS[2], listed=True))}")
    with patch("core.local.location._BENDING", 0.03):
        rows = [(row, truth) for row, truth in examined.__wrapped__(SETS[2]) if row.major_km]
    held = sum(in_ellipse(row, Place(row.latitude, row.longitude), truth) for row, truth in rows)
    print(f"Toba with the bending that serves the other sets: {held} of {len(rows)}")


def misses_under_the_array(count: int) -> tuple[np.ndarray, np.ndarray]:
    """In three dimensions, and whether the ellipse holds the epicentre."""
    found = []
    for ours, source, depth_km in map(under_the_array, range(count)):
        path = path_between(ours.place, source)
        miss_km = np.hypot(path.distance_km, ours.depth_km - depth_km)
        found.append((miss_km, in_ellipse(ours, ours.place, source)))
    misses, held = np.array(found).T
    return misses, held


def main() -> None:
    print("Strokkur, miss and uncertainty:", *(each.round(1) for each in geyser()))
    others = np.array([geyser(later_s) for later_s in range(-15, 16) if abs(later_s) > 1])
    print(
        f"  28 other seconds: medians {np.median(others, axis=(0, 2)).round()},"
        f" {np.mean(others[:, 0] <= 2 * others[:, 1]):.0%} within twice the uncertainty"
    )
    print(f"Chile, distance: {np.median([abs(share - 1) for *_, share in chile()]):.1%} off")
    _real_sets()
    found = located_at_random(200)
    print(f"Random picks: {len(found)} of 200 located,", [round(each.major_km) for each in found])
    misses, held = misses_under_the_array(60)
    print(
        f"Simulated, under the array: median {np.median(misses):.2f} km,"
        f" worst {misses.max():.2f}; {held.mean():.0%} in the ellipse"
    )
    found, detected = redoubt()
    unlisted = sum(each.event is None for each in found)
    print(f"Redoubt: {sum(detected)} of {len(detected)} catalogue events, and {unlisted} others")
