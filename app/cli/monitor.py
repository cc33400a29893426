"""Commands that work on a workspace."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from app.cli.options import (
    DEFAULT_HOME,
    Home,
    Host,
    Port,
    Workers,
    find_home,
    open_workspace,
)
from app.cli.output import progress_bar
from core.errors import Unavailable

if TYPE_CHECKING:
    from app.jobs.pool import WorkerPool
    from app.jobs.workspace import Workspace
    from app.model.jobs import RunRow

_MOST_LISTED = 40
_MOST_RESTARTS_IDLE = 12
_LONGEST_OUTAGE_S = 600


def demo(
    context: typer.Context,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Workers = None,
    home: Home = None,
) -> None:
    """Build the example network and serve it."""
    from app.cli.server import check_exposure, listen, serve_workspace
    from app.demo.build import DemoBuilder
    from app.demo.feed import simulated_feed

    folder = find_home(context, home, DEFAULT_HOME.with_name(".stationwatch-demo"))
    with listen(host, port) as socket, open_workspace(folder) as workspace:
        check_exposure(workspace, socket)
        builder = DemoBuilder(workspace)
        with builder.running(), simulated_feed(workspace):
            serve_workspace(workspace, socket, workers, lambda: builder.notice)


def run(context: typer.Context, workers: Workers = None, home: Home = None) -> None:
    """Make one nightly pass now."""
    from app.jobs.incidents import watch_installation
    from app.jobs.notifications import send_notifications
    from app.jobs.passes import start_pass
    from app.jobs.pool import supervised_workers
    from app.store.jobs import list_jobs
    from app.store.sources import all_sources

    with _with_storage_alarm(find_home(context, home)) as workspace:
        database, settings = workspace.database, workspace.settings
        _require_room(workspace)
        run_id = start_pass(database, "command", settings.analyses)
        with supervised_workers(workspace, settings.worker_count(workers), brief=True) as pool:
            result = _follow(workspace, run_id, pool)
        watch_installation(workspace)
        send_notifications(database, settings.notify, settings.base_url)
        with database.transaction() as connection:
            failed = list_jobs(connection, result.id, "failed")
            if not all_sources(connection):
                print("There is no source yet; give one with `stationwatch add PATH`.")
    for job in failed[:_MOST_LISTED]:
        print(f"{job.subject}: {job.label}: {job.cause}", file=sys.stderr)
    if result.deferred:
        print(f"A later pass has taken over the {result.deferred} oldest units.", file=sys.stderr)
    print(f"{result.done} done, {result.skipped} skipped, {result.failed} failed")
    raise typer.Exit(bool(result.failed))


def serve(
    context: typer.Context,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Workers = None,
    home: Home = None,
) -> None:
    """Serve the dashboard and the API, keep the schedule, and run workers."""
    from app.cli.server import listen, serve_workspace

    with (
        listen(host, port) as socket,
        open_workspace(find_home(context, home), quiet=False) as workspace,
    ):
        serve_workspace(workspace, socket, workers)


def worker(context: typer.Context, workers: Workers = None, home: Home = None) -> None:
    """Run workers only."""
    from app.jobs.pool import supervised_workers

    with open_workspace(find_home(context, home), quiet=False) as workspace:
        count = workspace.settings.worker_count(workers)
        with supervised_workers(workspace, count):
            print(f"{count} workers are waiting for jobs. Stop them with Ctrl-C.", flush=True)
            while True:
                time.sleep(3600)


@contextmanager
def _with_storage_alarm(home: Path) -> Iterator["Workspace"]:
    """Also where the workspace cannot be opened, since nobody reads what a night's run prints."""
    from app.jobs.storage_alarm import StorageAlarm
    from app.settings import load_settings

    alarm = StorageAlarm(home, load_settings(home))
    with ExitStack() as stack:
        try:
            workspace = stack.enter_context(open_workspace(home))
        except Unavailable:
            alarm.look(None)
            raise
        stack.callback(alarm.look, workspace.database)
        yield workspace


def _require_room(workspace: "Workspace") -> None:
    from app.store.disk import room_at

    if (room := room_at(workspace.home)).is_full:
        raise Unavailable(room.complaint)


def _follow(workspace: "Workspace", run_id: int, pool: "WorkerPool") -> "RunRow":
    from app.store.database import CONNECTION_ERRORS
    from app.store.runs import get_run

    ended, restarts, answered = 0, 0, time.monotonic()
    with progress_bar() as progress:
        task = progress.add_task("Computing", total=None)
        while True:
            _require_room(workspace)
            try:
                with workspace.database.transaction() as connection:
                    state = get_run(connection, run_id)
            except CONNECTION_ERRORS:
                if time.monotonic() - answered > _LONGEST_OUTAGE_S:
                    raise
                time.sleep(1)
                continue
            answered = time.monotonic()
            if state.state == "finished":
                return state
            if state.done + state.failed != ended:
                ended, restarts = state.done + state.failed, pool.restarts
            elif pool.restarts - restarts > _MOST_RESTARTS_IDLE * max(pool.count, 1):
                raise Unavailable("the workers keep stopping; their messages are above")
            progress.update(task, completed=ended, total=state.due + state.deferred or None)
            time.sleep(0.25)


COMMANDS = (demo, run, serve, worker)
