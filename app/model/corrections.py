"""A change to the metadata that the measurements call for."""

from typing import Literal

from app.model.rows import Row, Time


class CorrectionRow(Row):
    id: str
    """The channel or, for a correction that is held back, the sensor."""
    start: Time | None
    end: Time | None
    element: Literal["Azimuth", "Dip", "Sensitivity"] | None = None
    declared_deg: float | None = None
    corrected_deg: float | None = None
    basis: str
    held_back: str | None = None
    """Why it is not written."""
    document: str | None = None
    """The StationXML file that it is written into."""
    file: str | None = None
    simulated: bool
    corrected_id: str | None = None
    """The channel's new name, with `numbered`."""
    warning: str | None = None
    """What to know before the file is published."""
    declared_sensitivity: float | None = None
    corrected_sensitivity: float | None = None
