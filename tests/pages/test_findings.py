import pytest
from playwright.sync_api import expect

from tests.support.faults import add_station, write_day


def add_two_stations(monitor, folder):
    for station in ("ONE", "TWO"):
        add_station(monitor, folder, station)
        for number in range(3):
            write_day(folder, number, 3 * (station == "ONE" and number > 0), station)
    monitor.computed()


@pytest.fixture
def base(filled, visitor):
    with filled(add_two_stations).serving() as address:
        yield address
        visitor.page.goto("about:blank")


def test_from_the_first_screen_to_the_gap_itself(base, visitor):
    page = visitor.open(base)
    visitor.follow(page.get_by_role("link", name="XX.ONE: Gaps", exact=True))
    assert len(visitor.traces("Share of the day with data, %")["XX.ONE..LHZ"]["y"]) == 3
    page.get_by_label("Note").fill("<i>modem</i>")
    visitor.press("Acknowledge")
    expect(page.locator("#state")).to_have_text("acknowledged")
    expect(page.locator("#notes")).to_contain_text("<i>modem</i>")

    visitor.follow(page.get_by_role("link", name="See the waveforms"))
    assert len(visitor.traces("Waveforms")["XX.ONE..LHZ"]["y"]) == 1200 - 10 + 2
    box = visitor.figure("Waveforms").locator(".nsewdrag, .ewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 3 / 4, box["y"] + 20, steps=5)
    with page.expect_navigation():
        page.mouse.up()
    visitor.drawn()
    assert len(visitor.traces("Waveforms")["XX.ONE..LHZ"]["y"]) == pytest.approx(592, abs=10)


def test_a_finding_is_assigned_snoozed_and_then_put_down_to_maintenance(base, visitor):
    visitor.audits = True
    page = visitor.open(base, "/findings/1")
    page.get_by_label("Assignee").fill("<b>crew</b>")
    page.get_by_label("Snooze until").fill("2099-01-01T00:00")
    visitor.press("Save")
    expect(page.locator("h1")).to_contain_text("<b>crew</b>")
    expect(page.locator("#notes")).to_contain_text("Snoozed until 2099-01-01 00:00 UTC")

    visitor.follow(page.get_by_role("link", name="It was maintenance"))
    page.get_by_label("From (UTC)").first.fill("2024-03-02T00:00")
    page.get_by_label("To (UTC)").fill("2024-03-04T00:00")
    visitor.press("Add the window")
    expect(page.locator("#maintenance")).to_contain_text("XX.ONE")
    expect(visitor.open(base, "/findings/1").locator("#state")).to_have_text("resolved")


def test_a_limit_set_on_the_page_ends_the_finding(monitor, base, visitor):
    page = visitor.open(base, "/limits?scope=XX.ONE")
    page.get_by_role("combobox").select_option("gaps_a_day")
    page.get_by_role("spinbutton", name="Value").fill("5")
    visitor.press("Set the limit")
    monitor.work()
    expect(visitor.open(base, "/findings").get_by_text("Nothing needs attention")).to_be_visible()


def test_a_stations_checks_and_its_instrument(monitor, base, visitor):
    page = visitor.open(base, "/stations/XX.ONE/metrics")
    page.get_by_text("checks were made, and 1 failed").click()
    expect(page.locator("#checks tr", has_text="The record is unbroken")).to_contain_text("Failed")
    visitor.follow(page.get_by_role("link", name="Checks", exact=True))
    expect(page.locator("tr", has_text="The mass stays")).to_contain_text("no mass to centre")
    page.get_by_text("Correct the instrument").click()
    page.get_by_label("Where").select_option("sea_floor")
    visitor.press("Save, and judge again")
    expect(page.get_by_text("Judged as an")).to_contain_text("accelerometer on the sea floor")


def test_metrics_by_station_and_across_the_network(base, visitor):
    page = visitor.open(base, "/stations/XX.ONE/metrics")
    expect(page.locator("#grade")).to_contain_text("0 critical and 1 warning")
    assert visitor.figure("Availability").locator(".hm image").count() == 1
    visitor.open(base, "/metrics?metric=num_gaps&first=2024-03-01")
    assert visitor.traces("num_gaps")["num_gaps"]["z"] == [[0, 3, 3], [0, 0, 0]]
    visitor.click_point(page.locator(".hm image").first)
    assert "/waveforms" in page.url
    visitor.open(base, "/metrics?first=2024-03-01&channel=XX.ONE..LHZ&channel=XX.TWO..LHZ")
    assert {"XX.ONE..LHZ", "XX.TWO..LHZ"} <= visitor.traces("2024-03-01 to 2024-03-03").keys()
