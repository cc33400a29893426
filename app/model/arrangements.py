"""What operators arrange: maintenance, a new normal, and the end of a station or channel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from app.model.codes import as_scope, belongs_to
from app.model.rows import Given, Note, Row, Time
from app.model.times import to_seconds
from core.metrics.coverage import Interval, union

Scope = Annotated[Note, Field(min_length=1, max_length=80), AfterValidator(as_scope)]


class Arranged(Given):
    scope: Scope
    """A network, station, sensor or channel."""
    note: Note = ""


class NewMaintenance(Arranged):
    """Nothing within it is judged. It may be planned, or lie in the past."""

    start: Time
    end: Time

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the end is not after the start")
        return self


class NewNormal(Arranged):
    """The noise and gain from this time on are accepted, and later days are held to them."""

    start: Time


class NewRetirement(Arranged):
    """A station is retired, or a channel left out. Its results stay, and it is no longer judged."""

    start: Time | None = None
    """By default, now."""


class ArrangementRow(Row):
    id: int
    scope: str
    start: Time
    note: str
    author: str | None


class MaintenanceRow(ArrangementRow):
    end: Time


@dataclass(frozen=True)
class Arrangements:
    maintenance: Sequence[MaintenanceRow] = ()
    normals: Sequence[ArrangementRow] = ()
    retirements: Sequence[ArrangementRow] = ()

    def windows(self, code: str) -> list[Interval]:
        own = (row for row in self.maintenance if belongs_to(code, row.scope))
        return union(((to_seconds(row.start), to_seconds(row.end)) for row in own), 0)

    def normals_from(self, code: str) -> list[float]:
        return [to_seconds(row.start) for row in self.normals if belongs_to(code, row.scope)]

    def retirement(self, code: str) -> ArrangementRow | None:
        own = (row for row in self.retirements if belongs_to(code, row.scope))
        return min(own, key=lambda row: row.start, default=None)
