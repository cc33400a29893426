"""The checks of `stationwatch doctor`. They change nothing, and contact no outside host."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from app.jobs.incidents import present_troubles
from app.jobs.workspace import Workspace
from app.reports.live import LiveState
from app.settings import FILE_NAME
from app.store import database
from app.store.accounts import has_users
from app.store.database import Connection
from app.store.disk import room_at
from app.store.jobs import count_pending, count_workers
from app.store.messages import count_failing
from app.store.queries import Slice
from app.store.runs import list_runs
from app.store.sources import all_sources, failing_sources, source_problems

_CLOCKS_APART_S = 60


@dataclass(frozen=True)
class Check:
    verdict: Literal["ok", "warning", "fault"]
    words: str


def examine(workspace: Workspace) -> Iterator[Check]:
    yield from _folder(workspace)
    with workspace.database.transaction() as connection:
        version, clock = database.describe_server(connection)
        size_gb = database.database_bytes(connection) / 1e9
        yield Check("ok", f"PostgreSQL {version} answers, and holds {size_gb:.2f} GB.")
        if (apart := abs((datetime.now(UTC) - clock).total_seconds())) > _CLOCKS_APART_S:
            yield Check("warning", f"Its clock and this machine's are {apart:.0f} s apart.")
        schema, known = database.schema_of(connection), database.known_schemas()
        if schema not in (None, *known):
            yield Check("fault", f"Schema {schema} is newer than this Stationwatch; upgrade it.")
        elif schema != known[-1]:
            yield Check("warning", "The schema is not up to date; run `stationwatch migrate`.")
        else:
            yield from _sources(connection)
            yield from _work(connection, workspace)


def check_workers(workspace: Workspace) -> Check:
    with workspace.database.transaction() as connection:
        workers = count_workers(connection) if database.schema_of(connection) else 0
    return Check("ok" if workers else "fault", f"{workers} worker(s) are alive.")


def _folder(workspace: Workspace) -> Iterator[Check]:
    home, settings = workspace.home, workspace.settings
    if (room := room_at(home)).is_low():
        yield Check("fault", f"{room.complaint.replace('the', 'The', 1)}.")
    else:
        yield Check("ok", f"The workspace {home} has {room.free_bytes / 1e9:.1f} GB free.")
    file = home / FILE_NAME
    logins = settings.fdsn.logins or settings.live.logins
    has_secrets = settings.database_url or settings.notify.everyone or logins
    if has_secrets and file.exists() and file.stat().st_mode & 0o004:
        yield Check("warning", f"Everyone can read {file}, which may hold passwords.")


def _sources(connection: Connection) -> Iterator[Check]:
    sources, problems = all_sources(connection), source_problems(connection)
    failing = failing_sources(connection)
    for stream in (streams := LiveState(connection).streams()):
        words = f"The stream {stream.address} is {stream.state}"
        if stream.state == "unwatched":
            yield Check("warning", f"{words}; start `stationwatch serve`.")
        elif stream.problem:
            yield Check("fault", f"{words}: {stream.problem}.")
        else:
            yield Check("ok", f"{words}.")
    if not sources and not streams:
        yield Check("warning", "There is no source; give one with `stationwatch add PATH`.")
    for path, source in sources.items():
        if source.kind == "folder" and not os.access(path, os.R_OK | os.X_OK * Path(path).is_dir()):
            yield Check("fault", f"{path} is missing or cannot be read.")
        elif problem := problems.get(path):
            yield Check("fault" if path in failing else "warning", f"{path}: {problem}")
        else:
            yield Check("ok", f"{path} is a source without a problem.")


def _work(connection: Connection, workspace: Workspace) -> Iterator[Check]:
    workers, waiting = count_workers(connection), sum(count_pending(connection).values())
    if workers:
        yield Check("ok", f"{workers} worker(s) are alive, and {waiting} job(s) are pending.")
    else:
        words = f"No worker is alive, and {waiting} job(s) wait; start `stationwatch serve`."
        yield Check("fault" if waiting else "warning", words)
    troubles = [row for row in present_troubles(connection, workspace) if "pass" in row.kind]
    for row in troubles:
        yield Check("fault" if row.kind == "pass_overdue" else "warning", row.cause)
    last = next((run for run in list_runs(connection, Slice(5)) if run.finished_at), None)
    if last and not troubles:
        yield Check("ok", f"The last pass finished at {last.finished_at:%Y-%m-%d %H:%M} UTC.")
    if failing := count_failing(connection):
        yield Check("warning", f"{failing} notification(s) cannot be delivered; check notify.urls.")
    if not has_users(connection):
        yield Check("ok", "There are no accounts, so only this computer is served.")
