"""One sensor's offset from step to step, by the pairs around it.

A pair shows only changes, so each series gets a zero when it begins: that which leaves its two
clocks as they were then known to be.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_low

import numpy as np

from core.clock._matching import Match
from core.clock._network import Clock, Solution, Tie, solve_clocks
from core.clock._reference import Shift, agree, mean_of
from core.clock._standing import Standing
from core.signal.trace import DAY_S

OPENING_S = 1.5 * DAY_S
"""A zero is a mean over no longer, or a drift would move it."""
LEAST_STANDING_S = 0.5
_RESPONSE_S = 0.25
"""What an error in a new response's phase may pass for."""
_CHANGES_KEPT, _CHANGES_NEEDED = 30, 8


@dataclass(frozen=True)
class Series:
    """A pair's shifts against one reference."""

    name: str
    first: str
    second: str
    shifts: Sequence[Shift]
    standing: Standing | None = None
    follows: str | None = None
    link: Match | None = None
    """Of its reference against that of the series which it follows."""


@dataclass(frozen=True)
class Offset:
    start: float
    clock: Clock | None
    """None where it cannot be told whose clock is wrong."""
    against: Mapping[str, float]
    """By how much it is later than each neighbour."""
    jumped_at: float | None = None
    jump_s: float = 0.0


@dataclass
class Memory:
    """All that later steps need of the earlier ones."""

    zeros: dict[str, Tie] = field(default_factory=dict)
    held: dict[str, Clock] = field(default_factory=dict)
    """The clocks that were last seen to be wrong."""
    recent_s: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Follower:
    """Takes steps in order of time, and keeps in `memory` what it needs to go on."""

    sensor: str
    series: Sequence[Series]
    station_of: Callable[[str], str]
    memory: Memory = field(default_factory=Memory)

    def offsets(self, since: float = -np.inf, until: float = np.inf) -> Iterator[Offset]:
        steps: dict[float, list[tuple[Series, Shift]]] = defaultdict(list)
        for series in self.series:
            for shift in series.shifts:
                if since <= shift.start < until:
                    steps[shift.start].append((series, shift))
        for start in sorted(steps):
            if offset := self._step(start, steps[start]):
                yield offset

    def standing(self) -> Clock:
        """The error of the sensor's own zero, where two neighbours or more show one."""
        ties = [
            replace(
                zero, shift_s=each.standing.shift_s + zero.shift_s, sigma_s=each.standing.sigma_s
            )
            for each in self.series
            if each.standing and (zero := self.memory.zeros.get(each.name))
        ]
        upright = [replace(tie, reversed=False) for tie in ties]
        solution = solve_clocks(self.sensor, upright, self.station_of, {})
        clock = solution.clocks.get(self.sensor, Clock())
        plain = abs(clock.offset_s) > max(LEAST_STANDING_S, 4 * clock.sigma_s)
        return clock if plain and len(self._against(solution)) > 1 else Clock()

    def _step(self, start: float, shifts: Sequence[tuple[Series, Shift]]) -> Offset | None:
        zeros = self.memory.zeros
        ties = [_tie(zeros[s.name], shift.match) for s, shift in shifts if s.name in zeros]
        solution = self._solve(ties)
        if new := [(series, shift) for series, shift in shifts if series.name not in zeros]:
            solution = self._solve(ties + list(self._begin(new, solution)))
        if not (against := self._against(solution)):
            return None
        clock = solution.clocks.get(self.sensor)
        offset = Offset(start, clock and self._with_scatter(clock), against)
        # Only its own jump shows in most of its pairs.
        jumps = [shift.jump for s, shift in shifts if self.sensor in (s.first, s.second)]
        seen = [jump for jump in jumps if jump]
        if len(seen) > len(jumps) / 2:
            time, size_s = median_low(j.time for j in seen), median_low(j.size_s for j in seen)
            return replace(offset, jumped_at=time, jump_s=size_s)
        return offset

    def _solve(self, ties: Sequence[Tie]) -> Solution:
        held = self.memory.held
        solution = solve_clocks(self.sensor, ties, self.station_of, held)
        for node, clock in solution.clocks.items():
            before = held.pop(node, Clock())
            if abs(clock.offset_s) <= 3 * clock.sigma_s:
                clock = Clock(reversed=clock.reversed)
            elif node in solution.steady:
                clock = replace(before, reversed=clock.reversed)
            if clock != Clock():
                held[node] = clock
        return solution

    def _begin(self, new: Sequence[tuple[Series, Shift]], known: Solution) -> Iterator[Tie]:
        """While it is open whose clock is wrong, a newcomer cannot say with whom it agrees."""
        undecided = set(known.relative) if known.ties and not known.clocks else set()
        for series, shift in new:
            if undecided.isdisjoint((series.first, series.second)):
                zero = self.memory.zeros[series.name] = self._zero(series, shift.start)
                yield _tie(zero, shift.jump.before if shift.jump else shift.match)

    def _zero(self, series: Series, start: float) -> Tie:
        opening, sigma_s = _opening([each for each in series.shifts if each.start >= start])
        first, second = (self.memory.held.get(n, Clock()) for n in (series.first, series.second))
        apart_s, turned = second.offset_s - first.offset_s, first.reversed != second.reversed
        sigma_s = float(np.linalg.norm([sigma_s, first.sigma_s, second.sigma_s]))
        if series.link and (earlier := self.memory.zeros.get(series.follows or "")):
            turned = (opening.coefficient * series.link.coefficient < 0) != earlier.reversed
            linked_s = opening.shift_s + series.link.shift_s - earlier.shift_s
            nearest_s = min(apart_s, 0.0, key=lambda each: abs(each - linked_s))
            if abs(nearest_s - linked_s) <= max(_RESPONSE_S, 4 * series.link.sigma_s):
                apart_s = nearest_s
            else:
                apart_s, sigma_s = linked_s, float(np.hypot(sigma_s, series.link.sigma_s))
        reversed_ = (opening.coefficient < 0) != turned
        return Tie(series.first, series.second, opening.shift_s - apart_s, sigma_s, reversed_)

    def _with_scatter(self, clock: Clock) -> Clock:
        """The error is no less than the offsets' scatter from step to step, drift apart."""
        recent_s = self.memory.recent_s
        recent_s[:] = [*recent_s[-_CHANGES_KEPT:], clock.offset_s]
        changes = np.diff(recent_s)
        if changes.size < _CHANGES_NEEDED:
            return clock
        scatter_s = 1.4826 * np.median(np.abs(changes - np.median(changes))) / np.sqrt(2)
        return replace(clock, sigma_s=max(clock.sigma_s, float(scatter_s)))

    def _against(self, solution: Solution) -> dict[str, float]:
        ours = {t.first: t.shift_s for t in solution.ties if t.second == self.sensor}
        return ours | {t.second: -t.shift_s for t in solution.ties if t.first == self.sensor}


def _tie(zero: Tie, match: Match) -> Tie:
    sigma_s = float(np.hypot(match.sigma_s, zero.sigma_s))
    reversed_ = (match.coefficient < 0) != zero.reversed
    return Tie(zero.first, zero.second, match.shift_s - zero.shift_s, sigma_s, reversed_)


def _opening(shifts: Sequence[Shift]) -> tuple[Match, float]:
    """The mean of the first steps, up to any change, and its standard deviation."""
    first, *later = shifts
    opening = [first.jump.before if first.jump else first.match]
    for each in () if first.jump else later:
        late = each.start - first.start > OPENING_S
        if late or each.jump or not agree(mean_of(opening), each.match):
            break
        opening.append(each.match)
    mean = mean_of(opening)
    return mean, mean.sigma_s / np.sqrt(len(opening))
