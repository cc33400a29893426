"""What analysts record: field visits with their readings, and verdicts."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.model.rows import Given, Note, Time
from core.orientation.changes import Change
from core.signal.angles import wrap_360

Degrees = Annotated[float, Field(ge=-360, le=360, allow_inf_nan=False)]


class NewVisit(Given):
    sensor: Note
    """NET.STA.LOC.BH, or NET.STA where the station has one three-component sensor."""
    time: Time
    instrument: Literal["gyroscope", "compass"] | None = None
    azimuth_deg: Degrees | None = None
    """The first horizontal as it was found."""
    azimuth_after_deg: Degrees | None = None
    """As it was left, if the sensor was turned. This starts an epoch."""
    declination_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    """East of north. It is added to a compass's readings, and is required with them."""
    starts_epoch: bool = False
    """The sensor was moved, replaced or rewired."""
    note: Note = ""

    @model_validator(mode="after")
    def _readings_can_be_interpreted(self) -> Self:
        has_reading = self.azimuth_deg is not None or self.azimuth_after_deg is not None
        if has_reading and self.instrument is None:
            raise ValueError("a reading needs its instrument: gyroscope or compass")
        if has_reading and self.instrument == "compass" and self.declination_deg is None:
            raise ValueError("a compass reading needs the declination; give 0 if it is corrected")
        if self.declination_deg and self.instrument != "compass":
            raise ValueError("a declination applies only to a compass")
        return self

    @property
    def is_boundary(self) -> bool:
        return self.starts_epoch or self.azimuth_after_deg is not None

    def true_azimuth(self, reading: float) -> float:
        return wrap_360(reading + (self.declination_deg or 0.0))


class Visit(NewVisit):
    id: int


@dataclass(frozen=True)
class Decisions:
    """All that analysts have said which bears on one sensor's orientation."""

    boundaries: list[float] = field(default_factory=list)
    excluded: dict[str, str] = field(default_factory=dict)
    """Event ids, each with its note."""
    dismissed: list[Change] = field(default_factory=list)
    tolerance_deg: float | None = None
