"""The H/V that a profile would give. Units are m, m/s and g/cm³, and results are ln amplitudes.

A half-space follows the layers, so `vs` has one more entry than `thickness`.
"""

import numpy as np

from core._compiled import njit
from core.arrays import Floats

SOURCE_VS_M_S, SOURCE_DENSITY = 3500.0, 2.8
_DRY_VP_OVER_VS = 1.8


@njit(cache=True, nogil=True, fastmath=True)
def quarter_wavelength(
    frequency_hz: Floats, thickness: Floats, vs: Floats, kappa_s: float
) -> Floats:
    """√(ρs·βs / (mean ρ · mean β))·exp(−π·κ0·f), down to the depth that a wave crosses in a
    quarter of its period (Boore & Joyner 1997). It is smooth, and cannot make a resonance.

    `frequency_hz` must rise.
    """
    out = np.empty(frequency_hz.size)
    layer, time, mass = 0, 0.0, 0.0
    for i in range(frequency_hz.size - 1, -1, -1):
        quarter_s = 0.25 / frequency_hz[i]
        while layer < thickness.size and time + thickness[layer] / vs[layer] < quarter_s:
            time += thickness[layer] / vs[layer]
            mass += thickness[layer] * _rock_density(vs[layer])
            layer += 1
        # Mean ρ times mean β is the mass above the depth, over the time.
        above = mass + (quarter_s - time) * vs[layer] * _rock_density(vs[layer])
        gain = SOURCE_DENSITY * SOURCE_VS_M_S * quarter_s / above
        out[i] = 0.5 * np.log(gain) - np.pi * kappa_s * frequency_hz[i]
    return out


@njit(cache=True, nogil=True, fastmath=True)
def resonance(
    frequency_hz: Floats, thickness: Floats, vs: Floats, damping: float, saturation: float
) -> Floats:
    """|TF_S| / |TF_P| at vertical incidence (Herak 2008).

    Vp runs from 1.8·Vs in dry ground to Brocher's (2005) relation, which is water's in soft soil,
    as `saturation` runs from 0 to 1. P is damped half as much as S, and the half-space not at all.
    """
    vp, density = _vp(vs, saturation), soil_density(vs)
    ratios = np.full(vs.size, damping)
    ratios[-1] = 0.0
    shear = transfer_function(frequency_hz, thickness, vs, density, ratios)
    return shear - transfer_function(frequency_hz, thickness, vp, density, ratios / 2)


@njit(cache=True, nogil=True, fastmath=True)
def _vp(vs: Floats, saturation: float) -> Floats:
    return (1 - saturation) * _DRY_VP_OVER_VS * vs + saturation * wet_vp(vs)


@njit(cache=True, nogil=True, fastmath=True)
def wet_vp(vs: Floats) -> Floats:
    v = vs / 1000
    return 1000 * (0.9409 + v * (2.0947 + v * (-0.8206 + v * (0.2683 - 0.0251 * v))))


@njit(cache=True, nogil=True, fastmath=True)
def soil_density(vs: Floats) -> Floats:
    """The Nafe–Drake curve as Brocher (2005) fits it, and no lighter than wet clay."""
    v = wet_vp(vs) / 1000
    return np.maximum(
        v * (1.6612 + v * (-0.4721 + v * (0.0671 + v * (-0.0043 + 0.000106 * v)))), 1.5
    )


@njit(cache=True, nogil=True, fastmath=True)
def transfer_function(
    frequency_hz: Floats, thickness: Floats, speed: Floats, density: Floats, damping: Floats
) -> Floats:
    """Surface over outcrop, by propagator matrices, with complex moduli G·(1 + 2iξ).

    With up- and downgoing amplitudes A and B, impedance ratio α and D = exp(−2ikh), a layer gives
    A′ = (1 + α)/2·A + (1 − α)/2·B·D and B′ = A + B·D − A′, both times exp(ikh). That factor only
    adds to the logarithm, so nothing overflows.
    """
    size = frequency_hz.size
    work = np.zeros((6, size))
    a_re, a_im, b_re, b_im, d_re, d_im = work[0], work[1], work[2], work[3], work[4], work[5]
    a_re[:] = b_re[:] = 1.0
    highest_hz, growth = frequency_hz.max(), 0.0
    below = speed[0] * np.sqrt(1 + 2j * damping[0])
    for layer in range(thickness.size):
        above, below = below, speed[layer + 1] * np.sqrt(1 + 2j * damping[layer + 1])
        exponent = -4j * np.pi * thickness[layer] / above
        growth -= exponent.real / 2
        _exponentials(exponent, frequency_hz, highest_hz, d_re, d_im)
        share = 0.5 + 0.5 * density[layer] * above / (density[layer + 1] * below)
        for i in range(size):
            down_re = b_re[i] * d_re[i] - b_im[i] * d_im[i]
            down_im = b_re[i] * d_im[i] + b_im[i] * d_re[i]
            gap_re, gap_im = a_re[i] - down_re, a_im[i] - down_im
            step_re = share.real * gap_re - share.imag * gap_im
            step_im = share.real * gap_im + share.imag * gap_re
            b_re[i], b_im[i] = a_re[i] - step_re, a_im[i] - step_im
            a_re[i], a_im[i] = down_re + step_re, down_im + step_im
    return -0.5 * np.log(a_re * a_re + a_im * a_im) - growth * frequency_hz


@njit(cache=True, nogil=True, fastmath=True)
def _exponentials(rate: complex, values: Floats, largest: float, re: Floats, im: Floats) -> None:
    """exp(rate·value), as a short series squared repeatedly, which unlike sin vectorises."""
    halvings = max(0, int(np.ceil(np.log2(abs(rate) * largest * 4 + 1e-300))))
    small = rate / 2.0**halvings
    for i in range(values.size):
        x, y = small.real * values[i], small.imag * values[i]
        p, q = 1.0, 0.0
        for inverse in (1 / 8, 1 / 7, 1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1.0):
            p, q = 1 + (p * x - q * y) * inverse, (p * y + q * x) * inverse
        re[i], im[i] = p, q
    for _ in range(halvings):
        for i in range(values.size):
            re[i], im[i] = re[i] * re[i] - im[i] * im[i], 2 * re[i] * im[i]


def _density(vs: Floats, model: str) -> Floats:
    """That a forward model gives its layers."""
    if model == "quarter_wavelength":
        return np.array([_rock_density(speed) for speed in vs])
    return soil_density(vs)


@njit(cache=True, nogil=True, fastmath=True)
def _rock_density(vs: float) -> float:
    return min(max(2.5 + (vs - 300) * 0.3 / 3200, 2.5), 2.8)
