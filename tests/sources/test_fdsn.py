import io
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import pairwise
from types import SimpleNamespace
from urllib.parse import quote

import obspy
import pytest
from obspy.clients.fdsn.header import URL_MAPPINGS

from app.model.sources import Piece
from app.settings import FdsnSettings
from app.sources.fdsn.addresses import service_addresses
from app.sources.fdsn.client import Client
from app.sources.fdsn.queries import fetch_waveforms
from app.store import hosts
from app.store.database import Database
from core.errors import BadInput, Unavailable
from tests.support.fdsn import Centre
from tests.support.files import (
    OBSPY_DAY,
    OBSPY_DAY_XML,
    RF_EXAMPLE,
    channel,
    trace,
    white,
    write_stations,
)
from tests.support.monitor import command

TODAY = datetime.now(UTC).date()
SINCE = obspy.UTCDateTime(TODAY - timedelta(4))


def days(station, numbers):
    return [
        trace(white(86400, 0.1, n), SINCE + 86400 * n, 0.1, f"XX.{station}..VHZ") for n in numbers
    ]


@pytest.fixture
def centre(tmp_path):
    """Two stations, with the last four days."""
    one, two = (
        obspy.read_inventory(
            write_stations(tmp_path / s, channel("VHZ", sample_rate=0.1), station=s)
        )
        for s in ("ONE", "TWO")
    )
    with Centre(
        obspy.Stream(days("ONE", range(4)) + days("TWO", range(4))), one + two
    ).serving() as centre:
        yield centre


@pytest.fixture
def fed(monitor, centre):
    monitor.configure(fdsn=centre.unhurried())
    monitor.add_service(
        centre.url, "station", "dataselect", select=["XX.*.*.VH?"], since=SINCE.date
    )
    return monitor


def availability(monitor, station):
    rows = monitor.items("metrics", id=f"XX.{station}", metric="percent_availability")
    return [round(row["value"]) for row in sorted(rows, key=lambda row: row["day"])]


def dataselect(monitor):
    return next(row for row in monitor.items("sources") if row["kind"] == "dataselect")


def outages(monitor):
    return [
        row["station"] for row in monitor.items("findings") if row["kind"] in ("outage", "gaps")
    ]


def judgement(monitor, station):
    """Its status, and the availability in its grade, which is at best a D with a fault."""
    row = monitor.get(f"stations/XX.{station}")
    [grade] = monitor.items("grades", id=row["id"])
    assert row["status"] != "fault" or row["grade"] in "DE"
    return row["status"], grade["parts"][0]["score"]


def of_two_lately(answer):
    return lambda a: a.query.get("station") == "TWO" and a.span[0] >= SINCE + 2 * 86400 and answer


def test_real_files_give_the_results_of_the_folder(new_monitor):
    files = [RF_EXAMPLE / f"example_{n}" for n in ("data.mseed", "inventory.xml", "events.xml")]
    catalog = obspy.read_events(files[2]).filter("time > 2011-02-21", "time < 2011-03-08")
    stream = obspy.read(files[0]).slice(
        obspy.UTCDateTime(2011, 2, 21), obspy.UTCDateTime(2011, 3, 8)
    )
    with (
        new_monitor() as served,
        new_monitor() as folder,
        Centre(stream, obspy.read_inventory(files[1]), catalog).serving() as chile,
        Centre(obspy.read(OBSPY_DAY), obspy.read_inventory(OBSPY_DAY_XML)).serving() as anmo,
    ):
        limits = [{"service": each.url, "per_second": 1e4} for each in (chile, anmo)]
        served.configure(fdsn={"rate_limits": limits})
        stream.write(folder.home / "data", "MSEED")
        catalog.write(folder.home / "events", "QUAKEML")
        folder.add(folder.home, files[1], OBSPY_DAY, OBSPY_DAY_XML)
        span = {"since": date(2011, 2, 21), "until": date(2011, 3, 7)}
        served.add_service(chile.url, "station", "dataselect", select=["CX.PB01..BH?"], **span)
        served.add_service(chile.url, "event", events=[{}], **span)
        span = {"since": date(2010, 1, 1), "until": date(2010, 1, 1)}
        served.add_service(anmo.url, "station", "dataselect", select=["IU.ANMO.00.LHZ"], **span)
        assert served.computed() == folder.computed()
        for path in ("events", "epochs", "orientations", "noise"):
            assert served.items(path) == folder.items(path) != []
        estimates = [m.items("orientations/estimates", id="CX.PB01") for m in (served, folder)]
        assert estimates[0] == estimates[1] != []
        for metric in ("sample_rms", "num_gaps", "num_overlaps", "percent_availability"):
            ours, theirs = (each.items("metrics", metric=metric) for each in (served, folder))
            # A record cut at midnight ends within a microsecond of where the whole one does.
            assert (
                ours
                == [row | {"value": pytest.approx(row["value"], abs=2e-9)} for row in theirs]
                != []
            )
        assert served.computed() == []


@pytest.mark.parametrize("nothing", [(204,), (200, b"")])
def test_no_data_is_an_outage_until_late_data_arrive(fed, centre, nothing):
    centre.answer = of_two_lately(nothing)
    assert fed.run().failed == 0
    assert (availability(fed, "TWO"), outages(fed)) == ([100, 100, 0, 0], ["XX.TWO"])
    assert judgement(fed, "TWO") == ("fault", 50)
    centre.answer, centre.asked = lambda _: None, []
    fed.run()
    assert availability(fed, "TWO") == [100] * 4
    assert [asked.query["station"] for asked in centre.of("dataselect")] == ["TWO"] * 2
    assert [row for row in fed.items("findings") if row["state"] == "open"] == []


@pytest.mark.parametrize(
    ("ago", "stations", "span", "silent"),
    [
        (4, "ONE", False, ["XX.ONE"]),
        (33, "ONE", False, ["XX.ONE"]),
        (4, "*", True, ["XX.ONE", "XX.TWO"]),
        (300, "*", True, ["XX.ONE", "XX.TWO"]),
    ],
    ids=["alone", "alone for a month", "in a span", "in an old span"],
)
def test_no_data_counts_though_no_other_station_goes_on(
    monitor, centre, ago, stations, span, silent
):
    for each in centre.stream:
        each.stats.starttime -= 86400 * (ago - 4)
    since = TODAY - timedelta(ago)
    centre.stream.trim(endtime=obspy.UTCDateTime(since) + 86390)
    monitor.configure(fdsn=centre.unhurried())
    options = {"since": since, "until": since + timedelta(1) if span else None}
    monitor.add_service(
        centre.url, "station", "dataselect", select=[f"XX.{stations}.*.VHZ"], **options
    )
    monitor.run()
    assert sorted(outages(monitor)) == silent
    assert availability(monitor, "ONE") == [100] + [0] * (1 if span else ago - 1)
    assert judgement(monitor, "ONE") == ("fault", 50 if span else {4: 25, 33: 0}[ago])


def test_a_lone_station_keeps_its_grade_while_its_service_fails(monitor, centre):
    centre.answer = of_two_lately((503,))
    monitor.configure(fdsn=centre.unhurried())
    monitor.add_service(centre.url, "station", "dataselect", select=["XX.T*..*"], since=SINCE.date)
    monitor.run()
    assert (outages(monitor), judgement(monitor, "TWO")) == ([], ("ok", 100))


def test_a_centre_known_to_be_late_gets_a_delay_unless_one_is_given(monitor, centre, monkeypatch):
    def add(*options):
        since = ("--since", TODAY - timedelta(10))
        result = command(monitor, "add-service", "geonet", "--select", "XX.*.*.*", *since, *options)
        return "delay of 192 h" in result.output, dataselect(monitor)["options"]["delay_hours"]

    monkeypatch.setitem(URL_MAPPINGS, "GEONET", centre.url)
    for each in centre.stream:
        each.stats.starttime -= 86400 * 7
    assert add() == (True, 192)
    monitor.configure(fdsn=centre.unhurried())
    monitor.run()
    assert (outages(monitor), judgement(monitor, "ONE")) == ([], ("ok", 100))
    assert add("--delay-hours", 0) == add() == (False, 0)


@pytest.mark.parametrize(
    ("answer", "state", "words"),
    [
        ((401,), "restricted", "restricted"),
        ((403,), "restricted", "restricted"),
        ((503,), "unreachable", "source unreachable"),
        ((200, b"<html>Sorry</html>"), "unreachable", "not miniSEED"),
        ((404,), "unreachable", "a wrong address"),
    ],
)
def test_a_refusal_or_a_silent_service_is_no_outage(fed, centre, answer, state, words):
    centre.answer = of_two_lately(answer)
    assert fed.run().failed == (state == "unreachable")
    assert (availability(fed, "TWO"), outages(fed)) == ([100, 100], [])
    [grade] = fed.items("grades", id="XX.TWO")
    assert grade["parts"][0]["score"] == 100
    assert dataselect(fed)["days"] == {"whole": 6, state: 2}
    assert words in dataselect(fed)["problem"]


def test_a_whole_service_that_is_silent_is_not_a_silent_network(fed, centre):
    centre.answer = lambda a: a.service == "dataselect" and a.span[0] >= SINCE + 86400 and (403,)
    fed.run()
    assert outages(fed) == []
    centre.answer = lambda a: a.service == "dataselect" and (204,)
    fed.run()
    assert outages(fed) == ["XX"]


def test_a_login_opens_restricted_data_and_shows_nowhere(fed, centre):
    login = {"user": "me", "password": "s3cret"}
    centre.login = ("me", "s3cret")
    fed.run()
    assert fed.get("stations/XX.ONE")["summary"].startswith("Restricted")
    assert availability(fed, "ONE") == []
    fed.configure(fdsn=centre.unhurried(logins=[{"service": centre.url, **login}]))
    fed.run()
    assert availability(fed, "ONE") == [100] * 4
    assert "s3cret" not in fed.client.get("/sources").text + str(fed.items("sources"))


TOKEN = "Zk3/q9+Xw7Lm2Pv8Rt5Yh1"


@pytest.mark.parametrize(
    ("token", "answer", "cause"),
    [
        (f"{TOKEN}\n", (400, b"no such day"), "answers 400: no such day"),
        (f"{TOKEN}\n{TOKEN}", None, "holds a line break"),
        (f"{TOKEN}é", None, "outside ASCII"),
        (TOKEN, (400, f"bad header: Bearer {TOKEN}".encode()), "bad header: Bearer ***"),
        (TOKEN, (400, f"{'x' * 385} {TOKEN}".encode()), "answers 400: xxx"),
        (TOKEN, (422, f"{TOKEN[:12]}... {quote(TOKEN, safe='')}".encode()), "422: ***... ***"),
        (TOKEN, (302, b"", {"Location": f"http://127.0.0.1:1/{TOKEN}"}), "redirects to"),
        (TOKEN, (200, b"", {f"{TOKEN} ": 1}), "source unreachable"),
    ],
    ids=["line end", "two lines", "accent", "echo", "cut echo", "coded echo", "redirect", "junk"],
)
def test_a_failed_fetch_names_its_cause_and_never_the_token(fed, centre, token, answer, cause):
    centre.answer = lambda asked: asked.service == "dataselect" and answer
    fed.configure(fdsn=centre.unhurried(logins=[{"service": centre.url, "token": token}]))
    fed.run()
    shown = str(fed.items("sources")) + str(fed.items("jobs")) + fed.client.get("/sources").text
    assert cause in shown
    assert not any(TOKEN[at : at + 6] in shown for at in range(len(TOKEN) - 5))


@pytest.mark.parametrize("failure", [(429,), (503,), (504,), "reset", "slow"])
def test_a_passing_failure_is_retried_ever_more_slowly(monitor, centre, failure):
    def answer(_):
        if len(centre.asked) > 2:
            over.set()
            return 200, b"at last"
        return over.wait(120) and (204,) if failure == "slow" else failure

    centre.answer, over = answer, threading.Event()
    monitor.configure(fdsn={"first_wait_s": 0.15, "timeout_s": 1 if failure == "slow" else 120})
    assert monitor.services.client(f"{centre.url}/fdsnws/event/1").query({}) == b"at last"
    first, second = (b.time - a.time for a, b in pairwise(centre.asked[:3]))
    assert first >= 0.15 and second >= 0.3


@pytest.mark.parametrize(
    "error", [b"HTTP/1.0 500 Internal Server Error\r\n\r\nError 500", b"#STREAMERROR#\n"]
)
def test_an_answer_that_breaks_off_with_an_error_is_not_taken_for_a_gap(monitor, centre, error):
    centre.answer = lambda _: (200, OBSPY_DAY.read_bytes()[:5120] + error)
    monitor.configure(fdsn=centre.unhurried())
    with pytest.raises(Unavailable, match="breaks off"):
        monitor.services.client(f"{centre.url}/fdsnws/dataselect/1").query({})


def test_data_that_stop_early_are_asked_for_with_a_later_end(monitor, centre):
    def samples():
        [(_, answer)] = fetch_waveforms(client, piece)
        return sum(each.stats.npts for each in obspy.read(io.BytesIO(answer)))

    monitor.configure(fdsn=centre.unhurried())
    client = monitor.services.client(f"{centre.url}/fdsnws/dataselect/1")
    piece = Piece(client.url, ("XX.ONE..VHZ",), SINCE.timestamp, SINCE.timestamp + 86400)
    assert (samples(), len(centre.asked)) == (8641, 1)
    centre.stream[:1].slice(endtime=SINCE + 95).write(beginning := io.BytesIO(), "MSEED")
    centre.answer = lambda a: a.span[1] == SINCE + 86400 and (200, beginning.getvalue())
    assert samples() == 8640
    centre.answer = lambda a: (200, beginning.getvalue()) if a.span[1] == SINCE + 86400 else (400,)
    assert samples() == 10


def test_retry_after_is_obeyed_and_attempts_are_bounded(monitor, centre):
    centre.answer = lambda _: (429, b"", {"Retry-After": 1} if len(centre.asked) == 1 else {})
    monitor.configure(fdsn=centre.unhurried())
    with pytest.raises(Unavailable, match=r"source unreachable.*429"):
        monitor.services.client(f"{centre.url}/fdsnws/event/1").query({})
    assert len(centre.asked) == 5
    assert centre.asked[1].time - centre.asked[0].time >= 1


@pytest.mark.parametrize(
    "refusal", [(413,), (400, b"30000 matching events exceeds search limit of 20000")]
)
def test_too_many_events_are_asked_for_in_parts_and_too_much_is_trimmed(monitor, refusal):
    catalog = obspy.read_events(RF_EXAMPLE / "example_events.xml")
    wanted = catalog.filter("time > 2011-03-01", "time < 2011-04-01", "magnitude >= 6.2")
    with Centre(catalog=catalog).serving() as centre:
        centre.answer, centre.generous = lambda a: a.span[1] - a.span[0] > 1e6 and refusal, True
        span = {"since": date(2011, 3, 1), "until": date(2011, 3, 31)}
        monitor.add_service(centre.url, "event", events=[{"min_magnitude": 6.2}], **span)
    assert len(centre.asked) == 7
    assert len(monitor.items("events")) == len(wanted) > 1


def test_events_that_do_not_exist_or_cannot_be_used_break_nothing(monitor):
    def add(since):
        """A wider span has every month asked for again."""
        span = {"since": date(2011, 2, since), "until": date(2011, 4, 30)}
        assert monitor.add_service(centre.url, "event", events=[{}], **span).problem is None
        return [row["time"][:7] for row in monitor.items("events")]

    catalog = obspy.read_events(RF_EXAMPLE / "example_events.xml")
    months = {event.origins[0].time.month: event for event in catalog}
    catalog.events = [months[2], months[3], months[4]]
    months[2].event_type, months[3].origins[0].latitude = "not existing", None
    with Centre(catalog=catalog).serving() as centre:
        monitor.configure(fdsn=centre.unhurried())
        assert add(3) == ["2011-04"]
        [unusable] = monitor.items("sources/problems")
        assert unusable["path"].endswith("2011-03") and "latitude" in unusable["problem"]
        months[2].event_type, months[4].event_type = "earthquake", "not existing"
        assert add(2) == ["2011-02"]
        months[4].event_type = "earthquake"
        assert add(1) == ["2011-02", "2011-04"]


def test_too_many_stations_are_asked_for_one_by_one(monitor, centre):
    centre.answer = lambda a: "level" in a.query and "station" not in a.query and (413,)
    centre.generous = True
    monitor.add_service(centre.url, "station", select=["XX.*.*.VHZ"])
    assert [row["id"] for row in monitor.items("epochs")] == ["XX.ONE..VHZ", "XX.TWO..VHZ"]


def test_metadata_is_refreshed_and_outlives_its_service(fed, centre):
    centre.inventory[0][0].latitude = centre.inventory[0][0][0].latitude = 11
    fed.run()
    assert fed.get("stations/XX.ONE")["latitude"] == 11
    for answer in ((204,), (503,)):
        centre.answer = lambda _, answer=answer: answer
        fed.run()
        assert len(fed.items("epochs")) == 2


def test_the_cache_is_bounded_and_what_it_lost_is_fetched_again(fed, centre):
    fed.configure(fdsn=centre.unhurried(cache_gb=1e-4))
    fed.run()
    assert dataselect(fed)["days"] == {"whole": 4, "waiting": 4}
    assert (availability(fed, "ONE"), outages(fed)) == ([100, 100], [])
    fed.run()
    assert availability(fed, "ONE") == [100] * 4
    assert 0 < sum(path.stat().st_size for path in fed.home.glob(".cache/*/*")) <= 1e5
    shutil.rmtree(fed.home / ".cache")
    span = {"start": str(SINCE), "end": str(SINCE + 100)}
    [row] = fed.items("waveforms", id="XX.ONE..VHZ", **span)
    assert row["counts"] == centre.stream[0].data[:10].tolist()


def test_all_workers_together_keep_to_five_connections_and_ten_requests_a_second(monitor, centre):
    centre.answer = lambda _: time.sleep(0.9 * (len(centre.asked) < 8)) or (204,)
    workers = [Database(monitor.database.url) for _ in range(3)]
    clients = [
        Client(f"{centre.url}/fdsnws/event/1", FdsnSettings(), hosts.HostGate(w)) for w in workers
    ]
    began = time.monotonic()
    with ThreadPoolExecutor(12) as pool:
        list(pool.map(lambda client: client.query({}), clients * 8))
    for worker in workers:
        worker.close()
    assert 2 <= centre.most_open <= 5
    assert all(asked.time - began >= 0.1 * at for at, asked in enumerate(centre.asked))


def test_a_centre_has_its_own_rate_which_a_setting_changes(monitor, centre, monkeypatch):
    def spacing(**limit):
        """Of turns that are booked by two workers at once, and at two services."""
        waits, limits = [], [{"service": centre.url, **limit}]
        monkeypatch.setattr(hosts, "time", SimpleNamespace(sleep=waits.append))
        for service in ("event", "station") * 2:
            url, gate = f"{centre.url}/fdsnws/{service}/1", hosts.HostGate(monitor.database)
            Client(url, FdsnSettings(rate_limits=limits), gate).query({})
            waits[-1] += time.monotonic()
        return (waits[-1] - waits[0]) / 3

    centre.answer = lambda _: (204,)
    monkeypatch.setitem(URL_MAPPINGS, "RASPISHAKE", centre.url)
    assert spacing(connections=1) == pytest.approx(60 / 30, abs=0.5)
    assert spacing(per_minute=6) == pytest.approx(60 / 6, abs=0.8)
    assert 1 / 0.1 < spacing(per_second=0.1) < 13


def test_a_redirect_to_another_host_is_not_followed(monitor, centre):
    with Centre().serving() as other:
        centre.answer = lambda _: (302, b"", {"Location": f"{other.url}/fdsnws/event/1/query"})
        assert "add that address" in monitor.add_service(centre.url, "event", events=[{}]).problem
    assert other.asked == monitor.items("sources") == []


def test_addresses():
    assert service_addresses("usgs")["event"] == "https://earthquake.usgs.gov/fdsnws/event/1"
    assert service_addresses("http://a/b/fdsnws/")["station"] == "http://a/b/fdsnws/station/1"
    assert service_addresses("http://a/x/event/1/query") == {"event": "http://a/x/event/1"}
    for bad in (
        "nowhere",
        "file:///data",
        "http://me:secret@a",
        "me:secret@a",
        "http://a/query?net=IU",
        "http://a:b",
    ):
        with pytest.raises(BadInput) as refusal:
            service_addresses(bad)
        assert "secret" not in str(refusal.value)


def test_the_commands(monitor, centre):
    run = partial(command, monitor)
    assert "404" in str(run("add-service", f"{centre.url}/typo", "--select", "XX.*.*.*").exception)
    assert "--select" in str(run("add-service", centre.url).exception)
    assert monitor.items("sources") == []
    for station in ("ONE", "TWO"):
        assert run("add-service", centre.url, "--select", f"xx.{station}.--.VH?").exit_code == 0
    assert dataselect(monitor)["options"]["select"] == ["XX.ONE..VH?", "XX.TWO..VH?"]
    assert len(monitor.items("epochs")) == 2
    assert run("remove", centre.url).exit_code == 0
    assert monitor.items("sources") == monitor.items("epochs") == []
