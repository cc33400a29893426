"""Orientation on real records, as they are and with faults planted in them."""

import obspy
import pytest

from app.analyses.orientation.teleseisms import compute_record, find_candidates
from app.sources.file_holdings import FileHoldings
from benchmarks.orientation_real import MAULE_DOCUMENTED_DEG, orientpy_azimuths
from benchmarks.orientation_simulated import SCENARIOS, simulate_epoch
from core.signal.angles import wrap_180
from tests.support.files import RF_EXAMPLE
from tests.support.kaapvaal import AS_IS, FAULTS, FOLDER, orient, origin, plant, records, turned


@pytest.fixture(scope="module")
def unaltered(data):
    return orient(FOLDER)


def test_kaapvaal_agrees_with_orientpy_and_has_no_fault(unaltered):
    references = orientpy_azimuths("kaapvaal-xa")
    assert len(unaltered) == len(references) == 14
    for station, [row] in unaltered.items():
        assert abs(wrap_180(row.azimuth_deg - references[f"XA.{station}"])) < 3, station
        assert (row.wiring, row.status, row.provisional) == ("ok", "ok", True), station
    assert unaltered["SA75"][0].azimuth_deg == pytest.approx(267, abs=2)
    assert unaltered["SA75"][0].declared_deg == 270


def test_the_maule_main_shock_pins_the_signs(data):
    files = FileHoldings([data / "anmo-2010-maule"])
    main = max(find_candidates(files, "IU.ANMO.00.BH"), key=lambda each: each.event.magnitude)
    for preset in ("default", "published"):
        record = compute_record(files, "IU.ANMO.00.BH", main, preset)
        for measurement, limit in zip(record.measurements, (6, 10, 10), strict=True):
            azimuth = record.source.path.back_azimuth_deg - measurement.apparent_deg
            assert measurement.reason is None
            assert abs(wrap_180(azimuth - MAULE_DOCUMENTED_DEG)) < limit


def test_an_event_too_small_for_its_distance_is_not_evaluated(data, tmp_path):
    rows = (FOLDER / "events.csv").read_text().splitlines()
    at = rows[0].split(",").index("magnitude")

    def candidates(magnitude):
        cells = (row.split(",") for row in rows[1:])
        changed = [",".join([*row[:at], magnitude, *row[at + 1 :]]) for row in cells]
        (tmp_path / "events.csv").write_text("\n".join([rows[0], *changed]))
        files = FileHoldings([*records("SA78"), FOLDER / "stations.xml", tmp_path])
        return len(list(find_candidates(files, files.sensors()[-1])))

    assert candidates("2.0") == candidates("4.0") == 0
    assert candidates("5.0") == candidates("") == len(records("SA78"))


def test_maules_aftershocks_do_not_mislead(data):
    [row] = orient(data / "anmo-2010-maule")["ANMO"]
    assert row.azimuth_deg == pytest.approx(MAULE_DOCUMENTED_DEG, abs=6)
    assert (row.wiring, row.events_recorded > 35) == ("undetermined", True)


def test_the_seafloor_station_in_spite_of_its_flipped_event(data):
    [row] = orient(data / "aseaf-seafloor")["ASEAF"]
    assert abs(wrap_180(row.azimuth_deg - orientpy_azimuths("aseaf-seafloor")["FR.ASEAF"])) < 3


@pytest.mark.parametrize("preset", ["default", "published"])
def test_pb01_points_north_as_documented(preset):
    [row] = orient(RF_EXAMPLE, preset=preset)["PB01"]
    assert abs(row.error_deg) < 3
    assert row.preset == preset


@pytest.mark.parametrize("degrees", [7, 90, 133.3, -61])
def test_any_rotation_is_recovered(unaltered, tmp_path, degrees):
    rows = orient(plant(tmp_path, records("*"), turned(degrees)))
    for station, [before] in unaltered.items():
        [row] = rows[station]
        assert abs(wrap_180(row.azimuth_deg - before.azimuth_deg - degrees)) < 1, station
        assert row.wiring == "ok", station


@pytest.mark.parametrize("fault", ["swapped", "reversed_first", "reversed_second"])
def test_mirrored_horizontals_are_named_at_every_station(unaltered, tmp_path, fault):
    rows = orient(plant(tmp_path, records("*"), FAULTS[fault]))
    assert {station: row.wiring for station, [row] in rows.items()} == dict.fromkeys(
        unaltered, fault
    )
    assert {row.status for [row] in rows.values()} == {"fault"}


@pytest.mark.parametrize("fault", ["reversed_vertical", "reversed_horizontals"])
def test_neighbours_tell_the_vertical_from_the_horizontals(unaltered, tmp_path, fault):
    plant(tmp_path, records("SA56"), FAULTS[fault])
    assert orient(tmp_path)["SA56"][0].wiring == "reversed_vertical_or_horizontals"
    rows = orient(plant(tmp_path, records("SA55") + records("SA62"), AS_IS))
    [row] = rows["SA56"]
    assert row.wiring == fault
    turn = 180 if fault == "reversed_horizontals" else 0
    assert abs(wrap_180(row.azimuth_deg - unaltered["SA56"][0].azimuth_deg - turn)) < 1


def good_records(station):
    files = FileHoldings([FOLDER / "stations.xml", FOLDER / "events.csv", *records(station)])
    [sensor] = files.sensors()
    good = {
        each.event.name
        for each in find_candidates(files, sensor)
        if not compute_record(files, sensor, each, "default").measurements[0].reason
    }
    return [path for path in records(station) if path.name.split(".")[2] in good]


@pytest.mark.parametrize("degrees", [30, -30])
def test_a_turn_is_bracketed_by_four_good_events_on_each_side(unaltered, tmp_path, degrees):
    turns = {}
    for station in unaltered.keys() - {"SA29", "SA75"}:  # SA75 has only seven events.
        paths = good_records(station)[:8]
        turns[station] = origin(paths[4])
        plant(tmp_path, paths, AS_IS, turned(degrees), at=turns[station])
    rows = orient(tmp_path)
    assert [station for station in turns if len(rows[station]) != 2] == []
    for station, at in turns.items():
        before, after = rows[station]
        assert obspy.UTCDateTime(before.end) < at <= obspy.UTCDateTime(after.start), station
        assert after.change.turn_deg == pytest.approx(degrees, abs=12), station


def test_a_sample_of_the_simulated_epochs(data):
    """The full measurement is in the benchmarks."""
    outcomes = [simulate_epoch(SCENARIOS[0], seed) for seed in range(12)]
    assert sum(abs(outcome.miss_deg) <= outcome.ci95_deg < 10 for outcome in outcomes) >= 10
    assert {(outcome.wiring, outcome.changes) for outcome in outcomes} == {("ok", 0)}
    assert simulate_epoch(SCENARIOS[3], 0).wiring == "undetermined"
