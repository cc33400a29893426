"""A sensor's epochs: which channel is which, and how the metadata says they point."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from app.model.codes import channel_code, letter_of
from app.model.holdings import ChannelEpoch, Holdings
from core.arrays import Floats
from core.signal.angles import wrap_180, wrap_360
from core.signal.components import frame_matrix
from core.signal.geodesy import Place

_USUAL_ROLES = (
    "ZNE", "Z12", "Z23", "012", "123", "ZYX", "ZRT", "ZLT", "UNE", "VNE", "V12", "VLT", "VRT",
)  # fmt: skip
"""Component letters as vertical, first horizontal, second horizontal."""
_USUAL_AZIMUTH = {"N": 0.0, "Y": 0.0}
_TILT_DEG, _LEVEL_DEG = 10.0, 1.0
"""From level or plumb: the most that leaves a channel its role, and the most that is ignored."""
_LEAST_VOLUME = 0.95
"""Of the box on three unit axes. A sensor's are at right angles, so less is a slip of the pen."""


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
    tilted: bool = False
    """The channels must be rotated by their dips. `vertical` is the steepest."""

    @property
    def components(self) -> tuple[ChannelEpoch, ChannelEpoch, ChannelEpoch]:
        return self.vertical, self.first, self.second

    @property
    def frame(self) -> Floats:
        """Takes the three channels to up, along the first's azimuth, and 90° clockwise of it."""
        if self.tilted:
            return np.linalg.inv(_axes(self.components, self.declared_deg or 0))
        return frame_matrix(self.vertical_sign, self.second_from_first_deg)

    @property
    def is_oblique(self) -> bool:
        """So tilted that no channel stands for a component, and none can be blamed for one."""
        return self.tilted and abs(self.vertical.dip_deg or 0) < 90 - _TILT_DEG

    @property
    def is_numbered(self) -> bool:
        """Only a number says which channel is the vertical, and makers count differently."""
        named = letter_of(self.vertical.channel).isdigit()
        return named and all(abs(e.dip_deg or 0) <= _TILT_DEG for e in self.components)

    @property
    def place(self) -> Place | None:
        return next((epoch.place for epoch in self.components if epoch.place), None)

    @property
    def conflict(self) -> str | None:
        return next((epoch.conflict for epoch in self.components if epoch.conflict), None)

    @property
    def simulated(self) -> bool:
        return self.vertical.simulated


def sensor_layouts(epochs: Sequence[ChannelEpoch], recorded: Collection[str] = ()) -> list[Layout]:
    """In order of time. Spans without three independent axes have none.

    Channels that are `recorded` under other names than the metadata's are taken by their own.
    """
    layouts = []
    for start, end in pairwise(sorted({time for e in epochs for time in (e.start, e.end)})):
        declared = [e for e in epochs if e.start <= start and end <= e.end]
        current, mismatch = _as_recorded(declared, recorded, {e.channel for e in epochs})
        if layout := _layout({letter_of(e.channel): e for e in current}, start, end):
            flaws = (line for e in layout.components for line in (e.flaws or "").splitlines())
            layouts.append(replace(layout, notes=(*mismatch, *layout.notes, *dict.fromkeys(flaws))))
    return layouts


def recorded_layouts(holdings: Holdings, sensor: str) -> list[Layout]:
    return sensor_layouts(holdings.epochs(sensor), holdings.spans(sensor).channels)


def layout_at(layouts: Sequence[Layout], time: float) -> Layout | None:
    return next((layout for layout in layouts if layout.start <= time < layout.end), None)


def is_tilted(epoch: ChannelEpoch) -> bool:
    return _LEVEL_DEG < abs(epoch.dip_deg or 0) < 90 - _LEVEL_DEG


def is_vertical(epoch: ChannelEpoch) -> bool:
    return abs(epoch.dip_deg or 0) > 80 or (not epoch.dip_deg and letter_of(epoch.channel) == "Z")


def up_sign(epoch: ChannelEpoch) -> float:
    return -1.0 if (epoch.dip_deg or 0) > 0 else 1.0


def _as_recorded(
    declared: list[ChannelEpoch], recorded: Collection[str], ever_declared: set[str]
) -> tuple[list[ChannelEpoch], list[str]]:
    """A channel that the metadata lacks gets the sensor's place, and no direction or response."""
    kept = [epoch for epoch in declared if epoch.channel in recorded]
    unknown = sorted(set(recorded) - ever_declared)
    if not declared or not unknown or len(kept) + len(unknown) != 3:
        return declared, []
    like = declared[0]
    blank = ChannelEpoch("", like.start, like.end, like.latitude, like.longitude, like.elevation_m)
    lent = [replace(blank, channel=channel, simulated=like.simulated) for channel in unknown]
    theirs = ", ".join(sorted(channel_code(epoch.channel) for epoch in declared))
    note = f"The data have {', '.join(map(channel_code, unknown))}, but the metadata only {theirs}."
    return kept + lent, [note]


def _layout(current: Mapping[str, ChannelEpoch], start: float, end: float) -> Layout | None:
    if tilted := _tilted(current, start, end):
        return tilted
    if not (roles := _roles(current)):
        return None
    vertical, first, second = (current[letter] for letter in roles)
    notes = []
    if vertical.dip_deg is None or abs(vertical.dip_deg) < 90 - _TILT_DEG:
        up, one, two = (channel_code(epoch.channel) for epoch in (vertical, first, second))
        horizontals = f" {one} and {two} are taken as the horizontals." * (not up.endswith("Z"))
        notes.append(f"{up} is taken as up, from its name.{horizontals}")
    declared, between = first.azimuth_deg, 90.0
    if declared is None:
        declared = _USUAL_AZIMUTH.get(roles[1])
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


def _roles(current: Mapping[str, ChannelEpoch]) -> str | None:
    dips = {letter: abs(e.dip_deg) for letter, e in current.items() if e.dip_deg is not None}
    verticals = [letter for letter, dip in dips.items() if dip >= 90 - _TILT_DEG]
    level = [letter for letter, dip in dips.items() if dip <= _TILT_DEG]
    oblique = len(verticals) + len(level) < len(dips)
    horizontals = level if len(level) == 2 or oblique else current.keys() - set(verticals)
    if len(verticals) == 1 and len(horizontals) == 2:
        return verticals[0] + _in_usual_order(horizontals)
    if oblique:
        return None
    return next((roles for roles in _USUAL_ROLES if set(roles) <= current.keys()), None)


def _in_usual_order(horizontals: Collection[str]) -> str:
    usual = (roles[1:] for roles in _USUAL_ROLES if set(roles[1:]) == set(horizontals))
    return next(usual, "".join(sorted(horizontals)))


def _tilted(current: Mapping[str, ChannelEpoch], start: float, end: float) -> Layout | None:
    """Such as a Galperin sensor's own axes, or those of a sensor that leans."""
    pointed = {
        letter: e
        for letter, e in current.items()
        if e.dip_deg is not None and (e.azimuth_deg is not None or abs(e.dip_deg) == 90)
    }
    if len(pointed) != 3 or not any(map(is_tilted, pointed.values())):
        return None
    steepest = max(pointed, key=lambda letter: (round(abs(pointed[letter].dip_deg or 0)), letter))
    roles = steepest + _in_usual_order(pointed.keys() - {steepest})
    vertical, first, second = three = [pointed[letter] for letter in roles]
    declared = wrap_360(first.azimuth_deg or 0)
    if abs(np.linalg.det(_axes(three, declared))) < _LEAST_VOLUME:
        return None
    names = ", ".join(sorted(channel_code(epoch.channel) for epoch in three))
    note = f"The axes {names} are tilted, and are rotated by their declared azimuths and dips."
    between = wrap_180((second.azimuth_deg or 0) - declared)
    sign = -math.copysign(1, vertical.dip_deg or 0)
    return Layout(vertical, first, second, start, end, declared, between, sign, (note,), True)


def _axes(epochs: Sequence[ChannelEpoch], from_deg: float) -> Floats:
    """A row for each channel: its share of up, of the given azimuth, and of 90° clockwise of it."""
    dip = np.radians([epoch.dip_deg or 0 for epoch in epochs])
    azimuth = np.radians([(epoch.azimuth_deg or 0) - from_deg for epoch in epochs])
    level = np.cos(dip)
    return np.column_stack([-np.sin(dip), level * np.cos(azimuth), level * np.sin(azimuth)])
