"""A monitor from its preview to its deletion."""

import numpy as np

from app.model.findings import Diagnosis
from app.store.database import Database
from tests.support.health import write_health
from tests.support.monitor import Monitor, command

GAPS = {"name": "Gaps", "measure": "num_gaps", "comparison": "above", "limit": 1}
SAME = Diagnosis.model_fields.keys() - {"detail"}


def saved_as_previewed(world, rule):
    """Returns the monitor's id, and its findings' stations, days and whether they last."""
    preview = world.send("POST", "monitors/preview", rule)["findings"]
    id = world.send("POST", "monitors", rule)["id"]
    for _ in ("at once", "after a pass"):
        rows = [row for row in world.items("findings", kind="monitor") if row["detail"] == str(id)]
        shown, raised = ([[r[n] for n in SAME] for r in each] for each in (preview, rows))
        assert sorted(shown, key=str) == sorted(raised, key=str)
        world.run()
    return id, [
        (r["station"], r["start"][5:13], r["last_seen"][5:13], not r["end"]) for r in preview
    ]


def offset(counts, _):
    return counts - np.median(counts).round() + 500


def test_a_rule_on_a_metric(world):
    world.begin(days=1)
    world.record("ONE", [1, 2, 3], offset)
    world.record("TWO", [1], offset)
    world.record("TWO", [2, 3])
    assert world.night(4) == []
    name = "=1+1\r\nBcc: a@b.c <b>{0}%s"
    rule = {"name": name, "measure": "sample_median", "comparison": "beyond", "limit": 400}
    rule |= {"count": 2, "window": 3, "action": "Ring the host."}
    id, raised = saved_as_previewed(world, rule)
    assert raised == [("XX.ONE", "03-02T00", "03-05T00", True)]
    assert world.told() == ["XX.ONE: monitor"]
    assert world.new[0]["message"].startswith(
        "“=1+1 Bcc: a@b.c <b>{0}%s”: LHZ has had sample_median beyond ±400 counts on 3 days"
        " since 2 March 2024. The worst was 500 counts.\nRing the host."
    )
    assert ",=1+1" not in "," + world.client.get("/api/v1/monitors?format=csv").text.split("\n")[1]
    assert world.statuses()["ONE"][0] == "check"

    world.send("PUT", f"monitors/{id}", rule | {"severity": "critical"})
    assert world.told() == ["XX.ONE: monitor"] and world.last_note() == "It has become graver."
    world.record("ONE TWO", [4])
    assert world.night(5) == []
    world.record("ONE TWO", [5])
    assert world.night(6) == ["Recovered. XX.ONE: monitor"]

    world.send("PUT", f"monitors/{id}", rule | {"window": 6})
    assert world.findings() == [("XX.ONE", "monitor", "open")]
    world.send("PUT", f"monitors/{id}", rule)
    assert world.last_note() == "Closed, since its monitor was changed."
    world.send("PUT", f"monitors/{id}", rule | {"window": 6})
    world.send("DELETE", f"monitors/{id}")
    assert world.last_note() == "Closed, since its monitor was deleted."
    assert world.findings() == [("XX.ONE", "monitor", "resolved")]
    assert world.statuses()["ONE"][0] == "ok"


def test_rules_on_health_channels_and_on_days_without_data(world, new_database, tmp_path):
    def phase(d):
        return np.where((abs(d - 0.25) < 1 / 12) | (abs(d - 2.5) < 1 / 48), -900, 3)

    write_health(world.archive, -40, -39.5, LCE=900)
    write_health(world.archive, 0, 3, LCE=phase, GNS=lambda d: np.where(d < 2, 9, 2))
    world.begin()
    hourly = {"period": "hours", "count": 3, "window": 6, "comparison": "beyond", "limit": 100}
    _, raised = saved_as_previewed(world, {"name": "Phase", "measure": "phase_error"} | hourly)
    assert raised == [("XX.ONE", "03-01T04", "03-01T08", False)]
    few = {"name": "Sky", "select": "XX.*.*.GNS", "measure": "counts", "comparison": "below"}
    _, raised = saved_as_previewed(world, few | {"limit": 4})
    assert raised == [("XX.ONE", "03-03T00", "03-04T00", True)]

    world.record("ONE", [3])
    world.record("ONE", [4], hours=(0, 0.01))  # A day that is not yet due.
    world.night(4)
    absent = {"name": "Absent", "measure": "percent_availability", "comparison": "below"}
    _, raised = saved_as_previewed(world, absent | {"limit": 90, "severity": "info"})
    assert raised == [("XX.TWO", "03-04T00", "03-05T00", True)]

    world.command("backup", tmp_path / "backup")
    with Monitor(Database(new_database()), tmp_path / "new") as restored:
        assert command(restored, "restore", tmp_path / "backup").exit_code == 0
        for path in ("monitors", "health-channels"):
            assert restored.items(path) == world.items(path) != []


def test_a_rule_that_cannot_work_is_refused_with_its_cause(real):
    real.send("POST", "monitors", GAPS)
    for change, words in (
        ({}, "named 'Gaps' already"),
        ({"name": " \u202e "}, "needs a name"),
        ({"measure": "gap"}, "there is no measure 'gap'"),
        ({"select": "IU, IV.ANMO"}, "IV.ANMO selects no channel"),
        ({"select": "IU/ANMO"}, "is not a selection"),
        ({"period": "hours"}, "no value for each hour"),
        ({"window": 91}, "90 days at most"),
        ({"limit": "nan"}, "limit"),
    ):
        assert words in real.send("POST", "monitors", GAPS | change, 422)["message"]
    real.send("PUT", "monitors/9", GAPS | {"name": "Other"}, 404)
    assert len(real.items("monitors")) == 1
