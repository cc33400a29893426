"""Commands that work on a workspace."""

import sys
import time
from functools import partial
from typing import TYPE_CHECKING

import typer

from app.cli.options import (
    DEFAULT_HOME,
    Home,
    Host,
    Paths,
    Port,
    Workers,
    Workspace,
    find_home,
    open_workspace,
)
from core.errors import BadInput, Unavailable

if TYPE_CHECKING:
    from rich.progress import Progress

    from app.jobs.pool import WorkerPool
    from app.model.jobs import RunRow

_MOST_LISTED = 40
_MOST_RESTARTS_IDLE = 6
_KINDS = {
    "waveforms": "waveform file(s)",
    "metadata": "metadata file(s)",
    "catalogue": "catalogue(s)",
    "set aside": "set aside",
}


def demo(
    context: typer.Context,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Workers = None,
    home: Home = None,
) -> None:
    """Build the example network and serve it."""
    from app.cli.server import listen, serve_workspace
    from app.demo.build import DemoBuilder

    folder = find_home(context, home, DEFAULT_HOME.with_name(".stationwatch-demo"))
    with listen(host, port) as socket, open_workspace(folder) as workspace:
        builder = DemoBuilder(workspace.database, folder, workspace.settings.analyses)
        with builder.running():
            serve_workspace(workspace, socket, workers, lambda: builder.notice)


def add(context: typer.Context, paths: Paths, home: Home = None) -> None:
    """Take files and folders of waveforms, metadata and catalogues."""
    from app.jobs.scan import add_source, remove_source
    from app.sources.files import resolve_source
    from app.store.files import count_files, problem_files

    usable = refused = 0
    with open_workspace(find_home(context, home)) as workspace:
        for path in paths:
            try:
                root = resolve_source(path)
            except BadInput as error:
                print(f"stationwatch: {error}", file=sys.stderr)
                refused += 1
                continue
            with _progress() as progress:
                task = progress.add_task(f"Reading {root.name}", total=None)
                add_source(
                    workspace.database, root, workspace.home, partial(progress.advance, task)
                )
            with workspace.database.transaction() as connection:
                counts = count_files(connection, str(root))
                problems = problem_files(connection, str(root))
            taken = sum(counts.values()) - counts.get("set aside", 0)
            found = [f"{counts[kind]} {name}" for kind, name in _KINDS.items() if kind in counts]
            print(f"{root}: {', '.join(found) or 'no files yet'}")
            for file in problems[:_MOST_LISTED]:
                fate = "set aside" if file.kind == "set aside" else "in part"
                print(f"  {fate}: {file.path}: {file.problem}")
            if len(problems) > _MOST_LISTED:
                print(f"  and {len(problems) - _MOST_LISTED} more, listed on the Jobs page")
            if root.is_file() and not taken:
                remove_source(workspace.database, root)
            usable += taken or (root.is_dir() and not counts)
    if refused or not usable:
        raise typer.Exit(1)
    print("Next: `stationwatch run` computes, and `stationwatch serve` shows the results.")


def remove(context: typer.Context, paths: Paths, home: Home = None) -> None:
    """Forget sources. The next pass drops their results; the files stay untouched."""
    from app.jobs.scan import remove_source

    with open_workspace(find_home(context, home)) as workspace:
        for path in paths:
            remove_source(workspace.database, path.resolve())
            print(f"{path.resolve()} is no longer a source.")


def run(context: typer.Context, workers: Workers = None, home: Home = None) -> None:
    """Make one nightly pass now."""
    from app.jobs.notifications import send_notifications
    from app.jobs.passes import start_pass
    from app.jobs.pool import supervised_workers
    from app.store.files import source_paths
    from app.store.jobs import list_jobs

    with open_workspace(find_home(context, home)) as workspace:
        database, settings = workspace.database, workspace.settings
        with supervised_workers(database, workspace.home, settings.worker_count(workers)) as pool:
            result = _follow(workspace, start_pass(database, "command", settings.analyses), pool)
        send_notifications(database, settings.notify)
        with database.transaction() as connection:
            failed = list_jobs(connection, result.id, "failed")
            if not source_paths(connection):
                print("There is no source yet; give one with `stationwatch add PATH`.")
    for job in failed[:_MOST_LISTED]:
        print(f"{job.subject}: {job.label}: {job.cause}", file=sys.stderr)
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

    with listen(host, port) as socket, open_workspace(find_home(context, home)) as workspace:
        serve_workspace(workspace, socket, workers)


def worker(context: typer.Context, workers: Workers = None, home: Home = None) -> None:
    """Run workers only."""
    from app.jobs.pool import supervised_workers

    with open_workspace(find_home(context, home)) as workspace:
        count = workspace.settings.worker_count(workers)
        with supervised_workers(workspace.database, workspace.home, count):
            print(f"{count} workers are waiting for jobs. Stop them with Ctrl-C.", flush=True)
            while True:
                time.sleep(3600)


def _follow(workspace: Workspace, run_id: int, pool: "WorkerPool") -> "RunRow":
    from app.store.jobs import get_run

    ended, restarts = 0, 0
    with _progress() as progress:
        task = progress.add_task("Computing", total=None)
        while True:
            with workspace.database.transaction() as connection:
                state = get_run(connection, run_id)
            if state.state == "finished":
                return state
            if state.done + state.failed != ended:
                ended, restarts = state.done + state.failed, pool.restarts
            elif pool.restarts - restarts > _MOST_RESTARTS_IDLE * max(len(pool.processes), 1):
                raise Unavailable("the workers keep stopping; their messages are above")
            progress.update(task, completed=ended, total=state.due or None)
            time.sleep(0.25)


def _progress() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )


COMMANDS = (demo, add, remove, run, serve, worker)
