"""A network of more stations than its table shows at once."""

import re

import pytest
from obspy.core import inventory as xml
from playwright.sync_api import expect

from tests.support.files import channel
from tests.support.overview import assert_glances_agree

COUNT = 230


def add_many(monitor, folder):
    """The sites' names run against the stations', and the last station has none."""
    stations = [
        xml.Station(
            f"S{n:03}",
            n % 20,
            n // 20,
            0,
            [channel(latitude=n % 20, longitude=n // 20, response=None)],
            site=xml.Site(f"Hill {COUNT - n:03}" * (n < COUNT - 1)),
        )
        for n in range(COUNT)
    ]
    xml.Inventory([xml.Network("XX", stations)]).write(str(folder / "many.xml"), "STATIONXML")
    monitor.add(folder)


@pytest.fixture
def many(filled):
    return filled(add_many)


def listed(monitor, query):
    page = monitor.client.get(f"/?{query}").raise_for_status().text
    return [int(n) for n in re.findall(r'<th scope="row"><a href="/stations/XX.S(\d+)', page)]


@pytest.mark.parametrize(
    ("query", "numbers"),
    [
        ("", range(100)),
        ("offset=200", range(200, COUNT)),
        ("offset=9000", range(200, COUNT)),
        ("stations-sort=-1", range(229, 129, -1)),
        ("stations-sort=4&offset=200", [*range(28, -1, -1), 229]),
        ("stations-sort=-4&offset=200", range(200, COUNT)),
        ("stations-sort=99", range(100)),
        ("filter=s22", range(220, COUNT)),
        ("filter=HILL+00&stations-sort=4", range(228, 220, -1)),
        ("filter=not+judged&offset=100", range(100, 200)),
        ("filter=healthy", []),
    ],
)
def test_sorting_and_filtering_reach_every_station(many, query, numbers):
    assert listed(many, query) == list(numbers)


def test_the_map_has_all_stations_and_the_table_is_turned_page_by_page(many, visitor):
    with many.serving() as base:
        page = visitor.open(base)
        assert len(visitor.traces("Map")["Not judged"]["lat"]) == COUNT
        first, sort = page.locator("#stations tbody th a").first, page.locator("#stations-sort-4")
        sort.click()
        expect(first).to_have_text("XX.S228")
        expect(sort).to_be_focused()
        visitor.follow(page.get_by_role("link", name="Next"))
        expect(first).to_have_text("XX.S128")
        expect(page.locator("#table")).to_contain_text("Stations 101 to 200 of 230.")
        page.get_by_label("Filter").fill("xx.s0")
        expect(first).to_have_text("XX.S099")
        page.get_by_label("Filter").fill("nowhere")
        expect(page.locator("#table")).to_contain_text("No station matches")
        page.goto("about:blank")


def test_an_analysts_action_shows_at_once(many):
    assert listed(many, "filter=retired") == listed(many, "filter=maintenance") == []
    many.send("POST", "retirements", {"scope": "XX.S201", "start": "2024-03-01T00:00:00Z"})
    window = {"start": "2024-03-01T00:00:00Z", "end": "2090-01-01T00:00:00Z"}
    many.send("POST", "maintenance", window | {"scope": "XX.S202"})
    assert (listed(many, "filter=retired"), listed(many, "filter=maintenance")) == ([201], [202])
    assert_glances_agree(many)
