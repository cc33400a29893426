"""Connecting, locking and migrating."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import orjson
import psycopg
from sqlalchemy import Connection, create_engine, func, select, text
from sqlalchemy.exc import InterfaceError, OperationalError

from app.resources import resource_folder
from app.store.embedded import embedded_server
from core.errors import BadInput, Unavailable

__all__ = ["CONNECTION_ERRORS", "Connection", "Database", "lock", "open_database", "try_lock"]

CONNECTION_ERRORS = (OperationalError, InterfaceError, psycopg.OperationalError)


class Database:
    def __init__(self, url: str) -> None:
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
        """Bring the schema up to date, one process at a time. A newer schema is refused."""
        from alembic import command
        from alembic.config import Config
        from alembic.migration import MigrationContext
        from alembic.script import ScriptDirectory

        config = Config()
        config.set_main_option(
            "script_location", str(resource_folder("migrations")).replace("%", "%%")
        )
        scripts = ScriptDirectory.from_config(config)
        with self.transaction() as connection:
            lock(connection, "migration")
            current = MigrationContext.configure(connection).get_current_revision()
            if current not in (None, *(script.revision for script in scripts.walk_revisions())):
                raise Unavailable(
                    f"the database has schema {current}, which is newer than this Stationwatch"
                    " knows; upgrade Stationwatch"
                )
            if current != scripts.get_current_head():
                config.attributes["connection"] = connection
                command.upgrade(config, "head")

    def _connect(self) -> psycopg.Connection[Any]:
        connection = psycopg.connect(self.url, connect_timeout=10, client_encoding="utf8")
        psycopg.types.json.set_json_loads(orjson.loads, connection)
        return connection


def lock(connection: Connection, name: str) -> None:
    """Held until the transaction ends, across all hosts."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def try_lock(connection: Connection, name: str) -> bool:
    attempt = func.pg_try_advisory_xact_lock(func.hashtextextended(name, 0))
    return bool(connection.scalar(select(attempt)))


@contextmanager
def open_database(home: Path, url: str | None) -> Iterator[Database]:
    """The user's server if there is a URL, else the workspace's own, migrated either way."""
    with ExitStack() as stack:
        if url is None:
            try:
                home.mkdir(parents=True, exist_ok=True)
                url = stack.enter_context(embedded_server(home))
            except OSError as error:
                raise Unavailable(f"the workspace {home} cannot be used: {error}") from error
        database = Database(url)
        stack.callback(database.close)
        try:
            database.migrate()
        except CONNECTION_ERRORS as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            raise Unavailable(f"the database does not answer: {cause}") from error
        yield database
