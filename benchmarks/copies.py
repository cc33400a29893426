"""The stored results of the demo's week, copied to other stations and weeks for pages to show."""

import psycopg
from sqlalchemy import Date, Double

from app.store.tables import metadata
from benchmarks.installation import ask

_DAILY = ("spectra", "metrics", "hv_days", "sketches")
_OF_UNITS = ("orientations", "grades", "checkups", "sites")
_OF_STATIONS = ("channels", "epochs", "declarations", "findings")
_STEP = 10**5
"""Above any serial number of the original."""


def copy_stations(url: str, numbers: range, weeks: range) -> None:
    """Station n is LD.Sn. Week 0 brings what a station has once."""
    originals = [
        s for (s,) in ask(url, "SELECT station FROM grades WHERE station LIKE 'SY.%' ORDER BY 1")
    ]
    originals = [s for s in originals if s != "SY.POZO"]  # It has two sensors.
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("SET synchronous_commit = off")
        for number in numbers:
            names = originals[number % len(originals)], f"LD.S{number:04}"
            for statement in _statements(*names, number, weeks):
                connection.execute(statement)
        connection.execute("UPDATE holdings_revision SET number = number + 1")
        connection.execute("VACUUM ANALYZE")
        connection.execute("CHECKPOINT")


def _statements(old: str, new: str, number: int, weeks: range):
    shift = f"({number + 1} * 1000::bigint + week) * {_STEP}"
    own = {"sensor": "sensor", "channel": "channel", "station": "station", "id": "id"}

    def copy(name, where, weeks, **given):
        table, values = metadata.tables[name], {}
        for column in table.c:
            value, kind = f'"{column.name}"', column.type
            if column.name in given or column.identity:
                value = given.get(column.name)
            elif column.name == "unit_id":
                value = f"unit_id + {shift}"
            elif isinstance(kind, Date) or column.name == "day":
                value += " - 7 * week"
            elif isinstance(kind, Double) and column.name in ("start", "end"):
                value += " - 604800 * week"
            elif column.name in ("latitude", "longitude"):
                value += (
                    f" + {(number * 37 % 101 if column.name == 'latitude' else number % 97) / 10}"
                )
            elif column.name in own:
                value = f"replace({value}, '{old}', '{new}')"
            elif column.name in ("row", "brief", "channels"):
                value = f"replace({value}::text, '{old}', '{new}')::jsonb"
            if value:
                values[f'"{column.name}"'] = value
        return (
            f"INSERT INTO {name} ({', '.join(values)}) SELECT {', '.join(values.values())}"
            f" FROM {name}, generate_series({weeks.start}, {weeks.stop - 1}) week WHERE {where}"
        )

    once, units = (
        range(weeks.start, 1),
        f"SELECT id FROM units WHERE sensor || '.' LIKE '{old}.%' AND id < {_STEP}",
    )
    days = f"SELECT id FROM units WHERE analysis = 'days' AND sensor LIKE '{old}.%'"
    others = f"{units} AND analysis IN ('orientation', 'review', 'sites')"
    files = f"SELECT file_id FROM spans WHERE channel LIKE '{old}.%' AND \"end\" - start > 7200"
    day = "(key::date - 7 * week)::text"
    late = f"{days} AND key >= '2025-03-03'"
    yield copy("units", f"id IN ({late})", weeks, id=f"id + {shift}", key=day)
    yield copy("units", f"id = ANY(ARRAY({others}))", once, id=f"id + {shift}")
    yield copy(
        "files",
        f"id IN ({files})",
        weeks,
        id=f"id + {shift}",
        path=f"'/gone/' || id + {shift}",
        missing="true",
    )
    yield copy("spans", f"file_id IN ({files})", weeks, file_id=f"file_id + {shift}")
    for name in _DAILY:
        yield copy(name, f"unit_id IN ({late})", weeks)
    for name in _OF_UNITS:
        yield copy(name, f"unit_id = ANY(ARRAY({others}))", once)
    for name in _OF_STATIONS:
        key = next(
            column for column in ("channel", "station", "id") if column in metadata.tables[name].c
        )
        yield copy(name, f"{key} || '.' LIKE '{old}.%'", once)
