import obspy
import pytest

from tests.support.faults import add_station, write_day


@pytest.fixture
def gappy(monitor, tmp_path):
    add_station(monitor, tmp_path)
    write_day(tmp_path, 0)
    write_day(tmp_path, 1, gaps=3)
    monitor.computed()
    [finding] = monitor.items("findings")
    return f"findings/{finding['id']}"


def after(monitor, folder, number, gaps):
    write_day(folder, number, gaps)
    monitor.computed()
    return [row["state"] for row in monitor.items("findings")]


def test_a_finding_has_all_its_parts(monitor, gappy):
    row = monitor.get(gappy)
    assert (row["kind"], row["severity"], row["start"]) == (
        "gaps",
        "warning",
        "2024-03-02T06:00:00Z",
    )
    assert row["summary"] == "LHZ had 3 gaps, the longest 10 s, on 2 March 2024."
    assert "link" in row["action"]
    assert row["evidence"]["series"][0]["value"] == [
        100,
        pytest.approx(100 - 3000 / 86400, abs=1e-3),
    ]
    assert monitor.get("stations/XX.ONE")["status"] == "check"


def test_it_keeps_its_notes_resolves_by_itself_and_reopens_on_a_relapse(monitor, gappy, tmp_path):
    monitor.send("PATCH", gappy, {"state": "acknowledged", "note": "modem ordered"})
    assert after(monitor, tmp_path, 2, 4) == ["acknowledged"]
    monitor.configure(noise={"averaging": "power"}, orientation={"tolerance_deg": 5})
    assert after(monitor, tmp_path, 3, 0) == ["resolved"]
    assert monitor.get("stations/XX.ONE")["status"] == "ok"
    monitor.send("PATCH", gappy, {"state": "open"}, 422)
    assert after(monitor, tmp_path, 4, 2) == ["open"]
    notes = monitor.get(gappy)["notes"]
    assert [note["state"] for note in notes] == ["open", "acknowledged", "resolved", "open"]
    assert notes[1]["text"] == "modem ordered"
    assert monitor.computed() == []


def test_a_dismissal_stands_but_a_resolution_needs_good_data(monitor, gappy, tmp_path):
    monitor.send("PATCH", gappy, {"state": "resolved"})
    assert after(monitor, tmp_path, 1, 3) == ["resolved"]
    assert after(monitor, tmp_path, 2, 3) == ["open"]
    monitor.send("PATCH", gappy, {"state": "dismissed"})
    assert after(monitor, tmp_path, 3, 3) == ["dismissed"]
    assert monitor.get("stations/XX.ONE")["status"] == "ok"


def test_late_data_that_fill_the_gaps_resolve_it(monitor, gappy, tmp_path):
    assert after(monitor, tmp_path, 1, 0) == ["resolved"]
    assert "No longer found" in monitor.get(gappy)["notes"][-1]["text"]


def test_the_narrowest_limit_wins(monitor, gappy):
    def states(method, **limit):
        body = limit | {"name": "gaps_a_day"}
        monitor.send(method, "limits", body, **body)
        monitor.work()
        return [row["state"] for row in monitor.items("findings")]

    assert states("PUT", scope="XX", value=10) == ["resolved"]
    assert states("PUT", scope="XX.ONE..LHZ", value=3) == ["open"]
    assert states("PUT", scope="XX.ONE", value=20) == ["open"]
    assert states("DELETE", scope="XX.ONE..LHZ") == ["resolved"]
    monitor.send("PUT", "limits", {"scope": "XX.ON", "name": "gap_s", "value": 1}, 404)
    monitor.send("PUT", "limits", {"scope": "XX", "name": "gaps", "value": 1}, 422)


def test_the_grade_is_the_weighted_mean_of_its_parts(monitor, gappy):
    [grade] = monitor.items("grades")
    parts = {part["part"]: part for part in grade["parts"]}
    assert parts.keys() == {"availability", "noise", "findings"}
    mean = sum(p["score"] * p["weight"] for p in parts.values()) / sum(
        p["weight"] for p in parts.values()
    )
    assert grade["score"] == pytest.approx(mean, abs=1)
    monitor.send("PATCH", gappy, {"state": "dismissed"})
    assert monitor.items("grades")[0]["score"] > grade["score"]


def test_a_silent_network_is_one_finding(monitor, tmp_path):
    first = obspy.UTCDateTime(obspy.UTCDateTime().date) - 4 * 86400
    for station in ("ONE", "TWO"):
        add_station(monitor, tmp_path, station)
        write_day(tmp_path, 0, station=station, first=first)
    monitor.computed()
    assert [(row["station"], row["kind"]) for row in monitor.items("findings")] == [
        ("XX", "outage")
    ]
    for number in (1, 2, 3):
        write_day(tmp_path, number, first=first)
    monitor.computed()
    states = {row["station"]: row["state"] for row in monitor.items("findings")}
    assert states == {"XX": "resolved", "XX.TWO": "open"}
    shares = monitor.items("metrics", id="XX.TWO", metric="percent_availability")
    assert [row["value"] for row in shares] == [100, 0, 0, 0]


def test_the_viewer_keeps_every_extreme_and_every_gap(monitor, gappy):
    rows = monitor.items("waveforms", id="XX.ONE..LHZ", start="2024-03-02", end="2024-03-03")
    [greatest] = monitor.items("metrics", metric="sample_max", start="2024-03-02")
    assert len(rows) == 4 and sum(len(row["counts"]) for row in rows) < 3100
    assert max(max(row["counts"]) for row in rows) == greatest["value"]
