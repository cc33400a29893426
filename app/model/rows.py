"""The base of everything that the API serves and the command line prints."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from core.arrays import Floats


def _in_utc(moment: datetime) -> datetime:
    if not 1800 <= moment.year <= 2300:
        raise ValueError("the year is not between 1800 and 2300")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


Time = Annotated[datetime, AfterValidator(_in_utc)]
"""A time without a zone is UTC."""


def _without_nul(text: str) -> str:
    if "\0" in text:
        raise ValueError("text cannot hold a NUL character")
    return text


Note = Annotated[str, Field(max_length=2000), AfterValidator(_without_nul)]


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)
    parallel: ClassVar[tuple[str, ...]] = ()
    """Lists of one length, which CSV spreads over as many lines."""


class Given(Row):
    """What a caller sends, in which an unknown field is a mistake."""

    # FastAPI makes pydantic warn about a body whose schema is put off.
    model_config = ConfigDict(extra="forbid", defer_build=False)


def rounded(value: float | None, digits: int = 2) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def significant(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def all_significant(values: Floats, digits: int = 4) -> list[Any]:
    """For a whole array at once, as nested lists."""
    values = values.astype(float)
    with np.errstate(divide="ignore"):
        places = np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 22)
    scale = 10.0**places
    return list((np.round(values * scale) / scale).tolist())
