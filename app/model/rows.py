"""The base of everything that the API serves and the command line prints."""

from datetime import UTC, datetime
from typing import Annotated, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict


def _in_utc(moment: datetime) -> datetime:
    if not 1800 <= moment.year <= 2300:
        raise ValueError("the year is not between 1800 and 2300")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


Time = Annotated[datetime, AfterValidator(_in_utc)]
"""A time without a zone is UTC."""


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
    series: ClassVar[tuple[str, ...]] = ()
    """Lists of one length, which CSV spreads over as many lines."""


def rounded(value: float | None, digits: int = 2) -> float | None:
    return None if value is None else round(value, digits) + 0.0
