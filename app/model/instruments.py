"""What a sensor is, as far as the rules need to know."""

from typing import Annotated, Literal

from pydantic import Field

from app.model.holdings import ChannelEpoch
from app.model.rows import Given, Row

Sort = Literal["broadband", "short_period", "accelerometer"]
Setting = Literal["surface", "borehole", "sea_floor"]
_BOREHOLE_FROM_M, _SEA_FROM_M = 10.0, 50.0
"""Little land lies deeper than that under sea level, and an analyst can say so."""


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


def setting_of(epoch: ChannelEpoch | None) -> Setting:
    """Some give a sea-floor sensor's water depth as its depth, and some only as its elevation."""
    elevation, depth = (epoch.elevation_m or 0.0, epoch.depth_m or 0.0) if epoch else (0.0, 0.0)
    if elevation <= -_SEA_FROM_M and (elevation + depth <= -_SEA_FROM_M or elevation == -depth):
        return "sea_floor"
    return "borehole" if depth >= _BOREHOLE_FROM_M else "surface"
