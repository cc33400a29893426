"""One azimuth and its interval from many events whose errors depend on their direction.

Each observation is the azimuth, plus a function of back azimuth b for its wave, plus its own error.
The function is a Fourier series with random coefficients: terms in b and 2b for dipping layers and
anisotropy under the station, and a broad spectrum for bends that events within some 10° share.
Generalised least squares then counts a busy source region about once, fits the harmonic terms as
far as coverage allows, and widens the interval by what it cannot fit. The sizes of these errors
are not known beforehand, so the answer is averaged over a grid of them, weighted by evidence.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import scipy

from core.arrays import Booleans, Floats
from core.orientation.observations import Observations

_ORDERS = np.arange(15)
_PATH_WIDTH_DEG = 10.0
_METHOD_BIAS_DEG = 1.0
# Each size, in degrees, with its prior probability. Bends are set so that plain medians miss by
# the 4.6° (P) and 6.0° (Rayleigh) that Pérez Velázquez (2018) found against a gyroscope.
_EVENT_SCATTER = {1.0: 0.25, 2.0: 0.35, 4.0: 0.3, 8.0: 0.1}
_P_BEND = {1.5: 0.15, 3.0: 0.3, 5.5: 0.3, 9.0: 0.25}
_RAYLEIGH_BEND = {2.5: 0.1, 4.5: 0.2, 7.0: 0.35, 11.0: 0.35}
_SITE_TERM = {1.0: 0.75, 4.0: 0.25}
_BEND_CORRELATION = {0.0: 0.5, 0.6: 0.25, 0.97: 0.25}
"""Between the P and the Rayleigh wave from one direction."""


@dataclass(frozen=True)
class Posterior:
    """A mixture of normal distributions, in degrees."""

    weights: Floats
    means: Floats
    sigmas: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    def below(self, value: float) -> float:
        return float(self.weights @ scipy.special.ndtr((value - self.means) / self.sigmas))

    def half_width(self, probability: float = 0.95) -> float:
        centre = self.mean
        return float(
            scipy.optimize.brentq(
                lambda h: self.below(centre + h) - self.below(centre - h) - probability, 0, 1e4
            )
        )


def fit_offset(observations: Observations, offset_deg: Floats) -> Posterior:
    """The constant in `offset_deg`, the observations' azimuths less a first guess."""
    return _fit(observations, offset_deg, np.ones((len(observations), 1)))


def fit_step(observations: Observations, offset_deg: Floats, after: Booleans) -> Posterior:
    """The step at a change. Bends cancel where the same regions are seen before and after."""
    return _fit(observations, offset_deg, np.column_stack([np.ones(after.size), after]))


def _fit(observations: Observations, values: Floats, fixed: Floats) -> Posterior:
    """The last fixed effect's posterior. A second round plays down stragglers (Student's t)."""
    angle = np.radians(observations.back_azimuth_deg)[:, None] * _ORDERS
    series = np.hstack([np.cos(angle), np.sin(angle[:, 1:])])
    rayleigh = observations.is_rayleigh[:, None]
    design = np.hstack([series * ~rayleigh, series * rayleigh, fixed])
    precision, log_prior = _priors()
    scatters = np.array(list(_EVENT_SCATTER))
    size = design.shape[1]

    trust = np.ones(values.size)
    for _ in range(2):
        weights = trust / (observations.sigma_deg**2 + scatters[:, None] ** 2)
        projected = (weights * values) @ design
        normal = np.repeat((design.T * weights[:, None, :] @ design)[:, None], log_prior.size, 1)
        normal[..., : precision.shape[1], : precision.shape[1]] += precision
        # With the data as one more row and column, one Cholesky factor gives everything.
        bordered = np.empty((scatters.size, log_prior.size, size + 1, size + 1))
        bordered[..., :size, :size] = normal
        bordered[..., size, :size] = bordered[..., :size, size] = projected[:, None]
        bordered[..., size, size] = (weights @ values**2 + 1)[:, None]
        factor = np.linalg.cholesky(bordered)
        diagonal = np.diagonal(factor, axis1=-2, axis2=-1)
        evidence = (
            log_prior
            + (np.log(list(_EVENT_SCATTER.values())) + 0.5 * np.log(weights).sum(axis=1))[:, None]
            - np.log(diagonal[..., :size]).sum(axis=-1)
            - 0.5 * diagonal[..., size] ** 2
        )
        scatter, model = np.unravel_index(np.argmax(evidence), evidence.shape)
        residual = values - design @ np.linalg.solve(normal[scatter, model], projected[scatter])
        trust = np.minimum(1, 8 / (4 + residual**2 * weights[scatter] / trust))

    share = np.exp(evidence - evidence.max()).ravel()
    last = diagonal[..., size - 1].ravel()
    return Posterior(share / share.sum(), factor[..., size, size - 1].ravel() / last, 1 / last)


@cache
def _priors() -> tuple[Floats, Floats]:
    """For each choice of sizes: the coefficients' precision, and log(prior · √determinant)."""
    orders = np.concatenate([_ORDERS, _ORDERS[1:]])
    spectrum = np.exp(-0.5 * (orders * np.radians(_PATH_WIDTH_DEG)) ** 2)
    spectrum[0] /= 2
    spectrum /= spectrum[: _ORDERS.size].sum()
    precisions, log_priors = [], []
    for choice in product(
        _P_BEND.items(), _RAYLEIGH_BEND.items(), _SITE_TERM.items(), _BEND_CORRELATION.items()
    ):
        (p, rayleigh, site, correlation), chances = zip(*choice, strict=True)
        shared = correlation * p * rayleigh
        own = site**2 * np.isin(orders, (1, 2)) + _METHOD_BIAS_DEG**2 * (orders == 0)
        covariance = np.kron([[p**2, shared], [shared, rayleigh**2]], np.diag(spectrum))
        covariance += np.kron(np.eye(2), np.diag(own))
        precisions.append(np.linalg.inv(covariance))
        log_priors.append(np.log(chances).sum() - 0.5 * np.linalg.slogdet(covariance)[1])
    return np.array(precisions), np.array(log_priors)
