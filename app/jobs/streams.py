"""Adding and removing streams, and keeping their watcher alive."""

import logging
import os
import subprocess
import sys
from contextlib import suppress

from app.jobs.workspace import Workspace
from app.live.recording import recording_folder
from app.live.watch import add_recording, end_alarms_of_others
from app.model.live import TLS_PORT, Stream, StreamOptions
from app.sources.seedlink import Session
from app.store import removal, streams
from app.store.database import lock
from app.store.sources import all_sources
from core.errors import BadInput, NotFound, Unavailable

_COMMAND = (sys.executable, "-P", "-m", "app.live.watcher")
_GRACE_S, _GREETING_S = 10.0, 10.0
_log = logging.getLogger(__name__)


def add_stream(workspace: Workspace, address: str, options: StreamOptions) -> tuple[Stream, bool]:
    """With whether it is new. Adding it again widens its selection, and sets what else is given."""
    with workspace.database.transaction() as connection:
        lock(connection, "holdings")
        old = next((s for s in streams.all_streams(connection) if s.address == address), None)
        before = old.options if old else StreamOptions(tls=address.endswith(f":{TLS_PORT}"))
        given = {name: getattr(options, name) for name in options.model_fields_set}
        given["select"] = list(dict.fromkeys([*before.select, *options.select]))
        stream = streams.set_stream(connection, address, before.model_copy(update=given))
        if stream.options.record_gb:
            folder = recording_folder(workspace.home, address)
            try:
                add_recording(connection, folder)
            except OSError as error:
                raise BadInput(f"cannot record into {folder}: {error.strerror}") from error
    return stream, old is None


def greet(workspace: Workspace, stream: Stream) -> str:
    """The protocol in which the server answers."""
    session = Session(stream.address, stream.options, workspace.settings.live.logins, _GREETING_S)
    try:
        session.open()
        return f"SeedLink {session.protocol and session.protocol.value}"
    except Exception as error:
        raise Unavailable(session.cause(error)) from None
    finally:
        session.close()


def remove_stream(workspace: Workspace, id: int) -> Stream:
    """Its summaries, findings, recorded files and their results stay."""
    with workspace.database.transaction() as connection:
        lock(connection, "holdings")
        stream = next((each for each in streams.all_streams(connection) if each.id == id), None)
        if not stream:
            raise NotFound(f"there is no stream {id}")
        streams.delete_stream(connection, id)
        folder = str(recording_folder(workspace.home, stream.address))
        if folder in all_sources(connection):
            removal.remove_source(connection, folder, keep_results=True)
    with workspace.database.transaction() as connection:
        end_alarms_of_others(connection)
    return stream


class WatcherProcess:
    """It is started once there is a stream, and again if it ends."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._process: subprocess.Popen[bytes] | None = None

    def keep_going(self) -> None:
        if self._process:
            if (status := self._process.poll()) is None:
                return
            _log.warning("the watcher of the streams ended", extra={"status": status})
            self.close()
        with self._workspace.database.transaction() as connection:
            if not streams.all_streams(connection):
                return
        own = {
            "STATIONWATCH_DATABASE_URL": self._workspace.database.url,
            "STATIONWATCH_HOME": str(self._workspace.home),
        }
        self._process = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=os.environ | own,
            start_new_session=True,
        )

    def close(self) -> None:
        """It ends when its standard input closes, as that also does if this process is killed."""
        if process := self._process:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_GRACE_S)
            process.kill()
            process.wait()
        self._process = None
