"""Alarms with their default limits, on a made-up clock."""

import pytest

from app.jobs.notifications import send_notifications
from app.model.live import Pulse
from app.model.times import to_datetime
from app.store.arrangements import add_arrangement
from tests.support.live import Rehearsal

FIVE = "A B C D E"
SERVER = ("Stream 1", "lost_stream")


@pytest.fixture
def feed(monitor):
    feed = Rehearsal(monitor, FIVE)
    assert feed.play(6) == []
    return feed


@pytest.fixture
def told(monitor, hook):
    monitor.configure(notify={"urls": [hook.url], "digest": False})

    def titles():
        send_notifications(monitor.database, monitor.services.settings.notify, None)
        return [each["title"].removeprefix("[Stationwatch] ") for each in hook.received]

    return titles


def test_a_station_is_late_then_silent_then_recovers_as_one_finding(feed, told):
    assert feed.play(5.4, ["XX.A"]) == []
    assert feed.play(0.7, ["XX.A"]) == [("XX.A", "late_data", "open")]
    assert feed.play(24, ["XX.A"]) == [("XX.A", "late_data", "open")]
    assert feed.play(1, ["XX.A"]) == [("XX.A", "outage", "open")]
    assert feed.statuses == {"XX.A": "silent"} | {f"XX.{name}": "flowing" for name in "BCDE"}
    assert feed.play(5) == [("XX.A", "outage", "open")]
    assert feed.play(0.4) == [("XX.A", "outage", "resolved")]
    assert told() == ["XX.A: late data", "XX.A: outage", "Recovered. XX.A: outage"]


def test_a_flapping_link_is_one_finding_that_a_sound_hour_ends(feed, told):
    feed.step_s = 30
    for _ in range(7):
        feed.play(7, ["XX.A"])
        feed.play(6)
    assert feed.play(50) == [("XX.A", "late_data", "open")]
    assert len(told()) == 7
    assert "flapping" in feed.monitor.get("findings/1")["notes"][-1]["text"]
    assert feed.play(5) == [("XX.A", "late_data", "resolved")]


@pytest.mark.parametrize("stations", ["A", "A B", FIVE])
@pytest.mark.parametrize("server", ["lost", "stalled"])
def test_a_server_that_is_away_raises_nothing_about_its_stations(monitor, stations, server):
    feed = Rehearsal(monitor, stations, step_s=30)
    feed.play(6)
    feed.play(8, server=server)
    assert feed.play(3, server="lost") == [(*SERVER, "open")]
    assert set(feed.statuses.values()) == {"unknown"}
    feed.play(3, ["XX.A"])
    assert feed.play(6) == [(*SERVER, "resolved")]


def test_stations_that_stop_together_are_one_finding_and_a_straggler_another(feed):
    feed.play(1, ["XX.A"])
    assert feed.play(10, ["XX.A", "XX.B", "XX.C", "XX.D"]) == [(*SERVER, "open")]
    assert feed.play(6, ["XX.A"]) == [(*SERVER, "resolved"), ("XX.A", "late_data", "open")]


def test_a_lone_station_is_late_while_its_server_answers(monitor):
    feed = Rehearsal(monitor, "A")
    feed.play(1)
    assert feed.play(7, ["XX.A"]) == [("XX.A", "late_data", "open")]


def test_a_stray_time_raises_nothing_and_hides_no_outage(feed):
    feed.play(0.4, shift_s={"XX.A": 86400, "XX.B": -86400})
    assert feed.play(6) == []
    feed.play(0.4, shift_s={"XX.A": 86400})
    assert feed.play(7, ["XX.A"]) == [("XX.A", "late_data", "open")]


def test_a_clock_ahead_is_the_stations_unless_all_show_it(feed):
    assert feed.play(7, shift_s={"XX.A": 600}) == [("XX.A", "clock_ahead", "open")]
    assert feed.play(7, shift_s={"XX": 600})[1:] == [(*SERVER, "open")]
    assert "probably slow" in feed.monitor.get("findings/2")["action"]


def test_a_backlog_is_late_and_not_silent(feed):
    feed.play(7, ["XX.A"])
    assert feed.play(30, shift_s={"XX.A": -420}) == [("XX.A", "late_data", "open")]
    assert "keep arriving" in feed.monitor.get("findings/1")["summary"]


@pytest.mark.parametrize(
    ("counts", "words"), [((7, 7), "BHN at 7."), ((8388000, 8388607), "(the rail)")]
)
def test_counts_that_stand_still(feed, counts, words):
    assert feed.play(4.6, counts={"A..BHN": counts}) == []
    assert feed.play(1, counts={"A..BHN": counts}) == [("XX.A", "flat_line", "open")]
    assert words in feed.monitor.get("findings/1")["summary"]
    assert feed.play(5.4) == [("XX.A", "flat_line", "resolved")]


def test_only_a_steady_channel_of_ground_motion_is_missed(monitor):
    feed = Rehearsal(monitor, "A", step_s=60, codes=("BHZ", "BHN", "HNZ", "LCQ"))
    feed.play(2, counts={"LCQ": (100, 100)})
    assert feed.play(35, ["HNZ"], counts={"LCQ": (100, 100)}) == []
    assert feed.play(35, ["HNZ", "BHN", "LCQ"]) == [("XX.A", "outage", "open")]
    assert monitor.get("findings/1")["channels"] == ["XX.A..BHN"]


def test_slow_records_get_their_allowance(feed):
    feed.tracker.channels["XX.SLOW..VHZ"] = Pulse(feed.now, feed.now, feed.now, span_s=600)
    assert feed.play(24) == []
    assert feed.play(2) == [("XX.SLOW", "late_data", "open")]


def test_stations_that_stopped_before_the_watch_are_each_named(monitor):
    feed = Rehearsal(monitor, "A")
    feed.tracker.take_listed({f"XX.{n}..BHZ": feed.now - 86400 for n in "BCDEF"}, feed.now)
    assert feed.play(4.6) == []
    assert sorted(feed.play(1)) == [(f"XX.{name}", "outage", "open") for name in "BCDEF"]


def test_maintenance_closes_an_alarm_without_a_message(feed, told):
    feed.play(7, ["XX.A"])
    window = {
        "scope": "XX.A",
        "note": "",
        "start": to_datetime(feed.now),
        "end": to_datetime(feed.now + 7200),
    }
    with feed.monitor.database.transaction() as connection:
        add_arrangement(connection, "maintenance", window, None)
    assert feed.play(7, ["XX.A"]) == [("XX.A", "late_data", "resolved")]
    assert told() == ["XX.A: late data"]


def test_an_analysts_word_stands_until_the_fault_outgrows_it(feed):
    feed.play(7, ["XX.A", "XX.B"])
    feed.monitor.send("PATCH", "findings/1", {"state": "dismissed"})
    feed.monitor.send("PATCH", "findings/2", {"state": "resolved"})
    assert [row[2] for row in feed.play(3, ["XX.A", "XX.B"])] == ["dismissed", "resolved"]
    assert feed.play(22, ["XX.A", "XX.B"]) == [
        ("XX.A", "late_data", "dismissed"),
        ("XX.B", "outage", "open"),
        ("XX.A", "outage", "open"),
    ]
