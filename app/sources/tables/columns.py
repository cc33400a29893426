"""Which of a table's columns is which, by their headings and their cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from app.sources.tables.headings import DOUBTS, FILLERS, Column, Heading, glued, read_heading
from app.sources.tables.units import words_of
from app.sources.tables.zones import looks_like_zone
from core.errors import BadInput

_CLASSIFYING = re.compile("activ|operat|comp|chan|canal|phase|fase|clas|qual|calidad|typ|tipo")
_RARE_MAGNITUDE = re.compile(r"(?i)mag(nitude?)?[ ._]+m\w*|m_?[lbswdcpj][a-z_]{0,4}\d?")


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

    def quantities(self) -> list[str]:
        """The columns in use, without those that only go with another."""
        return [name for name in self.used if name in self.columns]

    def plain(self, at: int) -> str:
        """Its heading, without the number by which a program tells repeated ones apart."""
        words = (word for word in words_of(self.headings[at]) if word not in FILLERS)
        return re.sub(r"^unnamed|\d", "", "".join(words))

    def is_repeated(self, at: int) -> bool:
        return sum(self.plain(each) == self.plain(at) for each in range(len(self.headings))) > 1

    def classifies(self, at: int) -> bool:
        """Its heading shows that its letters are no hemispheres, units or zones."""
        return bool(_CLASSIFYING.search(self.plain(at)))

    def end(self, name: str) -> int:
        """The place of its last part."""
        parts = (name, f"{name} minutes", f"{name} seconds")
        return max(self.used[part].at for part in parts if part in self.used)

    def candidates(self, name: str) -> list[Heading]:
        """The free columns that could be `name`, best first."""
        column = self.columns[name]
        found = [
            replace(heading, at=at)
            for at in self.free()
            if (heading := read_heading(self.headings[at], column, self.subject))
            and not (heading.zone and self.mostly(at, _is_offset))
        ]
        if column.cells:
            fits = re.compile(column.cells).fullmatch
            found = [h for h in found if self.mostly(h.at, fits) or not self.samples[h.at]]
        if column.sort != "text":
            numeric = [each for each in found if self.mostly(each.at, _has_digits)]
            # An `H` over letters is a hemisphere, and no depth.
            found = numeric or [each for each in found if len(each.text) > 1]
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
        found = found or [Heading(self.headings[at], at) for at in self._rare_magnitudes()][:1]
        for number, heading in enumerate(found, 1):
            self.used["magnitude" + f" {number}" * (number > 1)] = heading

    def _rare_magnitudes(self) -> list[int]:
        """Of types that have no name here, such as Mpv."""
        return [
            at
            for at in self.free()
            if _RARE_MAGNITUDE.fullmatch(self.headings[at])
            and not DOUBTS.intersection(words_of(self.headings[at]))
            and self.mostly(at, re.compile(r"-?\d([.,]\d\d?)?").fullmatch)
        ]

    def _is_milliseconds(self, heading: Heading) -> bool:
        return heading.text == "ms" and self.mostly(heading.at, str.isdigit)


def _has_digits(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _is_offset(cell: str) -> bool:
    return bool(re.fullmatch(r"[+−–-]?\d\d?([.,]5)?", cell)) or looks_like_zone(cell)
