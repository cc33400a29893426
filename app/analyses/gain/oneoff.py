"""Gains from files, by the same code as the jobs."""

from contextlib import suppress
from functools import cache, cached_property

from app.analyses.gain.blocks import block_starts, take_block
from app.analyses.gain.inputs import Inputs
from app.analyses.gain.pairs import find_pair_days, take_pair_day
from app.analyses.gain.verdicts import from_magnitudes, sensors_at, station_gains
from app.analyses.magnitude.residuals import Residual, compute_residuals
from app.model.gain_readings import GainJudgement, GainReadings
from core.errors import BadInput


class ComputedGains:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._holdings = inputs, inputs.holdings
        self.taken, self.judged = cache(self._taken), cache(self._judged)

    @cached_property
    def _residuals(self) -> dict[str, list[Residual]]:
        return compute_residuals(self._holdings)

    def _taken(self, sensor: str) -> list[GainReadings]:
        starts = block_starts(self._holdings, sensor)
        taken = [take_block(self._inputs, sensor, start) for start in starts]
        for other, _, start in find_pair_days(self._holdings, sensor):
            with suppress(BadInput):  # The day's metrics name the file.
                taken.append(take_pair_day(self._inputs, sensor, other, start))
        return [*taken, from_magnitudes(self._residuals.get(sensor, []))]

    def _judged(self, station: str) -> list[GainJudgement]:
        taken = {sensor: self.taken(sensor) for sensor in sensors_at(self._holdings, station)}
        return station_gains(self._holdings, taken, lambda _: {})
