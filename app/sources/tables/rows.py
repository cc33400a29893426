"""Tables as spreadsheets save them and people type them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from app.model import bounds
from core.errors import BadInput

_TITLE_LINES = 30
_DELIMITERS = (",", ";", "\t", "|", " ")
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "?", "—", "–"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_SURELY_DECIMAL = re.compile(r"[+-]?\d+([.,])(?:\d{1,2}|\d{4,})")
_HEMISPHERES = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1, "O": -1}}


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Mapping[str, str]
    decimal_mark: str = "."
    """Of the whole table, which settles whether 1,234 is over a thousand. Empty if in doubt."""
    fault: str = ""
    """Why its cells cannot be told apart."""

    def text(self, column: str) -> str:
        if self.fault:
            raise self.error(self.fault)
        return self.cells.get(column, "")

    def number(self, column: str, low: float, high: float, unit: str = "°") -> float | None:
        """`unit` may follow the number."""
        text = self.text(column)
        if text.lower() in _MISSING:
            return None
        plain = unicodedata.normalize("NFKC", text.replace("º", "°")).lstrip("'")
        plain, sign = plain.replace("−", "-").replace("–", "-"), 1
        if (side := _HEMISPHERES.get(column, {}).get(plain[-1:].upper())) and plain[0] != "-":
            plain, sign = plain[:-1].strip(), side
        readings = [sign * value for value in _readings(plain.removesuffix(unit).strip())]
        possible = [value for value in readings if low <= value <= high]
        if not possible:
            raise self.error(f"{column} {text!r} is not a number from {low:g} to {high:g}")
        if len(possible) > 1 and not self.decimal_mark:
            raise self.error(
                f"{column} {text!r} may be {possible[0]:g} or {possible[1]:g};"
                " write it without a thousands separator, or with another decimal"
            )
        return possible[0] if self.decimal_mark in plain else possible[-1]

    def required_number(self, column: str, low: float, high: float, unit: str = "°") -> float:
        value = self.number(column, low, high, unit)
        if value is None:
            raise self.error(f"the {column} is missing")
        return value

    def error(self, cause: str) -> BadInput:
        return BadInput(f"line {self.line}: {cause}")


@dataclass(frozen=True)
class TableKind:
    columns: Mapping[str, Sequence[str]]
    """Each one's names, best first, in lower case without accents or punctuation."""
    is_header: Callable[[set[str]], bool]

    def matches(self, text: str) -> bool:
        return self._header(text) is not None

    def rows(self, text: str) -> list[Row]:
        """Those under the first line that is a header."""
        if (header := self._header(text)) is None:
            return []
        bounds.check_size("the table", text.count("\n"), bounds.TABLE_ROWS, "rows")
        skipped, delimiter, names = header
        for found in self._chosen(names).values():
            if names.count(found) > 1:
                raise BadInput(f"line {skipped}: two columns are named {found!r}; rename one")
        places = {column: names.index(name) for column, name in self._chosen(names).items()}
        lines = _lines(text, skipped, delimiter, names)
        for number, cells in lines if delimiter == " " else ():
            if len(cells) != len(names):
                raise BadInput(
                    f"line {number}: it has {len(cells)} cells under {len(names)} headings;"
                    " separate the cells by commas or tabs"
                )
        mark = _decimal_mark([cells for _, cells in lines[:1000]], delimiter)
        return [
            Row(
                number,
                {name: cells[at] for name, at in places.items() if at < len(cells)},
                mark,
                _fault(cells, len(names), delimiter),
            )
            for number, cells in lines
        ]

    def _chosen(self, names: list[str]) -> dict[str, str]:
        found = {c: [a for a in aliases if a in names] for c, aliases in self.columns.items()}
        return {column: aliases[0] for column, aliases in found.items() if aliases}

    def _header(self, text: str) -> tuple[int, str, list[str]] | None:
        for number, line in enumerate(text[:100_000].split("\n")[:_TITLE_LINES], 1):
            for delimiter in _DELIMITERS:
                names = list(map(_plain, _split(line.lstrip("# "), delimiter)))
                chosen = self._chosen(names)
                # Any sentence has spaces, so there most words must be headings.
                if self.is_header(set(chosen)) and (
                    delimiter != " " or 2 * len(chosen) > len(names)
                ):
                    bounds.check_size("the table", len(names), bounds.TABLE_COLUMNS, "columns")
                    return number, delimiter, names
        return None


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.rstrip(" ")], delimiter=delimiter, skipinitialspace=True), [])


def _lines(
    text: str, skipped: int, delimiter: str, names: list[str]
) -> list[tuple[int, list[str]]]:
    """Without blank rows, notes and repeated headers."""
    reader = csv.reader(
        islice(io.StringIO(text), skipped, None),
        delimiter=delimiter,
        skipinitialspace=True,
        # FDSN text has no quoting, and its site names have stray quotes.
        quoting=csv.QUOTE_NONE if delimiter == "|" and '|"' not in text else csv.QUOTE_MINIMAL,
    )
    lines, number = [], skipped + 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells if cell or delimiter != " "]
            filled = [cell for cell in cells if cell]
            if any(cell.count(delimiter) >= len(names) - 1 and "\n" in cell for cell in cells):
                raise BadInput(f"line {number}: a quotation mark is not closed")
            is_note = len(filled) < 2 and sum(map(str.isdigit, "".join(filled))) < 18
            if not is_note and not cells[0].startswith("#") and not _repeats(cells, names):
                lines.append((number, cells))
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"line {number}: {error}") from error
    return lines


def _repeats(cells: list[str], names: list[str]) -> bool:
    return not any(map(str.isdigit, cells[0])) and list(map(_plain, cells)) == names


def _fault(cells: list[str], width: int, delimiter: str) -> str:
    if any(cells[width:]):
        return (
            f"it has {len(cells)} cells under {width} headings; quote any {delimiter!r} in a cell"
        )
    return ""


def _decimal_mark(rows: list[list[str]], delimiter: str) -> str:
    marks = {match[1] for row in rows for c in row if (match := _SURELY_DECIMAL.fullmatch(c))}
    if len(marks) == 1:
        return marks.pop()
    has_commas = any("," in cell and _GROUPED.fullmatch(cell) for row in rows for cell in row)
    return "" if has_commas or delimiter == ";" else "."


def _readings(text: str) -> list[float]:
    """With its mark as a decimal one, and then as a separator of thousands."""
    spellings = [text.replace(",", ".")]
    if grouped := _GROUPED.fullmatch(text):
        spellings.append(text.replace(grouped[1], "").replace(",", "."))
    values = [float(each) for each in spellings if _NUMBER.fullmatch(each)]
    return [value for value in values if math.isfinite(value)]


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name).lower())
