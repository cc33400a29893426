"""Gain results. A ratio is what a channel records over what its stated response would record."""

from typing import Annotated

from pydantic import Field

from app.model.rows import Given, Note, Row, Time
from core.gain._readings import Measure, Method
from core.gain._verdict import Cause, Status

GAIN_FACTOR = 1.5
"""The default limit, beyond which a gain is wrong."""


class GainRow(Row):
    """What one method gives for a channel's epoch."""

    id: str
    method: Method
    ratio: float
    """Recorded over expected. 1 is right."""
    low: float
    high: float
    """The 95% interval, which allows for the site."""
    start: Time | None
    end: Time | None
    readings: int
    """Earthquakes, days of a pair, or stretches of up to 15 days."""
    basis: str
    reversed: bool = False
    """The tide, or a second sensor, shows the vertical upside down."""
    simulated: bool


class GainChange(Row):
    """A change of gain that no epoch records. It lies between two readings."""

    last_before: Time
    first_after: Time


class GainVerdictRow(Row):
    """A channel's epoch, split where the sensor's gain changed."""

    id: str
    start: Time | None
    end: Time | None
    status: Status
    ratio: float | None = None
    """Recorded over expected."""
    low: float | None = None
    high: float | None = None
    methods: list[Method] = []
    """Those that agree with the ratio."""
    cause: Cause | None = None
    """`gain`: one factor at all periods. `units`: velocity for acceleration or the like. `shape`,
    `poles`: it depends on the period. `site`: amplification, with a sound gain. `gain_or_site`:
    only methods that the site moves have measured it. `pair`: two sensors at one site disagree.
    `horizontals`: both are off against the vertical. `either`: the two horizontals differ."""
    slip: str | None = None
    """The usual mistake whose factor lies within 10% of the ratio, like `2` or `2π`."""
    summary: str = ""
    action: str | None = None
    other: str | None = None
    """The channel that the ratio is against, for `pair` and `either`."""
    in_counts: bool = False
    """There is no response, so it was compared with neighbours that have none either."""
    reversed: bool = False
    """The tide shows the vertical upside down."""
    declared_sensitivity: float | None = None
    offered_factor: float | None = None
    """By which to multiply the sensitivity: the slip's exact factor, or else the ratio."""
    change: GainChange | None = None
    """That starts this row."""
    not_measured: dict[str, str] = {}
    """Each method without a result, and why."""
    simulated: bool


class GainReadingRow(Row):
    """One earthquake, one day of a pair, or up to 15 days of tide or microseism."""

    id: str
    method: Method
    measure: Measure
    """`gain` is against the Earth, the neighbours or a second sensor. The others are against the
    sensor's own channel `other`."""
    start: Time
    end: Time
    ratio: float
    other: str | None
    simulated: bool


class NewAcceptance(Given):
    id: str
    """The channel."""
    at: Time | None = None
    """A time within the epoch. By default, the latest epoch."""
    factor: Annotated[float, Field(ge=1e-12, le=1e12)] | None = None
    """By which to multiply the sensitivity. By default, the verdict's `offered_factor`."""
    note: Note = ""


class AcceptedGain(Row):
    """An analyst's word that a sensitivity is to be corrected."""

    id: int
    channel: str
    start: Time | None
    end: Time | None
    declared_sensitivity: float
    """A file is corrected only while it states this one, so never twice."""
    factor: float
    note: str
    author: str | None
