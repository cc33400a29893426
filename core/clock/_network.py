"""From the shifts of pairs to the offsets of sensors, at one moment."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from core.arrays import Booleans, Floats

_OUTLIER, _TOGETHER, _NEARLY = 4.0, 3.0, 4.5
"""Standard deviations. The last serves where no group is found with the second."""
_LEAST_SHARE = 0.4
"""Of the stations, that must keep time together."""


@dataclass(frozen=True)
class Tie:
    """The second's clock error less the first's."""

    first: str
    second: str
    shift_s: float
    sigma_s: float
    reversed: bool = False


@dataclass(frozen=True)
class Clock:
    offset_s: float = 0.0
    sigma_s: float = 0.0
    reversed: bool = False


@dataclass(frozen=True)
class Solution:
    clocks: Mapping[str, Clock]
    """Empty where it cannot be told which are wrong."""
    steady: frozenset[str]
    """Those that set the zero."""
    ties: Sequence[Tie]
    """That were used."""
    relative: Mapping[str, Clock]
    """Against any one zero, which is always known."""


def solve_clocks(
    sensor: str, ties: Sequence[Tie], station_of: Callable[[str], str], held: Mapping[str, Clock]
) -> Solution:
    """For the sensors that are tied to `sensor`, by weighted least squares.

    The zero is that of the most stations that agree. Failing such a group, it is that of the most
    which are still as they were `held` to be. Only wrong clocks are held.
    """
    ties, nodes, signs = _connected(sensor, ties, held)
    ties, x, covariance = _fitted(nodes, ties, held)
    stations = np.array([station_of(node) for node in nodes])
    before = [held.get(node, Clock()) for node in nodes]
    relative = {n: Clock(float(x[at]), 0, bool(signs[at])) for at, n in enumerate(nodes)}
    for allowed, prior in product((_TOGETHER, _NEARLY), ([Clock()] * len(nodes), before)):
        moved = x - [each.offset_s for each in prior]
        spread = covariance + np.diag([each.sigma_s**2 for each in prior])
        steady = _most_alike(moved, allowed**2 * spread, stations)
        turned = signs != [each.reversed for each in prior]
        upright = _larger([turned, ~turned], stations)
        if steady is None or upright is None:
            continue
        weights = steady / np.diag(spread)
        weights /= weights.sum()
        less_zero = np.eye(len(nodes)) - weights
        variance = np.diag(less_zero @ covariance @ less_zero.T)
        variance = variance + weights**2 @ np.diag(spread - covariance)
        flipped = signs != turned[upright][0]
        clocks = {
            node: Clock(
                float(x[at] - weights @ moved), float(variance[at] ** 0.5), bool(flipped[at])
            )
            for at, node in enumerate(nodes)
        }
        return Solution(clocks, frozenset(np.array(nodes)[steady].tolist()), ties, relative)
    return Solution({}, frozenset(), ties, relative)


def _connected(
    sensor: str, ties: Sequence[Tie], held: Mapping[str, Clock]
) -> tuple[list[Tie], list[str], Booleans]:
    """With each sensor's polarity against the first's. Ties that show no change are asked first."""

    def surprise(tie: Tie) -> tuple[bool, float]:
        first, second = (held.get(node, Clock()).reversed for node in (tie.first, tie.second))
        return tie.reversed != (first != second), tie.sigma_s

    signs, waiting = {sensor: False}, sorted(ties, key=surprise)
    while tie := next((t for t in waiting if (t.first in signs) != (t.second in signs)), None):
        known, new = (tie.first, tie.second) if tie.first in signs else (tie.second, tie.first)
        signs[new] = signs[known] != tie.reversed
    kept = [
        t for t in ties if t.first in signs and t.reversed == (signs[t.first] != signs[t.second])
    ]
    return kept, list(signs), np.array(list(signs.values()))


def _fitted(
    nodes: Sequence[str], ties: list[Tie], held: Mapping[str, Clock]
) -> tuple[list[Tie], Floats, Floats]:
    """Ties that do not close their loops go one by one, the most surprising of the worst first."""
    before = np.array([held.get(node, Clock()).offset_s for node in nodes])
    while ties:
        design = np.zeros((len(ties), len(nodes)))
        for row, tie in zip(design, ties, strict=True):
            row[nodes.index(tie.first)], row[nodes.index(tie.second)] = -1, 1
        sigma_s = np.array([tie.sigma_s for tie in ties])
        shifts = np.array([tie.shift_s for tie in ties]) / sigma_s
        design /= sigma_s[:, None]
        inverse = np.linalg.pinv(design, 1e-9)
        x = inverse @ shifts
        rest = shifts - design @ x
        freedom = 1 - np.einsum("ij,ji->i", design, inverse)
        misses = np.abs(rest) / np.sqrt(np.maximum(freedom, 1e-6)) * (freedom > 1e-6)
        if misses.max() <= _OUTLIER:
            misfit = rest @ rest / max(len(ties) - len(nodes) + 1, 1)
            return ties, x, inverse @ inverse.T * max(misfit, 1)
        surprise = np.abs(shifts - design @ before) * sigma_s
        worst = int(np.argmax(np.where(misses >= 0.95 * misses.max(), surprise, -1)))
        ties = ties[:worst] + ties[worst + 1 :]
    return ties, np.zeros(len(nodes)), np.ones((len(nodes), len(nodes)))


def _most_alike(values: Floats, covariance: Floats, stations: np.ndarray) -> Booleans | None:
    """Within one deviation. A vague sensor agrees with all, and must not join two groups."""
    own = np.diag(covariance)
    variance = own[:, None] + own - 2 * covariance
    apart = np.abs(values[:, None] - values) > np.sqrt(np.maximum(variance, 0)) + 1e-9
    groups = []
    for centre, group in enumerate(~apart):
        while (quarrels := (apart & group & group[:, None]).sum(axis=1)).any():
            away = np.abs(values - values[centre])
            group[np.lexsort((away, quarrels))[-1]] = False
        groups.append(group)
    groups.sort(key=lambda group: float(np.ptp(values[group])))
    return _larger(groups, stations)


def _larger(groups: Sequence[Booleans], stations: np.ndarray) -> Booleans | None:
    """The first with the most stations, unless it has too few or another group is its equal."""
    counts = [len(set(stations[group])) for group in groups]
    best = groups[int(np.argmax(counts))]
    rivals = (
        n == max(counts) and not (g & best).any() for g, n in zip(groups, counts, strict=True)
    )
    enough = max(counts) >= max(2, _LEAST_SHARE * len(set(stations)))
    return best if enough and not any(rivals) else None
