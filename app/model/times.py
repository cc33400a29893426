"""POSIX seconds, which the computations use, to and from the UTC times that people read."""

import math
from datetime import UTC, date, datetime, timedelta

from core.errors import BadInput
from core.signal.trace import DAY_S

ALWAYS = (-math.inf, math.inf)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def to_optional_datetime(seconds: float) -> datetime | None:
    """None for the open end of a span."""
    return to_datetime(seconds) if math.isfinite(seconds) else None


def to_seconds(moment: datetime | date) -> float:
    """A date is its midnight, and a time without a zone is UTC."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day, tzinfo=UTC)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def to_day(seconds: float) -> date:
    return to_datetime(seconds).date()


def midnight_before(seconds: float) -> float:
    return seconds // DAY_S * DAY_S


def iso(seconds: float) -> str:
    return to_datetime(seconds).isoformat().replace("+00:00", "Z")


def parse_time(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text.strip())
        if not 1000 <= moment.year <= 3000:
            raise ValueError(moment.year)
        return to_seconds(moment)
    except (ValueError, OverflowError):
        raise BadInput(
            f"{text!r} is not a time; write it like 2025-05-01 or 2025-05-01T13:30:00Z"
        ) from None
