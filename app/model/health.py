"""Health channels: what they measure, their scales, and their values."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from app.model.codes import as_scope, channel_code, matches_pattern, names_ground_motion
from app.model.rows import Given, Row, Time
from core.arrays import Floats
from core.diagnosis._health import SLOT_S, Slots
from core.metrics.coverage import Interval

Quantity = Literal["mass", "supply", "current", "temperature", "clock_quality", "phase_error"]
Basis = Literal["analyst", "metadata", "convention"]
COUNTS = "counts"


class Meaning(NamedTuple):
    title: str
    unit: str
    possible: tuple[float, float]
    """A scale that puts a channel's median outside is wrong."""


QUANTITIES: dict[Quantity, Meaning] = {
    "mass": Meaning("Mass position", "V", (-15, 15)),
    "supply": Meaning("Supply voltage", "V", (3, 65)),
    "current": Meaning("Current", "mA", (-2e4, 2e4)),
    "temperature": Meaning("Temperature", "°C", (-70, 90)),
    "clock_quality": Meaning("Clock quality", "%", (0, 100)),
    "phase_error": Meaning("Phase error", "µs", (-1e7, 1e7)),
}
_BY_CODE: dict[Quantity, str] = {
    "mass": ".M.",
    "supply": "VE[PI]|LEP|.YV",
    "current": "[VL]EC",
    "temperature": ".K.|VDT",
    "clock_quality": "[LV]CQ",
    "phase_error": "[LV]CE",
}


def quantity_by_code(channel: str) -> Quantity | None:
    code = "" if names_ground_motion(channel) else channel_code(channel)
    return next((name for name, codes in _BY_CODE.items() if re.fullmatch(codes, code)), None)


def _channels(text: str) -> str:
    pattern = as_scope(text)
    if not re.fullmatch(r"([A-Z0-9_?*+-]{0,16}\.){3}[A-Z0-9_?*+-]{1,16}", pattern):
        raise ValueError(f"{text!r} is not a channel like IU.ANMO.00.VM1, or IU.*.*.VM?")
    return pattern


def _not_zero(value: float) -> float:
    if not value:
        raise ValueError("a count cannot be worth 0")
    return value


class StatedScale(Given):
    """What an analyst says a count is worth. It goes before the metadata."""

    channels: Annotated[str, AfterValidator(_channels)]
    """A channel, with * and ?. Of several that match, the one with the most other signs wins."""
    per_count: Annotated[float, Field(ge=-1e12, le=1e12), AfterValidator(_not_zero)]
    """In V, mA, °C, % or µs."""
    offset: Annotated[float, Field(ge=-1e12, le=1e12)] = 0.0
    """The value at 0 counts."""
    quantity: Quantity | None = None
    """For a channel whose code does not tell it."""


def stated_for(scales: list[StatedScale], channel: str) -> StatedScale | None:
    own = (each for each in scales if matches_pattern(channel, each.channels))
    return max(own, key=lambda s: (len(re.sub("[*?]", "", s.channels)), s.channels), default=None)


@dataclass(frozen=True)
class Course:
    """A channel's medians of ten minutes, over whole days from `start`. NaN where it has none."""

    channel: str
    quantity: Quantity | None
    start: float
    counts: Floats
    values: Floats
    """In the quantity's unit. NaN also where no scale is known."""
    basis: Basis | None = None
    """Of the latest data's scale."""
    scale: str = ""
    """That scale in words, or why there is none."""

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity].unit if self.quantity and self.basis else COUNTS

    @property
    def shown(self) -> Floats:
        """In `unit`."""
        return self.values if self.basis else self.counts

    @cached_property
    def recorded(self) -> Interval:
        known = np.flatnonzero(~np.isnan(self.counts))
        return self.span((int(known[0]), int(known[-1]) + 1))

    def span(self, slots: Slots) -> Interval:
        return self.start + slots[0] * SLOT_S, self.start + slots[1] * SLOT_S

    def slots(self, start: float, end: float) -> slice:
        """Those that a span touches."""
        first, last = np.clip((np.array([start, end]) - self.start) / SLOT_S, 0, self.counts.size)
        return slice(int(first), int(np.ceil(last)))


class RecentringRow(Row):
    time: Time
    before: float
    after: float


class HealthRow(Row):
    """A channel that records no ground motion. Its figures are of medians of ten minutes."""

    id: str
    quantity: Quantity | None
    unit: str
    """`counts` where no scale is known. It is then not judged."""
    basis: Basis | None
    scale: str
    """In words, or why there is none."""
    start: Time
    end: Time
    latest: float
    low: float
    """Of the last 24 hours of its data."""
    high: float
    status: Literal["ok", "check", "fault", "unknown"]
    summary: str
    """What is wrong with it now, or why it is not judged."""
    limits: list[float]
    recentrings: list[RecentringRow]
    simulated: bool


class HealthValueRow(Row):
    """The median of the ten minutes from `time`."""

    id: str
    time: Time
    counts: float
    value: float | None
    """Null where no scale is known."""
    unit: str | None
    simulated: bool
