import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from app.jobs import pool
from app.jobs.execution import ATTEMPTS, Executor
from app.jobs.passes import start_pass
from app.jobs.queue import recover_jobs
from app.model.methods import AnalysisSettings
from app.store.database import open_database
from app.store.jobs import claim_job, hold_job
from benchmarks.installation import children
from benchmarks.recovery import disturbed_and_undisturbed
from tests.support.files import DAY, trace, white, write
from tests.support.monitor import Monitor, wait_for

FAULTY = (sys.executable, "-m", "tests.support.faulty_worker")


def by_a_pool(monitor):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "COMMAND", FAULTY)
        with pool.supervised_workers(monitor.services, 2):
            run = start_pass(monitor.database, "command", AnalysisSettings())
            wait_for(lambda: monitor.get(f"runs/{run}")["state"] == "finished")


def by_the_command(monitor):
    """Its workers have the faults only because they are copies of it."""
    words = [*FAULTY, "run", "--workers", "2", "--home", monitor.home]
    own = {"STATIONWATCH_DATABASE_URL": monitor.database.url}
    assert subprocess.run(words, env=os.environ | own, timeout=300).returncode == 1


@pytest.mark.parametrize("make_pass", [by_a_pool, by_the_command])
def test_a_job_that_hangs_crashes_or_exhausts_memory_fails_alone(monitor, archive, make_pass):
    for day in (2, 3):
        write(archive / f"TWO/{day}", trace(white(7200), DAY + 86400 * day, id="XX.TWO..BHZ"))
    monitor.add(archive)
    (archive / "poison").write_text("?")
    make_pass(monitor)
    causes = {job.label[-2:]: job.cause for job in monitor.jobs(state="failed")}
    assert causes.keys() == {"01", "02", "03"}
    assert causes["01"].startswith("it took longer than") and causes["01"].endswith("tried 2 times")
    assert "ran out of memory" in causes["02"] and "Segmentation fault" in causes["03"]
    assert [day["day"][-2:] for day in monitor.items("noise/days")] == ["01", "02", "04"]
    assert "crashes the worker" in monitor.items("sources/problems")[0]["problem"]
    [row] = monitor.items("runs")
    assert row["done"] + row["failed"] == row["due"]


def test_workers_start_for_work_and_do_not_outlive_their_parent(monitor, archive):
    def pids():
        return {each.pid for each in workers.processes}

    monitor.add(archive)
    workers = pool.WorkerPool(monitor.services, 2, brief=True)
    try:
        workers.keep_going()
        assert pids() == set()
        start_pass(monitor.database, "command", AnalysisSettings())
        workers.keep_going()
        [first] = pids()
        [parent] = [pid for pid in children(os.getpid()) if first in children(pid)]
        os.kill(parent, signal.SIGKILL)
        wait_for(lambda: not is_alive(first))
        start_pass(monitor.database, "command", AnalysisSettings())
        second = wait_for(lambda: workers.keep_going() or pids() - {first})
    finally:
        workers.stop()
    assert not any(map(is_alive, second))


def is_alive(pid):
    with suppress(OSError):
        return bool(Path(f"/proc/{pid}/cmdline").read_bytes())
    return False


def test_a_running_job_is_taken_up_only_once_nobody_holds_it(monitor, archive):
    def state_after_recovery():
        with monitor.database.transaction() as connection:
            recover_jobs(connection)
        return monitor.jobs()[-1].state

    monitor.add(archive)
    start_pass(monitor.database, "command", AnalysisSettings())
    [job] = monitor.jobs()
    with monitor.database.transaction() as holder:
        assert hold_job(holder, job.id)
        for _ in range(ATTEMPTS):
            with monitor.database.transaction() as connection:
                claim_job(connection, job.id)
        Executor(monitor.services).execute(job.id)
        assert state_after_recovery() == "running"
    assert state_after_recovery() == "queued"
    monitor.work()
    assert monitor.jobs(state="failed")[0].cause == f"its worker stopped; tried {ATTEMPTS} times"


def test_the_embedded_server_is_started_again_and_the_web_outlives_it(tmp_path):
    with open_database(tmp_path, None) as database:
        monitor = Monitor(database, tmp_path)
        assert monitor.client.get("/").status_code == 200
        os.kill(int((tmp_path / "postgres/postmaster.pid").read_text().split()[0]), signal.SIGQUIT)
        wait_for(lambda: monitor.client.get("/").status_code == 503)
        with pool.supervised_workers(monitor.services, 0):
            wait_for(lambda: monitor.client.get("/").status_code == 200)


def test_kills_lose_and_double_nothing(tmp_path):
    disturbed, calm, kills = disturbed_and_undisturbed(
        tmp_path, kills=3, sensors=2, days=1, events=12
    )
    assert sorted(kills) == ["postgres", "scheduler", "worker"]
    assert disturbed == calm
    assert all(calm[table] for table in ("spectra", "event_records", "grades"))
