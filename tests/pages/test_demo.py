"""The demo, and the jobs that a new user does in it. Every screen is audited by axe-core."""

import csv
import re
import shlex
import subprocess
from datetime import UTC, datetime, timedelta

import numpy as np
import obspy
import pytest
from playwright.sync_api import expect

from app.analyses.site import inversion
from app.demo import network as demo
from app.demo import volcano
from app.demo.build import DemoBuilder
from core.signal.angles import wrap_180
from tests.support.overview import assert_glances_agree


@pytest.fixture(scope="module")
def built(new_monitor):
    """The whole network, with three days of continuous data in place of seven.

    Only the sites whose profiles the tests look at are inverted.
    """
    worth_inverting = inversion._worth_inverting

    def if_looked_at(connection, context, sensor):
        wanted = sensor.split(".")[1] in ("URBE", "GIRO")
        return worth_inverting(connection, context, sensor) if wanted else None

    with new_monitor() as monitor, pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo, "CONTINUOUS_DAYS", 3)
        patch.setattr(inversion, "_worth_inverting", if_looked_at)
        trials = volcano.GROUP.factors.model_copy(update={"trials": 50})
        patch.setattr(volcano, "GROUP", volcano.GROUP.model_copy(update={"factors": trials}))
        DemoBuilder(monitor.services).build()
        monitor.work()
        assert monitor.computed() == []
        yield monitor


def test_each_planted_fault_is_found_and_nothing_else(built):
    stations = {row["id"]: row for row in built.items("stations")}
    active = [row for row in built.items("findings", state="open") if row["severity"] != "info"]
    assert sorted((row["station"], row["kind"]) for row in active) == [
        ("CX.PB01", "metadata"),
        ("Group Volcano", "activity"),
        ("SC.LENTO", "clock_offset"),
        ("SC.SALTO", "clock_offset"),
        ("SH.MASA", "rail"),
        ("SH.PILA", "monitor"),
        ("SH.PILA", "supply_voltage"),
        ("SY.CRUZ", "wiring"),
        ("SY.CRUZ", "wrong_gain"),
        ("SY.GANA", "gaps"),
        ("SY.GANA", "wrong_response"),
        ("SY.GIRO", "misorientation"),
        ("SY.PASO", "gain_step"),
        ("SY.POLO", "wiring"),
        ("SY.RELO", "clock_offset"),
        ("SY.RELO", "outage"),
        ("SY.VUEL", "misorientation"),
    ]
    halved = built.items("gains/verdicts", id="SY.PASO.00.BHE")
    assert halved[-1]["status"] != "ok"
    assert {row["rule"] for row in built.items("broken-rules") if row["simulated"]} == {"421"}
    [noted] = built.items("findings", id="SY", severity="info")
    assert (noted["station"], noted["kind"]) == ("SY.ROCA", "calibration")
    assert {id for id, row in stations.items() if not row["simulated"]} == {"IU.ANMO", "CX.PB01"}
    for sensor in demo.SENSORS:
        rows = built.items("orientations", id=sensor.id)
        turns = list(dict.fromkeys(setup.azimuth_deg for setup in sensor.setups))
        for row, azimuth_deg in zip(rows, turns, strict=True):
            assert abs(wrap_180(row["azimuth_deg"] - azimuth_deg)) < 6, sensor.id
    [line] = built.items("noise/lines", id="SY.URBE.00.BHZ")
    assert line["frequency_hz"] == pytest.approx(6.2, abs=0.06)
    assert built.items("orientations/relative")[0]["turn_deg"] == pytest.approx(-68, abs=0.5)
    sites = {row["id"].split(".")[1]: row for row in built.items("sites")}
    assert sites["GIRO"]["f0_hz"] == pytest.approx(240 / (4 * 14), rel=0.05)
    vs30_m_s = 30 / (14 / 240 + 16 / 1100)
    assert sites["GIRO"]["vs30_low_m_s"] < vs30_m_s < sites["GIRO"]["vs30_high_m_s"]
    # Clay of 110 m/s is softer than the prior's range, but its class E must stay open.
    assert sites["URBE"]["vs30_low_m_s"] < 180
    assert sites["ROCA"]["reference"]
    assert built.items("orientations/comparison")[0]["count"] == 4
    assert len(built.items("local-events", group="Sierra", catalogued=False)) == 3


@pytest.mark.parametrize(
    ("column", "size"),
    [
        (5, lambda row: row["orientation"]["azimuth_deg"]),
        (6, lambda row: abs(row["orientation"]["error_deg"])),
        (7, lambda row: row["orientation"]["ci95_deg"]),
        (8, lambda row: row["orientation"]["events"]),
        (10, lambda row: row["above_nhnm_percent"]),
    ],
)
def test_the_table_of_stations_sorts_by_what_was_measured(built, column, size):
    page = built.client.get(f"/?network=SY&stations-sort=-{column}").text
    rows = sorted(built.items("stations", id="SY"), key=size, reverse=True)
    assert re.findall(r'"row"><a href="/stations/(.*?)"', page) == [row["id"] for row in rows]


def test_the_table_of_stations_is_filtered_by_wiring(built):
    page = built.client.get("/?filter=swapped").text
    assert re.findall(r'"row"><a href="/stations/(.*?)"', page) == ["SY.CRUZ"]


def test_the_first_screen_reads_what_the_api_reads(built):
    assert_glances_agree(built)


@pytest.fixture(scope="module")
def base(built):
    with built.serving() as address:
        yield address


@pytest.fixture
def user(visitor):
    visitor.audits = True
    return visitor


def go(user, *names):
    for name in names:
        user.follow(user.page.get_by_role("link", name=name, exact=True).first)
    return user.page


def test_the_first_screen_says_which_stations_need_a_visit_and_why(base, user):
    page = user.open(base, "/?network=SY")
    expect(page.get_by_role("heading", level=1)).to_have_text("7 of 10 stations need attention")
    findings = page.get_by_role("region", name="Needs attention")
    expect(findings.locator("li").first).to_be_in_viewport(ratio=1)
    expect(findings.locator("li", has_text="SY.PASO")).to_contain_text(
        re.compile(r"one half.\s+Check the digitizer")
    )


def test_the_bad_spans_are_on_the_channels_that_are_wired_wrongly(built):
    spans = [row for row in built.items("bad-spans", id="SY") if row["kind"] == "wiring"]
    assert {row["id"][3:] for row in spans} == {"CRUZ.00.BHE", "CRUZ.00.BHN", "POLO.00.BHZ"}


def test_the_search_finds_stations_and_events(built):
    def found(words):
        page = built.client.get("/search", params={"q": words}).raise_for_status().text
        return re.findall(r'href="(/(?:stations|events|earthquakes)/[^"]+)"', page)

    assert found("vault") == ["/stations/SY.CRUZ", "/stations/SY.ROCA"]
    assert built.client.get("/search?q=sy.urbe.00.bhz").url.path == "/stations/SY.URBE/noise"
    large = [e for e in built.items("events", min_magnitude=6) if "tonga" in e["region"].lower()]
    assert found("M6 tonga") == [f"/events/{event['id']}" for event in reversed(large)]
    assert f"/events/{large[-1]['id']}" in found(large[-1]["time"][:10])
    assert built.client.get(f"/events/{large[-1]['id']}").text.count("/waveforms?") == 11
    assert found("%") == found("_") == found("") == []
    local = built.items("local-events", group="Sierra")
    assert len(found("sierra")) >= sum(not event["catalogue"] for event in local) == 3
    listed = next(event for event in local if event["catalogue"])
    assert "Picks and location by Sierra" in built.client.get(f"/events/{listed['id']}").text


def test_a_visit_does_not_mend_what_is_measured_over_the_whole_epoch(built):
    row = built.get("stations/SY.GIRO/acceptance")
    assert (row["verdict"], [each["outcome"] for each in row["earlier"]]) == (
        "undecided",
        ["unknown"],
    )


def test_every_finding_has_a_page_with_a_plot_that_varies(built):
    for row in built.items("findings"):
        assert 'class="plot"' in built.client.get(f"/findings/{row['id']}").text, row["kind"]
    [swapped] = built.items("findings", id="SY.CRUZ", kind="wiring")
    [_, seen] = built.get(f"findings/{swapped['id']}")["evidence"]["panels"][0]["curves"]
    mirror = wrap_180(np.add(seen["x"], seen["y"]) - 90)
    assert np.median(np.abs(mirror)) < 10 and np.ptp(seen["y"]) > 180


def test_from_a_misorientation_to_corrected_stationxml(base, user):
    user.open(base)
    go(user, "SY.GIRO: Misorientation")
    page = go(user, "The station's orientation")
    user.follow(page.locator("#events tr", has_text="correlation").first.get_by_role("link"))
    assert user.figure("Particle motion from above").first.evaluate(
        "e => e.data.some(t => t.x.length > 20)"
    )
    go(user, "← SY.GIRO orientation")
    page.get_by_text("Record a visit").click()
    page.get_by_label("Time (UTC)").fill(f"{datetime.now(UTC) - timedelta(5):%Y-%m-%dT10:00}")
    page.get_by_label("Instrument").select_option("gyroscope")
    page.get_by_label("as found").fill("23.7")
    user.press("Save the visit")
    go(user, "Corrected StationXML")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the corrected file").click()
    [[station]] = obspy.read_inventory(download.value.path()).select(station="GIRO")
    assert {channel.code: channel.azimuth for channel in station} == {
        "BHZ": 0,
        "BHN": 23.7,
        "BHE": 113.7,
    }


def test_unrest_is_one_finding_and_earthquakes_and_a_mudflow_are_none(built):
    rows = built.items("groups/Volcano/activity")
    assert len(rows) == 48 and max(row["index"] for row in rows[:34]) < 1.5
    assert [at for at, row in enumerate(rows) if row["local"]] == [15, 16]
    assert all(row["site_corrected"] for row in rows)
    [finding] = built.items("findings", kind="activity")
    assert (finding["start"][11:13], finding["end"]) == ("14", None)
    assert built.send("PATCH", f"findings/{finding['id']}", {"note": "seen"})["notes"]
    assert len(built.items("groups/Volcano/activity", interval="day", low_hz=5, high_hz=9)) == 2
    assert "factor_low" in built.client.get("/api/v1/groups/Volcano/site-factors?format=csv").text


def test_a_groups_form_changes_only_what_was_typed(built, base, visitor):
    before = built.items("groups")[-1]
    visitor.open(base, "/earthquakes?group=Volcano").get_by_label("A finding above").fill("4")
    visitor.press("Save the group")
    assert built.items("groups")[-1] == before | {"activity": before["activity"] | {"limit": 4}}


def test_from_a_flat_curve_to_site_factors_and_the_index(built, base, user):
    built.send("PUT", "groups/Volcano/reference", {"reference": []})
    built.work()
    user.open(base)
    page = go(user, "Network", "Sites")
    user.follow(
        page.locator("#references li", has_text="SV.ROCK").get_by_role("link", name="Site factors")
    )
    expect(page.locator(".verdict")).to_contain_text("against the mean of all stations")
    user.press("Make SV.ROCK the reference")
    built.work()
    page.reload()
    expect(page.locator(".verdict")).to_contain_text("against SV.ROCK")
    user.drawn()
    names = {"s-inversion", "s-inversion, least squares", "coda-ratio", "H/V"}
    assert names <= user.traces("SV.ASH..EH T").keys()
    assert set(user.traces("SV.ROCK..EH T")["s-inversion"]["y"]) == {1}
    go(user, "Activity")
    assert float(page.inner_text(".verdict strong")) == pytest.approx(
        built.items("groups/Volcano/activity")[-1]["index"], 0.05
    )
    before, after = (
        np.ptp(np.log([trace["y"][43] for trace in user.traces(title).values()]))
        for title in ("Stations as recorded", "Stations corrected for their sites")
    )
    assert after < 0.3 * before
    assert page.get_by_label("Interval").locator("option").all_inner_texts()[2::2] == [
        "week",
        "month",
    ]
    user.open(base, "/stations/SV.ASH/site")
    assert {"S waves", "Noise"} <= user.traces("H/V of earthquakes").keys()


def test_the_methods_of_orientation_are_compared_across_the_network(built, base, visitor):
    [fit] = built.items("orientations/methods/comparison", id="SY")
    assert fit["count"] >= 8 and fit["slope"] == pytest.approx(1, abs=0.1)
    visitor.open(base, "/orientation?network=SY")
    assert len(visitor.traces("P against Rayleigh")["Sensors"]["x"]) == fit["count"]
    arrows = visitor.traces("Error by method")
    for name in ("P wave", "Rayleigh 1", "Gyroscope"):
        assert min(abs(angle - 23) for angle in arrows[name]["marker"]["angle"]) < 5, name


def test_a_corrected_pick_moves_the_location_by_keyboard_alone(base, user):
    page = user.open(base, "/earthquakes?group=Sierra")

    def tab_to(locator):
        for _ in range(150):
            page.keyboard.press("Tab")
            if locator.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"the keyboard does not reach {locator}")

    def enter():
        with page.expect_navigation():
            page.keyboard.press("Enter")
        user.drawn()

    tab_to(page.locator("#events tbody a").last)
    enter()
    before = (
        page.inner_text("#location"),
        user.figure("Epicentre").evaluate("e => JSON.stringify(e.data)"),
    )
    p_time = datetime.fromisoformat(page.locator("#picks [name=time]").first.input_value())
    tab_to(page.get_by_text("Type a pick"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_label("Time", exact=True))
    page.keyboard.type((p_time + timedelta(seconds=0.3)).isoformat())
    enter()
    assert page.inner_text("#location") != before[0]
    assert user.figure("Epicentre").evaluate("e => JSON.stringify(e.data)") != before[1]


def test_a_report_prints_and_curl_gives_its_numbers(base, user):
    user.open(base)
    page = go(user, "Network", "Report")
    go(user, "Last month")
    first = (datetime.now(UTC).replace(day=1) - timedelta(1)).replace(day=1)
    expect(page.get_by_label("From")).to_have_value(f"{first:%Y-%m-%d}")
    # The demo's continuous data are of the last days, which may lie in this month.
    end = f"{datetime.now(UTC) + timedelta(1):%Y-%m-%d}"
    page.get_by_label("to", exact=True).fill(f"{datetime.now(UTC):%Y-%m-%d}")
    user.press("Show")
    shown = {
        row.split()[0]: row.split("\t")[1:3]
        for row in page.locator("#summary tbody tr").all_inner_texts()
    }
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation", name="Sections")).to_be_hidden()
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="screen")

    examples = go(user, "Setup", "API").inner_text("#examples").splitlines()
    line = next(line for line in examples if "/report" in line)
    line = line.replace("2025-05-01", f"{first:%Y-%m-%d}").replace("2025-06-01", end)
    table = subprocess.check_output([*shlex.split(line), "--silent", "--noproxy", "*"], text=True)
    rows = list(csv.DictReader(table.splitlines()))
    assert {row["id"]: row["findings"] for row in rows} == {
        id: cells[1] for id, cells in shown.items()
    }
    shares = {
        row["id"]: float(row["availability_percent"]) for row in rows if row["availability_percent"]
    }
    assert 0 < shares["SY.RELO"] < shares["SY.GANA"] < shares["SY.ROCA"] == 100
    assert all(
        float(shown[id][0][:-1]) == pytest.approx(share, abs=0.06) for id, share in shares.items()
    )


def test_every_page_suits_a_dark_phone_and_says_what_is_simulated(built, base, user):
    user.page.set_viewport_size({"width": 375, "height": 700})
    user.page.emulate_media(color_scheme="dark")
    event = built.items("orientations/estimates", id="SY.GIRO")[0]["event"]
    for path in (
        *("/", "/findings", "/orientation", "/corrections", "/sites", "/report"),
        *("/earthquakes", "/site-factors", "/activity", "/field-sheet", "/search?q=tonga"),
        "/acceptance?station=SY.GIRO",
        *(
            f"/stations/SY.URBE/{tab}"
            for tab in ("site", "noise", "metrics", "waveforms", "checks", "story", "day")
        ),
        "/stations/SY.POZO/orientation",
        "/stations/SY.CRUZ/cost?id=SY.CRUZ",
        f"/stations/SY.GIRO/events/{event}?id=SY.GIRO",
    ):
        assert user.open(base, path).locator(".tag", has_text="simulated").count(), path
    for path in ("/metrics", "/noise", "/sources", "/jobs", "/limits", "/users", "/api"):
        user.open(base, path)
