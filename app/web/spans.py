"""The days that a page is asked to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from app.model.channels import ChannelRow
from app.model.network import StationRow
from app.model.times import to_seconds
from app.reports.overview import Glance
from core.errors import BadInput
from core.signal.trace import DAY_S

LONGEST = timedelta(3660)


def _plausible(day: date | None) -> date | None:
    if day and not 1800 <= day.year <= 2300:
        raise ValueError("the year is not between 1800 and 2300")
    return day


Day = Annotated[date | None, BeforeValidator(lambda text: text or None), AfterValidator(_plausible)]


@dataclass(frozen=True)
class Days:
    """Both are included."""

    first: date
    last: date

    @property
    def start(self) -> float:
        return to_seconds(self.first)

    @property
    def end(self) -> float:
        return to_seconds(self.last) + DAY_S


def choose_days(
    first: date | None,
    last: date | None,
    stations: Sequence[StationRow | ChannelRow | Glance],
    count: int = 30,
) -> Days:
    """By default the latest `count` days that have data."""
    now = datetime.now(UTC)
    latest = min(max((s.last_data for s in stations if s.last_data), default=now), now)
    last = last or max((latest - timedelta(seconds=1)).date(), first or date.min)
    first = first or last - timedelta(count - 1)
    if not timedelta() <= last - first <= LONGEST:
        raise BadInput(f"from {first} to {last} is not a span of up to ten years")
    return Days(first, last)
