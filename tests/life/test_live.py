"""A stream's alarms and the nightly review tell of one fault once."""

from app.store.database import lock
from tests.life.world import at, dead
from tests.support.live import Rehearsal


def stream(world, day):
    feed = Rehearsal(world, "ONE TWO", at(day).timestamp - 600, 120, ["LHZ"])
    feed.play(10)
    return feed


def skip_to(feed, day, **fault):
    feed.now = at(day).timestamp
    return feed.play(6, **fault)


def test_the_nightly_outage_continues_the_live_one(world):
    world.begin()
    feed, silent = stream(world, 3.5), {"silent": ["TWO"]}
    lasting, over = ([("XX.TWO", "outage", state)] for state in ("open", "resolved"))
    assert feed.play(40, **silent) == lasting
    assert world.told() == ["XX.TWO: late data", "XX.TWO: outage"]
    assert (world.night(3, 14), world.findings()) == ([], lasting)
    world.record("ONE", [3, 4])
    world.record("TWO", [3], hours=(0, 12))
    assert (world.night(5), skip_to(feed, 5.1, **silent)) == ([], lasting)
    assert "LHZ has sent no data" in world.get("findings/1")["summary"]
    skip_to(feed, 5.5)
    assert (feed.play(6), world.told()) == (over, ["Recovered. XX.TWO: outage"])
    world.send("PATCH", "findings/1", {"state": "resolved"})  # The archive is still without it.
    assert world.findings() == over
    world.record("ONE", [5])
    world.record("TWO", [5], hours=(12, 24))
    assert (world.night(6), world.findings()) == ([], over)
    assert world.get("findings/1")["end"] == "2024-03-06T12:00:00Z"


def test_a_stream_takes_up_the_nightly_outage_and_an_empty_archive_reopens_it(world):
    world.begin()
    world.record("ONE", [3, 4])
    assert world.night(5) == ["XX.TWO: outage"]
    feed = Rehearsal(world, "ONE TWO", at(5.2).timestamp, 120, ["LHZ"])
    feed.tracker.take_listed({"XX.TWO..LHZ": at(3).timestamp}, feed.now)
    assert (feed.play(12, ["TWO"]), world.told()) == ([("XX.TWO", "outage", "open")], [])
    feed.play(10)
    assert world.told() == ["Recovered. XX.TWO: outage"]
    world.record("ONE", [5])
    assert world.night(6) == ["XX.TWO: outage"]
    assert world.findings() == [("XX.TWO", "outage", "open")]


def test_a_flat_line_goes_on_as_a_dead_channel(world):
    world.begin()
    feed, flat = stream(world, 3.5), {"counts": {"TWO": (0, 0)}}
    assert feed.play(10, **flat) == [("XX.TWO", "flat_line", "open")]
    world.told()
    world.record("ONE", [3])
    world.record("TWO", [3], dead(12))
    assert (world.night(4), skip_to(feed, 4.1, **flat)) == ([], [("XX.TWO", "dead", "open")])


def test_an_alarm_waits_neither_for_a_pass_nor_for_another_stations_review(world):
    world.begin()
    feed = stream(world, 3.5)
    world.send("POST", "runs")
    with world.database.transaction() as connection:
        lock(connection, "review XX.ONE")
        assert len(feed.play(10, counts={"XX": (0, 0)})) == 1
        connection.exec_driver_sql("UPDATE jobs SET analysis = 'review' WHERE state = 'queued'")
    assert world.told() == ["XX.TWO: flat line"]
