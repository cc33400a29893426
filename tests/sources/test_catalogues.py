from dataclasses import replace

import obspy
import pytest
from obspy.core import event as qml

from app.model.catalogue import identify_events
from app.model.holdings import Event
from app.resources import package_folder
from app.sources.files import inspect_file
from tests.support.files import RF_EXAMPLE

CLEAN = """time,latitude,longitude,depth,mag,place
2018-05-24T13:30:05.5Z,19.5,-155.25,5.75,6.9,Peñón
2018-06-02T01:02:03Z,-7.25,120.5,,6.1,Flores
"""
SPANISH = """Catálogo de sismos

Fecha;Hora;Magnitud;Latitud;Longitud;Profundidad;Referencia de localización;Fecha UTC;Hora UTC
24/05/2018;08:30:05,5;6,9;19,5;204,75;5,75;Peñón;24/05/2018;13:30:05,5
;;;;;;;;
01/06/2018;20:02:03;6,1;-7,25;120,5;;Flores;02/06/2018;1:02:03
Fin del reporte
"""


def read(tmp_path, content):
    (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return inspect_file(tmp_path / "table")


def test_a_clean_table(tmp_path):
    first, second = read(tmp_path, CLEAN).events
    assert first == Event("", 1527168605.5, 19.5, -155.25, 5.75, 6.9, region="Peñón")
    assert second.depth_km is None


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("2018-05-24T13:30:05.5Z", "2018-05-24 07:30:05.5-06:00"),
        SPANISH,
    ],
    ids=["bom", "utf-16", "windows", "tabs", "zone", "spanish"],
)
def test_other_ways_of_saving_it(tmp_path, content):
    contents = read(tmp_path, content)
    assert contents.problem is None
    assert contents.events == read(tmp_path, CLEAN).events


def test_dates_that_could_be_either_way_are_refused(tmp_path):
    contents = read(tmp_path, "time,lat,lon,mag\n04/05/2018 10:00,1,2,6\n")
    assert contents.kind == "set aside"
    assert "day or the month first" in contents.problem


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2018-07-01T00:00,95,0,1,5,x", "latitude '95'"),
        ("2018-07-01,5,0,1,5,x", "no time of day"),
        ("yesterday,5,0,1,5,x", "'yesterday' is not a time"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_are_kept(tmp_path, row, cause):
    contents = read(tmp_path, CLEAN + row)
    assert len(contents.events) == 2
    assert "line 4" in contents.problem and cause in contents.problem


def test_a_bad_depth_costs_only_that_value(tmp_path):
    contents = read(tmp_path, CLEAN + "2018-07-01T00:00,5,0,33000,5,x")
    assert (contents.events[2].depth_km, contents.events[2].magnitude) == (None, 5)
    assert "line 4: depth '33000'" in contents.problem


def test_quakeml_reads_as_obspy_reads_it():
    path = RF_EXAMPLE / "example_events.xml"
    for ours, event in zip(inspect_file(path).events, obspy.read_events(path), strict=True):
        origin = event.preferred_origin()
        assert (
            ours.time,
            ours.latitude,
            ours.longitude,
            ours.depth_km,
            ours.magnitude,
        ) == pytest.approx(
            (
                origin.time.timestamp,
                origin.latitude,
                origin.longitude,
                origin.depth / 1000,
                event.preferred_magnitude().mag,
            ),
            abs=1e-5,
        )


def test_one_earthquake_from_two_catalogues_is_one_event_but_a_doublet_stays_two():
    first = Event("", 1e9, 10, 20, 15, 6.0)
    known = identify_events([], [first, replace(first, time=1e9 + 8)])
    assert len({event.id for event in known}) == 2
    revised = [replace(first, time=1e9 + 9, magnitude=6.3), replace(first, latitude=40)]
    again, elsewhere = identify_events(known, revised)
    assert again.id == known[1].id
    assert elsewhere.id not in {event.id for event in known}


@pytest.mark.parametrize("name", ["01-0411-15L.S201309", "03-0345-23L.S202101", "sfile_over_day"])
def test_analysts_picks_equal_those_that_obspy_reads(tmp_path, name):
    path = package_folder("obspy") / "io/nordic/tests/data" / name
    [event], expected = obspy.read_events(path, "NORDIC"), {}
    for pick in sorted(event.picks, key=lambda pick: pick.time, reverse=True):
        weight = pick.get("extra", {}).get("nordic_pick_weight", {}).get("value")
        direct = pick.phase_hint.lower() in ("p", "s", "pg", "sg", "pn", "sn")
        if direct and pick.evaluation_mode == "manual" and weight != "4":
            expected[pick.waveform_id.station_code, pick.phase_hint[0]] = pick.time.timestamp
    event.write(tmp_path / "event.xml", "QUAKEML")
    [nordic], [quakeml] = (inspect_file(p).picks.values() for p in (path, tmp_path / "event.xml"))
    assert {(p.station, p.phase): p.time for p in nordic} == pytest.approx(expected, abs=1e-3)
    assert expected and set(nordic) <= set(quakeml)


def test_automatic_rejected_and_later_picks_are_not_an_analysts(tmp_path):
    start = obspy.UTCDateTime(2020, 1, 1)
    kinds = [
        {"phase_hint": "P"},
        {"phase_hint": "P", "evaluation_mode": "automatic"},
        {"phase_hint": "P", "evaluation_status": "rejected"},
        {"phase_hint": "PmP"},
    ]
    picks = [
        qml.Pick(time=start + 5, waveform_id=qml.WaveformStreamID("XX", f"S{at}"), **kind)
        for at, kind in enumerate(kinds)
    ]
    event = qml.Event(origins=[qml.Origin(time=start, latitude=1, longitude=2)], picks=picks)
    event.write(tmp_path / "event.xml", "QUAKEML")
    [found] = inspect_file(tmp_path / "event.xml").picks.values()
    assert found == (("XX", "S0", "P", start.timestamp + 5),)
