"""Tables as spreadsheets save them and people type them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from app.model import bounds
from app.sources.tables.columns import Choice
from app.sources.tables.companions.angles import (
    refuse_stray_parts,
    take_hemispheres,
    take_sexagesimal_parts,
)
from app.sources.tables.companions.units import refuse_remarks, take_units
from app.sources.tables.companions.zones import take_zone
from app.sources.tables.headings import Column, Heading, read_heading, word_set
from app.sources.tables.lines import (
    DELIMITERS,
    Body,
    Header,
    decimal_mark,
    overflow,
    read_body,
    repeats_magnitudes,
    split_line,
)
from app.sources.tables.rows import MISSING, Row
from core.errors import BadInput

_TITLE_LINES = 120
_SAMPLED_ROWS = 1000
_LONGEST_HEADING = 80
_MOST_NAMED = 40


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    used: Mapping[str, Heading]
    passed_over: list[str]
    remarks: list[str]
    """Titles, footers and comments."""
    notes: list[str]
    """Which columns were used, as what, and which were passed over."""


@dataclass(frozen=True, eq=False)
class TableKind:
    columns: Mapping[str, Column]
    key: str
    """A column that it must have, which is looked for first."""
    is_header: Callable[[set[str]], bool]
    subject: str = ""
    """Words that any of its headings may have, as `event` in `Event depth`."""

    def matches(self, text: str) -> bool:
        return self.header(text) is not None

    def header(self, text: str) -> Header | None:
        """The first line that is one."""
        for number, line in enumerate(text[:100_000].split("\n")[:_TITLE_LINES], 1):
            for delimiter in (each for each in DELIMITERS if each in line):
                headings = split_line(line.lstrip("# "), delimiter)
                if not any(_could_be(self, each, self.key) for each in headings):
                    continue
                known = [names for each in headings if (names := self.meanings(each))]
                # Any sentence has spaces, so there most words must be headings.
                enough = 2 * len(known) > len(headings) if delimiter == " " else len(known) > 1
                if enough and self.is_header(set().union(*known)):
                    bounds.check_size("the table", len(headings), bounds.TABLE_COLUMNS, "columns")
                    return Header(number, delimiter, headings)
        return None

    def meanings(self, heading: str) -> frozenset[str]:
        """The columns that it could head."""
        return frozenset(name for name in self.columns if _could_be(self, heading, name))

    def read(self, text: str) -> Table:
        if (header := self.header(text)) is None:
            return Table([], {}, [], [], [])
        bounds.check_size("the table", text.count("\n"), bounds.TABLE_ROWS, "rows")
        body = read_body(text, header)
        first = [cells for _, cells in body.lines[:_SAMPLED_ROWS]]
        try:
            choice = self._choose(body, first)
        except BadInput as error:
            raise BadInput(f"line {header.line}: {error}") from error
        used, mark = choice.used, decimal_mark(first, header.delimiter)
        rows = [
            Row(
                number,
                {name: cells[each.at] for name, each in used.items() if each.at < len(cells)},
                mark,
                overflow(cells, header),
                used,
            )
            for number, cells in body.lines
        ]
        left = [choice.label(at) for at in choice.free() if body.headings[at] or choice.samples[at]]
        notes = [
            f"columns used: {', '.join(self._uses(used))}",
            f"columns passed over: {listed(left) or 'none'}",
        ]
        notes += [f"line {number} is passed over as one of totals" for number in body.totals[:5]]
        if repeats_magnitudes(header) and any(any(c[len(body.headings) :]) for c in first):
            notes.append("further magnitudes, beyond the headings, are passed over")
        return Table(rows, used, left, body.remarks, notes)

    def _choose(self, body: Body, first: list[list[str]]) -> Choice:
        samples = [
            [cells[at] for cells in first if at < len(cells) and cells[at].lower() not in MISSING]
            for at in range(len(body.headings))
        ]
        headings = [each[:_LONGEST_HEADING] for each in body.headings]
        choice = Choice(self.columns, word_set(self.subject), headings, samples)
        for name in (name for name, column in self.columns.items() if column.axis):
            choice.choose(name)
        take_sexagesimal_parts(choice)
        for name, column in self.columns.items():
            if not column.axis and column.sort != "magnitude" and _is_needed(name, choice):
                choice.choose(name)
        if "magnitude" in self.columns:
            choice.choose_magnitudes()
        take_hemispheres(choice)
        take_units(choice)
        take_zone(choice, body.remarks)
        refuse_stray_parts(choice)
        refuse_remarks(choice, body.remarks)
        return choice

    def _uses(self, used: Mapping[str, Heading]) -> list[str]:
        uses = []
        for name, heading in sorted(used.items(), key=lambda item: item[1].at):
            column = self.columns.get(name)
            unit = heading.unit or (column.unit if column and f"{name} unit" not in used else "")
            how = f" in {unit}" * (unit not in ("", "°")) + f" {heading.side}" * bool(heading.side)
            how += f" ({heading.zone})" * bool(heading.zone)
            meaning = "magnitude where those before are blank" if name[-1].isdigit() else name
            uses.append(f"{heading.text!r} as {meaning}{how}")
        return uses


def listed(headings: list[str]) -> str:
    more = len(headings) - _MOST_NAMED
    return ", ".join(map(repr, headings[:_MOST_NAMED])) + f" and {more} more" * (more > 0)


def _could_be(kind: TableKind, heading: str, name: str) -> bool:
    if len(heading) > _LONGEST_HEADING or heading.lstrip("+-")[:1].isdigit():
        return False
    return read_heading(heading, kind.columns[name], word_set(kind.subject)) is not None


def _is_needed(name: str, choice: Choice) -> bool:
    """The parts of a date or a time are not, where one column has the whole."""
    time = choice.used.get("time")
    has_clock = time is not None and choice.mostly(time.at, lambda cell: not cell.isdigit())
    if name in ("year", "month", "day"):
        return "date" not in choice.used
    if name == "minute":
        return "hour" in choice.used or (time is not None and not has_clock)
    if name == "second":
        short = time is not None and choice.mostly(time.at, lambda cell: cell.count(":") == 1)
        return "minute" in choice.used or short
    if name == "other time":
        return time is not None and bool(time.zone) and "date" in choice.used
    return name != "hour" or not has_clock
