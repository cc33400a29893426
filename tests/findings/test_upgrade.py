"""A database as release 14f448d left it, with schema 0008."""

import json
import zlib

import pytest
from sqlalchemy import text

from app.store.database import Database, migrate
from tests.support.files import channel, write_stations
from tests.support.instruments import declare, electronics, record
from tests.support.monitor import Monitor

EVIDENCE = json.dumps({"title": "Old", "series": [], "limits": []})
# Kind, component and state. The east is dead, and the others are sound.
STORED = [
    ("dead", "E", "acknowledged"),
    ("gain_step", "E", "open"),
    ("mass_drift", "N", "open"),
    ("poor_clock", "Z", "dismissed"),
    ("spikes", "Z", "acknowledged"),
]


@pytest.fixture
def old(new_database):
    database = Database(new_database())
    with database.transaction() as connection:
        migrate(connection, "0008")
    yield database
    database.close()


def execute(database, statement, **values):
    with database.transaction() as connection:
        result = connection.execute(text(statement), values)
        return result.all() if result.returns_rows else None


def test_findings_keep_their_state_and_notes_and_withdrawn_ones_send_nothing(old, tmp_path):
    for kind, letter, state in STORED:
        [(id,)] = execute(
            old,
            "INSERT INTO findings (station, channels, kind, detail, severity, state, start,"
            " last_seen, summary, action, simulated, evidence) VALUES ('XX.ONE', :channels, :kind,"
            " '', 'critical', :state, '2024-03-01Z', '2024-03-03Z', 'Old.', '', false, :evidence)"
            " RETURNING id",
            channels=json.dumps([f"XX.ONE..LH{letter}"]), kind=kind, state=state, evidence=EVIDENCE,
        )  # fmt: skip
        execute(
            old,
            "INSERT INTO notes (finding, automatic, text) VALUES (:id, false, :kind)",
            id=id,
            kind=kind,
        )
    old.migrate()
    monitor, archive = Monitor(old, tmp_path), tmp_path / "archive"
    assert monitor.client.get("/findings/1").status_code == 200
    declare(archive)
    record(archive, days=(0, 1), spoil=lambda x, h: electronics(x.size), only="E")
    monitor.add(archive)
    monitor.computed()
    rows = [monitor.get(f"findings/{id}") for id in range(1, len(monitor.items("findings")) + 1)]
    assert [row["state"] for row in rows] == [
        "acknowledged",
        "resolved",
        "resolved",
        "dismissed",
        "resolved",
    ]
    assert [row["notes"][0]["text"] for row in rows] == [kind for kind, _, _ in STORED]
    assert (
        "better named" in rows[1]["notes"][1]["text"] and "Withdrawn" in rows[2]["notes"][1]["text"]
    )
    assert execute(old, "SELECT title FROM messages") == []

    record(archive, days=[2])
    monitor.computed()
    assert execute(old, "SELECT title FROM messages") == [("Recovered. XX.ONE: dead channel",)]


def test_days_without_a_sketch_are_judged_by_their_daily_metrics(monitor, tmp_path):
    """Their files have left the archive, so they cannot be measured again."""
    declare(tmp_path)
    record(tmp_path, days=range(3), spoil=lambda x, h: 0 * x, only="Z")
    record(tmp_path, days=[2], spoil=lambda x, h: x / 2, only="E", letters="E")
    monitor.add(tmp_path)
    monitor.computed()
    for table in ("sketches", "ledgers"):
        execute(monitor.database, f"DELETE FROM {table}")
    monitor.send("PATCH", "findings/1", {"state": "acknowledged"})
    states = [(row["kind"], row["end"]) for row in monitor.items("findings")]
    assert sorted(states) == [("dead", None), ("gain_step", None)]


def test_depths_come_from_the_stored_stationxml_and_quoted_tokens_go(old, tmp_path):
    declared = channel()
    declared.depth = 188
    document, start = (
        write_stations(tmp_path / "s.xml", declared).read_bytes(),
        declared.start_date.timestamp,
    )
    execute(
        old, "INSERT INTO files VALUES (1, 's', 0, 0, 0, 'metadata', 'StationXML', '', NULL, false)"
    )
    execute(old, "INSERT INTO documents VALUES (1, :content)", content=zlib.compress(document))
    epoch = "channel, start, \"end\", simulated) VALUES ('XX.ONE..BHZ', :start, 'Infinity', false"
    execute(old, f"INSERT INTO epochs ({epoch})", start=start)
    execute(old, f"INSERT INTO declarations ({epoch.replace(')', ', file_id)')}, 1)", start=start)
    cause = "source unreachable: http://localhost/fdsnws/dataselect/1: "
    execute(
        old,
        "INSERT INTO sources (path, problem) VALUES ('x', :p)",
        p=f"{cause}Illegal b'Bearer s3cret'",
    )
    old.migrate()
    assert execute(old, "SELECT depth_m FROM epochs") == [(188,)]
    assert execute(old, "SELECT problem FROM sources") == [(f"{cause}***",)]


def test_wrong_stamps_in_the_index_are_set_aside_and_event_cuts_are_not(old):
    day, now = 1709251200, 1709251200 + 9 * 86400
    files = {
        "ONE": [(day, 40000), (day + 40100, 46300), (0, 100)],
        "TWO": [(day, 86400), (day + 900 * 86400, 100)],
        "CUT": [(day + n * 2 * 86400, 3600) for n in range(4)],
    }
    execute(old, "INSERT INTO sources (path, scanned_at) VALUES ('/a', to_timestamp(:t))", t=now)
    for id, (station, spans) in enumerate(files.items(), 1):
        values = {"id": id, "path": f"/a/{station}", "now": now, "channel": f"XX.{station}..LHZ"}
        file = "(:id, :path, 0, 0, :now, 'waveforms', 'miniSEED', :path, NULL, true)"
        execute(old, f"INSERT INTO files VALUES {file}", **values)
        for start, length in spans:
            span = "INSERT INTO spans VALUES (:id, :channel, :start, :end, 1)"
            execute(old, span, start=start, end=start + length, **values)
        execute(
            old,
            "INSERT INTO channels (id, first_data, last_data, has_metadata, simulated)"
            ' SELECT channel, to_timestamp(min(start)), to_timestamp(max("end")), false, false'
            " FROM spans WHERE file_id = :id GROUP BY channel",
            **values,
        )
    old.migrate()
    extents = "SELECT source, extract(epoch FROM last_data - first_data) FROM channels ORDER BY id"
    assert execute(old, extents) == [("/a", 6 * 86400 + 3600), ("/a", 86400), ("/a", 86400)]
    assert execute(old, "SELECT count(*), count(belongs_at) FROM spans") == [(9, 2)]


def test_a_message_that_was_sent_stays_in_the_thread_of_its_finding(old):
    execute(
        old,
        "INSERT INTO findings (station, channels, kind, detail, severity, state, start,"
        " last_seen, summary, action, simulated, evidence) VALUES ('XX.ONE', '[]', 'dead', '',"
        " 'critical', 'open', '2024-03-01Z', '2024-03-03Z', 'Old.', '', false, :evidence)",
        evidence=EVIDENCE,
    )
    execute(
        old,
        "INSERT INTO messages (key, severity, title, body, path) VALUES"
        " ('a', 'critical', 'XX.ONE: dead', '', '/findings/1'),"
        " ('b', 'critical', 'Recovered. XX.ONE: dead', '', '/findings/1'),"
        " ('c', 'digest', 'Digest', '', '/findings')",
    )
    old.migrate()
    assert execute(old, "SELECT event, threads FROM messages ORDER BY id") == [
        ("opened", ["finding 1"]),
        ("recovered", ["finding 1"]),
        ("digest", []),
    ]
