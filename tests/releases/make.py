"""Make a workspace with a release's own code, and keep its backup and its API's answers.

    python -m tests.releases.make COMMIT            writes tests/releases/COMMIT/
    python -m tests.releases.make COMMIT --compare  writes nothing, and opens the workspace's own
                                                    folder and server with this checkout's code

All data are simulated, and the passwords and the token open nothing else.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import obspy
import psycopg

from app.demo.array import GROUP, write_array
from app.store.embedded import embedded_server
from tests.releases import archive
from tests.releases.answers import (
    API,
    Release,
    ask,
    changed_on_opening,
    failed_logins,
    is_of_an_absent_archive,
    log_in,
    lost_in_a_pass,
)
from tests.support.monitor import wait_for

ROOT = Path(__file__).parents[2]
FOLDER = Path("/tmp/stationwatch-release")
"""Fixed, since the backup holds the archive's path."""
HOME, ARCHIVE = FOLDER / "home", FOLDER / "archive"
ROLES = {"admin": "administrator", "duty": "analyst", "guest": "viewer"}
_NOT_STORED = ("session", "limits/defaults", "metrics/kinds")
"""These describe the caller or the code."""
_ANONYMOUS = """
import pwd, socket
socket.gethostname = lambda: "server"
_entry = pwd.getpwuid
pwd.getpwuid = lambda uid: pwd.struct_passwd(("operator", *_entry(uid)[1:]))
"""
"""A workspace records the host of each job and the account of each command."""


class Installation:
    """The code in a folder, run with this environment's dependencies."""

    def __init__(self, code):
        self.command = [sys.executable, "-P", "-m", "app.cli", "--home", str(HOME)]
        kept = {n: v for n, v in os.environ.items() if not n.startswith("STATIONWATCH_")}
        self.environment = kept | {"PYTHONPATH": str(code), "NO_PROXY": "127.0.0.1"}
        where = [sys.executable, "-P", "-c", "import app; print(app.__file__)"]
        assert subprocess.check_output(where, env=self.environment, text=True).startswith(str(code))

    def call(self, *words, input=None):
        command = [*self.command, *map(str, words)]
        return subprocess.check_output(command, input=input, env=self.environment, text=True)

    @contextmanager
    def serving(self):
        command = [*self.command, "serve", "--port", "0", "--workers", "1"]
        with subprocess.Popen(
            command, env=self.environment, stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                base = re.search(r"http://\S+", server.stdout.readline())[0]
                with httpx.Client(base_url=base, trust_env=False, timeout=300) as client:
                    yield client
            finally:
                server.terminate()


def unpack(commit):
    code = FOLDER / "code"
    code.mkdir()
    packed = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", code], input=packed, check=True)
    (code / "sitecustomize.py").write_text(_ANONYMOUS)
    return Installation(code)


@contextmanager
def receiver():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(503 if server.down else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.down = False
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def send(client, method, address, body=None, **options):
    response = client.request(method, API + address, json=body, **options)
    assert response.is_success, f"{method} {address}: {response.text}"
    return response.json() if response.content else None


def items(client, address):
    return send(client, "GET", address)["items"]


def make_pass(client, unreachable=False):
    run = send(client, "POST", "runs")["id"]
    wait_for(lambda: all(run["state"] == "finished" for run in items(client, "runs")), 900)
    causes = [job["cause"] for job in items(client, f"jobs?state=failed&run={run}")]
    assert all(unreachable and is_of_an_absent_archive(cause) for cause in causes), causes


def add_accounts(old):
    accounts = [
        {"name": name, "role": role, "password": f"simulated {role} password"}
        for name, role in ROLES.items()
    ]
    for each in accounts:
        old.call("user", "add", each["name"], "--role", each["role"], input=each["password"])
    secret = old.call("user", "token", "duty", "--role", "analyst", "--for", "nightly report")
    token = {"user": "duty", "role": "analyst", "secret": secret.strip()}
    return {"simulated": True, "accounts": accounts, "token": token}


def live_through_the_nights(client, first, hook):
    """Two days' files are purged, and the last night's messages find the receiver down."""

    def night(*days):
        for day in days:
            archive.write_day(ARCHIVE, first, day)
        before = len(items(client, "notifications"))
        make_pass(client)
        wait_for(lambda: len(items(client, "notifications")) > before)
        wait_for(
            lambda: any(r["attempts"] for r in items(client, "notifications")[: -before or None])
        )

    night(0, 1, 2)
    night(3)
    wait_for(lambda: all(row["sent_at"] for row in items(client, "notifications")))
    archive.purge_day(ARCHIVE, 0)
    archive.purge_day(ARCHIVE, 1)
    hook.down = True
    write_array(ARCHIVE / "array", (first + 86400 * 4.5).timestamp)
    night(4)


def work_as_an_analyst(client, first):
    send(client, "PUT", "groups", GROUP.model_dump(mode="json", exclude_defaults=True))
    record = archive.record_to_upload(first + 86400 * 4)
    send(client, "POST", "uploads?name=simulated.mseed", content=record)
    for scope, name, value in (("SM.SOUND", "gaps_a_day", 7), ("SL", "orientation_deg", 4.5)):
        send(client, "PUT", "limits", {"scope": scope, "name": name, "value": value})
    make_pass(client)

    visit = {"time": str(first + 86400), "note": "Simulated visit.\nBatería\tchanged \\N"}
    for reading in (
        {"sensor": "SL.ARR1", "instrument": "gyroscope", "azimuth_deg": 1.5},
        {"sensor": "SL.ARR2", "instrument": "compass", "azimuth_deg": 9, "declination_deg": -8},
        {"sensor": "SL.ARR3", "starts_epoch": True},
    ):
        send(client, "POST", "visits", visit | reading)

    event = items(client, "local-events?catalogued=true")[0]
    picks, (moved, rejected, *_) = (
        f"groups/{GROUP.name}/events/{event['id']}/picks",
        event["records"],
    )
    later = str(obspy.UTCDateTime(moved["p_time"]) + 0.12)
    send(client, "PUT", picks, {"sensor": moved["id"], "phase": "P", "time": later})
    send(client, "PUT", picks, {"sensor": rejected["id"], "phase": "S", "time": None})

    for station, kind, change in (
        ("OPEN", "gaps", {"note": "Simulated note: the radio link drops."}),
        ("DEAD", "dead", {"state": "acknowledged", "note": "Simulated note: visit planned."}),
        ("KNOWN", "gaps", {"state": "dismissed", "note": "Simulated note: a known restart."}),
        ("MENDS", "gaps", {"note": "Simulated note: the cable was replaced."}),
    ):
        [finding] = items(client, f"findings?id=SM.{station}&kind={kind}")
        send(client, "PATCH", f"findings/{finding['id']}", change)
    make_pass(client)
    wait_for(
        lambda: all(r["state"] not in ("queued", "running") for r in items(client, "inversions")),
        900,
    )


def addresses(client, first):
    """Every list that the release has, and the details of some of its rows."""
    paths = client.get("/openapi.json").json()["paths"]
    lists = [
        path.removeprefix(API)
        for path, methods in paths.items()
        if path.startswith(API)
        and "get" in methods
        and not any(each.get("required") for each in methods["get"].get("parameters", ()))
    ]
    span = f"start={first.date}&end={(first + 86400 * archive.DAYS).date}"
    special = {"report": f"report?{span}", "metrics": "metrics?limit=10000"}
    last = first + 86400 * 4
    return [
        *(special.get(each, each) for each in lists if each not in _NOT_STORED),
        *(f"findings/{row['id']}" for row in items(client, "findings")),
        *(f"stations/{row['id']}" for row in items(client, "stations")),
        *(f"inversions/{row['id']}" for row in items(client, "inversions")[:1]),
        *(f"noise/{view}?id=SM.SOUND..LHZ" for view in ("density", "curves", "spectrogram")),
        *(f"groups/{GROUP.name}/{view}" for view in ("calibration", "site-factors", "q")),
        "hv/detail?id=SL.ARR1..EH",
        f"waveforms?id=SM.{archive.UPLOADED}..LHZ&start={last}&end={last + 120}",
    ]


def make(commit, release):
    old = unpack(commit)
    first = obspy.UTCDateTime(datetime.now(UTC).date()) - 86400 * archive.DAYS
    archive.write_metadata(ARCHIVE, first)
    with receiver() as hook:
        HOME.mkdir()
        (HOME / "stationwatch.toml").write_text(
            'schedule = "off"\n\n[log]\nlevel = "error"\n\n[hv]\npoints = 50\n'
        )
        # Not in the settings, so that a restored copy sends nothing to whatever has the port then.
        urls = json.dumps([f"json://127.0.0.1:{hook.server_port}/"])
        old.environment["STATIONWATCH_NOTIFY__URLS"] = urls
        logins = add_accounts(old)
        old.call("add", ARCHIVE)
        with old.serving() as client:
            log_in(client, logins, "analyst")
            live_through_the_nights(client, first, hook)
            work_as_an_analyst(client, first)
    del old.environment["STATIONWATCH_NOTIFY__URLS"]
    with old.serving() as client:
        log_in(client, logins, "administrator")
        answers = ask(client, addresses(client, first))
    refused = {address: each for address, each in answers.items() if isinstance(each, str)}
    assert not refused, refused
    release.folder.mkdir(exist_ok=True)
    old.call("backup", release.backup)
    release.backup.chmod(0o644)
    release.save(logins, answers)


def compare(release):
    """Passes are made with the archive away, and then with it back."""
    away, faults = ARCHIVE.with_name("away"), []

    def report(stage, found):
        print(f"{stage}: {len(found)} differences", *found, sep="\n  ")
        faults.extend(found)

    def recoveries():
        query = "SELECT title FROM messages WHERE title LIKE 'Recovered%' ORDER BY id"
        with embedded_server(HOME) as url, psycopg.connect(url) as connection:
            return [title for (title,) in connection.execute(query)]

    before = recoveries()
    with Installation(ROOT).serving() as client:
        log_in(client, release.logins, "administrator")
        report("On opening", changed_on_opening(client, release))
        report("Logging in", failed_logins(client, release))
        for stage, move in (("away", (ARCHIVE, away)), ("back", (away, ARCHIVE))):
            Path.rename(*move)
            make_pass(client, unreachable=stage == "away")
            news = [
                f"a new message: {title}"
                for title in recoveries()[len(before) :]
                if "source is unreachable" not in title
            ]
            report(
                f"After a pass with the archive {stage}",
                lost_in_a_pass(client, release, stage == "back") + news,
            )
    return bool(faults)


def main():
    parser = argparse.ArgumentParser(
        "python -m tests.releases.make",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("commit")
    parser.add_argument("--compare", action="store_true")
    options = parser.parse_args()
    named = ["git", "-C", ROOT, "rev-parse", "--short=7", f"{options.commit}^{{commit}}"]
    commit = subprocess.check_output(named, text=True).strip()
    release = Release((FOLDER if options.compare else Path(__file__).parent) / commit)
    if FOLDER.exists():
        sys.exit(f"{FOLDER} is in the way; remove it unless this script is running")
    FOLDER.mkdir(mode=0o700)
    try:
        make(commit, release)
        if options.compare:
            sys.exit(compare(release))
        print(f"Wrote {release.folder.relative_to(ROOT)}.")
    finally:
        shutil.rmtree(FOLDER)


if __name__ == "__main__":
    main()
