"""A simulated network with a wrong gain, from the pass to the corrected metadata."""

import shutil

import obspy
import pytest
from playwright.sync_api import expect

from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.findings.oneoff import gain_report
from app.model.times import parse_time
from app.sources.file_holdings import FileHoldings
from core.signal.geodesy import Place
from core.simulation.noise import SiteNoise
from tests.support.metadata import broken

BAD = "SY.S0.00.BH"


def simulate(folder):
    sensors = [
        demo.Sensor(
            f"S{n}", "", Place(20 + n, -100), (demo.Setup(0),), SiteNoise(0.05), true_gain=gain
        )
        for n, gain in enumerate((2, 1, 1))
    ]
    archive = SimulatedArchive(folder, parse_time("2025-03-01"), sensors[:1], 3)
    archive.events = sorted(archive.events, key=lambda event: -event.magnitude)[:6]
    list(archive.write_days())
    archive.sensors = sensors
    archive.write_metadata()
    list(archive.write_events())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gains")
    simulate(folder)
    return folder


@pytest.fixture
def network(monitor, folder, tmp_path):
    shutil.copytree(folder, tmp_path / "archive")
    monitor.add(tmp_path / "archive")
    monitor.computed()
    return monitor


def gain_findings(monitor):
    return [row for row in monitor.items("findings", state="open") if "gain" in row["kind"]]


def test_a_wrong_gain_is_found_accepted_published_and_mended_though_its_files_have_gone(
    network, folder, tmp_path, visitor
):
    computed = [
        row.model_dump(mode="json") for row in gain_report(FileHoldings([folder]))[0].results
    ]
    stored = network.items("gains")
    assert [row["id"] + row["method"] for row in stored] == [
        r["id"] + r["method"] for r in computed
    ]
    assert [row["ratio"] for row in stored] == pytest.approx(
        [r["ratio"] for r in computed], rel=0.005
    )
    assert network.run().done == 0
    verdicts = network.items("gains/verdicts", status="fault")
    assert [(row["id"], row["offered_factor"]) for row in verdicts] == [(BAD + c, 2) for c in "ENZ"]
    assert verdicts[-1]["methods"] == ["tide", "teleseism"]
    [finding] = gain_findings(network)
    assert (finding["station"], len(finding["channels"])) == ("SY.S0", 3)
    ours, *theirs = network.get(f"findings/{finding['id']}")["evidence"]["panels"][0]["curves"]
    assert [max(ours["y"]) / max(each["y"]) for each in theirs] == pytest.approx([2, 2], rel=0.3)
    assert all(row["held_back"] for row in network.items("corrections"))

    with network.serving() as base:
        visitor.audits = True
        page = visitor.open(base, "/gains")
        assert len(visitor.traces("Each channel, with its 95% interval")["Fault"]["x"]) == 3
        visitor.follow(page.get_by_role("link", name=f"{BAD}Z"))
        assert len(visitor.traces("The tide on BHZ")["Recorded"]["y"]) > 60
        visitor.press("Accept for BHZ")
        expect(page.locator("#accepted")).to_contain_text("2.4e+09")
    for letter in "NE":
        network.send("POST", "gains/accepted", {"id": BAD + letter, "note": "<b>jumper"}, 201)
    [document] = {row["document"] for row in network.items("corrections")}
    corrected = network.client.get(f"/api/v1/corrections/{document}/stationxml").content
    assert broken(corrected) == broken((folder / "stations.xml").read_bytes()) == set()
    (tmp_path / "archive/stations.xml").write_bytes(corrected)
    for station in obspy.read_inventory(tmp_path / "archive/stations.xml")[0]:
        for each in station:
            gains = (
                each.response.instrument_sensitivity.value,
                each.response.response_stages[0].stage_gain,
            )
            assert gains == pytest.approx(
                [1.2e9 * (2 if station.code == "S0" else 1)] * 2, rel=1e-3
            )

    for name in ("events", "days"):
        for path in sorted((tmp_path / "archive" / name).rglob("SY.S0*"))[1:]:
            path.unlink()
    network.computed()
    assert {row["status"] for row in network.items("gains/verdicts", id=BAD)} == {"ok"}
    [by_earthquakes] = [r for r in network.items("gains", id=f"{BAD}Z") if r["method"] != "tide"]
    assert by_earthquakes["readings"] >= 5
    assert gain_findings(network) == network.items("corrections") == []

    for body, status, words in (
        ({"id": "SY.S1.00.BHZ"}, 422, "no single factor"),
        ({"id": "SY.S1"}, 404, "no channel"),
        ({"id": f"{BAD}Z", "at": "1990-01-01T00:00:00Z"}, 404, "no epoch"),
        ({"id": f"{BAD}Z", "factor": 0}, 422, "factor"),
    ):
        assert words in str(network.send("POST", "gains/accepted", body, status))
    for row in network.items("gains/accepted"):
        network.send("DELETE", f"gains/accepted/{row['id']}", status=204)
    network.send("DELETE", "gains/accepted/1", status=404)
