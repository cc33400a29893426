"""Running the web server with its workers and its schedule."""

import ipaddress
import socket
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from core.errors import Unavailable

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
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        print("Warning: there is no login. Whoever reaches this port can use it.", file=sys.stderr)
    return listener


def serve_workspace(
    workspace: "Workspace",
    listener: socket.socket,
    workers: int | None,
    notice: Callable[[], str | None] = lambda: None,
) -> None:
    import uvicorn

    from app.api.services import Services
    from app.jobs.notifications import send_notifications
    from app.jobs.pool import supervised_workers
    from app.jobs.schedule import start_if_due
    from app.web.server import create_app

    database, settings = workspace.database, workspace.settings
    app = create_app(Services(workspace.home, settings, database, notice))
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=5)
    chores: list[Callable[[], object]] = [
        partial(start_if_due, database, settings),
        partial(send_notifications, database, settings.notify),
    ]
    with supervised_workers(database, workspace.home, settings.worker_count(workers), chores):
        host, port = listener.getsockname()[:2]
        address = f"[{host}]" if ":" in host else host
        print(f"Stationwatch is at http://{address}:{port} (stop it with Ctrl-C)", flush=True)
        uvicorn.Server(config).run([listener])
