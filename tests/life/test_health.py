"""Health channels from night to night."""

import numpy as np

from tests.support.health import sun, write_health


def falling(d):
    return 1000 * (12.95 - 0.15 * np.maximum(d - 1, 0) + 0.3 * sun(d))


def test_a_battery_is_foretold_runs_down_and_is_replaced(world):
    def nights(first, last, volts=falling, stations="ONE TWO"):
        world.record(stations, range(first, last))
        if volts:
            write_health(world.archive, first, last, VEI=volts)
        return world.night(last)

    write_health(world.archive, 0, 3, VEI=falling)
    world.begin()
    assert nights(3, 6) == ["XX.ONE: supply voltage"]
    assert "reaches its limit of 12 V in about one" in world.new[0]["message"]
    assert nights(6, 7) == []
    jobs = [j for j in world.jobs(run=world.items("runs")[0]["id"]) if j.analysis == "health"]
    assert [job.label for job in jobs if job.kind == "compute"] == ["Health channels: 2024-03-07"]

    assert nights(7, 8, lambda d: falling(d) - 600) == ["XX.ONE: supply voltage"]
    assert nights(8, 9, None, "TWO") == ["XX.ONE: outage"]
    assert "The supply (VEI) had fallen to 11.3 V" in world.new[0]["message"]
    assert world.last_note(1).startswith("It is told in another finding: LHZ has sent no data")
    assert world.get("findings/2")["evidence"]["panels"][-1]["title"] == "Supply voltage"

    assert nights(9, 11, 13100) == ["Recovered. XX.ONE: outage"]
    assert world.findings(state="open") == [] and len(world.findings()) == 2
    checks = {row["kind"]: row for row in world.get("stations/XX.ONE")["checks"]}
    assert checks["supply_voltage"]["channels"] == ["XX.ONE..VEI"]
    assert checks["overheating"]["reason"] == "no channel records the temperature"


def test_a_scale_holds_for_purged_days_and_a_channel_can_be_left_out(world):
    write_health(world.archive, 0, 3, LKO=6500)
    world.begin("ONE")
    world.purge([0, 1])
    assert world.night(3, 4) == []
    scale = {"channels": "XX.*.*.LKO", "per_count": 0.01}
    world.send("PUT", "health-channels/scales", scale | {"channels": "XX.*.*.LHZ"}, 404)
    world.send("PUT", "health-channels/scales", scale)
    values = world.items("health-channels/values", id="XX.ONE..LKO")
    assert len(values) == 3 * 144 and {(v["counts"], v["value"]) for v in values} == {(6500, 65)}
    [finding] = world.items("findings")
    assert (finding["severity"], finding["start"]) == ("critical", "2024-03-01T00:00:00Z")

    left_out = world.send("POST", "retirements", {"scope": "XX.ONE..LKO"})
    assert world.last_note().startswith("Closed, since it is left out")
    world.send("DELETE", f"retirements/{left_out['id']}")
    assert world.findings() == [("XX.ONE", "overheating", "open")]
    world.send("DELETE", "health-channels/scales", channels="XX.*.*.LKO")
    assert world.findings(state="open") == []
    assert world.items("health-channels")[0]["unit"] == "counts"


def test_a_health_channel_that_stops_has_neither_recovered_nor_passed(world):
    write_health(world.archive, 0, 3, VEI=13000)
    world.begin("ONE")
    write_health(world.archive, 3, 4, VEI=11000)
    world.record("ONE", [3])
    assert world.night(4) == ["XX.ONE: supply voltage"]
    world.record("ONE", range(4, 8))
    assert world.night(8) == ["Closed. XX.ONE: supply voltage"]
    checks = {row["kind"]: row for row in world.get("stations/XX.ONE")["checks"]}
    assert checks["supply_voltage"]["reason"] == "it has no data since 5 March 2024"
