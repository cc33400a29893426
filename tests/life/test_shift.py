"""A duty shift in the browser, on a network whose faults come and go."""

import re

import pytest
from playwright.sync_api import expect

from tests.life.world import at, dead, iso


@pytest.fixture
def morning(world, visitor):
    """On the fourth day ONE dies at noon, and TWO and THREE have gaps."""
    world.begin("ONE TWO THREE FOUR")
    world.record("ONE", [3], dead(12))
    world.record("TWO THREE", [3], gaps=4)
    world.record("FOUR", [3])
    world.night(4)
    visitor.audits = True
    with world.serving() as base:
        yield base
        visitor.page.goto("about:blank")


def listed(page, section):
    return page.locator(f"#{section} [data-finding] strong")


def test_two_clicks_to_the_waveform_then_acknowledge_assign_and_print(world, morning, visitor):
    page = visitor.open(morning)
    expect(listed(page, "down")).to_have_text([re.compile("XX.ONE: Dead")])
    expect(listed(page, "down")).to_be_in_viewport()
    grid = visitor.figure("The last 30 days").evaluate("e => e.data[0]")
    assert {id: row[-2:] for id, row in zip(grid["y"], grid["z"], strict=True)} == {
        "XX.ONE": [1, 3],
        "XX.TWO": [1, 2],
        "XX.THREE": [1, 2],
        "XX.FOUR": [1, 1],
    }
    visitor.follow(listed(page, "down"))
    visitor.follow(page.get_by_role("link", name="See the waveforms"))
    counts = [y for y in visitor.traces("Waveforms")["XX.ONE..LHZ"]["y"] if y is not None]
    assert any(counts[:100]) and not any(counts[-100:])

    visitor.follow(page.get_by_role("link", name="The whole day"))
    shaded = visitor.figure("XX.ONE..LHZ on 2024-03-04").evaluate("e => e.layout.shapes")
    assert [box["y0"] + 0.5 for box in shaded] == list(range(12, 24))
    expect(page.locator("#spans tbody tr")).to_contain_text(["unfit for use"])
    visitor.follow(page.get_by_role("link", name="Story"))
    story = visitor.figure("Story").evaluate("e => e.data")
    assert {each["type"] for each in story} == {"bar", "heatmap"}
    assert [each["base"] for each in story if "Dead" in each["name"]] == [
        ["2024-03-04T12:00:00+00:00"]
    ]

    visitor.open(morning)
    page.keyboard.type("jjxjx")
    expect(page.locator("#ticked")).to_have_text("2 ticked")
    page.keyboard.type("e")
    expect(page.locator("#new .evidence .js-plotly-plot").first).to_be_visible()
    page.keyboard.type("t<b>crew</b>\n")
    expect(page.get_by_role("status")).to_have_text("2 findings assigned to <b>crew</b>.")
    page.keyboard.type("a")
    expect(page.get_by_role("status")).to_have_text("2 findings acknowledged.")
    expect(listed(page, "waiting")).to_have_count(2)
    expect(listed(page, "new")).to_have_count(0)
    gaps = world.items("findings", kind="gaps")
    assert {(row["state"], row["assignee"]) for row in gaps} == {("acknowledged", "<b>crew</b>")}

    page.get_by_label("Tick all").check()
    visitor.press("Field sheet")
    expect(page.locator(".sheet")).to_have_count(3)
    expect(page.locator("#bring li", has_text="Spare sensor of")).to_contain_text("XX.ONE")
    expect(page.locator("#bring li", has_text="Multimeter")).to_have_count(1)
    expect(page.get_by_role("region", name="XX.TWO", exact=True)).to_contain_text("4 gaps")
    page.evaluate("() => { window.print = () => (document.body.dataset.printed = true) }")
    page.get_by_role("button", name="Print").click()
    expect(page.locator("body[data-printed]")).to_be_attached()
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation")).to_have_count(0)
    expect(page.get_by_text("Tap the ground")).to_be_visible()
    assert page.pdf().startswith(b"%PDF")


def test_the_next_morning_shows_what_changed_since_the_last_look(world, morning, visitor):
    page = visitor.open(morning)
    visitor.open(morning)
    expect(listed(page, "new")).to_have_count(2)
    world.record("ONE", [4, 5, 6], dead())
    world.record("TWO FOUR", [4, 5, 6], gaps=4)
    world.record("THREE", [4, 5, 6])
    world.night(7)
    visitor.open(morning)
    expect(listed(page, "new")).to_have_text(["XX.FOUR: Gaps"])
    expect(listed(page, "waiting")).to_have_text(["XX.TWO: Gaps"])
    expect(page.locator("#ended li")).to_contain_text([re.compile("THREE.*have recovered", re.S)])
    page.get_by_role("button", name="I have seen these").click()
    expect(listed(page, "waiting")).to_have_count(2)
    expect(listed(page, "ended")).to_have_count(0)
    expect(listed(visitor.open(morning, f"/?since={iso(0)}"), "new")).to_have_count(2)

    page.keyboard.type("d")
    page.get_by_role("button", name="Snooze a week").click()
    expect(page.get_by_role("alert")).to_contain_text("tick a finding first")
    [ended], [lasting] = (world.items("findings", id=f"XX.{s}") for s in ("THREE", "TWO"))
    both = {"ids": [lasting["id"], ended["id"]], "state": "acknowledged"}
    assert "XX.THREE has ended" in world.send("PATCH", "findings", both, 422)["message"]
    assert {row["state"] for row in world.items("findings")} == {"open", "resolved"}

    page.keyboard.press("Escape")
    page.get_by_role("searchbox", name="Search for").fill("two")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert "/stations/XX.TWO/" in page.url
    visitor.open(morning, "/noise?first=2024-03-05&last=2024-03-06&other_first=2024-03-01")
    assert {"XX.TWO..LHZ", "XX.ONE..LHZ"} <= visitor.traces("2024-03-01 to 2024-03-02").keys()
    assert max(map(abs, visitor.traces("Change")["XX.THREE..LHZ"]["y"])) < 2


def test_a_finding_that_is_taken_back_leaves_the_grid_and_the_story(world):
    world.begin("ONE TWO")
    world.record("ONE TWO", [3], gaps=4)
    world.night(4)
    world.send("PUT", "limits", {"scope": "XX.ONE", "name": "gaps_a_day", "value": 9})
    world.work()
    assert [
        "Gaps" in world.client.get(f"/stations/XX.{s}/story").text.partition('id="tab"')[2]
        for s in ("ONE", "TWO")
    ] == [False, True]
    assert re.findall(r"(XX.\w+), 2024-03-04: Gaps", world.client.get("/metrics").text) == [
        "XX.TWO"
    ]


def acceptance(world, station, **query):
    row = world.get(f"stations/XX.{station}/acceptance", **query)
    assert row["summary"] in world.client.get(f"/acceptance?station=XX.{station}").text or query
    return row["verdict"], [(each["finding"]["kind"], each["outcome"]) for each in row["earlier"]]


def test_only_newer_data_call_a_fault_mended(world):
    """Four stations are visited. One is mended, one is not, one gets another fault, and at one
    the fault is only accepted."""
    world.begin("GOOD BAD WORSE LOUD")
    assert acceptance(world, "GOOD") == ("passes", [])
    world.record("GOOD BAD WORSE", [3, 4], dead())
    world.record("LOUD", [3, 4], lambda counts, _: 4 * counts)
    world.night(5)
    sheets = {row["id"]: row["bring"] for row in world.items("field-sheets")}
    assert len(sheets) == 4 and sheets["XX.GOOD"] == sheets["XX.BAD"] != sheets["XX.LOUD"]
    for station in ("GOOD", "BAD", "WORSE", "LOUD"):
        window = {"scope": f"XX.{station}", "start": iso(5), "end": iso(5.05)}
        world.send("POST", "maintenance", window)
    world.send("POST", "normals", {"scope": "XX.LOUD", "start": iso(5)})
    assert acceptance(world, "GOOD") == ("undecided", [("dead", "unknown")])

    world.record("GOOD", [5, 6, 7, 8])
    world.record("BAD", [5, 6, 7, 8], dead())
    world.record("WORSE", [5, 6, 7, 8], gaps=5)
    world.record("LOUD", [5, 6, 7, 8], lambda counts, _: 4 * counts)
    world.night(9)
    assert acceptance(world, "GOOD") == ("passes", [("dead", "mended")])
    assert acceptance(world, "BAD") == ("fails", [("dead", "not_mended")])
    assert acceptance(world, "WORSE") == ("fails", [("dead", "mended")])
    assert acceptance(world, "LOUD") == ("undecided", [("gain_step", "unknown")])
    assert acceptance(world, "GOOD", since=str(at(8.5)))[0] == "undecided"
