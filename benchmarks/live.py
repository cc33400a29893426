"""A real `serve` on simulated streams from a server on loopback. It takes about an hour.

`python -m benchmarks.live load` or `alarm` or `mishaps` runs one part.
"""

import os
import signal
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import obspy
import pytest

from app.demo.feed import Feed
from app.demo.seedlink import LoopbackServer, pack, v4_packet
from app.model.live import LiveLimits
from app.store.embedded import _run, embedded_server, restart_if_down
from benchmarks.installation import Installation, children
from tests.support.monitor import wait_for
from tests.support.webhook import receiver

_PAGES = ("/live", "/api/v1/latency?limit=3000", "/prometheus", "/findings")


@contextmanager
def installed(server: LoopbackServer, *options: str, **settings: str):
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded_server(Path(folder)) as url,
        Installation(
            Path(folder), url, home=f"{folder}/home", schedule="off", **settings
        ).running() as installation,
    ):
        installation.finish("add-stream", server.address, *options)
        yield installation


def channels(stations: int) -> list[str]:
    return [f"SL.S{number:03}.00.BH{letter}" for number in range(stations) for letter in "ZNE"]


def usage(pid: int) -> tuple[float, float]:
    """CPU seconds, and resident MB."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def findings(base: str) -> list[tuple[str, str]]:
    rows = httpx.get(f"{base}/api/v1/findings", timeout=60).json().get("items", [])
    return sorted((row["station"], row["state"]) for row in rows)


def load(minutes: int = 10) -> None:
    with (
        LoopbackServer() as server,
        installed(server, "--record") as installation,
        Feed(server, channels(1000)).running(),
        httpx.Client(timeout=60) as client,
    ):
        serve, base = installation.serve(0)
        wait_for(lambda: len(client.get(base + _PAGES[1]).json()["items"]) == 3000)
        time.sleep(30)
        [watcher] = children(serve.pid)
        postgres = int((installation.folder / "postgres/postmaster.pid").read_text().split()[0])

        def cpu_s() -> np.ndarray:
            database = sum(usage(pid)[0] for pid in children(postgres))
            return np.array([usage(watcher)[0], database, usage(serve.pid)[0]])

        began, before, published = time.monotonic(), cpu_s(), server.published
        answers, memory = {page: [] for page in _PAGES}, [usage(watcher)[1]]
        for minute in range(1, minutes + 1):
            while time.monotonic() < began + 60 * minute:
                for page, times in answers.items():
                    times.append(client.get(base + page).raise_for_status().elapsed.total_seconds())
                time.sleep(10)
            memory.append(usage(watcher)[1])
        elapsed_s = time.monotonic() - began
        cores = (cpu_s() - before) / elapsed_s
        ages = [row["total_latency_s"] for row in client.get(base + _PAGES[1]).json()["items"]]
        print(
            f"{(server.published - published) / elapsed_s:,.0f} packets a second, with recording on"
        )
        print("Cores: watcher {:.3f}, database {:.3f}, serve with its pages {:.3f}".format(*cores))
        print("The watcher's MB, minute by minute:", " ".join(f"{each:.1f}" for each in memory))
        print(f"Oldest sample at the end {max(ages):.1f} s; findings {findings(base)}")
        for page, times in answers.items():
            print(f"{page}: median {np.median(times):.2f} s, worst {max(times):.2f} s")
        print(f"The machine's load: {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores")


def alarm() -> None:
    """With the default limits."""
    limits, allowance_s = LiveLimits(), 4
    with (
        pytest.MonkeyPatch.context() as patch,
        receiver(patch) as hook,
        LoopbackServer() as server,
        installed(server, notify=f'{{"urls": ["{hook.url}"]}}') as installation,
        Feed(server, channels(6)).running() as feed,
    ):
        _, base = installation.serve(0)

        def rows() -> list[dict]:
            return httpx.get(f"{base}/api/v1/latency?id=SL.S000", timeout=60).json()["items"]

        def report(what: str, due: float, shown, told: str) -> None:
            waits = {"on the page": shown, "sent": lambda: told in str(hook.received)}
            after_s: dict[str, float] = {}
            while len(after_s) < 2 and time.time() < due + 300:
                time.sleep(min(max(due - time.time() - 10, 1), 20))
                for name in (n for n, happened in waits.items() if happened()):
                    after_s.setdefault(name, round(time.time() - due))
            print(f"{what}, seconds after it was due: {after_s}", flush=True)

        def page() -> str:
            return httpx.get(f"{base}/live", timeout=60).text

        wait_for(lambda: rows() and rows()[0]["data_latency_s"])
        feed.silent = lambda channel: ".S000." in channel
        time.sleep(20)
        last = max(obspy.UTCDateTime(row["last_sample"]).timestamp for row in rows()) + allowance_s
        report("Late", last + limits.late_s, lambda: "S000: Late" in page(), "S000: late")
        report("Silent", last + limits.silent_s, lambda: "S000: Outage" in page(), "S000: outage")
        feed.silent = lambda _: False
        report(
            "Recovered", time.time() + limits.hold_s, lambda: "S000: " not in page(), "Recovered"
        )
        print("Findings:", findings(base))


def mishaps(version: int) -> None:
    """Two `serve` and a recording, with limits a tenth of the defaults."""
    limits, names = '{"late_s": 30, "lost_s": 6, "hold_s": 30, "check_s": 0.5}', channels(6)
    with (
        LoopbackServer(version) as server,
        installed(server, "--record", live=limits) as installation,
    ):
        (first, _), (second, base) = installation.serve(0), installation.serve(0)
        wait_for(lambda: server.streaming)
        most = 0

        def pause(seconds: float) -> None:
            nonlocal most
            for _ in range(round(10 * seconds)):
                most = max(most, len(server.streaming))
                time.sleep(0.1)

        with Feed(server, names).running():
            pause(35)
            server.stop()
            pause(45)
            server.start()
            pause(20)
            server.stalled = True
            pause(45)
            server.stalled = False
            pause(20)
            for garbage in (os.urandom(700), v4_packet(b"2D", 1, b"\xff", b"?"), b"SL000001junk"):
                server.send_garbage(garbage)
                pause(8)
            for shift_s in (-86400 * 400, 86400 * 400):
                server.publish(*pack(names[0], time.time() + shift_s, 20, np.arange(40)))
            _run(installation.folder / "postgres", "pg_ctl", "stop", "--mode=immediate")
            pause(45)
            restart_if_down(installation.folder)
            pause(20)
            for pid in (*children(first.pid), *children(second.pid), first.pid):
                os.kill(pid, signal.SIGKILL)
            pause(75)
        pause(5)
        sent = [each.payload for each in server.ring if each.station and each.end < time.time()]
        files = installation.folder.glob("home/streams/*/*/*/*/*/*")
        whole = b"".join(path.read_bytes() for path in files)
        kept = [whole[at : at + 512] for at in range(0, len(whole), 512)]
        logs = "".join(path.read_text() for path in installation.folder.glob("*.log"))
        print(
            f"Version {version}: {len(sent)} records, {len(set(sent) - set(kept))} missing,"
            f" {len(kept) - len(set(kept))} repeated; at most {most} connection(s);"
            f" {logs.count('Traceback')} traceback(s); findings {findings(base)}",
            flush=True,
        )


PARTS = {"load": load, "alarm": alarm, "mishaps": lambda: (mishaps(3), mishaps(4))}


def main() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
