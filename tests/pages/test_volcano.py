"""The simulated volcano, from the pass to the API and the pages."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from app.cli.main import cli
from app.demo import volcano
from benchmarks.factors import write_planted
from tests.support.files import DAY

GROUP = volcano.GROUP.model_dump(mode="json")
GROUP["factors"]["trials"] = 50


@pytest.fixture(scope="module")
def watched(new_monitor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("volcano")
    list(volcano.write_volcano(folder, DAY.timestamp))
    with new_monitor() as monitor:
        monitor.add(folder)
        monitor.send("PUT", "groups", GROUP)
        monitor.work()
        assert monitor.jobs(state="failed") == [] and monitor.computed() == []
        yield monitor


def test_unrest_is_one_finding_and_earthquakes_and_a_mudflow_are_none(watched):
    rows = watched.items("groups/Volcano/activity")
    assert len(rows) == 48 and max(row["index"] for row in rows[:34]) < 1.5
    assert [at for at, row in enumerate(rows) if row["local"]] == [15, 16]
    assert all(row["site_corrected"] for row in rows)
    finding, *others = (row for row in watched.items("findings") if row["severity"] != "info")
    assert not others
    assert (finding["kind"], finding["start"][11:13], finding["end"]) == ("activity", "14", None)
    assert watched.send("PATCH", f"findings/{finding['id']}", {"state": "acknowledged"})["notes"]
    assert len(watched.items("groups/Volcano/activity", interval="day", low_hz=5, high_hz=9)) == 2
    assert "factor_low" in watched.client.get("/api/v1/groups/Volcano/site-factors?format=csv").text


def test_the_pages(watched, visitor):
    with watched.serving() as base:
        page = visitor.open(base, "/earthquakes")
        visitor.follow(page.get_by_role("link", name="Site factors"))
        expect(page.locator(".verdict")).to_contain_text("Qc is alike")
        assert {"s-inversion", "coda-ratio", "H/V"} <= visitor.traces("SV.ASH..EH T").keys()
        visitor.follow(page.get_by_role("link", name="Activity"))
        before, after = (
            np.ptp(np.log([trace["y"][43] for trace in visitor.traces(title).values()]))
            for title in ("Stations as recorded", "Stations corrected for their sites")
        )
        assert after < 0.3 * before
        visitor.open(base, "/earthquakes")
        page.get_by_label("A finding above").fill("4")
        visitor.press("Save the group")
        assert watched.items("groups") == [GROUP | {"activity": GROUP["activity"] | {"limit": 4}}]
        page.goto("about:blank")


def test_a_new_event_costs_its_own_records_and_a_solve(monitor, tmp_path):
    write_planted(tmp_path / "all", 5)
    for path in tmp_path.glob("all/*.4"):
        path.rename(tmp_path / path.name)
    monitor.add(tmp_path / "all")
    monitor.send("PUT", "groups", GROUP | {"activity": {}})
    monitor.work()
    monitor.add(*tmp_path.glob("*.4"))
    labels = [label.split(":")[0] for subject, label in monitor.computed() if subject == "Volcano"]
    assert labels == ["Band amplitudes", "Local earthquakes", "Site factors"]
    assert "not watched" in monitor.client.get("/earthquakes/Volcano/activity").text
    words = [
        "site-factors",
        str(tmp_path),
        "--reference",
        "sv.rock",
        "--method",
        "s-ratio",
        "--json",
    ]
    rows = json.loads(CliRunner().invoke(cli, words).stdout)["results"]
    assert len(rows) == 12 and {f for r in rows if "ROCK" in r["id"] for f in r["factor"]} == {1}
