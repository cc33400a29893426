"""The columns that place a station or an event, and those that name a channel."""

import re

from app.sources.tables.headings import Column
from app.sources.tables.rows import Row
from app.sources.tables.table import Table
from core.signal.angles import wrap_180

NETWORK = Column("network networkcode net red", beside="code id codigo cod")
LOCATION = Column(
    "locationcode location loc localizacion ubicacion locacion",
    beside="code id codigo cod",
    cells=r"'?\w{1,2}([.,]0+)?|(?=.*\d)[\w-]{3,8}",
)
_GEOGRAPHIC = "geographic geografica geodetic coordinate coord coordenada"
_NUMBER_FOR_A_CODE = re.compile(r"(\d)|(\d\d?)[.,]0+")


def place_columns(latitude: str, longitude: str) -> dict[str, Column]:
    """With one more name for each."""
    return {
        "latitude": Column(f"latitude latitud lat {latitude}", "number", "°", "NS", _GEOGRAPHIC),
        "longitude": Column(
            f"longitude longitud lon long lng {longitude}", "number", "°", "EW", _GEOGRAPHIC
        ),
    }


def latitude_of(row: Row) -> float:
    return row.required_number("latitude", -90, 90)


def longitude_of(row: Row) -> float:
    return round(wrap_180(row.required_number("longitude", -180, 360)), 8)


def location_of(row: Row) -> str:
    """A spreadsheet turns 00 into 0. A leading apostrophe keeps a code as it is."""
    code = row.text("location")
    found = _NUMBER_FOR_A_CODE.fullmatch(code)
    return (found[1] or found[2]).zfill(2) if found else code.lstrip("'")


def location_notes(table: Table) -> list[str]:
    changed = {
        f"{code} as {location_of(row)}"
        for row in table.rows
        if not row.fault and _NUMBER_FOR_A_CODE.fullmatch(code := row.text("location"))
    }
    if not changed:
        return []
    return [
        f"location codes under {table.used['location'].text!r} that a spreadsheet made numbers"
        f" are read as two digits: {', '.join(sorted(changed))}"
    ]
