"""A private PostgreSQL server in the workspace, alive while any command is using it."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from app.store.programs import postgres_command
from core.errors import Unavailable

_NEW_WORKSPACES_GET = "18"
_LONGEST_LOG = 10_000_000
_LONGEST_SOCKET_FOLDER = 85


@contextmanager
def embedded_server(home: Path) -> Iterator[str]:
    """Yields the URL. Each user holds a shared lock, and the last to leave stops the server."""
    data = home / "postgres"
    with (home / ".postgres-users").open("w") as users:
        with _alone(home):
            fcntl.flock(users, fcntl.LOCK_SH)
            if not (data / "PG_VERSION").exists():
                _create(data)
            if not _is_running(data):
                _start(data)
            socket = (data / "postmaster.pid").read_text().splitlines()[4]
        try:
            yield f"postgresql://stationwatch@/postgres?host={quote(socket, safe='')}"
        finally:
            with _alone(home):
                try:
                    fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    pass
                else:
                    _run(data, "pg_ctl", "stop", "--mode=fast", check=False)
                fcntl.flock(users, fcntl.LOCK_UN)


def restart_if_down(home: Path) -> None:
    with _alone(home):
        if not _is_running(home / "postgres"):
            _start(home / "postgres")


@contextmanager
def _alone(home: Path) -> Iterator[None]:
    with (home / ".postgres-start").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _create(data: Path) -> None:
    """Built aside and then renamed, so that an interruption leaves no half-made database."""
    draft = data.with_name("postgres.new")
    shutil.rmtree(draft, ignore_errors=True)
    options = ("--auth=trust", "--encoding=UTF8", "--locale=C", "--username=stationwatch")
    _run(draft, "initdb", *options)
    draft.rename(data)


def _is_running(data: Path) -> bool:
    """After a reboot another process may have the old number, so its name is checked too."""
    try:
        pid = (data / "postmaster.pid").read_text().split()[0]
    except (FileNotFoundError, IndexError):
        (data / "postmaster.pid").unlink(missing_ok=True)
        return False
    status = Path(f"/proc/{pid}/cmdline")
    if not Path("/proc/self").exists():
        return _run(data, "pg_ctl", "status", check=False)
    if status.exists() and b"postgres" in status.read_bytes():
        return True
    (data / "postmaster.pid").unlink()
    return False


def _start(data: Path) -> None:
    socket = _socket_folder(data)
    (socket / ".s.PGSQL.5432.lock").unlink(missing_ok=True)
    folder = str(socket).replace("'", "''")
    (data / "postgresql.auto.conf").write_text(
        "listen_addresses = ''\n"
        f"unix_socket_directories = '\"{folder}\"'\n"
        "max_connections = 300\n"
        "timezone = 'UTC'\n"
        "max_wal_size = 4GB\n"
        "jit = off\n"
        "log_checkpoints = off\n"
    )
    log = data / "server.log"
    if log.exists() and log.stat().st_size > _LONGEST_LOG:
        log.replace(data / "server.log.old")
    _run(data, "pg_ctl", "start", "--wait", "--timeout=300", f"--log={log}")


def _socket_folder(data: Path) -> Path:
    """The data folder, which only its owner can enter, unless its path cannot name a socket."""
    if len(bytes(data)) <= _LONGEST_SOCKET_FOLDER and not set(str(data)) & set(',"\\'):
        return data
    name = f"stationwatch-{hashlib.sha256(bytes(data)).hexdigest()[:16]}"
    folder = Path("/tmp", name) if Path("/tmp").is_dir() else Path(tempfile.gettempdir(), name)
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.geteuid() or status.st_mode & 0o077:
        raise Unavailable(f"{folder} is open to another user; remove it")
    return folder


def _run(data: Path, program: str, *arguments: str, check: bool = True) -> bool:
    recorded = data / "PG_VERSION"
    version = recorded.read_text().strip() if recorded.exists() else _NEW_WORKSPACES_GET
    result = subprocess.run(
        [*postgres_command(program, version), "-D", str(data), *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        env={name: value for name, value in os.environ.items() if not name.startswith("PG")},
        start_new_session=True,  # Ctrl-C in one command must not stop the server under another.
    )
    if check and result.returncode:
        log = data / "server.log"
        tail = log.read_text(errors="replace")[-600:] if log.exists() else ""
        raise Unavailable(f"the embedded PostgreSQL failed: {result.stderr.strip()} {tail}")
    return result.returncode == 0
