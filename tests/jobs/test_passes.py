from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from app.jobs import planner
from app.jobs.execution import Executor
from app.jobs.registry import ANALYSES
from app.jobs.schedule import start_if_due
from app.settings import Settings
from app.store.decisions import set_limit
from app.store.jobs import get_job
from app.store.runs import list_runs, prune_runs
from app.store.units import count_units
from tests.support.files import DAY, trace, white, write

NEXT = """
    SELECT jobs.id FROM jobs JOIN procrastinate_jobs queue ON (args->>'job')::int = jobs.id
    WHERE state = 'queued' ORDER BY queue.priority DESC, queue.id LIMIT 1
"""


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
    assert run.failed == 1
    assert len(monitor.items("noise/days")) == 3
    [job] = monitor.items("jobs", state="failed")
    assert "out of room" in job["cause"]

    monitor.send("POST", f"jobs/{job['id']}/retry")
    monitor.work()
    after = monitor.get(f"runs/{run.id}")
    assert (after["state"], after["failed"]) == ("finished", 0)
    assert len(monitor.items("noise/days")) == 4
    assert monitor.run().done == 0
    monitor.send("POST", f"jobs/{job['id']}/retry", status=422)


def test_passes_take_turns_and_requests_do_not_pile_up(monitor, archive):
    monitor.add(archive)
    ids = [monitor.send("POST", "runs")["id"] for _ in range(3)]
    assert ids[0] != ids[1] == ids[2]
    monitor.work()
    second, first = ((run["done"], run["skipped"]) for run in monitor.items("runs"))
    assert first[0] > 0 == first[1]
    assert second == first[::-1]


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


def test_last_night_goes_ahead_of_a_backlog(monitor, tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "JOBS_A_ROUND", 4)

    def record(day):
        write(tmp_path / str(day), trace(white(60), DAY + 86400 * day))

    def work_until(count):
        """One job at a time, in the queue's order."""
        while len(done) < count:
            with monitor.database.transaction() as connection:
                job = get_job(connection, connection.scalar(text(NEXT)))
            Executor(monitor.services).execute(job.id)
            if job.kind == "compute" and job.analysis in ("days", "review"):
                done.append(job.label.rpartition("-")[2])

    done = []
    for day in range(12):
        record(day)
    monitor.add(tmp_path)
    first = monitor.send("POST", "runs")["id"]
    work_until(5)
    record(12)
    monitor.send("POST", "runs")
    assert monitor.get(f"runs/{first}")["deferred"] == 8
    work_until(17)
    assert (
        " ".join(done)
        == "12 11 10 Findings 09 13 08 07 Findings 06 05 04 03 Findings 02 01 Findings"
    )


def count_units_of(monitor):
    with monitor.database.transaction() as connection:
        return count_units(connection, except_of=["XX"])


def set_a_limit(monitor):
    with monitor.database.transaction() as connection:
        set_limit(connection, "XX", "gaps_a_day", 3)


def test_a_night_with_nothing_new_plans_nothing_and_any_change_ends_that(monitor, archive):
    def planned():
        run = monitor.run()
        assert run.done + run.skipped == count_units_of(monitor)
        return {job.subject for job in monitor.jobs(run=run.id) if job.kind == "plan"}

    monitor.add(archive)
    assert planned() != planned() == planned() == {"XX"}
    for change in (
        lambda: set_a_limit(monitor),
        lambda: write(archive / "ONE/0", trace(white(7200, seed=9))),
        lambda: monitor.configure(noise={"averaging": "power"}),
        lambda: (archive / "two.xml").unlink(),
    ):
        change()
        assert planned() != planned() == {"XX"}


def test_old_passes_are_pruned_with_their_jobs(monitor, archive):
    monitor.add(archive)
    runs = [monitor.run().id for _ in range(12)]
    with monitor.database.transaction() as connection:
        prune_runs(connection, timedelta(1))
        assert len(list_runs(connection)) == 12
        prune_runs(connection, timedelta(0))
    assert {job.run for job in monitor.jobs()} == set(runs[2:])
    assert len(monitor.items("noise/days")) == 4


def test_an_overdue_pass_shows_on_pages_and_in_the_metrics(monitor, archive):
    def signs():
        metrics = text_string_to_metric_families(monitor.client.get("/prometheus").text)
        values = {family.name: family.samples[0].value for family in metrics if family.samples}
        return "out of date" in monitor.client.get("/findings").text, values[
            "stationwatch_pass_overdue"
        ]

    monitor.add(archive)
    monitor.run()
    assert signs() == (False, 0)
    with monitor.database.transaction() as connection:
        connection.execute(text("UPDATE runs SET created_at = now() - interval '31 hours'"))
    monitor.send("POST", "runs")
    assert signs() == (True, 1)
    monitor.work()
    assert signs() == (False, 0)
