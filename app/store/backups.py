"""A backup is a zip file with a manifest and each table in COPY's text form.

Unlike a dump, it can be restored by any version of PostgreSQL, and needs no other program.
"""

import json
import zipfile
import zlib
from datetime import UTC, datetime
from typing import IO, Any

import psycopg
from psycopg import sql

from app.store.database import Connection, Database, known_schemas, lock, migrate, schema_of
from app.store.tables import metadata
from core.errors import BadInput

_FORMAT = 1
_MANIFEST, _SETTINGS = "manifest.json", "settings.toml"
_SEEDED = "holdings_revision"
"""The one table that has a row from the start."""


def write_backup(database: Database, file: IO[bytes], settings: str) -> int:
    """One moment's state, while work goes on. Returns the number of rows."""
    tables, rows = {table.name: list(table.c.keys()) for table in metadata.sorted_tables}, 0
    with (
        database.transaction() as connection,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        cursor = _cursor(connection)
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        cursor.execute("SET LOCAL datestyle = ISO; SET LOCAL extra_float_digits = 3")
        manifest = {"format": _FORMAT, "schema": schema_of(connection), "tables": tables}
        archive.writestr(_MANIFEST, json.dumps(manifest | {"made": datetime.now(UTC).isoformat()}))
        archive.writestr(_SETTINGS, settings)
        for name, columns in tables.items():
            with (
                archive.open(f"tables/{name}", "w", force_zip64=True) as member,
                cursor.copy(_copy(name, columns) + sql.SQL("TO STDOUT")) as lines,
            ):
                for line in lines:
                    member.write(line)
                    rows += 1
    return rows


def restore_backup(database: Database, file: IO[bytes]) -> str:
    """Into an empty database, wholly or not at all. Returns the settings that it holds."""
    try:
        with zipfile.ZipFile(file) as archive, database.transaction() as connection:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != _FORMAT or manifest["schema"] not in known_schemas():
                raise BadInput("the backup is newer than this Stationwatch; upgrade Stationwatch")
            lock(connection, "migration")
            _check_empty(connection, manifest["schema"])
            migrate(connection, manifest["schema"])
            _load(_cursor(connection), archive, manifest["tables"])
            migrate(connection)
            return archive.read(_SETTINGS).decode()
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ValueError,
        psycopg.DataError,
    ) as error:
        raise BadInput(f"it is not a whole backup, and nothing was restored: {error}") from error


def _check_empty(connection: Connection, schema: str) -> None:
    cursor, current = _cursor(connection), schema_of(connection)
    for name in metadata.tables.keys() - {_SEEDED, "runs"}:
        if _one(cursor, sql.SQL("SELECT to_regclass(%s)"), name) and _one(
            cursor, sql.SQL("SELECT EXISTS (SELECT FROM {})").format(sql.Identifier(name))
        ):
            raise BadInput(f"this workspace is in use (it has {name}); restore into an empty one")
    if current and current > schema:
        raise BadInput("an older backup needs a database on which no other command has run")


def _load(
    cursor: psycopg.Cursor[Any], archive: zipfile.ZipFile, tables: dict[str, list[str]]
) -> None:
    for name, columns in tables.items():
        table = sql.Identifier(name)
        cursor.execute(sql.SQL("DELETE FROM {}").format(table))
        with (
            archive.open(f"tables/{name}") as member,
            cursor.copy(_copy(name, columns) + sql.SQL("FROM STDIN")) as copy,
        ):
            while chunk := member.read(1 << 20):
                copy.write(chunk)
        if "id" in columns and (
            counter := _one(cursor, sql.SQL("SELECT pg_get_serial_sequence(%s, 'id')"), name)
        ):
            _one(cursor, sql.SQL("SELECT setval(%s, max(id)) FROM {}").format(table), counter)
        cursor.execute(sql.SQL("ANALYZE {}").format(table))


def _copy(name: str, columns: list[str]) -> sql.Composed:
    listed = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) ").format(sql.Identifier(name), listed)


def _one(cursor: psycopg.Cursor[Any], query: sql.SQL | sql.Composed, *values: str) -> Any:
    return next(cursor.execute(query, values))[0]


def _cursor(connection: Connection) -> psycopg.Cursor[Any]:
    driver: Any = connection.connection.driver_connection
    cursor: psycopg.Cursor[Any] = driver.cursor()
    return cursor
