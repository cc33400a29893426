import pytest

from app.demo import network as demo
from app.demo.build import DemoBuilder
from core.signal.angles import wrap_180


@pytest.fixture(scope="module")
def built(new_monitor):
    """The whole network, with three days of continuous data in place of seven."""
    with new_monitor() as monitor, pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo, "CONTINUOUS_DAYS", 3)
        DemoBuilder(monitor.database, monitor.home, monitor.services.settings.analyses).build()
        monitor.work()
        assert monitor.computed() == []
        yield monitor


def test_each_planted_fault_is_found_and_nothing_else(built):
    stations = {row["id"]: row for row in built.items("stations")}
    active = [row for row in built.items("findings", state="open") if row["severity"] != "info"]
    assert sorted((row["station"], row["kind"]) for row in active) == [
        ("CX.PB01", "metadata"),
        ("Group Volcano", "activity"),
        ("SY.CRUZ", "wiring"),
        ("SY.GANA", "gaps"),
        ("SY.GANA", "wrong_response"),
        ("SY.GIRO", "misorientation"),
        ("SY.PASO", "gain_step"),
        ("SY.POLO", "wiring"),
        ("SY.RELO", "clock_offset"),
        ("SY.RELO", "outage"),
        ("SY.VUEL", "misorientation"),
    ]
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
    assert sites["URBE"]["vs30_low_m_s"] < 110 < sites["URBE"]["vs30_high_m_s"]
    assert sites["ROCA"]["reference"]
    assert built.items("orientations/comparison")[0]["count"] == 4
    assert len(built.items("local-events", group="Sierra", catalogued=False)) == 3


def test_every_page_of_a_simulated_station_says_so(built, visitor):
    event = built.items("orientations/estimates", id="SY.GIRO")[0]["event"]
    paths = [
        "/",
        "/orientation",
        "/corrections",
        "/sites",
        "/earthquakes",
        "/earthquakes/Volcano/factors",
        "/earthquakes/Volcano/activity",
        "/stations/SY.URBE/site",
        "/stations/SY.URBE/noise",
        "/stations/SY.POZO/orientation",
        "/stations/SY.CRUZ/cost?id=SY.CRUZ",
        f"/stations/SY.GIRO/events/{event}?id=SY.GIRO",
    ]
    with built.serving() as base:
        for path in paths:
            assert visitor.open(base, path).locator(".tag", has_text="simulated").count(), path
        visitor.page.goto("about:blank")
