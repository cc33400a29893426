"""Which of a table's columns is which, by their headings and their cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from app.sources.tables.headings import Column, Heading, glued, read_heading
from app.sources.tables.zones import looks_like_zone
from core.errors import BadInput


@dataclass
class Choice:
    """The columns that have been given a meaning so far."""

    columns: Mapping[str, Column]
    subject: frozenset[str]
    headings: Sequence[str]
    samples: Sequence[Sequence[str]]
    """The filled cells of each column's first rows."""
    used: dict[str, Heading] = field(default_factory=dict)

    def free(self) -> list[int]:
        taken = {heading.at for heading in self.used.values()}
        return [at for at in range(len(self.headings)) if at not in taken]

    def take(self, name: str, at: int) -> None:
        self.used[name] = Heading(self.label(at), at)

    def label(self, at: int) -> str:
        return self.headings[at] or f"column {at + 1}"

    def mostly(self, at: int, test: Callable[[str], object]) -> bool:
        """One mistyped cell, or a footer, does not change what a column is."""
        cells = self.samples[at]
        return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def candidates(self, name: str) -> list[Heading]:
        """The free columns that could be `name`, best first."""
        column = self.columns[name]
        found = [
            replace(heading, at=at)
            for at in self.free()
            if (heading := read_heading(self.headings[at], column, self.subject))
            and not (heading.zone and self.mostly(at, _is_offset))
        ]
        if column.sort != "text":
            found = [each for each in found if self.mostly(each.at, _has_digits)] or found
        return sorted(found, key=lambda heading: heading.rank)

    def choose(self, name: str) -> None:
        if not (found := self.candidates(name)):
            return
        best, *rivals = found
        if any(
            glued(rival.text) == glued(best.text) and rival.zone == best.zone for rival in rivals
        ):
            raise BadInput(f"two columns are named {best.text!r}; rename one")
        if best.obscure:
            sort = self.columns[name]
            wanted = (
                "a zone like UTC or UTC-6" if sort.sort == "time" else f"a unit like {sort.unit}"
            )
            raise BadInput(
                f"{best.obscure} in the heading {best.text!r} is not understood;"
                f" give {wanted} there, or nothing"
            )
        self.used[name] = best

    def choose_magnitudes(self) -> None:
        """All of them, since a catalogue fills only some in each row."""
        found = [each for each in self.candidates("magnitude") if not self._is_milliseconds(each)]
        for number, heading in enumerate(found, 1):
            self.used["magnitude" + f" {number}" * (number > 1)] = heading

    def _is_milliseconds(self, heading: Heading) -> bool:
        return heading.text == "ms" and self.mostly(heading.at, str.isdigit)


def _has_digits(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_offset(cell: str) -> bool:
    return bool(re.fullmatch(r"[+−–-]?\d\d?([.,]5)?", cell)) or looks_like_zone(cell)
