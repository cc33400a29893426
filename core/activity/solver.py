"""Fitting event terms plus a few others, by least squares and by least absolute residuals.

The model is y = s[event] + g[station] + q·x. The event terms form a diagonal block, so they are
eliminated one event at a time, and the cost grows linearly with the events.
"""

from dataclasses import dataclass

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers

_FLOOR, _SETTLED, _MOST_ROUNDS = 1e-7, 1e-5, 300


@dataclass(frozen=True)
class Design:
    edges: Integers
    """Rows are in order of event, and event i has those from `edges[i]` to `edges[i + 1]`."""
    station: Integers
    """From 0. Station 0's term is held at zero, and q takes its place among the terms."""
    x: Floats
    """All zero where q is not wanted."""
    weights: Floats

    @property
    def free(self) -> int:
        """Degrees of freedom."""
        terms = self.edges.size - 1 + int(self.station.max()) + bool(self.x.any())
        return self.station.size - terms


def least_squares(design: Design, y: Floats) -> tuple[Floats, Floats, Floats]:
    """The terms, the residuals, and the terms' covariance."""
    count, weights = int(design.station.max()) + 1, design.weights**2
    terms, residuals, normal = np.empty(count), np.empty(y.size), np.empty((count, count))
    sources = np.empty(design.edges.size - 1)
    _solve(design.edges, design.station, design.x, weights, y, normal, terms, sources, residuals)
    variance = weights @ residuals**2 / max(design.free, 1)
    lower = np.tril(normal)
    return terms, residuals, variance * np.linalg.inv(lower @ lower.T)


def least_absolute(design: Design, ys: Floats) -> Floats:
    """The terms for each row of `ys`, by reweighting from the least-squares solution."""
    return _reweight(design.edges, design.station, design.x, design.weights, ys)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _reweight(edges: Integers, station: Integers, x: Floats, base: Floats, ys: Floats) -> Floats:
    count = station.max() + 1
    found, normal = np.zeros((len(ys), count)), np.empty((count, count))
    sources, residuals = np.zeros(edges.size - 1), np.empty(x.size)
    before, weights = np.empty(count + sources.size), np.empty(x.size)
    for trial in range(len(ys)):
        terms = found[trial]
        before[:] = 0
        for row in range(x.size):
            weights[row] = base[row] * base[row]
        for turn in range(_MOST_ROUNDS):
            _solve(edges, station, x, weights, ys[trial], normal, terms, sources, residuals)
            moved = size = 0.0
            for at in range(before.size):
                now = terms[at] if at < count else sources[at - count]
                moved, size, before[at] = moved + (now - before[at]) ** 2, size + now * now, now
            if turn and np.sqrt(moved) < _SETTLED * (1 + np.sqrt(size)):
                break
            for row in range(x.size):
                weights[row] = base[row] / max(abs(residuals[row]), _FLOOR)
    return found


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _solve(
    edges: Integers,
    station: Integers,
    x: Floats,
    weights: Floats,
    y: Floats,
    normal: Floats,
    terms: Floats,
    sources: Floats,
    residuals: Floats,
) -> None:
    """Leaves the Cholesky factor in the lower triangle of `normal`.

    An event adds a weighted square for each pair of its rows, in which its own term cancels.
    Stations must rise within an event.
    """
    normal[:], terms[:] = 0, 0
    xx = xy = 0.0
    with_x = False
    for value in x:
        with_x |= value != 0
    for event in range(sources.size):
        first, last = np.uint64(edges[event]), np.uint64(edges[event + 1])
        total = 0.0
        for row in range(first, last):
            total += weights[row]
        sources[event] = 1 / total
        for a in range(first, last):
            i, share = np.uint64(station[a]), weights[a] * sources[event]
            for b in range(first, a):
                j, weight, dy = np.uint64(station[b]), share * weights[b], y[a] - y[b]
                normal[i, j] -= weight
                terms[i] += weight * dy
                terms[j] -= weight * dy
                if with_x:
                    dx = x[a] - x[b]
                    xx, xy = xx + weight * dx * dx, xy + weight * dx * dy
                    normal[0, i] += weight * dx
                    normal[0, j] -= weight * dx
    for k in range(1, terms.size):
        for m in range(terms.size):
            normal[k, k] -= normal[max(k, m), min(k, m)] if k != m else 0
    for k in range(1, terms.size):
        normal[k, 0] = normal[0, k]
    normal[0, 0], terms[0] = xx if with_x else 1, xy
    _cholesky_solve(normal, terms)
    for event in range(sources.size):
        first, last = np.uint64(edges[event]), np.uint64(edges[event + 1])
        total = 0.0
        for row in range(first, last):
            own = terms[np.uint64(station[row])] if station[row] else 0.0
            residuals[row] = y[row] - own - terms[0] * x[row]
            total += weights[row] * residuals[row]
        sources[event] *= total
        for row in range(first, last):
            residuals[row] -= sources[event]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _cholesky_solve(matrix: Floats, vector: Floats) -> None:
    """In place. A pivot that vanishes leaves its term with a huge variance, not an error."""
    for i in range(vector.size):
        for j in range(i + 1):
            value = matrix[i, j]
            for k in range(j):
                value -= matrix[i, k] * matrix[j, k]
            floor = 1e-13 * matrix[i, i] + 1e-30
            matrix[i, j] = value / matrix[j, j] if j < i else np.sqrt(max(value, floor))
        for k in range(i):
            vector[i] -= matrix[i, k] * vector[k]
        vector[i] /= matrix[i, i]
    for i in range(vector.size - 1, -1, -1):
        for k in range(i + 1, vector.size):
            vector[i] -= matrix[k, i] * vector[k]
        vector[i] /= matrix[i, i]
