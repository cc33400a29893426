"""H/V of a diffuse field, which holds Rayleigh, Love and body waves together.

Each component's power goes as the imaginary part of the Green's function with source and receiver
at one point of the surface (Sánchez-Sesma et al. 2011). That is an integral of the layers'
compliance over horizontal slowness. The modes are poles on its real axis, so the path passes above
them and no root needs finding.
"""

import numpy as np

from core._compiled import njit
from core.arrays import Complexes, Floats

_POINTS, _LIFT = 400, 0.05


def diffuse_ratio(
    frequency_hz: Floats, thickness: Floats, vp: Floats, vs: Floats, density: Floats
) -> Floats:
    """√(2·Im G11 / Im G33) of elastic layers over a half-space, unsmoothed.

    H is the vector sum of both horizontals. Lengths are in m and speeds in m/s.
    """
    horizontal, vertical = _powers(frequency_hz, thickness, vp, vs, density)
    return np.sqrt(horizontal / vertical)


def _powers(
    frequency_hz: Floats,
    thickness: Floats,
    vp: Floats,
    vs: Floats,
    density: Floats,
    fineness: int = 1,
) -> Floats:
    """Rows: horizontal and vertical, up to a common factor at each frequency."""
    count, lift = _POINTS * fineness, _LIFT / fineness
    x, first = (np.arange(count) + 0.5) / count, 0.25 / vs[-1]
    stretch = np.arcsinh(1.5 / (first * vs.min()))
    real, tilt = first * np.sinh(stretch * x), 1 + 1j * lift * (1 - x**8)
    step = first * stretch * np.cosh(stretch * x) * tilt - 8j * lift * x**7 * real
    below = np.minimum(
        np.searchsorted(frequency_hz, frequency_hz * 0.4999999), frequency_hz.size - 1
    )
    is_half = np.isclose(2 * frequency_hz[below], frequency_hz, rtol=1e-9)
    halves = np.where(is_half & (below < np.arange(below.size)), below, -1)
    layers = (np.array(each, dtype=float) for each in (thickness, vp, vs, density))
    return np.abs(_integrate(2 * np.pi * frequency_hz, halves, real * tilt, step, *layers).imag)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _integrate(
    omega: Floats,
    halves: np.ndarray,
    path: Complexes,
    step: Complexes,
    thickness: Floats,
    vp: Floats,
    vs: Floats,
    density: Floats,
) -> Complexes:
    """Carries the impedances of P-SV (a matrix Z) and of SH up from the half-space.

    In a layer with displacements U and stresses S of its two decaying waves, and U′ and S′ of the
    growing ones, the reflection is R = −E·(S′ − Z·U′)⁻¹·(S − Z·U)·E and the impedance on top is
    (S + S′·R)·(U + U′·R)⁻¹. E holds only decaying exponentials, so nothing overflows. At twice an
    earlier frequency, which `halves` names, E is that one's square.
    """
    size = omega.size
    sums, z = np.zeros((2, size), np.complex128), np.empty((size, 7), np.complex128)
    for at in range(path.size):
        p = path[at]
        for layer in range(vs.size - 1, -1, -1):
            mu = density[layer] * vs[layer] ** 2
            a, b = np.sqrt(p * p - vp[layer] ** -2), np.sqrt(p * p - vs[layer] ** -2)
            sa, sb, g, y = (
                2 * mu * p * a,
                2 * mu * p * b,
                mu * (2 * p * p - vs[layer] ** -2),
                mu * b,
            )
            if layer == thickness.size:
                deepest = _times_inverse(sa, g, g, sb, p, b, a, p)
                for i in range(size):
                    z[i, 0], z[i, 1], z[i, 2], z[i, 3] = deepest
                    z[i, 4] = y
                continue
            for i in range(size):
                if halves[i] < 0:
                    across = -omega[i] * thickness[layer]
                    ea, eb = np.exp(across * a), np.exp(across * b)
                else:
                    ea, eb = z[halves[i], 5], z[halves[i], 6]
                    ea, eb = ea * ea, eb * eb
                z[i, 5], z[i, 6] = _flushed(ea), _flushed(eb)
                k11, k12, k21, k22 = z[i, 0] * p, z[i, 0] * b, z[i, 2] * p, z[i, 2] * b
                m11, m12, m21, m22 = z[i, 1] * a, z[i, 1] * p, z[i, 3] * a, z[i, 3] * p
                # Transposed, since (A⁻¹·B)ᵀ = Bᵀ·(Aᵀ)⁻¹.
                r11, r21, r12, r22 = _times_inverse(
                    sa - k11 - m11, g - k21 - m21, g - k12 - m12, sb - k22 - m22,
                    sa + k11 - m11, k21 - m21 - g, g + k12 - m12, k22 - m22 - sb,
                )  # fmt: skip
                aa, ab, bb = ea * ea, ea * eb, eb * eb
                r11, r12, r21, r22 = aa * r11, ab * r12, ab * r21, bb * r22
                z[i, 0], z[i, 1], z[i, 2], z[i, 3] = _times_inverse(
                    sa * (1 - r11) - g * r21, g * (1 - r22) - sa * r12,
                    g * (1 + r11) + sb * r21, sb * (1 + r22) + g * r12,
                    p * (1 + r11) + b * r21, b * (1 + r22) + p * r12,
                    a * (1 - r11) - p * r21, p * (1 - r22) - a * r12,
                )  # fmt: skip
                down, up = y + z[i, 4], bb * (y - z[i, 4])
                z[i, 4] = y * (down - up) * _reciprocal(down + up)
        for i in range(size):
            inverse = _reciprocal(z[i, 0] * z[i, 3] - z[i, 1] * z[i, 2])
            sums[0, i] += (z[i, 3] * inverse + _reciprocal(z[i, 4])) * p * step[at]
            sums[1, i] += z[i, 0] * inverse * p * step[at]
    return sums


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _times_inverse(
    a: complex, b: complex, c: complex, d: complex, e: complex, f: complex, g: complex, h: complex
) -> tuple[complex, complex, complex, complex]:
    """[a, b; c, d]·[e, f; g, h]⁻¹, by rows."""
    by = _reciprocal(e * h - f * g)
    return (a * h - b * g) * by, (b * e - a * f) * by, (c * h - d * g) * by, (d * e - c * f) * by


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _reciprocal(value: complex) -> complex:
    by = 1 / (value.real * value.real + value.imag * value.imag)
    return complex(value.real * by, -value.imag * by)


@njit(cache=True, nogil=True, fastmath=True)
def _flushed(value: complex) -> complex:
    """Squaring on would reach subnormal numbers, which are slow."""
    return value if abs(value.real) + abs(value.imag) > 1e-20 else 0j
