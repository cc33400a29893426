"""A pair's references, and its steps against them.

Correlations are of counts, so a corrected response needs no waveforms. The instruments' phases are
taken out here, and a change of either starts a new reference.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from app.analyses.base import digest_of
from app.analyses.instruments import tabulated_transfer
from app.model.clocks import PairReference
from app.model.codes import sensor_of
from app.model.epochs import epochs_within
from app.model.holdings import ChannelEpoch, Holdings
from core.arrays import Floats
from core.clock._correlation import NEAR_KM, Correlation, without_phase
from core.clock._matching import Octaves, match
from core.clock._reference import Shift, choose_reference, measure_step
from core.clock._standing import standing_shift
from core.errors import NotComputable
from core.signal.trace import DAY_S

VERSION = 1
"""Raise it when references or shifts would change."""
_NEAR_DAYS, _FAR_DAYS = 8, 24
"""In a full reference. Far pairs share less noise."""
_CHANGING = "the metadata of one of the two change within it"
_USUAL_RATE_HZ = 20.0
Epochs = tuple[ChannelEpoch, ...]


@dataclass(frozen=True)
class Step:
    start: float
    end: float
    channels: tuple[str, str]
    grid: str
    stamp: str
    """Changes with its correlations."""
    measured_with: str | None = None


@dataclass(frozen=True)
class Measurement:
    start: float
    series: str | None
    measured_with: str
    shift: Shift | None
    reason: str | None = None


@dataclass(frozen=True)
class PairHistory:
    holdings: Holdings
    distance_km: float
    steps: Sequence[Step]
    load: Callable[[float], Sequence[Correlation]]
    """A step's parts, by its start."""

    def measure(
        self, kept: Mapping[str, PairReference]
    ) -> tuple[list[PairReference], list[Measurement]]:
        """All references, and the steps that were not yet measured against theirs."""
        eras: dict[str, list[Step]] = defaultdict(list)
        epochs, measured = {}, []
        for step in self.steps:
            if own := epochs_of(self.holdings, step):
                name = digest_of(VERSION, [_setup(epoch) for epoch in own], step.grid)
                eras[name].append(step)
                epochs[name] = own
            elif step.measured_with != _CHANGING:
                measured.append(Measurement(step.start, None, _CHANGING, None, _CHANGING))
        references: list[PairReference] = []
        for name, steps in eras.items():
            load = cache(partial(self._corrected, epochs[name]))
            reference = self._reference(name, steps, load, kept.get(name), epochs[name])
            earlier = next((each for each in reversed(references) if each.correlation), None)
            references.append(self._linked(replace(reference, first_day=steps[0].start), earlier))
            measured += self._against(reference, steps, load)
        return references, measured

    def _corrected(self, epochs: Epochs, start: float) -> list[Correlation]:
        return corrected(self.holdings, epochs, self.load(start))

    def _reference(
        self,
        name: str,
        steps: Sequence[Step],
        load: Callable[[float], Sequence[Correlation]],
        kept: PairReference | None,
        epochs: Epochs,
    ) -> PairReference:
        """It is frozen once it is full, since a sliding one would swallow a drift."""
        stamps = {str(step.start): step.stamp for step in steps}
        days = _NEAR_DAYS if self.distance_km <= NEAR_KM else _FAR_DAYS
        if kept and kept.made_from.items() <= stamps.items():
            full = kept.correlation and kept.days_known >= days
            due = min(
                2 * kept.days_known, days if kept.days_known < days else kept.days_known + days
            )
            if full or len(steps) < due:
                return kept
        count = max(round(days * DAY_S / (steps[0].end - steps[0].start)), 2)
        spare, reason = max(len(steps) - count, 0), None
        for first in sorted({0, spare // 2, spare} if spare >= count else {0, spare}):
            used = steps[first : first + count]
            made_from = {str(step.start): step.stamp for step in used}
            try:
                stacked = choose_reference([load(step.start) for step in used], self.distance_km)
            except NotComputable as error:
                reason = str(error)
                continue
            known = all(epoch.response_kind == "stages" for epoch in epochs)
            alike = len({(epoch.response, epoch.instrument) for epoch in epochs}) == 1
            standing = standing_shift(
                Octaves(stacked, self.distance_km), known or (alike and bool(epochs[0].instrument))
            )
            return PairReference(name, 0, made_from, len(steps), stacked, None, standing)
        return PairReference(name, 0, made_from, len(steps), None, reason)

    def _linked(self, reference: PairReference, earlier: PairReference | None) -> PairReference:
        if reference.correlation and earlier and earlier.correlation:
            both = (
                Octaves(c, self.distance_km) for c in (earlier.correlation, reference.correlation)
            )
            with suppress(NotComputable):
                return replace(reference, follows=earlier.name, link=match(*both))
        return replace(reference, follows=None, link=None)

    def _against(
        self,
        reference: PairReference,
        steps: Sequence[Step],
        load: Callable[[float], Sequence[Correlation]],
    ) -> Iterator[Measurement]:
        own = reference.correlation
        stacked = Octaves(own, self.distance_km) if own else None
        version = digest_of(reference.name, stacked and sorted(reference.made_from.items()))
        for step in (step for step in steps if step.measured_with != version):
            shift, reason = None, reference.reason
            try:
                shift = measure_step(stacked, step.start, load(step.start)) if stacked else None
            except NotComputable as error:
                reason = str(error)
            yield Measurement(step.start, reference.name, version, shift, reason)


def grid_of(parts: Sequence[Correlation]) -> str:
    return "{:g} {:g} {}".format(*parts[0].grid)


def epochs_of(holdings: Holdings, step: Step) -> Epochs | None:
    """One for each of the two channels. None where what matters of them changes."""
    found = []
    for channel in step.channels:
        during = epochs_within(holdings.epochs(sensor_of(channel)), step.start + 2, step.end - 2)
        own = [e for e in during if e.channel == channel] or [ChannelEpoch(channel, 0, 0)]
        if len({_setup(epoch) for epoch in own}) > 1:
            return None
        found.append(own[0])
    return tuple(found)


def corrected(
    holdings: Holdings, epochs: Epochs, parts: Sequence[Correlation]
) -> list[Correlation]:
    """As if both instruments were flat and pointed up."""
    first, second = epochs
    if (first.response, _points_down(first)) == (second.response, _points_down(second)):
        return list(parts)
    transfers = [tabulated_transfer(holdings, e, e.rate_hz or _USUAL_RATE_HZ) for e in epochs]

    def phase(frequency_hz: Floats) -> Floats:
        ours, theirs = (
            np.pi * _points_down(epoch) + np.angle(transfer(frequency_hz) if transfer else 1.0)
            for epoch, transfer in zip(epochs, transfers, strict=True)
        )
        return np.asarray(theirs - ours)

    return [without_phase(part, phase) for part in parts]


def _points_down(epoch: ChannelEpoch) -> bool:
    return (epoch.dip_deg or 0) > 0


def _setup(epoch: ChannelEpoch) -> tuple[object, ...]:
    place = epoch.place and (round(epoch.place.latitude, 4), round(epoch.place.longitude, 4))
    return epoch.channel, epoch.response, _points_down(epoch), place
