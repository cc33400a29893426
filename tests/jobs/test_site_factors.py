import json

from typer.testing import CliRunner

from app.cli.main import cli
from app.demo import volcano
from benchmarks.factors import write_planted

GROUP = volcano.GROUP.model_dump(mode="json")
GROUP["factors"]["trials"] = 50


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
    assert "not watched" in monitor.client.get("/activity?group=Volcano").text
    [ash], [rock] = (monitor.items("hv/earthquakes", id=f"SV.{s}..EH") for s in ("ASH", "ROCK"))
    assert max(ash["ratio"]) > 1.5 * max(rock["ratio"]) and max(ash["events"]) == 5
    assert "H/V of earthquakes" in monitor.client.get("/stations/SV.ASH/site").text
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
