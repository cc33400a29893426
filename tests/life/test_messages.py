"""The installation's own troubles, and messages that arrive whatever another one does."""

import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import text
from sqlalchemy.exc import OperationalError

from app.jobs.delivery import shorten
from app.jobs.storage_alarm import StorageAlarm
from app.store.database import Database
from tests.support.monitor import command


def troubles(world):
    found = re.findall(
        r'stationwatch_troubles{kind="(\w+)"} 1', world.client.get("/prometheus").text
    )
    assert found == [row["kind"] for row in world.items("incidents") if not row["end"]]
    return found


@pytest.mark.parametrize("mount_point_stays", [False, True])
def test_an_unmounted_archive_is_told_once_with_its_cause_and_is_no_outage(
    world, mount_point_stays
):
    other, away = world.archive.with_name("other"), world.archive.with_name("away")
    world.declare("TRI", folder=other)
    world.record("TRI", range(3), folder=other)
    world.set_clock(3)
    world.command("add", other)
    world.begin()
    world.archive.rename(away)
    if mount_point_stays:
        world.archive.mkdir()
    world.record("TRI", [3], folder=other)
    assert world.night(4) == ["A source is unreachable"]
    world.record("TRI", [4, 5], folder=other)
    assert f"{world.archive}: source unreachable" in world.new[0]["message"]
    assert (world.night(6), world.findings(), troubles(world)) == ([], [], ["source"])
    assert [world.statuses()[s][0] for s in ("ONE", "TWO", "TRI")] == ["unknown", "unknown", "ok"]
    assert f"fault   {world.archive}" in world.command("doctor", fails=True)
    away.replace(world.archive)
    world.record("ONE TWO", [3, 4, 5])
    assert world.night(6, 3) == ["Recovered. A source is unreachable"]
    assert (troubles(world), {status for status, _ in world.statuses().values()}) == ([], {"ok"})


def test_a_pass_that_fails_or_is_overdue_is_told_once_and_so_is_its_recovery(world):
    world.begin("ONE")
    world.record("ONE", [3])
    file = world.archive / "XX.ONE..LHZ.3"
    whole = file.read_bytes()
    world.rot(file)
    assert world.night(4) == ["A pass has failed in part"]
    assert "2024-03-04" in world.new[0]["message"] and file.name in world.new[0]["message"]
    assert (world.night(4, 3), troubles(world)) == ([], ["pass_failed"])
    assert "unit(s) of the last pass failed" in world.command("doctor")
    file.write_bytes(whole)
    assert world.night(4, 4) == ["Recovered. A pass has failed in part"]

    world.configure(schedule="0 2 * * *")
    world.set_clock(5.1)
    world.send("POST", "runs")
    assert world.told() == []
    world.set_clock(5.4)
    assert (world.told(), troubles(world)) == (["A pass is overdue"], ["pass_overdue"])
    assert "0 worker(s) are alive" in world.new[0]["message"] and world.told() == []
    assert "has not finished" in world.command("doctor", fails=True)
    world.work()
    assert "Recovered. A pass is overdue" in world.told()


def test_a_full_disk_is_told_once_and_stops_no_message(monitor, hook, monkeypatch):
    usage, free = shutil.disk_usage(monitor.home), [0]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(total=10**11, free=free[0]))
    (monitor.home / "stationwatch.toml").write_text(
        f'[notify]\nurls = ["{hook.url}"]\ndigest = false'
    )
    for _ in range(2):
        assert "is full: 0 MB are free" in str(command(monitor, "run").exception)
    assert monitor.client.get("/healthz").status_code == 503
    assert troubles(monitor) == ["disk"] and "is full" in command(monitor, "doctor").stdout
    for free[0] in (2_100_000_000, 10**10, 10**10):
        assert command(monitor, "run", "--workers", "0").exit_code == 0
        assert monitor.client.get("/healthz").status_code == 200
        assert len(hook.received) == 1 + (free[0] == 10**10)
    assert (
        "0 MB are free" in hook.received[0]["message"] and "Recovered" in hook.received[1]["title"]
    )


def test_a_database_that_is_away_or_full_is_told_without_it(monitor, hook, tmp_path):
    monitor.configure(notify={"urls": [hook.url]})
    alarm, away = (
        StorageAlarm(monitor.home, monitor.services.settings),
        Database(f"postgresql://?host={tmp_path}"),
    )
    alarm.look(away, patiently=True)
    assert hook.received == []
    for database in (away, away, monitor.database):
        alarm.look(database)
    with pytest.raises(OperationalError), monitor.database.transaction() as connection:
        connection.execute(text("DO $$ BEGIN RAISE disk_full; END $$"))
    alarm.look(monitor.database)
    assert [message["message"][:28] for message in hook.received] == [
        "The database does not answer",
        "The disk has room, and the d",
        "The disk of the database ser",
    ]
    assert monitor.client.get("/healthz").json() == {"database": True, "disk_full": True}


def test_many_findings_with_one_cause_make_one_message_and_a_long_digest_is_shortened(world):
    """One service takes 2,000 characters, and the other 600."""
    stations = [f"S{number:02}" for number in range(24)]
    world.begin(" ".join(["ONE", *stations]), 1)
    world.configure(urls=[world.hook.url + most for most in ("2000", "600")], digest=True)
    world.hook.refuses = lambda m: len(m["title"] + m["message"]) > int(m["to"][1:])
    world.record("ONE", [1])
    titles = ["24 stations of XX: outage", "Digest for 2024-03-03: 24 open findings"]
    assert world.night(2) == titles * 2
    bodies = [message["message"] for message in world.new]
    for many, digest in (bodies[:2], bodies[2:]):
        assert all(station in many for station in stations) and "what the stations share" in many
        assert digest.endswith("more lines on the dashboard: http://localhost/findings")
    world.record(" ".join(stations[:3]), [1])
    assert world.night(2, 3) == ["Recovered. 3 stations of XX: outage"] * 2


@given(st.lists(st.text("ab é", min_size=1, max_size=900), min_size=1), st.integers(120, 2000))
def test_a_shortened_message_fits_and_keeps_its_link(lines, most):
    body = shorten("\n".join(lines), "http://localhost/findings", most)
    assert len(body) <= most and body.endswith("/findings") and body[:20].split("\n")[0] in lines[0]


def test_a_message_that_is_refused_holds_up_only_its_own_recovery(world):
    world.begin()
    world.hook.refuses = lambda message: message["title"].endswith("] XX.ONE: gaps")
    world.record("ONE TWO", [3], gaps=3)
    assert world.night(4) == ["XX.TWO: gaps"]
    world.record("ONE TWO", [4])
    assert world.night(5) == ["Recovered. XX.TWO: gaps"]
    assert "1 notification(s) cannot be delivered" in world.command("doctor")
    world.hook.refuses = lambda _: False
    assert world.night(5, 4) == ["XX.ONE: gaps", "Recovered. XX.ONE: gaps"]


def test_recipients_by_network_station_kind_and_severity(world):
    world.begin()
    rules = {
        "elsewhere": {"select": ["IU"]},
        "one": {"select": ["xx.o*"], "digest": True},
        "gaps": {"kinds": ["gaps"]},
        "grave": {"select": ["XX"], "min_severity": "critical"},
        "host": {"kinds": ["installation"]},
    }
    recipients = [
        {"urls": [world.hook.url + to], "digest": False} | rule for to, rule in rules.items()
    ]
    world.configure(urls=[], recipients=[*recipients, recipients[2]])

    def night(*when):
        titles = world.night(*when)
        return sorted((m["to"][1:], title[:15]) for m, title in zip(world.new, titles, strict=True))

    world.record("ONE", [3], gaps=3)
    assert night(4) == [
        ("gaps", "XX.ONE: gaps"), ("grave", "XX.TWO: outage"),
        ("one", "Digest for 2024"), ("one", "XX.ONE: gaps"),
    ]  # fmt: skip
    assert not any("TWO" in message["message"] for message in world.new if message["to"] == "/one")
    assert night(5) == [("grave", "XX: outage"), ("one", "Digest for 2024"), ("one", "XX: outage")]
    shutil.rmtree(world.archive)
    assert night(5, 3) == [("host", "A source is unr")]
    world.home.mkdir(exist_ok=True)
    (world.home / "stationwatch.toml").write_text('notify.recipients = [{kinds = ["gap"]}]')
    assert "'gap' is not one of" in world.command("migrate", fails=True)
