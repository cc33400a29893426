"""Clock errors, and what they are measured from."""

from dataclasses import dataclass
from typing import Literal

from app.model.rows import Row, Time
from core.clock._correlation import Correlation
from core.clock._episodes import SURE
from core.clock._matching import Match
from core.clock._standing import Standing

Pair = tuple[str, str]
"""Two sensors, in the order of their names."""
Z95, LEAST_OFFSET_S = 1.96, 0.05


class ClockRow(Row):
    """A sensor's clock during one step, or at one earthquake."""

    id: str
    start: Time
    end: Time
    method: Literal["noise", "earthquake"]
    offset_s: float
    """Positive where samples are stamped too late. By noise, the sensor's first days are the zero,
    unless `standing_s` is given."""
    ci95_s: float
    """Half the width of the 95% interval. It takes in a jump within the step."""
    channel: str
    """The vertical that was measured."""
    neighbours: list[str] = []
    reversed: bool = False
    """By noise: the vertical's polarity is not that of its first days."""
    jumped_at: Time | None = None
    """About when the offset changed within the step."""
    jump_s: float = 0.0
    """By how much."""
    standing_s: float | None = None
    """The part of the offset that is as old as the data, by the correlations' asymmetry, or by
    the day that an analyst chose as the zero."""
    simulated: bool = False

    @property
    def sigma_s(self) -> float:
        """Of the offset that holds for most of the step."""
        return (self.ci95_s - self.jump_s) / Z95

    @property
    def is_faulty(self) -> bool:
        limit_s = max(LEAST_OFFSET_S, SURE * self.sigma_s)
        wrong = self.reversed or max(abs(self.offset_s), self.jump_s) > limit_s
        return self.method == "noise" and wrong

    @property
    def note(self) -> str:
        notes = ["The polarity is reversed."] * self.reversed
        if self.jumped_at:
            what = f"by {self.jump_s:.2f} s" if self.jump_s >= 0.02 else "its polarity"
            notes.append(f"It changed {what} at about {self.jumped_at:%H:%M}.")
        if self.standing_s and abs(self.standing_s) > LEAST_OFFSET_S:
            notes.append(f"Its first days were off by {self.standing_s:+.2f} s.")
        return " ".join(notes)


class ClockCorrectionRow(Row):
    """What to add to the time stamps of one day."""

    id: str
    start: Time
    end: Time
    correction_s: float | None
    """Null where no one value holds for the whole day."""
    ci95_s: float
    reversed: bool
    """The vertical is to be multiplied by −1."""
    note: str
    simulated: bool

    @classmethod
    def of(cls, row: ClockRow) -> "ClockCorrectionRow":
        split = row.jump_s > max(LEAST_OFFSET_S, abs(row.offset_s) / 2)
        shared = row.model_dump(include=set(cls.model_fields))
        return cls(**shared, correction_s=None if split else 0.0 - row.offset_s, note=row.note)


@dataclass(frozen=True)
class PairReference:
    """Of the days on which both sensors had the same responses and places."""

    name: str
    first_day: float
    made_from: dict[str, str]
    """The stamp of each day, by its start."""
    days_known: int
    """When it was last tried."""
    correlation: Correlation | None = None
    reason: str | None = None
    standing: Standing | None = None
    follows: str | None = None
    link: Match | None = None


@dataclass(frozen=True)
class SensorOffsets:
    """A sensor's offsets by noise."""

    rows: list[ClockRow]
    reason: str | None
    """Why its latest day has none."""
    zero: float | None = None
    """The day on which an analyst knows it to have been right."""
