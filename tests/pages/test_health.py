"""The demo's field stations, as an analyst sees them."""

import time

import pytest
from playwright.sync_api import expect

from app.demo import health


def add_field_stations(monitor, folder):
    list(health.write_stations(folder, time.time() // 86400 * 86400, monitor.database))
    monitor.add(folder)
    monitor.computed()


@pytest.fixture
def base(filled, visitor):
    with filled(add_field_stations).serving() as address:
        yield address
        visitor.page.goto("about:blank")


def test_from_a_warning_to_the_channel_under_the_noise_and_its_scale(monitor, base, visitor):
    frost, rail, battery = sorted(monitor.items("findings"), key=lambda row: row["kind"])
    assert frost["summary"].startswith("“Frost in the battery box”: VKI has had a temperature")
    assert "(VM1) stood at 4.2 V" in rail["summary"] and rail["kind"] == "rail"
    assert "has fallen for six nights" in battery["summary"]
    page = visitor.open(base, f"/findings/{battery['id']}")
    assert {"VEP", "Limit, 12 V"} <= visitor.traces("Supply voltage").keys()
    visitor.follow(page.get_by_role("link", name="The station's health"))
    visitor.audit()
    traces = visitor.traces("Noise and health")
    assert next(iter(traces.values()))["type"] == "heatmap"
    assert {trace.get("xaxis") for trace in traces.values()} == {None}
    assert min(traces["VEP"]["y"]) == 12.3

    page.get_by_text("State a scale").click()
    page.get_by_label("Channels, with").fill("SH.PILA..VEP")
    page.get_by_label("One count is").fill("0.1375")
    visitor.press("Set the scale")
    expect(page.locator("#health tr", has_text="VEP")).to_contain_text("Fault")
    assert min(visitor.traces("Noise and health")["VEP"]["y"]) == 11.275


def test_a_monitor_is_previewed_saved_changed_and_deleted(monitor, base, visitor):
    name = '<img src=x onerror=alert(1)> "warm" {name}'
    page = visitor.open(base, "/sources")
    visitor.follow(page.get_by_role("link", name="Monitors"))
    page.get_by_label("Name").fill(name)
    page.get_by_label("Measure").select_option("temperature")
    page.get_by_label("Limit").fill("20")
    page.get_by_label("In at least").fill("3")
    visitor.press("Preview")
    expect(page.get_by_role("alert")).to_contain_text("3 of the last 1 days cannot be met")
    page.get_by_label("Of the last").fill("5")
    visitor.press("Preview")
    visitor.audit()
    expect(page.locator("#preview h2")).to_contain_text("1 finding, of which 1 would be open")
    assert "Limit, 20 °C" in visitor.traces("SH.MASA: Temperature")
    previewed = page.locator("#preview li p").inner_text()
    assert len(monitor.items("monitors")) == 1
    visitor.press("Save the monitor")
    row = page.locator("#monitors tr", has_text=name)
    visitor.follow(row.get_by_role("link", name="1"))
    expect(page.locator("#duty")).to_contain_text(previewed)
    assert name in previewed

    visitor.open(base, "/monitors")
    visitor.follow(row.get_by_role("link", name="Change"))
    visitor.press("Preview")
    page.get_by_label("Limit").fill("30")
    expect(page.locator("#preview")).to_have_count(0)
    visitor.press("Preview")
    expect(page.locator("#preview h2")).to_contain_text("no findings")
    visitor.press("Save the monitor")
    expect(row).to_contain_text("a temperature above 30 °C on 3 of the last 5 days")
    page.once("dialog", lambda dialog: dialog.accept())
    visitor.follow(row.get_by_role("button", name="Delete"))
    expect(page.locator("#monitors tbody tr")).to_have_count(1)
