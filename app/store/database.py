"""Connecting, locking and migrating."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import orjson
import psycopg
from sqlalchemy import Connection, ExceptionContext, create_engine, event, func, select, text
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from app.resources import resource_folder
from app.store.embedded import embedded_server, restart_if_down
from core.errors import BadInput, Unavailable

CONNECTION_ERRORS = (OperationalError, InterfaceError, psycopg.OperationalError)
_FULL_FOR_S = 300.0


class Database:
    def __init__(self, url: str, revive: Callable[[], None] = lambda: None) -> None:
        self.revive = revive
        """Starts the server again, if it is ours to start."""
        scheme, separator, rest = url.partition("://")
        if not separator or scheme.split("+")[0] not in ("postgres", "postgresql"):
            raise BadInput("the database URL must look like postgresql://user:password@host/name")
        self.url = f"postgresql://{rest}"
        try:
            psycopg.conninfo.conninfo_to_dict(self.url)
        except psycopg.ProgrammingError:
            raise BadInput("the database URL is malformed; percent-encode its password") from None
        self._engine = create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            pool_pre_ping=True,
            pool_size=5,
            max_overflow=40,
        )
        self._full_at = -math.inf
        event.listen(self._engine, "handle_error", self._note_error)

    @property
    def is_full(self) -> bool:
        """Whether the server has lately refused a write for lack of room."""
        return time.monotonic() - self._full_at < _FULL_FOR_S

    def transaction(self) -> AbstractContextManager[Connection]:
        return self._engine.begin()

    def close(self) -> None:
        self._engine.dispose()

    def answers(self) -> bool:
        try:
            with self.transaction() as connection:
                return connection.scalar(text("SELECT 1")) == 1
        except CONNECTION_ERRORS:
            return False

    def migrate(self) -> None:
        with self.transaction() as connection:
            migrate(connection)

    def _note_error(self, context: ExceptionContext) -> None:
        if isinstance(context.original_exception, psycopg.errors.DiskFull):
            self._full_at = time.monotonic()

    def _connect(self) -> psycopg.Connection[Any]:
        connection = psycopg.connect(
            self.url, connect_timeout=10, client_encoding="utf8", keepalives_idle=30
        )
        psycopg.types.json.set_json_loads(orjson.loads, connection)
        return connection


def lock(connection: Connection, name: str) -> None:
    """Held until the transaction ends, across all hosts."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def database_bytes(connection: Connection) -> int:
    return int(
        connection.execute(select(func.pg_database_size(func.current_database()))).scalar_one()
    )


def describe_server(connection: Connection) -> tuple[str, datetime]:
    """Its version and its clock."""
    version, now = connection.execute(
        select(func.current_setting("server_version"), func.clock_timestamp())
    ).one()
    return version, now


def schema_of(connection: Connection) -> str | None:
    """None for a database that has never been migrated."""
    if connection.scalar(select(func.to_regclass("alembic_version"))) is None:
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version"))


def known_schemas() -> list[str]:
    """The oldest first."""
    return sorted(path.name[:4] for path in resource_folder("migrations").glob("versions/*.py"))


def migrate(connection: Connection, to: str | None = None) -> None:
    """Bring the schema up to date, one process at a time. A newer schema is refused."""
    lock(connection, "migration")
    current, known = schema_of(connection), known_schemas()
    if current not in (None, *known):
        raise Unavailable(
            f"the database has schema {current}, which is newer than this Stationwatch knows;"
            " upgrade Stationwatch"
        )
    if current != (to or known[-1]):
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option(
            "script_location", str(resource_folder("migrations")).replace("%", "%%")
        )
        try:
            command.upgrade(config, to or "head")
        except (DBAPIError, psycopg.Error) as error:
            raise Unavailable(f"the database cannot be set up: {_cause(error)}") from error


def try_lock(connection: Connection, name: str) -> bool:
    attempt = func.pg_try_advisory_xact_lock(func.hashtextextended(name, 0))
    return bool(connection.scalar(select(attempt)))


@contextmanager
def open_database(home: Path, url: str | None, migrated: bool = True) -> Iterator[Database]:
    """The user's server if there is a URL, else the workspace's own."""
    with ExitStack() as stack:
        if url is None:
            try:
                home.mkdir(parents=True, exist_ok=True)
                url = stack.enter_context(embedded_server(home))
            except OSError as error:
                raise Unavailable(f"the workspace {home} cannot be used: {error}") from error
            database = Database(url, partial(restart_if_down, home))
        else:
            database = Database(url)
        stack.callback(database.close)
        try:
            with database.transaction() as connection:
                if migrated:
                    migrate(connection)
        except CONNECTION_ERRORS as error:
            raise Unavailable(f"the database does not answer: {_cause(error)}") from error
        yield database


def _cause(error: Exception) -> str:
    return " ".join(str(getattr(error, "orig", error)).split())
