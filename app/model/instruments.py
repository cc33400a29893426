"""What a sensor is, as far as the rules need to know."""

from typing import Annotated, Literal

from pydantic import Field

from app.model.rows import Given, Row

Sort = Literal["broadband", "short_period", "accelerometer"]
Setting = Literal["surface", "borehole", "sea_floor"]


class StatedInstrument(Given):
    """What an analyst says a sensor is. What is left out comes from the metadata."""

    sort: Sort | None = None
    setting: Setting | None = None
    corner_s: Annotated[float, Field(ge=0.001, le=10**4)] | None = None
    full_scale: Annotated[float, Field(gt=0, le=1e12)] | None = None


class InstrumentRow(Row):
    """A channel's instrument: from its response and coordinates, else from its code."""

    id: str
    sort: Sort
    """A geophone is `short_period`."""
    setting: Setting
    corner_s: float | None
    """The longest period of a seismometer's flat band, where the response shows one."""
    full_scale: float
    """Counts. That of a 24-bit digitizer, unless the response gives another."""
    basis: Literal["analyst", "response", "code"]
    """Of `sort`."""
    stated: list[str]
    """The fields that an analyst has set."""
