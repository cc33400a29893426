"""Checks, history, instruments and the ledger, through passes and the API."""

import shutil

import numpy as np
import obspy
import pytest
from sqlalchemy import text

from app.findings import job
from app.findings.kinds import KINDS
from benchmarks.field_verdicts import VERDICTS
from tests.support.files import DAY
from tests.support.instruments import RAIL, declare, electronics, found, quake, record

TODAY = obspy.UTCDateTime(obspy.UTCDateTime().date)


def checks(monitor, station="XX.ONE"):
    return {row["kind"]: row for row in monitor.get(f"stations/{station}")["checks"]}


def messages(monitor):
    with monitor.database.transaction() as connection:
        return list(connection.scalars(text("SELECT title FROM messages ORDER BY id")))


def passed(monitor, *folders):
    monitor.add(*folders)
    monitor.computed()


def test_each_check_is_passed_failed_or_not_made_and_says_why(monitor, tmp_path):
    declare(tmp_path)
    record(tmp_path, days=range(3), spoil=lambda x, h: electronics(x.size), only="E")
    passed(monitor, tmp_path)
    own, [finding], [station] = (
        checks(monitor),
        monitor.items("findings"),
        monitor.items("stations"),
    )
    assert own.keys() == {name for name, kind in KINDS.items() if kind.check}
    assert station["checks"] == list(own.values())
    assert (own["dead"]["outcome"], own["dead"]["finding"]) == ("failed", finding["id"])
    assert (own["gain_step"]["outcome"], len(own["gain_step"]["channels"])) == ("passed", 2)
    assert "dead channel" in own["gain_step"]["unmade"]["XX.ONE..LHE"]
    assert (own["poor_clock"]["outcome"], own["poor_clock"]["reason"]) == (
        "not_made",
        "timing quality is not reported",
    )
    made = sum(row["outcome"] != "not_made" for row in own.values())
    assert station["judged"] | {"as_of": 0} == {
        "as_of": 0, "history": True, "checks": len(own), "checks_made": made, "channels": 3,
        "channels_judged": 3, "days_judged": 3, "lacks": None,
        "why_history": "its archive had ended over a month before it was added",
    }  # fmt: skip


def test_event_cuts_alone_give_no_grade_and_no_clean_bill(monitor, tmp_path):
    declare(tmp_path)
    record(tmp_path, days=(0, 5, 9), hours=1.5)
    passed(monitor, tmp_path)
    [station] = monitor.items("stations")
    assert (station["status"], station["grade"], monitor.items("grades")) == ("unknown", None, [])
    assert "cuts around events" in station["summary"]


def test_an_old_archive_is_history_and_a_station_that_stopped_is_not(monitor, tmp_path):
    old, live = tmp_path / "old", tmp_path / "live"
    for folder, station, first in (
        (old, "OLD", DAY),
        (live, "NOW", TODAY - 86400),
        (live, "OFF", TODAY - 86400 * 50),
    ):
        declare(folder, letters="Z", station=station)
        record(folder, letters="Z", station=station, first=first)
    passed(monitor, old, live)
    rows = {row["id"]: row for row in monitor.items("stations")}
    assert {id: (row["status"], row["history"]) for id, row in rows.items()} == {
        "XX.OLD": ("ok", True), "XX.NOW": ("ok", False), "XX.OFF": ("fault", False),
    }  # fmt: skip
    assert rows["XX.OLD"]["judged"]["as_of"] == "2024-03-02T00:00:00Z"
    assert "This is history" in monitor.client.get("/stations/XX.OLD/checks").text


def test_an_analyst_overrules_the_instrument(monitor, tmp_path):
    declare(tmp_path, depth=120)
    record(tmp_path, spoil=lambda x, h: electronics(x.size, 300))
    passed(monitor, tmp_path)
    row = monitor.items("instruments")[0]
    assert (row["sort"], row["setting"], row["corner_s"], row["basis"]) == (
        "broadband",
        "borehole",
        120,
        "response",
    )
    for body, status in (({"sort": "accelerometer"}, "ok"), ({}, "fault")):
        answer = monitor.send("PUT", "instruments/XX.ONE..LH", body)
        assert (answer[0]["stated"], monitor.get("stations/XX.ONE")["status"]) == (
            list(body),
            status,
        )
    monitor.send("PUT", "instruments/XX.ONE..LHZ", {}, 404)
    monitor.send("PUT", "instruments/XX.ONE..LH", {"sort": "tiltmeter"}, 422)


def test_a_visit_excuses_its_hours(monitor, tmp_path):
    record(tmp_path, spoil=lambda x, h: np.where(abs(h - 9) < 0.02, RAIL + x / 100, x), only="Z")
    declare(tmp_path)
    passed(monitor, tmp_path)
    assert [row["state"] for row in monitor.items("findings", kind="rail")] == ["open"]
    monitor.send(
        "POST", "visits", {"sensor": "XX.ONE..LH", "time": "2024-03-01T09:30", "note": "Centred."}
    )
    monitor.computed()
    assert monitor.get("stations/XX.ONE")["status"] == "ok"


def story(x, h):
    """A gain step, a stay on the rail, and a death."""
    x = x * np.where(h > 58, 0.5, 1) + quake(h, 30, 1e5)
    return np.where(h > 150, electronics(x.size), np.where(h > 110, -RAIL + x / 50, x))


def test_night_by_night_equals_a_review_from_scratch(monitor, tmp_path, monkeypatch):
    judged, review_station = [], job.review_station

    def counting(*arguments):
        review = review_station(*arguments)
        judged.append(review.ledger.judged)
        return review

    monkeypatch.setattr(job, "review_station", counting)
    declare(tmp_path)
    monitor.add(tmp_path)
    for number in (0, 1, 2, 3, 4, 6, 7, 5):
        record(tmp_path, days=[number], spoil=story, only="N")
        monitor.computed()
    assert judged[-8:] == [1] * 7 + [3]
    stored = {
        (r["kind"], r["start"], r["end"], r["summary"])
        for r in monitor.items("findings")
        if r["kind"] != "outage"
    }
    fresh = [row.model_dump(mode="json") for row in found(tmp_path)]
    assert stored == {(r["kind"], r["start"], r["end"], r["summary"]) for r in fresh}
    assert [row["kind"] for row in fresh] == ["rail", "dead", "gain_step"]
    # One fault gave way to the next, and none recovered.
    assert [title for title in messages(monitor) if "outage" not in title] == [
        "XX.ONE: gain step", "XX.ONE: on the rail", "XX.ONE: dead channel",
    ]  # fmt: skip


def test_a_calibration_that_goes_on_is_announced_when_it_becomes_a_warning(monitor, tmp_path):
    declare(tmp_path, letters="Z")
    monitor.add(tmp_path)
    for number in range(3):
        record(
            tmp_path,
            days=[number],
            spoil=lambda x, h: x + 2e6 * np.sin(450 * h) * (h > 34),
            letters="Z",
        )
        monitor.computed()
    [row] = monitor.items("findings")
    assert row["severity"] == "warning"
    assert [note["text"] for note in monitor.get(f"findings/{row['id']}")["notes"]] == [
        "Found.",
        "It has become graver.",
    ]


def test_a_plot_outlives_its_files(monitor, tmp_path):
    declare(tmp_path)
    record(tmp_path / "old", spoil=lambda x, h: electronics(x.size), only="E")
    passed(monitor, tmp_path)
    before = monitor.get("findings/1")["evidence"]["panels"][0]
    shutil.rmtree(tmp_path / "old")
    record(tmp_path, days=[1], spoil=lambda x, h: electronics(x.size), only="E")
    monitor.computed()
    assert [(c["name"], c["role"]) for c in before["curves"]] == [
        ("LHE", "fault"),
        ("LHN", "sound"),
    ]
    assert before in monitor.get("findings/1")["evidence"]["panels"]


@pytest.mark.parametrize("name", [name for name, faults in VERDICTS.items() if faults])
def test_a_pass_gives_the_commands_verdicts_each_beside_something_sound(data, monitor, name):
    monitor.configure(hv={"invert": False})
    passed(monitor, data / name)
    stored = [row for row in monitor.items("findings") if row["kind"] != "metadata"]
    fresh = [row.model_dump(mode="json") for row in found(data / name)]
    assert sorted((row | {"id": None} for row in stored), key=str) == sorted(fresh, key=str)
    for row in stored:
        assert monitor.client.get(f"/findings/{row['id']}").status_code == 200
        panels = monitor.get(f"findings/{row['id']}")["evidence"]["panels"]
        assert {"fault", "sound"} <= {c["role"] for p in panels for c in p["curves"]} or row[
            "kind"
        ] == "poor_clock"


def test_a_visit_that_starts_an_epoch_starts_a_new_normal(monitor, tmp_path):
    declare(tmp_path)
    record(tmp_path, days=range(3), spoil=lambda x, h: x * np.where(h < 34, 1, 4))
    passed(monitor, tmp_path)
    assert monitor.get("stations/XX.ONE")["status"] == "fault"
    monitor.send(
        "POST", "visits", {"sensor": "XX.ONE..LH", "time": "2024-03-02T16:00", "starts_epoch": True}
    )
    assert monitor.get("stations/XX.ONE")["status"] == "ok"
