"""One row of a table, and the numbers in its cells."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from app.sources.tables.angles import sexagesimal_deg, split_side
from app.sources.tables.headings import Heading
from app.sources.tables.units import convert, side_named, unit_named
from core.errors import BadInput

MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "?", "—", "–", "s/d"}
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_WITH_UNIT = re.compile(r"(.*[\d.]) ?([^\W\d_][^\d]*|°)")
_AXES = {"latitude": "NS", "longitude": "EW", "declination": "EW"}
_SIGNS = str.maketrans("º˚−–′’´″”", "°°--'''\"\"")
_NO_HEADING = Heading("")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Mapping[str, str]
    """By column. `depth unit`, `latitude minutes` and the like go with the column they name."""
    decimal_mark: str = "."
    """Of the whole table, which settles whether 1,234 is over a thousand. Empty if in doubt."""
    fault: str = ""
    """Why its cells cannot be told apart."""
    headings: Mapping[str, Heading] = field(default_factory=dict)

    def text(self, column: str) -> str:
        if self.fault:
            raise self.error(self.fault)
        return self.cells.get(column, "")

    def heading(self, column: str) -> Heading:
        return self.headings.get(column, _NO_HEADING)

    def number(self, column: str, low: float, high: float, unit: str = "°") -> float | None:
        """In `unit`, from whichever the cell, a column of units or the heading states."""
        if self.text(column).lower() in MISSING:
            return None
        plain, sign = self._plain(column), 1
        if column in _AXES:
            plain, sign = self._signed(column, plain)
        plain, stated = self._with_unit(column, plain, unit)
        written = _readings(plain)
        if written and self.heading(column).sexagesimal and written[0] % 1:
            raise self.bad(column, "is not in degrees, minutes and seconds, as its heading says")
        if not written and stated == "°" and high <= 360:
            written = [value for value in [sexagesimal_deg(plain)] if value is not None]
        readings = [sign * convert(value, stated, unit) for value in written]
        possible = [value for value in readings if low <= value <= high]
        if not possible:
            wanted = f" {unit}" * (unit not in ("", "°"))
            raise self.bad(column, f"is not a number from {low:g} to {high:g}{wanted}")
        if len(possible) > 1 and not self.decimal_mark:
            raise self.bad(
                column,
                f"may be {possible[0]:g} or {possible[1]:g};"
                " write it without a thousands separator, or with another decimal",
            )
        return possible[0] if self.decimal_mark in plain else possible[-1]

    def required_number(self, column: str, low: float, high: float, unit: str = "°") -> float:
        value = self.number(column, low, high, unit)
        if value is None:
            raise self.error(f"the {column} is missing")
        return value

    def error(self, cause: str) -> BadInput:
        return BadInput(f"line {self.line}: {cause}")

    def bad(self, column: str, cause: str) -> BadInput:
        return self.error(f"{column} {self._whole(column)!r}{self.place(column)} {cause}")

    def place(self, *columns: str) -> str:
        names = [repr(self.headings[each].text) for each in columns if each in self.headings]
        return f" under {' and '.join(names)}" if names else ""

    def _whole(self, column: str) -> str:
        if f"{column} minutes" not in self.headings:
            return self.cells.get(column, "")
        degrees, minutes, seconds = (
            re.sub(r"[.,]0+$", "", self.cells.get(column + part, ""))
            for part in ("", " minutes", " seconds")
        )
        if not minutes and not seconds and re.search("[.,]", degrees):
            return degrees
        return f"{degrees} {minutes or '?'} {seconds}".strip()

    def _plain(self, column: str) -> str:
        text = self._whole(column)
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
        return text.lstrip("'")

    def _signed(self, column: str, plain: str) -> tuple[str, int]:
        """A minus may repeat the south or west of another column, but not contradict one."""
        plain, own = split_side(plain, _AXES[column])
        negative, beside = plain.startswith("-"), f"{column} hemisphere"
        if own and negative:
            raise self.bad(column, "has both a sign and a hemisphere")
        stated = side_named(self.cells.get(beside, ""), _AXES[column])
        if beside in self.headings and not stated:
            if self.cells.get(beside) or not (own or negative or self.heading(column).side):
                raise self.bad(beside, f"is not {' or '.join(_AXES[column])}")
        elif stated and ((own and own != stated) or (negative and stated in "NE")):
            raise self.bad(column, f"contradicts the {stated}{self.place(beside)}")
        side = own or stated or self.heading(column).side
        return plain, -1 if side in ("S", "W") and not negative else 1

    def _with_unit(self, column: str, plain: str, unit: str) -> tuple[str, str]:
        found, beside = _WITH_UNIT.fullmatch(plain), f"{column} unit"
        if found and (own := unit if found[2] == unit else unit_named(found[2], unit)):
            return found[1], own
        heading = self.heading(column).unit
        if beside not in self.headings or (heading and not self.cells.get(beside)):
            return plain, heading or unit
        if not (stated := unit_named(self.cells.get(beside, ""), unit)):
            raise self.bad(beside, f"is not a unit like {unit}")
        if heading not in ("", stated):
            raise self.bad(beside, f"contradicts the heading {self.heading(column).text!r}")
        return plain, stated


def _readings(text: str) -> list[float]:
    """With its mark as a decimal one, and then as a separator of thousands."""
    spellings = [text.replace(",", ".")]
    if grouped := GROUPED.fullmatch(text):
        spellings.append(text.replace(grouped[1], "").replace(",", "."))
    values = [float(each) for each in spellings if _NUMBER.fullmatch(each)]
    return [value for value in values if math.isfinite(value)]
