"""What a request handler is given."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Path, Query, Request

from app.jobs.workspace import Workspace
from app.model.times import parse_time
from app.reports.noise import Interval
from app.store.database import Connection
from core.errors import BadInput


@dataclass
class Services(Workspace):
    notice: Callable[[], str | None] = lambda: None
    """A line for the top of every page."""
    exposed: bool = False
    """Other machines can reach the server."""
    turns: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(12))
    """Requests that hold a connection. Each may need a second, which must be left in the pool."""


def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


App = Annotated[Services, Depends(_services)]


async def _turn(services: App) -> AsyncIterator[None]:
    async with services.turns:
        yield


def _connection(
    services: App, _: Annotated[None, Depends(_turn, scope="function")]
) -> Iterator[Connection]:
    with services.database.transaction() as connection:
        yield connection


Db = Annotated[Connection, Depends(_connection, scope="function")]
RowId = Annotated[int, Path(ge=1, lt=2**63)]
Code = Annotated[
    str | None,
    Query(
        description="A network, station, sensor or channel, such as `IU.ANMO.00.BH`.", max_length=80
    ),
]


def _interval(
    start: Annotated[str | None, Query(description="ISO 8601; UTC unless it has a zone.")] = None,
    end: Annotated[str | None, Query(description="Not included.")] = None,
) -> Interval:
    span = Interval(
        parse_time(start) if start else Interval.start, parse_time(end) if end else Interval.end
    )
    if span.end <= span.start:
        raise BadInput(f"the end, {end}, is not after the start, {start}")
    return span


Span = Annotated[Interval, Depends(_interval)]
