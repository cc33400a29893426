"""What a health channel's counts are worth: by an analyst, the metadata, or convention."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from app.model.codes import channel_code, sensor_of
from app.model.epochs import epoch_at
from app.model.health import (
    QUANTITIES,
    Basis,
    Course,
    Quantity,
    StatedScale,
    quantity_by_code,
    stated_for,
)
from app.model.holdings import ChannelEpoch, Holdings
from app.sources.metadata.polynomials import read_polynomial
from core.arrays import Floats
from core.diagnosis._health import A_DAY
from core.errors import NotComputable
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Digitizer:
    name: str
    described: str
    """As the metadata name it."""
    per_count: Mapping[str, float]
    """Of the codes that only it uses, and by which it is known."""
    mass_per_count: float | None = None
    greatest_mass: tuple[float, float] = (0, math.inf)
    """In counts. Masses of another size are not its own."""


_DIGITIZERS = (
    Digitizer("Centaur", "CENTAUR", {"VEI": 1e-3, "VDT": 1e-3}, 1e-6, (1000, math.inf)),
    Digitizer("Q330", r"Q(UANTERRA)?\W?330", {"VEP": 0.15, "VKI": 1.0}, 0.1, (0, 128)),
    Digitizer("Obsidian or Etna 2", r"OBSIDIAN|ETNA\W?2", {"LEP": 1e-3}),
)
_ALIKE_ON_ALL = ("LCQ", "LCE", "VEC")
"""A count is 1%, 1 µs and 1 mA."""
_TOO_COARSE = {"V": 1.0, "mA": 1e3, "µs": 1e6}
"""No digitizer counts whole volts, amperes or seconds. Such a gain of 1 only fills the field."""


@dataclass(frozen=True)
class _Scale:
    coefficients: Sequence[float]
    basis: Basis
    by: str

    def apply(self, counts: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.polynomial.polynomial.polyval(counts, self.coefficients)
            # So that 80 counts of 0.15 V are not under 12 V.
            return np.where(np.abs(values) < 1e30, values.round(9), np.nan)

    def in_words(self, unit: str) -> str:
        zero, per_count, *higher = self.coefficients
        if any(higher):
            return f"a polynomial of degree {len(higher) + 1}, by {self.by}"
        return (
            f"{per_count:.6g} {unit} a count{f' from {zero:g} {unit}' * bool(zero)}, by {self.by}"
        )


def scale_course(
    holdings: Holdings,
    channel: str,
    days: Mapping[int, Floats],
    beside: Sequence[str],
    scales: list[StatedScale],
) -> Course:
    """From its medians by day number. `beside` are the station's channels that have data."""
    counts = np.full((max(days) - min(days) + 1, A_DAY), np.nan)
    counts[np.array(list(days)) - min(days)] = list(days.values())
    stated = stated_for(scales, channel)
    quantity = (stated and stated.quantity) or quantity_by_code(channel)
    values, start = np.full(counts.size, np.nan), min(days) * DAY_S
    course = Course(channel, quantity, start, counts.ravel(), values)
    if quantity is None:
        return replace(course, scale="its code does not tell what it measures")
    epochs = [each for each in holdings.epochs(sensor_of(channel)) if each.channel == channel]
    edges = sorted({-math.inf, math.inf, *(time for e in epochs for time in (e.start, e.end))})
    basis, words = None, ""
    for first, last in pairwise(edges):
        own = slice(course.slots(first, first).stop, course.slots(last, last).stop)
        if (known := course.counts[own][~np.isnan(course.counts[own])]).size:
            try:
                if stated:
                    scale = _Scale((stated.offset, stated.per_count), "analyst", "an analyst")
                else:
                    epoch = epoch_at(epochs, channel, first)
                    scale = _find_scale(holdings, channel, quantity, epoch, known, beside)
                values[own] = scale.apply(course.counts[own])
                basis, words = scale.basis, scale.in_words(QUANTITIES[quantity].unit)
            except NotComputable as error:
                basis, words = None, str(error)
    return replace(course, basis=basis, scale=words)


def _find_scale(
    holdings: Holdings,
    channel: str,
    quantity: Quantity,
    epoch: ChannelEpoch | None,
    counts: Floats,
    beside: Sequence[str],
) -> _Scale:
    """The first that gives possible values."""
    _, unit, (low, high) = QUANTITIES[quantity]
    doubts, scales = [], []
    try:
        scales.append(_declared(holdings, epoch, unit, counts))
    except NotComputable as error:
        doubts.append(str(error))
    scales += _by_convention(channel, quantity, epoch, counts, beside)
    for scale in scales:
        usual = float(scale.apply(np.median(counts, keepdims=True))[0])
        if low <= usual <= high:
            return scale
        doubts.append(f"by {scale.by} it would read {usual:,.4g} {unit}")
    raise NotComputable(f"its scale is not known: {', and '.join(doubts)}")


def _declared(holdings: Holdings, epoch: ChannelEpoch | None, unit: str, counts: Floats) -> _Scale:
    if not epoch or not epoch.response:
        raise NotComputable("the metadata give none")
    if epoch.conflict:
        raise NotComputable(epoch.conflict)
    coefficients = read_polynomial(holdings.response(epoch.response)).converted(unit).coefficients
    # The median of whole counts may be a half.
    if coefficients == (0, _TOO_COARSE.get(unit)) and not np.any(2 * counts % 1):
        raise NotComputable("the metadata's gain of 1 only fills the field")
    return _Scale(coefficients, "metadata", "the metadata")


def _by_convention(
    channel: str,
    quantity: Quantity,
    epoch: ChannelEpoch | None,
    counts: Floats,
    beside: Sequence[str],
) -> Iterator[_Scale]:
    """A mass's code tells nothing: VM1 differs 100,000-fold between makers."""
    code = channel_code(channel)
    if code in _ALIKE_ON_ALL:
        yield _Scale((0.0, 1.0), "convention", "the digitizers' convention")
    for digitizer in _DIGITIZERS:
        per_count, (least, most) = digitizer.per_count.get(code), digitizer.greatest_mass
        fits = quantity == "mass" and code[0] == "V" and least <= np.abs(counts).max() <= most
        if fits and _digitizers_of(channel, epoch, beside) == [digitizer]:
            per_count = digitizer.mass_per_count
        if per_count:
            yield _Scale((0.0, per_count), "convention", f"the {digitizer.name}'s convention")


def _digitizers_of(
    channel: str, epoch: ChannelEpoch | None, beside: Sequence[str]
) -> list[Digitizer]:
    """By the channel's description, else by the codes at its location, else at its station."""
    description = (epoch.instrument or "").upper() if epoch else ""
    found = [each for each in _DIGITIZERS if re.search(each.described, description)]
    near = [each for each in beside if each.split(".")[2] == channel.split(".")[2]]
    for channels in (near, beside):
        codes = set(map(channel_code, channels))
        found = found or [each for each in _DIGITIZERS if codes & each.per_count.keys()]
    return found
