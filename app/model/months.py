"""Calendar months in UTC, numbered from January 1970. A night looks only at those that changed."""

from datetime import date
from functools import cache

from app.model.times import to_day, to_seconds
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

REACH_S = 3 * DAY_S
"""No day or event depends on waveforms or events that are further from it."""


def month_of(time: float) -> int:
    return month_of_day(int(time // DAY_S))


@cache
def month_of_day(number: int) -> int:
    day = to_day(number * DAY_S)
    return 12 * (day.year - 1970) + day.month - 1


def month_of_key(key: str) -> int:
    """Of a unit that is named for its day, 2025-03-01, or its event, 20250301T120000."""
    digits = key.replace("-", "")
    return 12 * (int(digits[:4]) - 1970) + int(digits[4:6]) - 1


def first_day(month: int) -> date:
    return date(1970 + month // 12, month % 12 + 1, 1)


@cache
def span_of(month: int, margin_s: float = 0.0) -> Interval:
    return to_seconds(first_day(month)) - margin_s, to_seconds(first_day(month + 1)) + margin_s


def months_between(start: float, end: float) -> range:
    return range(month_of(start), month_of(end) + 1)
