"""A station's grade, from parts that each run from 0 to 100."""

from collections.abc import Mapping

import numpy as np

from core.arrays import Floats
from core.diagnosis.history import OCTAVES_S
from core.noise.peterson import high_noise_db, low_noise_db

WEIGHTS = {"availability": 3, "findings": 3, "noise": 2, "orientation": 1, "timing": 1}
_LETTERS = {"A": 90, "B": 75, "C": 60, "D": 40, "E": 0}
_BEST_WITH_A_FAULT = 59.0


def noise_position(levels_db: Floats) -> float | None:
    """0 on the low noise model and 1 on the high one, over all octaves."""
    low, high = low_noise_db(OCTAVES_S), high_noise_db(OCTAVES_S)
    position = (levels_db - low) / (high - low)
    return None if np.isnan(position).all() else float(np.nanmean(position))


def noise_score(position: float) -> float:
    """Full marks in the quietest third. Under the low model is a wrong response."""
    return float(np.interp(position, (-0.1, 0, 0.33, 1.1), (0, 100, 100, 0)))


def orientation_score(error_deg: float, tolerance_deg: float) -> float:
    return float(np.interp(abs(error_deg), (tolerance_deg, 5 * tolerance_deg), (100, 0)))


def findings_score(critical: int, warnings: int) -> float:
    return max(100.0 - 60 * critical - 25 * warnings, 0.0)


def overall(scores: Mapping[str, float], has_fault: bool) -> tuple[float, str]:
    """The weighted mean of the parts that were measured. A critical finding allows D at best."""
    score = float(np.average(list(scores.values()), weights=[WEIGHTS[part] for part in scores]))
    score = round(min(score, _BEST_WITH_A_FAULT) if has_fault else score)
    return score, next(letter for letter, least in _LETTERS.items() if score >= least)
