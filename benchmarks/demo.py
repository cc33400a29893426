"""The demo as on a fresh clone: without a workspace, and with no kernel compiled.

It is judged by the wall clock, so it needs two cores that nothing else uses.
"""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx

from app.store.embedded import embedded_server
from benchmarks.installation import ask, children
from benchmarks.processes import STATIONWATCH

FIRST_S, ALL_S = 30, 120
_FINDINGS = "SELECT count(*) FROM findings WHERE severity <> 'info'"
_BUSY = """SELECT EXISTS (SELECT FROM runs WHERE state <> 'finished')
    OR EXISTS (SELECT FROM procrastinate_jobs WHERE status IN ('todo', 'doing'))"""
_BY_STEP = """SELECT analysis, extract(epoch FROM sum(finished_at - started_at))
    FROM jobs GROUP BY 1 ORDER BY 2 DESC NULLS LAST LIMIT 10"""


def _cpu_seconds(pid: int) -> float:
    """Of a process and all its descendants so far."""
    with suppress(OSError):
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
        own = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
        return own + sum(map(_cpu_seconds, children(pid)))
    return 0


def _follow(demo: subprocess.Popen, home: Path, began: float) -> None:
    address = demo.stdout.readline().split()[3]
    server = int((home / "postgres/postmaster.pid").read_text().split()[0])

    def report(what: str, target_s: int) -> bool:
        wall_s, cpu_s = time.monotonic() - began, _cpu_seconds(demo.pid) + _cpu_seconds(server)
        print(f"{what} after {wall_s:.0f} s (target {target_s}), and {cpu_s:.0f} CPU s", flush=True)
        return wall_s <= target_s

    def is_building() -> bool:
        page = httpx.get(f"{address}/api", trust_env=False, timeout=60).text
        assert "could not be built" not in page
        return "fills in by itself" in page

    def wait_while(condition) -> None:
        while condition():
            assert demo.poll() is None, "the demo has stopped"
            time.sleep(0.5)

    with embedded_server(home) as url:
        wait_while(lambda: not ask(url, _FINDINGS)[0][0])
        in_time = report("The first findings", FIRST_S)
        wait_while(lambda: ask(url, _BUSY)[0][0] or is_building() or ask(url, _BUSY)[0][0])
        in_time &= report(f"All {ask(url, _FINDINGS)[0][0]} findings and every result", ALL_S)
        assert not ask(url, "SELECT FROM jobs WHERE state = 'failed'")
        if not in_time:
            steps = ", ".join(f"{step} {seconds:.0f}" for step, seconds in ask(url, _BY_STEP))
            print(f"  The workers' seconds: {steps}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        home, began = Path(name, "home"), time.monotonic()
        command = [*STATIONWATCH, "demo", "--port", "0", "--workers", "2", "--home", home]
        fresh = os.environ | {"NUMBA_CACHE_DIR": f"{name}/kernels"}
        with subprocess.Popen(command, env=fresh, stdout=subprocess.PIPE, text=True) as demo:
            try:
                _follow(demo, home, began)
            finally:
                demo.terminate()
