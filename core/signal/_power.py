"""The summed power spectra of long real windows, in single precision.

Two windows go into one complex transform, since |X(k)|² + |Y(k)|² is the mean of |Z(k)|² and
|Z(−k)|² for z = x + iy. Only power is added up, so it is put in order once, after the last window.

The transform factors z modulo xⁿ − c into four polynomials modulo xⁿᐟ⁴ − c′, again and again. The
b-th block of any depth has c = exp(−2πi·b′), where b′ is b's binary digits mirrored behind the
point, so all the butterflies of a block share their factors.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numba import njit

from core.arrays import Floats, Integers
from core.signal._lanes import LANES, load, spread, store, transpose

_LEAF = 16
"""Blocks of this size are finished eight at a time, one in each lane."""
_TILE = _LEAF * LANES
_IN_CACHE = 1024
"""A block of this size is taken to the end before the next is begun."""
_APART = 16 * 17
"""Numbers between the real and the imaginary parts, so that they fall in different cache sets."""


class PowerSum:
    """Fill the two `windows`, and `add` them. The size is a power of two."""

    def __init__(self, size: int) -> None:
        padded = max(size, _TILE)
        self._work = _aligned(2 * (padded + _APART))
        rows = self._work.reshape(2, -1)
        self.windows, self._padding = tuple(rows[:, :size]), rows[:, size:padded]
        self._roots, self._leaf_roots = _roots(padded)
        self._places = _places(size, padded)
        self._tile, self._sum = _aligned(2 * _TILE), _aligned(padded)

    def add(self) -> None:
        """The windows are overwritten."""
        _add_power(self._work, self._roots, self._leaf_roots, self._tile, self._sum)
        self._padding.fill(0)

    def take(self, out: Floats) -> None:
        """Σ|X|² from above 0 Hz up to Nyquist. The sum starts afresh."""
        _put_in_order(self._sum, self._places, out)
        self._sum[:] = 0


def _aligned(size: int) -> Floats:
    """So that no vector straddles two cache lines."""
    room = np.zeros(size + 16, dtype=np.float32)
    return room[-room.ctypes.data % 64 // 4 :][:size]


def _mirrored(size: int) -> Integers:
    """The numbers below a power of two, each with its binary digits reversed."""
    numbers = np.zeros(1, dtype=np.int64)
    while numbers.size < size:
        numbers = np.concatenate([2 * numbers, 2 * numbers + 1])
    return numbers


@lru_cache(8)
def _roots(size: int) -> tuple[Floats, Floats]:
    """The fourth root of each block's c; and for each tile those of its lanes' last two steps."""
    angle = -2 * np.pi * _mirrored(size)[::4] / size
    roots = np.array([np.cos(angle), np.sin(angle)], dtype=np.float32)
    leaves = roots[:, : size // _LEAF]
    steps = [leaves.reshape(2, -1, LANES, 1), roots.reshape(2, -1, LANES, 4)]
    by_tile = _aligned(10 * leaves.shape[1])
    by_tile[:] = np.concatenate(steps, axis=3).transpose(1, 3, 0, 2).ravel()
    return leaves.T.copy(), by_tile


@lru_cache(8)
def _places(size: int, padded: int) -> Integers:
    """Rows of k − 1 and the places of Z(k) and Z(−k), in an order that uses whole cache lines."""
    place = np.arange(padded).reshape(-1, _LEAF, LANES).transpose(0, 2, 1).ravel()
    place = place[_mirrored(padded)][:: padded // size]
    k = np.arange(1, size // 2 + 1)
    k = k[np.argsort(k % max(size // _TILE, 1) // 8, kind="stable")]
    return np.column_stack([k - 1, place[k], place[-k]]).astype(np.uint32)


@njit(cache=True, nogil=True)
def _add_power(work: Floats, roots: Floats, leaf_roots: Floats, tile: Floats, out: Floats) -> None:
    size, imaginary = out.size, work.size // 2
    whole, piece = _LEAF, min(size, _IN_CACHE)
    while 4 * whole <= size:
        whole *= 4
    if whole < size:
        for part in (0, imaginary):
            for at in range(part, part + whole, LANES):
                a, b = load(work, at), load(work, at + whole)
                store(work, at, a + b)
                store(work, at + whole, a - b)
    for first in range(0, size, piece):
        length = whole
        while length > _LEAF:
            if first & (length - 1) == 0:
                block, quarter = first // length, length // 4
                for start in range(first, first + max(length, piece), length):
                    factors = _powers(spread(roots[block, 0]), spread(roots[block, 1]))
                    for at in range(start, start + quarter, LANES):
                        _put(work, at, quarter, imaginary, factors)
                    block += 1
            length //= 4
        for start in range(first, first + piece, _TILE):
            for half in (0, LANES):
                transpose(work, start + half, _LEAF, tile, half * LANES)
                transpose(work, imaginary + start + half, _LEAF, tile, _TILE + half * LANES)
            own = start // _TILE * 10 * LANES
            factors = _powers(load(leaf_roots, own), load(leaf_roots, own + LANES))
            for at in range(0, 4 * LANES, LANES):
                _put(tile, at, 4 * LANES, _TILE, factors)
            for at in range(0, _TILE, 4 * LANES):
                own += 2 * LANES
                factors = _powers(load(leaf_roots, own), load(leaf_roots, own + LANES))
                found = _butterfly(tile, at, LANES, _TILE, factors)
                for k in range(4):
                    to, re, im = start + at + k * LANES, found[2 * k], found[2 * k + 1]
                    store(out, to, load(out, to) + re * re + im * im)


@njit(forceinline=True)
def _powers(re: Any, im: Any) -> Any:
    re2, im2 = re * re - im * im, re * im + re * im
    return re, im, re2, im2, re * re2 - im * im2, re * im2 + im * re2


@njit(forceinline=True)
def _butterfly(work: Floats, at: int, step: int, imaginary: int, factors: Any) -> Any:
    """a + by + cy² + dy³ at y = r, −r, −ir and ir, where `factors` are r, r² and r³."""
    a_re, a_im = load(work, at), load(work, at + imaginary)
    b_re, b_im = _times(work, at + step, imaginary, factors[0], factors[1])
    c_re, c_im = _times(work, at + 2 * step, imaginary, factors[2], factors[3])
    d_re, d_im = _times(work, at + 3 * step, imaginary, factors[4], factors[5])
    p_re, p_im, q_re, q_im = a_re + c_re, a_im + c_im, a_re - c_re, a_im - c_im
    s_re, s_im, t_re, t_im = b_re + d_re, b_im + d_im, b_re - d_re, b_im - d_im
    plus_minus = p_re + s_re, p_im + s_im, p_re - s_re, p_im - s_im
    return (*plus_minus, q_re + t_im, q_im - t_re, q_re - t_im, q_im + t_re)


@njit(forceinline=True)
def _times(work: Floats, at: int, imaginary: int, by_re: Any, by_im: Any) -> Any:
    re, im = load(work, at), load(work, at + imaginary)
    return re * by_re - im * by_im, re * by_im + im * by_re


@njit(forceinline=True)
def _put(work: Floats, at: int, step: int, imaginary: int, factors: Any) -> None:
    found = _butterfly(work, at, step, imaginary, factors)
    for k in range(4):
        store(work, at + k * step, found[2 * k])
        store(work, at + k * step + imaginary, found[2 * k + 1])


@njit(cache=True, nogil=True)
def _put_in_order(scrambled: Floats, places: Integers, out: Floats) -> None:
    for row in range(out.size):
        both = scrambled[places[row, 1]] + scrambled[places[row, 2]]
        out[places[row, 0]] = np.float32(0.5) * both
