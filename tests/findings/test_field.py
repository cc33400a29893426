"""Real faulty and healthy stations, against their model-labelled verdicts."""

import pytest

from benchmarks.common import DATA
from benchmarks.field_verdicts import VERDICTS
from benchmarks.findings import field_folders, score, score_folder
from tests.support.instruments import brief, found


@pytest.mark.parametrize("name", VERDICTS)
def test_every_fault_is_named_and_nothing_else(data, name):
    result, _ = score_folder(data / name)
    assert (result.outcomes, result.false) == (["true"] * len(VERDICTS[name]), [])


def test_every_folder_has_its_verdicts(data):
    assert [str(folder.relative_to(DATA)) for folder in field_folders()] == sorted(VERDICTS)


def test_the_score_tells_wrong_from_right(data):
    name = "field-obspy-rewritten/really-poor"
    [row] = found(data / name)
    other = row.model_copy(update={"kind": "spikes"})
    outcomes = [score(name, row.channels, rows).outcomes for rows in ([row], [other], [])]
    assert outcomes == [["true"], ["misnamed"], ["missed"]]
    assert score("field-ptga-healthy", row.channels, [row]).false == [row]


def days_of(folder, first, last):
    return [p for p in folder.glob("*.mseed") if first <= int(p.name.split(".")[-2]) <= last]


@pytest.mark.parametrize(
    ("name", "first", "last", "expected"),
    [
        ("field-ptga-dying-sensor/death", 77, 84, [("rail", "critical", "Z", "open")]),
        ("field-ptga-dying-sensor/death", 86, 86, [("dead", "critical", "12Z", "open")]),
        ("field-ptga-dying-sensor/death", 87, 89, [("dead", "critical", "12Z", "open")]),
        ("field-tuc-accelerometer", 120, 124, []),
        ("field-obs-m08a", 62, 64, []),
    ],
)
def test_a_part_of_the_record_with_or_without_its_metadata(data, name, first, last, expected):
    days = days_of(data / name, first, last)
    assert brief(found(*days)) == brief(found(*days, *(data / name).glob("*.xml"))) == expected


def test_the_death_is_dated_to_its_minutes(data):
    [row] = [row for row in found(data / "field-ptga-dying-sensor/death") if row.kind == "dead"]
    assert f"{row.start:%m-%d %H:%M}" == "03-26 18:30"


def test_a_sea_floor_station_whose_metadata_does_not_say_so(data, tmp_path):
    folder = data / "field-obs-m08a"
    (tmp_path / "s.xml").write_text((folder / "stations.xml").read_text().replace("-126.4", "0"))
    assert found(*folder.glob("*.mseed"), tmp_path) == []
