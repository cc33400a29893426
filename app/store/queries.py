"""Conditions and paging that the store's modules share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Result, Select, and_, or_, true

from app.model.months import first_day

Model = TypeVar("Model", bound=BaseModel)
Query = TypeVar("Query", bound=Select[Any])


@dataclass(frozen=True)
class Slice:
    limit: int | None = None
    offset: int = 0

    def of(self, query: Query) -> Query:
        return query.limit(self.limit).offset(self.offset)


ALL = Slice()


def starts_with(column: ColumnElement[Any], prefix: str) -> ColumnElement[bool]:
    """As a range, which needs no escaping and can use an index."""
    return and_(column >= prefix, column < prefix + "\U0010ffff")


def dated_in(column: ColumnElement[Any], months: Iterable[int]) -> ColumnElement[bool]:
    """For a column of units' keys or events' ids, which begin with their dates."""
    firsts = list(map(first_day, months))
    return or_(*(starts_with(column, f"{d:{form}}") for d in firsts for form in ("%Y-%m", "%Y%m")))


def within(column: ColumnElement[Any], span: tuple[float, float]) -> ColumnElement[bool]:
    return and_(column >= span[0], column < span[1])


def matches_code(column: ColumnElement[Any], code: str | None) -> ColumnElement[bool]:
    """Everything that belongs to a network, station, sensor or channel. None matches all."""
    if not code:
        return true()
    code = code.upper().replace(".--.", "..")
    return starts_with(column, code if code.count(".") == 3 else f"{code}.")


def matches_sensor(column: ColumnElement[Any], code: str | None) -> ColumnElement[bool]:
    """Like `matches_code`, for a column of sensors: a channel stands for its sensor."""
    is_channel = code and code.count(".") == 3 and len(code.rpartition(".")[2]) == 3
    return matches_code(column, code[:-1] if code and is_channel else code)


def matches_station(column: ColumnElement[Any], code: str | None) -> ColumnElement[bool]:
    """For a column of stations, or of networks: a sensor or channel stands for its station."""
    if not code:
        return true()
    station = ".".join(code.upper().split(".")[:2])
    return or_(column == station, starts_with(column, f"{station}."))


def under_path(column: ColumnElement[Any], root: str) -> ColumnElement[bool]:
    return or_(column == root, starts_with(column, root.rstrip("/") + "/"))


def as_rows(kind: type[Model], result: Result[Any]) -> list[Model]:
    names = list(result.keys())
    return [kind.model_validate(dict(zip(names, row, strict=True))) for row in result]
