"""Running the web server with its workers and its schedule."""

import gc
import socket
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from core.errors import Forbidden, Unavailable

if TYPE_CHECKING:
    from app.jobs.workspace import Workspace


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything else starts, so that a busy port is reported at once."""
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise Unavailable(
            f"cannot listen on {host}:{port}: {error.strerror}; choose another --host or --port"
        ) from error
    # Else the body of an answer waits 40 ms for the client to acknowledge its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_exposure(workspace: "Workspace", listener: socket.socket) -> bool:
    """Whether other machines can reach the server, which needs an administrator."""
    from app.access.origins import is_local, is_published
    from app.store.accounts import has_users

    exposed = not is_local(listener.getsockname()[0]) or is_published(workspace.settings)
    with workspace.database.transaction() as connection:
        if exposed and not has_users(connection, "administrator"):
            raise Forbidden(
                "other machines could reach this server, and it has no administrator; add one with"
                " `stationwatch user add NAME --role administrator`"
            )
    return exposed


def serve_workspace(
    workspace: "Workspace",
    listener: socket.socket,
    workers: int | None,
    notice: Callable[[], str | None] = lambda: None,
) -> None:
    import uvicorn

    from app.api.services import Services
    from app.jobs.incidents import watch_installation
    from app.jobs.notifications import send_notifications
    from app.jobs.pool import Chores, supervised_workers
    from app.jobs.schedule import start_if_due
    from app.jobs.storage_alarm import StorageAlarm
    from app.jobs.streams import WatcherProcess
    from app.web.server import create_app

    database, settings = workspace.database, workspace.settings
    exposed = check_exposure(workspace, listener)
    app = create_app(Services(workspace.home, settings, database, notice, exposed))
    config = uvicorn.Config(
        app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=5
    )
    watcher = WatcherProcess(workspace)
    chores: Chores = {
        watcher.keep_going: 2,
        partial(start_if_due, database, settings): 5,
        partial(watch_installation, workspace): 5,
        partial(StorageAlarm(workspace.home, settings).look, database, patiently=True): 5,
        partial(send_notifications, database, settings.notify, settings.base_url): 5,
    }
    with closing(watcher), supervised_workers(workspace, settings.worker_count(workers), chores):
        host, port = listener.getsockname()[:2]
        address = f"[{host}]" if ":" in host else host
        print(f"Stationwatch is at http://{address}:{port} (stop it with Ctrl-C)", flush=True)
        gc.freeze()  # Each full collection would otherwise walk all that was imported.
        uvicorn.Server(config).run([listener])
