"""The demo's field stations, as an analyst sees them."""

import time

import pytest
from playwright.sync_api import expect

from app.demo import health


def add_field_stations(monitor, folder):
    list(health.write_stations(folder, time.time() // 86400 * 86400))
    monitor.add(folder)
    monitor.computed()


@pytest.fixture
def base(filled, visitor):
    with filled(add_field_stations).serving() as address:
        yield address
        visitor.page.goto("about:blank")


def test_from_a_warning_to_the_channel_under_the_noise_and_its_scale(monitor, base, visitor):
    rail, battery = monitor.items("findings")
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
