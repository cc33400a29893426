"""What a sensor is, as far as the rules need to know."""

from typing import Literal

from app.model.rows import Row

Sort = Literal["broadband", "short_period", "accelerometer"]


class InstrumentRow(Row):
    id: str
    sort: Sort
