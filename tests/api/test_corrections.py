import difflib
import io
import re

import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml

from app.sources.metadata.stationxml_edit import Edit, StationDocument
from tests.support.files import OBSPY_DAY_XML, channel, write_stations
from tests.support.kaapvaal import AS_IS, FAULTS, origin, plant, records, turned


def download(monitor, **choices):
    [document] = {row["document"] for row in monitor.items("corrections", **choices)}
    return monitor.client.get(f"/api/v1/corrections/{document}/stationxml", params=choices).content


def test_exported_metadata_validates_and_leaves_no_fault(data, monitor, tmp_path):
    stations = dict(zip(("SA24", "SA25", "SA75", "SA56", "SA60"), FAULTS, strict=True))
    for station, fault in stations.items():
        plant(tmp_path / "archive", records(station), FAULTS[fault])
    plant(tmp_path / "archive", records("SA62"), turned(-50))
    plant(tmp_path / "archive", records("SA55") + records("SA68"), AS_IS)
    paths = records("SA78")
    monitor.add(plant(tmp_path / "archive", paths, AS_IS, turned(40), at=origin(paths[6])))
    monitor.computed()
    wirings = {row["id"].split(".")[1]: row["wiring"] for row in monitor.items("orientations")}
    assert wirings.items() >= stations.items()
    changed = {row["id"].split(".")[1] for row in monitor.items("corrections")}
    assert changed == {*stations, "SA62", "SA78"}

    corrected = tmp_path / "corrected.xml"
    corrected.write_bytes(download(monitor, every_epoch=True))
    assert validate_stationxml(str(corrected)) == (True, ())
    monitor.add(corrected)
    monitor.computed()
    rows = monitor.items("orientations")
    assert len(rows) == 10
    assert max(abs(row["error_deg"]) for row in rows) < 1
    assert {(row["status"], row["change"]) for row in rows} == {("ok", None)}
    assert monitor.items("corrections") == []


@pytest.mark.parametrize(("choice", "elements"), [("vertical", 3), ("horizontals", 2)])
def test_an_unsettled_reversal_waits_for_the_analyst(data, monitor, tmp_path, choice, elements):
    monitor.add(plant(tmp_path, records("SA56"), FAULTS["reversed_vertical"]))
    monitor.computed()
    assert "choose which" in monitor.items("corrections")[0]["held_back"]
    rows = monitor.items("corrections", reversed=choice)
    assert len(rows) == elements
    assert rows[0]["corrected_deg"] == pytest.approx(5 if choice == "vertical" else 185, abs=3)


def test_a_gyroscope_reading_is_written_unless_the_events_contradict_it(real):
    reading = {"sensor": "CX.PB01", "instrument": "gyroscope"}
    real.send("POST", "visits", reading | {"time": "2011-01-01", "azimuth_deg": 3.2})
    inventory = obspy.read_inventory(io.BytesIO(download(real)))
    assert {c.code: c.azimuth for c in inventory[0][0]} == {"BHZ": 0, "BHN": 3.2, "BHE": 93.2}
    real.send("POST", "visits", reading | {"time": "2011-01-02", "azimuth_deg": 93.2})
    assert "check the reading" in real.items("corrections")[0]["held_back"]


def test_north_and_east_off_their_axes_are_warned_of_and_can_be_numbered(real):
    reading = {"sensor": "CX.PB01", "instrument": "gyroscope"}
    real.send("POST", "visits", reading | {"time": "2011-01-01", "azimuth_deg": 5})
    assert [row["warning"] for row in real.items("corrections", numbered=True)] == [None, None]
    real.send("POST", "visits", reading | {"time": "2011-01-02", "azimuth_deg": 7})
    assert "BHN is 7° from its axis" in real.items("corrections")[0]["warning"]
    assert "BHE is 7° from its axis" in real.client.get("/corrections").text
    for choices, (north, east) in (({}, ("BHN", "BHE")), ({"numbered": True}, ("BH1", "BH2"))):
        inventory = obspy.read_inventory(io.BytesIO(download(real, **choices)))
        assert {c.code: c.azimuth for c in inventory[0][0]} == {"BHZ": 0, north: 7, east: 97}


@pytest.mark.parametrize("one_line", [False, True])
def test_the_difference_of_parts_is_that_of_the_whole(tmp_path, one_line):
    codes = ("BHZ", "BHN", "BHE", "HHZ", "HHN")
    content = write_stations(tmp_path / "s", *map(channel, codes)).read_bytes()
    content = re.sub(rb">\s+<", b"><", content) if one_line else content
    document = StationDocument(content)
    whole = (-float("inf"), float("inf"))
    document.apply([Edit(f"XX.ONE..{c}", *whole, "Dip", 1) for c in ("BHZ", "BHN", "HHN")])
    before, after = (
        text.decode().replace("><", ">\n<" if one_line else "><").splitlines()
        for text in (content, document.content())
    )
    expected = difflib.unified_diff(before, after, "s", "s (corrected)", n=6, lineterm="")
    assert document.difference("s") == list(expected)


def test_a_split_epoch_keeps_everything_else():
    original = OBSPY_DAY_XML.read_bytes()
    marked = original.replace(b"</Channel>", b'<!-- mine --><x:a xmlns:x="urn:x">1</x:a></Channel>')
    document = StationDocument(marked)
    at = obspy.UTCDateTime(2010, 1, 1)
    document.apply([Edit("IU.ANMO.00.LHZ", at.timestamp, float("inf"), "Dip", 90)])
    assert document.content().count(b'<!-- mine --><x:a xmlns:x="urn:x">1</x:a>') == 2

    before, after = (
        obspy.read_inventory(io.BytesIO(text)) for text in (marked, document.content())
    )
    early, late = after[0][0].channels
    assert (early.end_date, late.start_date, early.dip, late.dip) == (at, at, -90, 90)
    assert late.response == before[0][0][0].response
    early.end_date, after[0][0].channels = late.end_date, [early]
    assert after == before


def test_the_difference_shows_only_what_changed(data):
    content = (data / "anmo-2025-4days/IU.ANMO.00.BH.xml").read_bytes().replace(b"\n", b"\r\n")
    document = StationDocument(content)
    document.apply([Edit("IU.ANMO.00.BH1", -float("inf"), float("inf"), "Azimuth", 160)])
    changed = [line for line in document.difference("x")[2:] if line[0] in "+-"]
    assert changed and all("<Azimuth" in line for line in changed)
    without = [
        re.sub(rb"<Azimuth.*|<FDSNStationXML[^>]*>", b"", c) for c in (content, document.content())
    ]
    assert without[0].split(b"\r\n") == without[1].split(b"\r\n")
