"""The watcher against a server on loopback."""

import io
import json
import logging
import ssl
import subprocess
import time

import numpy as np
import obspy
import pytest
from obspy.clients.seedlink.client.seedlinkconnection import SeedLinkConnection
from playwright.sync_api import expect

from app.demo.feed import Feed
from app.demo.seedlink import LoopbackServer, pack, v4_packet
from app.live.recording import recording_folder
from app.model.live import Tally
from app.store.latencies import add_tallies, thin_out
from tests.support.live import QUICK, findings, noise, watching
from tests.support.monitor import command, wait_for

CHANNELS = [f"XX.{name}.00.BHZ" for name in "ABC"]
each_version = pytest.mark.parametrize("version", [3, 4])


def add(monitor, server, *words, **live):
    monitor.configure(live=QUICK | live)
    result = command(monitor, "add-stream", server.address, *words)
    assert result.exit_code == 0, (result.output, result.exception)
    return result.output


def stream(monitor):
    return monitor.items("streams")[0]


def recorded(monitor, server):
    files = sorted(recording_folder(monitor.home, server.address).glob("*/*/*/*/*"))
    contents = b"".join(path.read_bytes() for path in files)
    return sorted(contents[at : at + 512] for at in range(0, len(contents), 512))


def test_obspys_client_reads_and_resumes_from_the_server():
    samples = [noise(100, seed) for seed in range(4)]
    with LoopbackServer(3) as server:
        for at, each in enumerate(samples):
            for channel in ("XX.A.00.BHZ", "XX.A.00.LHZ", "XX.B.00.BHZ"):
                server.publish(*pack(channel, 1.7e9 + 5 * at, 20, each))
        client = SeedLinkConnection(timeout=30)
        client.set_sl_address(server.address)
        client.add_stream("XX", "A", "BH?", seqnum=1, timestamp=None)
        packets = [client.collect() for _ in range(3)]
        client.request_info("STREAMS")
        while client.collect().get_type() != packets[0].TYPE_SLINFT:
            pass
        client.close()
    assert [packet.get_sequence_number() for packet in packets] == [2, 4, 6]
    for at, packet in enumerate(packets, 1):
        [trace] = obspy.read(io.BytesIO(packet.msrecord))
        assert (trace.id, trace.stats.starttime.timestamp) == ("XX.A.00.BHZ", 1.7e9 + 5 * at)
        np.testing.assert_array_equal(trace.data, samples[at])
    assert client.info_string.count("<stream ") == 3


@each_version
def test_latency_is_served_in_every_form(monitor, version):
    with LoopbackServer(version) as server:
        server.publish(*pack("XX.OLD..BHZ", 1.7e9, 20, noise(21)))
        server.refused = {"XX_SHUT"}
        words = add(
            monitor, server, "--select", "XX.*.*.BH?", "--select", "XX.SHUT.*.*", late_s=300
        )
        assert f"SeedLink {version}" in words
        with watching(monitor):
            wait_for(lambda: server.streaming)
            end = round(time.time()) - 40
            for channel in ("XX.OLD..BHN", "XX.OLD..LHZ", "YY.OLD..BHZ"):
                for start in (end - 11, end - 1):
                    server.publish(*pack(channel, start, 20, noise(21), 3 if version == 4 else 2))
            wait_for(lambda: "feed_latency_seconds{" in monitor.client.get("/prometheus").text)
            assert stream(monitor)["refused"] == ["XX.SHUT"]
    new, listed = monitor.items("latency", id="XX.OLD")
    assert len(monitor.items("latency")) == 2
    assert (listed["last_sample"], listed["data_latency_s"]) == ("2023-11-14T22:13:21Z", None)
    assert obspy.UTCDateTime(new["last_sample"]).timestamp == end
    assert 39 < new["data_latency_s"] < 60
    both_s = new["data_latency_s"] + new["feed_latency_s"]
    assert new["total_latency_s"] == pytest.approx(both_s, abs=0.01)
    spans = monitor.items("latency/history", id=new["id"])
    assert [sum(row[name] for row in spans) for name in ("packets", "num_gaps")] == [2, 1]
    assert sum(row["gap_s"] for row in spans) == pytest.approx(8.95)
    query = "/mustang/measurements/1/query?metric=data_latency&net=XX&format=json"
    rows = monitor.client.get(query).json()["measurements"]["data_latency"]
    assert (rows[-1]["target"], rows[-1]["value"]) == ("XX.OLD..BHN.M", new["data_latency_s"])
    assert monitor.client.get(f"{query}&value_gt=60").status_code == 204
    assert monitor.client.get(f"{query}&timewindow=2020-01-01,2020-01-02").status_code == 204


@each_version
def test_a_bad_server_is_one_finding_and_loses_no_record(monitor, version):
    """In version 3 the numbers wrap on the way."""
    sent = []

    def publish(count):
        for _ in range(count):
            at = len(sent) // 3
            sent.extend(pack(c, began + at, 20, noise(20, at))[0] for c in CHANNELS)
            server.publish(*sent[-3:])

    def is_whole():
        return recorded(monitor, server) == sorted(sent)

    began = time.time() - 100
    with LoopbackServer(version, first_number=2**24 - 3) as server:
        add(monitor, server, "--record", late_s=300)
        with watching(monitor):
            wait_for(lambda: server.streaming)
            publish(3)
            wait_for(is_whole)
            server.stop()
            publish(3)
            wait_for(lambda: findings(monitor) == [("Stream 1", "lost_stream", "open")])
            server.start()
            wait_for(is_whole)
            server.publish(*sent[:3])
            junk = bytes(range(256)) * 2
            framed = v4_packet(b"2D", 9, b"XX_A", junk) + v4_packet(b"2D", 9, b"\xff", sent[0])
            server.send_garbage(framed if version == 4 else (b"SL000009" + junk) * 2)
            wait_for(lambda: stream(monitor)["bad_packets"] == 2)
            server.send_garbage(junk)
            publish(3)
            wait_for(is_whole)
            server.stop()
            server.forget()
            publish(3)
            server.start()
            wait_for(is_whole)
        publish(3)
        with watching(monitor):
            wait_for(is_whole)
            wait_for(lambda: findings(monitor) == [("Stream 1", "lost_stream", "resolved")])
    assert monitor.computed() and len(monitor.items("stations")) == 3


def test_two_watchers_keep_one_connection_and_a_stall_is_the_servers(monitor):
    with LoopbackServer() as server, Feed(server, CHANNELS[:1], 0.25).running():
        server.lists = False
        add(monitor, server, late_s=3)
        with watching(monitor), watching(monitor):
            wait_for(lambda: monitor.items("latency"))
            time.sleep(1)
            assert list(server.commands).count("END") == 1
            server.stalled = True
            assert wait_for(lambda: findings(monitor)) == [("Stream 1", "lost_stream", "open")]
            assert json.loads(command(monitor, "streams", "--json").output)["results"]
            assert command(monitor, "remove", server.address).exit_code == 0
            assert findings(monitor) == [("Stream 1", "lost_stream", "resolved")]
            wait_for(lambda: not server.clients)


def test_tls_and_a_login_that_is_never_shown(monitor, tmp_path, monkeypatch, caplog):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    subject = ["-subj", "/CN=loopback", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", key, "-out", certificate]
    subprocess.run(["openssl", "req", "-x509", "-nodes", *subject, *files], capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with LoopbackServer(login="USERPASS duty other", tls=context) as server:
        login = {"service": server.address, "user": "duty", "password": "sesame-1234"}
        assert "TLS failed" in add(monitor, server, "--tls", logins=[login])
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        logging.getLogger().addHandler(caplog.handler)
        with caplog.at_level("DEBUG"), watching(monitor):
            wait_for(lambda: findings(monitor))
            shown = json.dumps([stream(monitor), monitor.get("findings/1")])
            server.login = "USERPASS duty sesame-1234"
            wait_for(lambda: stream(monitor)["state"] == "connected")
    assert "refuses the login" in shown and "a stream is lost" in caplog.text
    assert "sesame" not in shown + caplog.text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["duty:secret@127.0.0.1:1"], "live.logins"),
        (["127.0.0.1:70000"], "HOST:18000"),
        (["http://127.0.0.1/"], "HOST:18000"),
        (["127.0.0.1:1", "--select", "XX.A"], "not a selection"),
        (["127.0.0.1:1", "--record-gb", "0"], "greater than 0"),
    ],
)
def test_a_bad_stream_is_refused(monitor, words, cause):
    assert cause in str(command(monitor, "add-stream", *words).exception)
    assert monitor.items("streams") == []


def test_summaries_thin_out_and_keep_their_sums(monitor):
    now = 20_000 * 86400
    with monitor.database.transaction() as connection:
        for start in (now - days * 86400 + 600 * at for days in (40, 3, 1) for at in range(12)):
            tally = Tally(packets=2, data_sum_s=6, looks=1, total_max_s=start % 7200, num_gaps=1)
            add_tallies(connection, start, {"XX.A..BHZ": tally}, False)
        thin_out(connection, now)
    rows = monitor.items("latency/history")
    assert [row["num_gaps"] for row in rows] == [12, 6, 6, *[1] * 12]
    assert (rows[0]["data_latency_s"], rows[0]["max_total_latency_s"]) == (3, 6600)


def test_a_backup_holds_the_streams_and_their_alarms(monitor, new_monitor, tmp_path):
    with LoopbackServer() as server, Feed(server, CHANNELS[:1], 0.25).running() as feed:
        add(monitor, server)
        with watching(monitor):
            wait_for(lambda: any(row["data_latency_s"] for row in monitor.items("latency")))
            feed.silent = lambda _: True
            assert wait_for(lambda: findings(monitor))[0][0] == "XX.A"
    for _ in range(2):
        assert command(monitor, "backup", tmp_path / "backup").exit_code == 0
    with new_monitor() as copy:
        assert command(copy, "restore", tmp_path / "backup").exit_code == 0
        for path in ("streams", "latency", "latency/history"):
            assert copy.items(path) == monitor.items(path) != []
        page = copy.client.get("/live").text
        assert "is not being watched" in page and 'href="/findings/1"' in page


def test_a_station_that_two_servers_carry_is_judged_by_the_one_that_has_it(monitor):
    with (
        LoopbackServer() as first,
        LoopbackServer() as second,
        Feed(first, CHANNELS, 0.25).running() as feed,
        Feed(second, CHANNELS, 0.25).running() as other,
    ):
        add(monitor, first)
        add(monitor, second, late_s=4)
        with watching(monitor):
            wait_for(lambda: [row["channels"] for row in monitor.items("streams")] == [3, 3])
            feed.silent = lambda channel: ".A." in channel
            time.sleep(5.5)
            assert findings(monitor) == []
            other.silent = feed.silent
            wait_for(lambda: findings(monitor))
            time.sleep(0.5)
    assert [station for station, *_ in findings(monitor)] == ["XX.A"]


def test_the_wall_follows_a_silent_station_and_says_when_it_is_cut_off(monitor, visitor):
    with LoopbackServer() as server, Feed(server, CHANNELS, 0.25).running() as feed:
        add(monitor, server, late_s=3)
        visitor.audits = True
        with watching(monitor), monitor.serving() as base:
            wait_for(lambda: len(monitor.items("latency")) == 3)
            page = visitor.open(base, "/live?wall=true")
            feed.silent = lambda channel: ".A." in channel
            expect(page.locator("#alarms")).to_contain_text("XX.A: Outage")
            expect(page.locator(".lamps li").first).to_contain_text("Silent")
            visitor.audit()
            visitor.open(base, "/findings/1")
            assert visitor.traces("Age of the newest sample, min")
            monitor.send("POST", "retirements", {"scope": "XX.A"})
            wait_for(lambda: findings(monitor) == [("XX.A", "outage", "resolved")])
            visitor.open(base, "/sources").once("dialog", lambda dialog: dialog.accept())
            visitor.press("Remove")
            assert monitor.items("streams") == []
            visitor.open(base, "/live")
            assert visitor.complaints == []
            page.route("**/live", lambda route: route.abort())
            expect(page.locator("#wall-lost")).to_contain_text("No connection to Stationwatch")
            page.unroute("**/live")
            expect(page.locator("#wall-lost")).to_be_hidden()
            page.goto("about:blank")
    visitor.complaints.clear()
