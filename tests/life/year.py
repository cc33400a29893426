"""A simulated year of two stations in a rolling archive. Each event says what must be sent."""

import shutil
from collections import Counter
from unittest.mock import patch

import numpy as np

from app.jobs.storage_alarm import StorageAlarm
from tests.life.world import at, dead, epoch, iso, road, stray
from tests.support.overview import assert_glances_agree

KEPT_DAYS, CHAT_CHARACTERS = 5, 600
EVENTS = []


def event(play):
    EVENTS.append(play)
    return play


class Year:
    def __init__(self, world, random):
        self.world, self.random, self.today = world, random, 3
        self.roads, self.gain, self.starts = dict.fromkeys(("ONE", "TWO"), 0), 1.0, [-30]
        self.expected, self.records, self.results = [], [], {}
        world.begin()
        world.configure(digest=True)
        world.hook.refuses = lambda m: len(m["title"] + m["message"]) > CHAT_CHARACTERS

    def record(self, days=1, stations="ONE TWO", **of_one):
        for station in stations.split():
            how = {"spoil": road(self.roads[station]) if self.roads[station] else None}
            how |= of_one if station == "ONE" else {}
            self.world.record(station, range(self.today, self.today + days), **how)
        self.today += days

    def night(self, *titles, hour=2):
        """The pass, then the archive's purge. The chat service is down on some nights."""
        self.world.hook.down = self.random.random() < 0.25
        self.world.night(self.today, hour)
        self.world.purge(range(self.today - 100, self.today - KEPT_DAYS))
        self.expected += titles

    def declare(self):
        spans = zip(self.starts, [*self.starts[1:], None], strict=True)
        self.world.declare("ONE", *(epoch(start, end, self.gain) for start, end in spans))

    def decide(self, kind, **change):
        [row] = self.world.items("findings", kind=kind, state="open")
        note = f"On day {self.today}."
        self.world.send("PATCH", f"findings/{row['id']}", change | {"note": note})
        self.records.append((f"findings/{row['id']}", note))

    def arrange(self, path, **body):
        note = f"On day {self.today}."
        self.world.send("POST", path, body | {"note": note})
        self.records.append((path, note))

    def sent(self):
        """Once the chat service is back, and has been tried again."""
        self.world.hook.down = False
        self.world.set_clock(self.today + 0.95)
        self.world.told()
        return [m["title"].removeprefix("[Stationwatch] ") for m in self.world.hook.received]

    def check(self):
        sent, world = self.sent(), self.world
        digests = [title[:21] for title in sent if title.startswith("Digest")]
        alerts = [title for title in sent if not title.startswith("Digest")]
        told, due = Counter(alerts), Counter(self.expected)
        assert told == due, f"false or repeated: {told - due}; unsaid: {due - told}"
        assert len(digests) == len(set(digests))
        lasting = set()
        for title in alerts:
            opening = title.removeprefix("Recovered. ").removeprefix("Closed. ")
            opening = opening.replace("The disk and the database", "The disk is full, or nearly")
            assert title == opening or opening in lasting, f"{title} has overtaken its opening"
            lasting = lasting | {title} if title == opening else lasting - {opening}
        active = [*world.findings(state="open"), *world.findings(state="acknowledged")]
        assert not active, active
        assert {world.statuses()[station][0] for station in ("ONE", "TWO")} == {"ok"}
        assert_glances_agree(world)
        for path, note in self.records:
            assert note in str(world.get(path)), path
        results = self.measured()
        lost = self.results.items() - results.items()
        assert not lost, sorted(lost)[:9]
        self.results = results

    def measured(self):
        """The levels of the spectra are those of the first response."""
        rows = self.world.items("metrics", metric="sample_rms")
        results = {(row["id"], row["start"]): row["value"] for row in rows}
        for day in self.world.items("noise/days"):
            results[day["id"], day["day"]] = day["segments"]
        [first] = self.world.items("noise", id="XX.ONE", end=str(at(1).date))
        level_db = np.mean(first["median_db"]) + 20 * np.log10(self.gain)
        assert abs(level_db - results.setdefault("dB", self.results.get("dB", level_db))) < 0.02
        return results


@event
def the_archive_moves(year):
    world = year.world
    old, world.archive = world.archive, world.archive.with_name(f"archive{year.today}")
    old.rename(world.archive)
    world.command("add", world.archive)
    world.command("remove", old)
    year.night(hour=23)
    assert world.days_computed() == 0


@event
def a_response_is_corrected(year):
    year.gain *= 0.5
    year.declare()
    year.record(3)
    year.night()


@event
def a_record_is_stamped_wrongly(year):
    year.record(more=[stray("ONE", year.random.choice([-9000, 900]))])
    year.night("XX.ONE: wrong time stamp")
    year.decide("stray_time", assignee="desk")
    year.record(KEPT_DAYS + 1)
    year.night()
    year.record()
    year.night("Closed. XX.ONE: wrong time stamp")


@event
def the_network_stops(year):
    year.record(1, "")
    year.night("XX: outage")
    year.decide("outage", state="acknowledged")
    year.record(75, "")
    year.night()
    assert year.world.statuses()["ONE"] == ("unknown", None)
    year.record(2)
    year.night("Recovered. XX: outage")


@event
def a_station_is_down_for_weeks(year):
    year.record(1, "ONE")
    year.night("XX.TWO: outage")
    year.decide("outage", snoozed_until=iso(year.today + 20))
    year.record(55, "ONE")
    year.night("XX.TWO: outage")
    year.record(2)
    year.night("Recovered. XX.TWO: outage")


@event
def a_deployment_ends(year):
    year.world.declare("TMP", epoch(year.today, year.today + 2.5))
    year.record(2, "ONE TWO", gaps=0)
    year.world.record("TMP", [year.today - 2, year.today - 1])
    year.night()
    year.record(3)
    year.night()
    assert year.world.get("stations/XX.TMP")["history"]


@event
def a_centre_publishes_a_week_late_and_its_station_is_retired(year):
    world, late, first = year.world, year.world.archive.with_name("late"), year.today
    year.record(9)
    world.declare("SLO", folder=late)
    world.record("SLO", [first, first + 1], folder=late)
    world.set_clock(year.today)
    world.command("add", late, "--delay-hours", 7 * 24)
    year.night()
    assert world.statuses()["SLO"][0] == "ok"
    year.record()
    year.night("XX.SLO: outage")
    year.arrange("retirements", scope="XX.SLO", start=iso(first + 2))


@event
def a_pass_runs_before_the_day_has_ended(year):
    year.record(1)
    year.world.record("TWO", [year.today], hours=(0, 19), spoil=road(year.roads["TWO"]))
    year.night(hour=19)
    year.record()
    year.night()


@event
def the_archive_is_unmounted(year):
    away = year.world.archive.rename(year.world.archive.with_name("away"))
    year.today += 4
    year.night("A source is unreachable")
    away.rename(year.world.archive)
    year.today -= 4
    year.record(5)
    year.night("Recovered. A source is unreachable")


@event
def the_disk_fills(year):
    world, full = year.world, shutil.disk_usage(year.world.archive)._replace(free=0)
    alarm = StorageAlarm(world.home, world.services.settings)
    world.hook.down = False
    with patch("shutil.disk_usage", lambda _: full):
        for _ in range(2):
            alarm.look(world.database)
        assert world.client.get("/healthz").status_code == 503
    alarm.look(world.database)
    year.expected += ["The disk is full, or nearly", "Recovered. The disk and the database"]


@event
def a_pass_fails_and_the_next_is_overdue(year):
    year.record()
    file = year.world.archive / f"XX.TWO..LHZ.{year.today - 1}"
    whole = file.read_bytes()
    year.world.rot(file)
    year.night("A pass has failed in part")
    file.write_bytes(whole)
    year.record()
    year.world.configure(schedule="0 2 * * *", digest=True)
    year.world.set_clock(year.today + 0.5)
    year.world.told()
    titles = ("A pass is overdue", "A pass has failed in part")
    year.night(titles[0], *(f"Recovered. {title}" for title in titles), hour=13)
    year.world.configure(digest=True)


@event
def a_dismissed_fault_returns(year):
    year.record(gaps=3)
    year.night("XX.ONE: gaps")
    year.decide("gaps", state="dismissed")
    year.record()
    year.night()
    year.record(gaps=3)
    year.night("XX.ONE: gaps")
    year.record()
    year.night("Recovered. XX.ONE: gaps")


@event
def a_sensor_dies_and_is_replaced_by_a_noisier_one(year):
    year.record(spoil=dead(9))
    year.night("XX.ONE: dead channel")
    year.decide("dead", assignee="field crew")
    year.starts.append(year.today)
    year.roads["ONE"] = 30
    year.declare()
    year.record(5)
    year.night("Recovered. XX.ONE: dead channel")


@event
def a_road_is_built(year):
    year.roads["TWO"] = 30
    year.record(4)
    year.night("XX.TWO: more noise")
    year.arrange("normals", scope="XX.TWO", start=iso(year.today - 4))


@event
def a_vault_is_rebuilt(year):
    year.arrange("maintenance", scope="XX.TWO", start=iso(year.today), end=iso(year.today + 20))
    year.record(18, "ONE")
    year.night()
    year.record(2, "ONE")
    year.record(2)
    year.night()
