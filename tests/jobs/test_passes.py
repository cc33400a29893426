from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from app.analyses.registry import ANALYSES
from app.jobs import queue
from app.jobs.execution import Executor
from app.jobs.passes import start_pass
from app.jobs.pool import supervised_workers
from app.jobs.schedule import start_if_due
from app.settings import AnalysisSettings, Settings
from app.store.jobs import claim_job
from tests.support.monitor import wait_for


def test_a_failure_is_alone_has_its_cause_and_can_be_retried(monitor, archive, monkeypatch):
    noise = ANALYSES["days"]

    def flaky(context, sensor, unit):
        if (sensor, unit.key) == ("XX.TWO..BH", "2024-03-02"):
            raise MemoryError("out of room")
        noise.run(context, sensor, unit)

    monitor.add(archive)
    with monkeypatch.context() as patch:
        patch.setitem(ANALYSES, "days", replace(noise, run=flaky))
        run = monitor.run()
    assert (run.done, run.failed) == (5, 1)
    [job] = monitor.items("jobs", state="failed")
    assert "out of room" in job["cause"]

    monitor.send("POST", f"jobs/{job['id']}/retry")
    monitor.work()
    after = monitor.get(f"runs/{run.id}")
    assert (after["state"], after["done"], after["failed"]) == ("finished", 8, 0)
    monitor.send("POST", f"jobs/{job['id']}/retry", status=422)


def test_passes_take_turns_and_requests_do_not_pile_up(monitor, archive):
    monitor.add(archive)
    ids = [monitor.send("POST", "runs")["id"] for _ in range(3)]
    assert ids[0] != ids[1] == ids[2]
    monitor.work()
    assert [(run["done"], run["skipped"]) for run in monitor.items("runs")] == [(0, 6), (6, 0)]


def test_a_missed_night_is_made_up_once(monitor, archive):
    now = datetime.now(UTC)
    settings = Settings(schedule=f"0 {(now.hour + 12) % 24} * * *")
    assert start_if_due(monitor.database, settings) is None  # No source yet.
    monitor.add(archive)
    with ThreadPoolExecutor() as pool:
        started = list(pool.map(lambda _: start_if_due(monitor.database, settings), range(4)))
    assert sum(run is not None for run in started) == 1
    monitor.work()
    assert start_if_due(monitor.database, settings, now + timedelta(hours=10)) is None
    assert start_if_due(monitor.database, Settings(schedule="off"), now + timedelta(3)) is None
    assert start_if_due(monitor.database, settings, now + timedelta(3)) is not None


def test_a_job_that_keeps_killing_its_worker_is_given_up(monitor, archive):
    monitor.add(archive)
    start_pass(monitor.database, "command", AnalysisSettings())
    [job] = monitor.jobs(state="queued")
    for _ in range(3):
        with monitor.database.transaction() as connection:
            claim_job(connection, job.id)
    Executor(monitor.services).execute(job.id)
    assert "stopped 3 times" in monitor.jobs(state="failed")[0].cause


def test_a_killed_workers_job_is_taken_up(monitor, archive, monkeypatch):
    monkeypatch.setattr(queue, "PRESUMED_DEAD_S", 5)
    monitor.add(archive)
    with supervised_workers(monitor.database, monitor.home, 1) as pool:
        run = start_pass(monitor.database, "command", AnalysisSettings())
        wait_for(lambda: any(job.kind == "compute" for job in monitor.jobs(state="running")))
        pool.processes[0].kill()
        wait_for(lambda: monitor.get(f"runs/{run}")["state"] == "finished")
    assert pool.restarts == 1
    assert monitor.get(f"runs/{run}")["done"] == 6
    assert [day["segments"] for day in monitor.items("noise/days")] == [3] * 4
