"""A sensor's epochs: which channel is which, and how the metadata says they point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.model.codes import channel_code
from app.model.holdings import ChannelEpoch
from core.signal.angles import wrap_180, wrap_360
from core.signal.geodesy import Place

_USUAL_ROLES = ("ZNE", "Z12", "Z23", "123", "ZYX", "ZRT", "UNE")
"""Component letters as vertical, first horizontal, second horizontal."""
_USUAL_AZIMUTH = {"N": 0.0, "Y": 0.0}
_TILT_DEG = 10.0


@dataclass(frozen=True)
class Layout:
    """A span during which the metadata of all three components stays the same."""

    vertical: ChannelEpoch
    first: ChannelEpoch
    second: ChannelEpoch
    start: float
    end: float
    declared_deg: float | None
    """The first horizontal's azimuth."""
    second_from_first_deg: float
    vertical_sign: float
    notes: tuple[str, ...]

    @property
    def components(self) -> tuple[ChannelEpoch, ChannelEpoch, ChannelEpoch]:
        return self.vertical, self.first, self.second

    @property
    def place(self) -> Place | None:
        return next((epoch.place for epoch in self.components if epoch.place), None)

    @property
    def conflict(self) -> str | None:
        return next((epoch.conflict for epoch in self.components if epoch.conflict), None)

    @property
    def simulated(self) -> bool:
        return self.vertical.simulated


def sensor_layouts(epochs: Sequence[ChannelEpoch]) -> list[Layout]:
    """In order of time. Spans without a vertical and two horizontals have none."""
    layouts = []
    for start, end in pairwise(sorted({time for e in epochs for time in (e.start, e.end)})):
        current = {e.channel[-1]: e for e in epochs if e.start <= start and end <= e.end}
        if roles := _roles(current):
            vertical, first, second = (current[letter] for letter in roles)
            layouts.append(_layout(vertical, first, second, start, end))
    return layouts


def layout_at(layouts: Sequence[Layout], time: float) -> Layout | None:
    return next((layout for layout in layouts if layout.start <= time < layout.end), None)


def _roles(current: dict[str, ChannelEpoch]) -> str | None:
    dips = {letter: abs(e.dip_deg) for letter, e in current.items() if e.dip_deg is not None}
    verticals = [letter for letter, dip in dips.items() if dip >= 90 - _TILT_DEG]
    horizontals = sorted(letter for letter, dip in dips.items() if dip <= _TILT_DEG)
    if len(verticals) == 1 and len(horizontals) == 2:
        usual = (roles[1:] for roles in _USUAL_ROLES if sorted(roles[1:]) == horizontals)
        return verticals[0] + next(usual, "".join(horizontals))
    if any(_TILT_DEG < dip < 90 - _TILT_DEG for dip in dips.values()):
        return None
    return next((roles for roles in _USUAL_ROLES if set(roles) <= current.keys()), None)


def _layout(
    vertical: ChannelEpoch, first: ChannelEpoch, second: ChannelEpoch, start: float, end: float
) -> Layout:
    notes = []
    if vertical.dip_deg is None or abs(vertical.dip_deg) < 90 - _TILT_DEG:
        notes.append(f"{channel_code(vertical.channel)} is taken as up, from its name.")
    declared, between = first.azimuth_deg, 90.0
    if declared is None:
        declared = _USUAL_AZIMUTH.get(first.channel[-1])
        guess = "" if declared is None else "; north is assumed from its name"
        notes.append(f"The metadata gives {channel_code(first.channel)} no azimuth{guess}.")
    elif second.azimuth_deg is not None:
        stated = wrap_180(second.azimuth_deg - declared)
        if abs(math.sin(math.radians(stated))) >= 0.5:
            between = stated
        else:
            notes.append(f"The metadata sets the horizontals {stated:g}° apart; 90° is assumed.")
    return Layout(
        vertical,
        first,
        second,
        start,
        end,
        declared_deg=None if declared is None else wrap_360(declared),
        second_from_first_deg=between,
        vertical_sign=-1.0 if (vertical.dip_deg or 0) > 45 else 1.0,
        notes=tuple(notes),
    )
