"""A group's earthquakes, from the pass to the API and the pages."""

import io
import json
from datetime import datetime, timedelta

import obspy
import pytest
from obspy.io.quakeml.core import _validate
from playwright.sync_api import expect
from typer.testing import CliRunner

from app.cli.main import cli
from app.demo import array
from core.signal.angles import wrap_180
from core.signal.geodesy import Place, path_between
from tests.support.files import DAY
from tests.support.monitor import wait_for

EVENTS = array.draw_events(DAY.timestamp)
FIRST = "groups/Sierra/events/" + f"{obspy.UTCDateTime(EVENTS[0].time).datetime:%Y%m%dT%H%M%S}"
PAGE = FIRST.replace("groups", "/earthquakes").replace("/events", "")
SENSOR = "SL.ARR2..EH"


def add_sierra(monitor, folder):
    monitor.add(array.write_array(folder, DAY.timestamp))
    monitor.send("PUT", "groups", array.GROUP.model_dump())
    monitor.work()


@pytest.fixture
def sierra(filled):
    return filled(add_sierra)


def record(event):
    return next(row for row in event["records"] if row["id"] == SENSOR)


def later(time, seconds):
    return (datetime.fromisoformat(time) + timedelta(seconds=seconds)).isoformat()


def test_listed_and_unlisted_events_are_located_once(sierra):
    rows = sierra.items("local-events")[::-1]
    assert [at for at, row in enumerate(rows) if not row["catalogue"]] == list(array.UNLISTED)
    for row, truth in zip(rows, EVENTS, strict=True):
        assert path_between(Place(row["latitude"], row["longitude"]), truth.place).distance_km < 3
    assert sierra.computed() == []
    assert sierra.send("POST", "groups/Sierra/calibration")["vp_vs"] == pytest.approx(
        1.78, abs=0.015
    )
    content = sierra.client.get("/api/v1/groups/Sierra/quakeml").content
    assert _validate(io.BytesIO(content))
    event = obspy.read_events(io.BytesIO(content))[-1]
    assert (event.origins[0].latitude, len(event.picks)) == (rows[0]["latitude"], 10)
    assert sierra.client.get("/api/v1/local-events?format=csv").text.count("Sierra") == 10


def test_an_analysts_pick_moves_the_result_is_scored_and_outlives_its_group(sierra):
    before = record(sierra.get(FIRST))
    verdict = {"sensor": SENSOR, "phase": "S", "time": later(before["s_time"], 0.7)}
    after = record(sierra.send("PUT", f"{FIRST}/picks", verdict))
    assert after["distance_km"] > before["distance_km"] + 3
    auto = sierra.items("local-events/scores")[0]
    assert (auto["method"], auto["within_0_5_s"], auto["within_1_s"]) == ("auto", 0, 100)
    for time, cause in ((later(before["p_time"], -1), "after P"), ("2001-01-01", "outside")):
        assert (
            cause in sierra.send("PUT", f"{FIRST}/picks", verdict | {"time": time}, 422)["message"]
        )

    sierra.send("DELETE", "groups/Sierra")
    assert sierra.items("local-events") == []
    sierra.send("PUT", "groups", array.GROUP.model_dump())
    sierra.work()
    assert record(sierra.get(FIRST)) == after
    assert record(sierra.send("DELETE", f"{FIRST}/picks", sensor=SENSOR, phase="S")) == before


def test_a_catalogues_picks_count_as_an_analysts_until_one_here_overrules_them(data, monitor):
    toba, event, sensor = data / "events-toba", "20080608T195043", "7A.LT06..EH"
    monitor.add(toba / f"waveforms/{event}.mseed", toba / "stations.xml", toba / "events.xml")
    monitor.send("PUT", "groups", {"name": "Toba", "stations": ["7A.LT06"], "radius_km": 300})
    monitor.work()
    [row] = monitor.get(f"groups/Toba/events/{event}")["records"]
    assert (row["s_by"], row["from_catalogue"]) == ("analyst", ["P", "S"])
    assert row["p_time"].startswith("2008-06-08T19:51:08.006")
    assert monitor.items("local-events/scores")[0]["picks"] == 1
    assert "no response" in monitor.get(f"groups/Toba/events/{event}")["ml_reason"]
    verdict = {"sensor": sensor, "phase": "S"}
    [row] = monitor.send("PUT", f"groups/Toba/events/{event}/picks", verdict)["records"]
    assert (row["s_time"], row["from_catalogue"]) == (None, ["P"])


def test_the_polarization_window_is_dragged_and_the_hodogram_turned(sierra, visitor):
    usual = sierra.get(f"{FIRST}/polarization", sensor=SENSOR)
    truth = record(sierra.get(FIRST))["catalogue_back_azimuth_deg"]
    assert abs(wrap_180(usual["direction_deg"] - truth)) < 15
    for query, cause in (
        ({"from_s": 5, "to_s": 4}, "must end after"),
        ({"from_s": 900}, "lie within"),
    ):
        refusal = sierra.send("GET", f"{FIRST}/polarization", None, 422, sensor=SENSOR, **query)
        assert cause in refusal["message"]
    with sierra.serving() as base:
        page = visitor.open(base, f"{PAGE}?sensor={SENSOR}&to_s={usual['from_s'] + 2}")
        words, solid = (
            page.inner_text("#direction"),
            visitor.traces("In three dimensions")["Motion"],
        )
        rail = visitor.figure("In three dimensions").locator(".slider-rail-touch-rect")
        rail.click(position={"x": 12, "y": 8}, force=True)
        wait_for(lambda: visitor.traces("In three dimensions")["Motion"]["x"] != solid["x"])
        drag(page, visitor.figure("Window").locator('path[data-index="0"]').first, 90)
        visitor.drawn()
        assert float(page.get_by_label("Window from").input_value()) > usual["from_s"] + 1
        assert page.inner_text("#direction") != words
        assert PAGE in visitor.follow(page.get_by_role("link", name="2–8 Hz")).url
        page.goto("about:blank")


def drag(page, shape, pixels):
    shape.scroll_into_view_if_needed()
    box = shape.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    with page.expect_navigation():
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + pixels, y, steps=4)
        page.mouse.up()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stations": "SL.NONE"}, "no station or sensor SL.NONE"),
        ({"layers": "5 6"}, "start at 0"),
        ({"layers": "0"}, "write each layer"),
        ({"name": "a/b"}, "name"),
        ({"pickers": {"atoms": 0}}, "atoms"),
        ({"magnitude": {"corrections": "SL.ARR1"}}, "with its correction"),
    ],
)
def test_a_bad_group_is_refused(monitor, change, cause):
    answer = monitor.client.put("/api/v1/groups", json=array.GROUP.model_dump() | change)
    assert cause in answer.json()["message"] and monitor.items("groups") == []


def test_the_commands(tmp_path):
    folder = array.write_array(tmp_path, DAY.timestamp)

    def results(*words):
        return json.loads(CliRunner().invoke(cli, [*words, str(folder), "--json"]).stdout)[
            "results"
        ]

    assert [row["phase"] for row in results("pick")] == ["P", "S"] * 5
    assert {row["method"] for row in results("pick", "--method", "kurtosis")} == {"kurtosis"}
    usual, high = (
        results("pick", "--method", "spectrogram", "--spectrogram-threshold", t)
        for t in ("0.2", "9")
    )
    assert [row["time"] for row in usual] != [row["time"] for row in high]
    assert sorted(row["miss_km"] for row in results("locate", "--layers", "0 5.8"))[2] < 5
    assert [row["event"] is None for row in results("detect")].count(True) == 3


def test_picks_are_dragged_rejected_and_added_on_the_page(sierra, visitor):
    before = record(sierra.get(FIRST))
    with sierra.serving() as base:
        page = visitor.open(base, "/earthquakes")
        page.get_by_label("Vp/Vs", exact=True).fill("1.78")
        page.get_by_label("Fractal window, s").fill("1.2")
        visitor.press("Save the group")
        assert sierra.items("groups")[0]["pickers"]["fractal_window_s"] == 1.2
        assert sierra.items("groups")[0]["vp_vs"] == 1.78

        visitor.open(base, PAGE)
        names = visitor.figure("Records").evaluate("e => e.layout.shapes.map(s => s.name)")
        line = visitor.figure("Records").locator(f'path[data-index="{names.index(f"{SENSOR} S")}"]')
        drag(page, line.first, 40)
        visitor.drawn()
        assert record(sierra.get(FIRST))["s_time"] > later(before["s_time"], 0.5)

        row = page.locator("#picks tr", has_text=SENSOR)
        visitor.follow(row.get_by_role("button", name="Reject"))
        expect(row).to_contain_text("P was rejected")
        page.get_by_label("P", exact=True).check()
        trace = (
            visitor.figure("Records")
            .locator(".scatterlayer .trace")
            .nth(names.index(f"{SENSOR} P") // 2 * 3)
        )
        trace.scroll_into_view_if_needed()
        box = trace.bounding_box()
        with page.expect_navigation():
            page.mouse.move(box["x"] + 200, box["y"] + box["height"] / 2)
            page.wait_for_selector(".hovertext:has-text('ARR2')")
            page.mouse.down()
            page.mouse.up()
        visitor.drawn()
        assert [row["id"] for row in sierra.get(FIRST)["records"] if row["p_by"] == "analyst"] == [
            SENSOR
        ]
        expect(visitor.open(base, "/earthquakes").locator("#scores")).to_contain_text("kurtosis")
        assert max(visitor.traces("Residuals of S")["auto"]["y"]) == 1
        page.goto("about:blank")


def test_magnitudes_are_calibrated_on_the_page_and_reach_quakeml(sierra, visitor):
    def misses():
        rows = sierra.items("local-events")[::-1]
        return [abs(row["ml"] - truth.magnitude) for row, truth in zip(rows, EVENTS, strict=True)]

    before = misses()
    with sierra.serving() as base:
        page = visitor.open(base, "/earthquakes")
        visitor.press("Use this scale")
        assert max(misses()) < 0.2 < min(before)
        visitor.press("Save the group")
        corrections = sierra.items("groups")[0]["magnitude"]["corrections"]
        assert corrections["SL.ARR4"] - corrections["SL.ARR1"] == pytest.approx(-0.3, abs=0.1)
        assert sierra.computed() == []
        expect(visitor.open(base, PAGE).locator("#magnitude")).to_contain_text("group's own scale")
        visitor.follow(page.get_by_role("link", name="Stations' residuals"))
        assert "ARR4" in visitor.traces("Mean residuals")["Mean residual"]["x"][-1]
        visitor.follow(page.get_by_role("link", name="SL.ARR4..EH"))
        assert len(visitor.traces("By distance")["EHN"]["y"]) == 7
        page.goto("about:blank")

    content, row = sierra.client.get("/api/v1/groups/Sierra/quakeml").content, sierra.get(FIRST)
    event = obspy.read_events(io.BytesIO(content))[-1]
    assert (event.preferred_magnitude().mag, len(event.station_magnitudes)) == (row["ml"], 10)
    nm = row["station_magnitudes"][0]["amplitudes"][0]["amplitude_nm"]
    assert event.amplitudes[0].generic_amplitude == pytest.approx(1e-9 * nm)
    sierra.send("DELETE", "groups/Sierra/magnitude-calibration")
    assert misses() == before
