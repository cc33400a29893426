"""Back azimuths, distances and detections on real records, and simulated events under an array."""

from functools import cache

import numpy as np

from app.analyses.local.events import Array
from app.analyses.local.loose import detection_report, locate_report
from app.analyses.local.reading import Setup, read_record
from app.analyses.local.records import Record, read_records
from app.model.codes import station_of
from app.model.holdings import ChannelEpoch, Event
from app.model.local import DetectionRow, Group, LocalEventRow, RecordRow
from app.model.times import parse_time, to_seconds
from app.sources.loose import LooseFiles
from benchmarks.common import DATA, read_csv
from core.local.location import Hypocentre, locate_array
from core.local.polarization import BAND_HZ, polarize
from core.local.velocity import VelocityModel
from core.signal.angles import wrap_180
from core.signal.components import Motion
from core.signal.geodesy import Place, path_between, place_at
from core.simulation.local import VP_KM_S, VP_VS, simulate_local

CHILE = DATA / "event-chile-ipoc"


def geyser(later_s: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each station's miss of the axis, and its stated uncertainty."""
    files = LooseFiles([DATA / "array-strokkur"])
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
    files = LooseFiles([CHILE / "waveforms", CHILE / "stations.xml"])
    return [
        (
            row,
            abs(wrap_180(row.back_azimuth_deg - float(true["back_azimuth_deg"]))),
            (row.distance_km or np.inf) / float(true["epi_dist_km"]),
        )
        for row in locate_report(files, Setup(VelocityModel(), BAND_HZ, 40.7)).results
        for true in [truth[row.id.split(".")[1]]]
    ]


def chile_as_array():
    files = LooseFiles([CHILE / "waveforms", CHILE / "stations.xml"])
    stations = [f"CX.PB0{number}" for number in range(1, 9)]
    array = Array(files, Group(name="IPOC", stations=stations))
    # The set gives no origin time. This one only places the window.
    event = Event("chile", parse_time("2007-11-20T00:51:11"), -23.0535, -70.1892, 40.7, 4.9)
    return array.examine(array.target(event))


def redoubt() -> tuple[list[DetectionRow], list[bool]]:
    """The detections, and for each catalogue event whether one starts within −3 to +6 s of it."""
    files = LooseFiles([DATA / "volcano-redoubt/waveforms", DATA / "volcano-redoubt/catalog.csv"])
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
    setup = Setup(VelocityModel(((0, VP_KM_S),), VP_VS), BAND_HZ)
    for azimuth, km in ((0, 0), (10, 15), (100, 14), (190, 16), (275, 15)):
        place = place_at(centre, azimuth, km)
        path = path_between(place, source)
        ground = simulate_local(rng, times, 100, path.back_azimuth_deg, path.distance_km, depth_km)
        motion = Motion(-10, 100, ground * depth_km + rng.normal(0, 0.05, ground.shape))
        epoch = ChannelEpoch("XX.ONE..HHZ", -np.inf, np.inf, place.latitude, place.longitude)
        readings.append(read_record(Record("XX.ONE..HH", motion, [epoch], "declared"), setup)[1])
    return locate_array([each for each in readings if each], setup.model), source, depth_km


def in_ellipse(ours: Hypocentre | LocalEventRow, place: Place, truth: Place) -> bool:
    path = path_between(place, truth)
    turn = np.radians(path.back_azimuth_deg - ours.major_azimuth_deg)
    return (
        path.distance_km * np.hypot(np.cos(turn) / ours.major_km, np.sin(turn) / ours.minor_km) <= 1
    )


@cache
def catalogued(name: str) -> tuple[LooseFiles, list[tuple[LocalEventRow, Place]]]:
    """Each event of a set, as all its stations locate it, with the catalogue's epicentre."""
    folder = DATA / name
    files = LooseFiles([*folder.glob("waveforms*"), *folder.glob("*.xml")])
    stations = sorted({station_of(sensor) for sensor in files.sensors()})
    array = Array(files, Group(name=name, stations=stations, radius_km=400))
    return files, [(array.examine(each), each.event.place) for each in array.catalogued(0, np.inf)]


def back_azimuths(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Each record's miss, of the nearer direction if it offers two, and its uncertainty."""
    found = []
    for event, _ in catalogued(name)[1]:
        for row in event.records:
            if row.back_azimuth_deg is not None:
                miss = abs(wrap_180(row.back_azimuth_deg - row.catalogue_back_azimuth_deg))
                miss = min(miss, 180 - miss) if row.ambiguous else miss
                found.append((miss, row.back_azimuth_sigma_deg))
    misses, sigmas = np.array(found).T
    return misses, sigmas


def toba() -> tuple[np.ndarray, np.ndarray, int]:
    """Each event's miss, whether its ellipse holds the catalogue's, and the other detections."""
    files, rows = catalogued("events-toba")
    held = [in_ellipse(row, Place(row.latitude, row.longitude), truth) for row, truth in rows]
    others = sum(each.event is None for each in detection_report(files, 2).results)
    return np.array([row.miss_km for row, _ in rows]), np.array(held), others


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
    rows = chile()
    for row, miss, share in rows:
        doubt = f"± {row.back_azimuth_sigma_deg:.0f}°{', ambiguous' * row.ambiguous}"
        print(f"  {row.id}: off by {miss:.0f}° ({doubt}), distance {share - 1:+.0%}")
    print(
        f"Chile, medians: {np.median([miss for _, miss, _ in rows]):.1f}°,"
        f" {np.median([abs(share - 1) for *_, share in rows]):.1%}"
    )
    event = chile_as_array()
    print(
        f"  as an array: off by {event.miss_km} km,"
        f" ellipse {event.major_km} by {event.minor_km} km, depth {event.depth_km}"
    )
    for name in ("events-grsn-qopen", "events-toba"):
        misses, sigmas = back_azimuths(name)
        print(
            f"{name}: back azimuth {np.median(misses):.0f}° off at the median;"
            f" {np.sum(misses <= 2 * sigmas)} of {misses.size} within twice the uncertainty"
        )
    misses, held, others = toba()
    print(f"Toba: median {np.median(misses):.1f} km, {held.sum()} of {held.size} in the ellipse")
    print(f"  and {others} detections besides")
    misses, held = misses_under_the_array(60)
    print(
        f"Simulated, under the array: median {np.median(misses):.2f} km,"
        f" worst {misses.max():.2f}; {held.mean():.0%} in the ellipse"
    )
    found, detected = redoubt()
    unlisted = sum(each.event is None for each in found)
    print(f"Redoubt: {sum(detected)} of {len(detected)} catalogue events, and {unlisted} others")
