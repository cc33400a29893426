from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from app.jobs.registry import ANALYSES
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, channel, write_stations
from tests.support.kaapvaal import AS_IS, origin, plant, records, turned


@pytest.fixture
def base(monitor):
    with monitor.serving() as address:
        yield address


@pytest.fixture
def real(real, base):
    return base


def test_an_empty_page_says_what_to_do_and_then_fills_in(monitor, base, visitor):
    visitor.audits = True
    page = visitor.open(base)
    expect(page.get_by_role("heading", name="No stations yet")).to_be_visible()
    expect(page.get_by_text("stationwatch add /path")).to_contain_text(f"--home {monitor.home}")
    monitor.add(OBSPY_DAY_XML)
    visitor.press("Start a pass")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#activity")).to_contain_text("Computing")
    monitor.add(OBSPY_DAY)
    monitor.work()
    expect(page.get_by_role("row", name="IU.ANMO")).to_contain_text("Healthy")


def test_the_table_sorts_and_filters_and_the_address_remembers(real, visitor):
    page = visitor.open(real)
    names = page.locator("#stations tbody th a:visible")
    for order in (["CX.PB01", "IU.ANMO"], ["IU.ANMO", "CX.PB01"]):
        page.get_by_role("button", name="Station", exact=False).filter(has_text="Station").click()
        expect(names).to_have_text(order)
    page.get_by_label("Filter").fill("pb")
    page.reload()
    expect(names).to_have_text(["CX.PB01"])


def test_from_the_map_down_to_the_waveform(real, visitor):
    visitor.open(real, "/?network=CX")
    page = visitor.click_point(visitor.figure("Map").locator(".geo:not(.geo2) .point").last)
    assert sum(visitor.traces("P wave")["Events"]["r"]) >= 7
    visitor.click_point(visitor.figure("Estimates against time").locator(".point").first)
    assert "/events/" in page.url
    assert len(visitor.traces("Particle motion from above")["Motion"]["x"]) > 20
    page.get_by_label("Reason").fill("<b>wind</b>")
    visitor.press("Leave this event out")
    expect(page.get_by_role("row", name="P wave")).to_contain_text("analyst: <b>wind</b>")
    visitor.press("Take this event back in")
    expect(page.get_by_role("row", name="P wave")).to_contain_text("yes")


def test_noise_for_a_span_and_its_download(monitor, real, visitor):
    page = visitor.open(real, "/stations/IU.ANMO")
    traces = visitor.traces("Noise of IU.ANMO.00.LHZ")
    assert traces["Median"]["y"] == monitor.items("noise")[0]["median_db"]
    assert {"NLNM", "NHNM", "5th percentile"} <= traces.keys()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the data of Noise").click()
    assert f'"Median",{traces["Median"]["x"][0]},' in download.value.path().read_text()
    visitor.follow(page.get_by_role("link", name="Velocity"))
    moved = visitor.traces("Noise of IU.ANMO.00.LHZ")["Median"]
    shift = 20 * np.log10(np.divide(moved["x"], 2 * np.pi))
    assert moved["y"] == pytest.approx(traces["Median"]["y"] + shift, abs=0.01)
    assert moved["y"] == monitor.items("noise", units="velocity")[0]["median_db"]
    page.get_by_label("From").fill("2015-01-01")
    visitor.press("Show")
    expect(page.get_by_text("no data in this span")).to_be_visible()


def test_a_failure_is_shown_and_retried(monitor, base, visitor, monkeypatch):
    monitor.add(OBSPY_DAY, OBSPY_DAY_XML)
    page = visitor.open(base, "/jobs")
    visitor.press("Run now")
    with monkeypatch.context() as patch:
        patch.setitem(ANALYSES, "days", replace(ANALYSES["days"], run=lambda *_: 1 / 0))
        monitor.work()
    expect(page.locator("#failures")).to_contain_text("division by zero")
    visitor.press("Retry")
    monitor.work()
    page.reload()
    expect(page.locator("#failures")).to_have_count(0)
    assert monitor.items("noise")


def test_a_change_is_accepted_a_visit_recorded_and_the_metadata_downloaded(
    data, monitor, base, visitor, tmp_path
):
    paths = records("SA78")
    monitor.add(plant(tmp_path / "archive", paths, AS_IS, turned(40), at=origin(paths[6])))
    monitor.computed()
    page = visitor.open(base)
    visitor.follow(page.get_by_role("link", name="XA.SA78").first)
    visitor.follow(page.locator("main a[href*='SA78/orientation']").first)
    visitor.press("Accept the epoch")
    expect(page.get_by_text("A new epoch is proposed")).to_have_count(0)

    page.get_by_text("Record a visit").click()
    page.get_by_label("Time (UTC)").fill("1998-01-05T10:00")
    page.get_by_label("Instrument").select_option("gyroscope")
    page.get_by_label("as found").fill("38.4")
    visitor.press("Save the visit")
    expect(page.locator("#visits")).to_contain_text("38.4°")

    visitor.follow(page.get_by_role("link", name="What this error costs"))
    assert visitor.traces("Radial receiver function").keys() == {"As declared", "Corrected"}
    visitor.open(base, "/orientation")
    (tmp_path / "visits.csv").write_text(
        "sensor,time,instrument,azimuth\nXA.SA78,1997-01-20,gyro,359"
    )
    visitor.follow(page.get_by_role("link", name="Upload"))
    page.get_by_label("File", exact=True).set_input_files(tmp_path / "visits.csv")
    page.get_by_role("button", name="Store it").click()
    expect(page.get_by_text("Stored: 1 visit")).to_be_visible()
    visitor.open(base, "/orientation")
    assert visitor.traces("Each sensor, with its 95% interval")["Sensors"]["x"] == [-1, 38.4]

    visitor.follow(page.get_by_role("link", name="Corrected StationXML"))
    expect(page.locator(".added", has_text="38.4").first).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the corrected file").click()
    assert download.value.suggested_filename == "stations-corrected.xml"
    assert ">128.4<" in download.value.path().read_text()


def test_stations_either_side_of_the_date_line_share_a_map(monitor, base, visitor, tmp_path):
    for station, longitude in (("EAST", 179.2), ("WEST", -179.4)):
        there = {"longitude": longitude}
        monitor.add(write_stations(tmp_path / station, channel(**there), station=station, **there))
    visitor.open(base)
    frame = visitor.figure("Map").bounding_box()
    east, west = (
        p.bounding_box()["x"] for p in visitor.figure("Map").locator(".geo:not(.geo2) .point").all()
    )
    assert frame["x"] < east < west - 100 < frame["x"] + frame["width"]


def test_the_api_page_needs_no_outside_host(base, visitor):
    visitor.base = base
    # The page asks for the schema once it has loaded, and the server builds it only then.
    with visitor.page.expect_response(f"{base}/openapi.json") as schema:
        visitor.page.goto(f"{base}/docs")
    assert schema.value.ok
    expect(visitor.page.get_by_text("/orientations", exact=False).first).to_be_visible()
