import math

import numpy as np
import obspy
import pytest
from obspy.taup import TauPyModel

from app.model.layout import sensor_layouts
from app.sources.file_holdings import FileHoldings
from app.sources.metadata.response import Instrument
from app.sources.traveltimes import p_travel_s
from tests.support.files import (
    DAY,
    OBSPY_DAY_XML,
    channel,
    flat_response,
    write_stations,
)

SENSOR = "XX.ONE..BH"


def test_a_stored_response_evaluates_as_obspys_own():
    files, frequency = FileHoldings([OBSPY_DAY_XML]), np.geomspace(0.001, 0.4, 30)
    [epoch] = files.epochs("IU.ANMO.00.LH")
    response = obspy.read_inventory(OBSPY_DAY_XML)[0][0][0].response
    np.testing.assert_allclose(
        Instrument(files.response(epoch.response)).transfer(frequency, 2),
        response.get_evalresp_response_for_frequencies(frequency, "ACC"),
    )


def test_resp_lends_its_stages_to_stationxml_without_any(data):
    folder = data / "faults-ispaq"
    files = FileHoldings([folder / "RESP.KAPI.II.00.BHZ.txt", folder / "II.KAPI_station.xml"])
    moment = obspy.UTCDateTime(2013, 1, 6).timestamp
    [epoch] = [
        e
        for e in files.epochs("II.KAPI.00.BH")
        if e.channel[-1] == "Z" and e.start < moment < e.end
    ]
    assert epoch.response_kind == "stages"
    assert epoch.latitude == pytest.approx(-5.01, abs=0.01)


def test_resp_alone_claims_no_place_and_no_direction(data):
    epochs = FileHoldings([data / "anmo-2025-4days/RESP.IU.ANMO.00.BH1"]).epochs("IU.ANMO.00.BH")
    assert {(e.place, e.azimuth_deg, e.response_kind) for e in epochs} == {(None, None, "stages")}


def test_a_later_file_overrides_only_the_span_it_declares(tmp_path):
    old = write_stations(tmp_path / "old", channel("BHN"))
    new = write_stations(tmp_path / "new", channel("BHN", azimuth=25, start_date=DAY))
    epochs = FileHoldings([old, new]).epochs(SENSOR)
    assert [(e.end, e.azimuth_deg) for e in epochs] == [(DAY.timestamp, 0), (math.inf, 25)]


def test_epochs_of_one_file_that_disagree_are_a_conflict_where_they_overlap(tmp_path):
    second = channel(start_date=DAY, response=flat_response(5))
    path = write_stations(tmp_path / "s.xml", channel(end_date=DAY + 100), second)
    conflicts = [epoch.conflict for epoch in FileHoldings([path]).epochs(SENSOR)]
    assert conflicts == [None, "overlapping epochs in s.xml disagree on the response", None]


@pytest.mark.parametrize(
    ("channels", "roles", "declared", "sign"),
    [
        ({"Z": {}, "N": {}, "E": {}}, "ZNE", 0, 1),
        ({"Z": {"dip": 90}, "1": {"azimuth": 65}, "2": {"azimuth": 155}}, "Z12", 65, -1),
        ({"1": {"dip": -90}, "2": {"azimuth": 0}, "3": {"azimuth": 90}}, "123", 0, 1),
        ({letter: {"azimuth": None, "dip": None} for letter in "Z12"}, "Z12", None, 1),
        ({letter: {"azimuth": 0, "dip": 0} for letter in "ZNE"}, "ZNE", 0, 1),
    ],
)
def test_roles_come_from_dips_or_else_from_names(tmp_path, channels, roles, declared, sign):
    path = write_stations(tmp_path / "s", *(channel(f"BH{k}", **v) for k, v in channels.items()))
    [layout] = sensor_layouts(FileHoldings([path]).epochs(SENSOR))
    assert "".join(epoch.channel[-1] for epoch in layout.components) == roles
    assert (layout.declared_deg, layout.vertical_sign) == (declared, sign)
    assert layout.second_from_first_deg == 90


def test_tabulated_travel_times_match_taup():
    model, rng = TauPyModel("iasp91"), np.random.default_rng(0)
    for distance, depth in zip(rng.uniform(20, 97, 25), 700 * rng.random(25) ** 2, strict=True):
        first = model.get_travel_times(depth, distance, ["P", "Pdiff"])[0].time
        assert p_travel_s(distance, depth) == pytest.approx(first, abs=0.2)
