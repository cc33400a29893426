"""Instrument responses: kept as compressed StationXML, and evaluated by evalresp."""

from __future__ import annotations

import hashlib
import io
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from lxml import etree

from app.model.codes import channel_code
from app.model.holdings import ResponseKind
from app.sources.metadata.units import parse_motion_unit
from core.arrays import Complexes, Floats
from core.errors import BadInput, NotComputable

if TYPE_CHECKING:
    from obspy.core.inventory import Response

GAIN_TOLERANCE = 0.05
"""Of the stages' product against the stated sensitivity."""
_SHORT_PERIOD_BANDS = "GDES"


@dataclass(frozen=True)
class PackedResponse:
    digest: str
    kind: ResponseKind
    content: bytes


def pack_response(response: Response | None) -> PackedResponse | None:
    from obspy.io.stationxml.core import _write_response

    if response is None:
        return None
    sensitivity = response.instrument_sensitivity
    has_scale = response.instrument_polynomial or (sensitivity and sensitivity.value is not None)
    if not response.response_stages and not has_scale:
        return None
    band = [f"frequency_range_{part}" for part in ("start", "end", "db_variation")]
    if sensitivity is not None and any(getattr(sensitivity, part) is None for part in band):
        vars(sensitivity).update(dict.fromkeys(band))  # ObsPy writes all three or none.
    holder = etree.Element("Channel")
    try:
        with warnings.catch_warnings(action="ignore"):
            _write_response(holder, response)
    except (TypeError, ValueError, AttributeError) as error:
        raise BadInput(f"it is incomplete: {error}") from error
    text = etree.tostring(holder[0])
    kind: ResponseKind = "stages" if response.response_stages else "sensitivity"
    return PackedResponse(hashlib.sha256(text).hexdigest()[:32], kind, zlib.compress(text))


def unpaired_roots(roots: Sequence[complex]) -> list[complex]:
    """Those that lack their conjugate."""
    return [
        complex(root)
        for root in roots
        if min(abs(other - root.conjugate()) for other in roots) > 0.01 * abs(root)
    ]


class Instrument:
    """From ground motion in SI units to counts."""

    def __init__(self, content: bytes) -> None:
        from obspy.io.stationxml.core import _read_response

        element = etree.parse(io.BytesIO(zlib.decompress(content))).getroot()
        with warnings.catch_warnings(action="ignore"):
            self._response = response = _read_response(element, lambda tag: tag)
        stages, sensitivity = response.response_stages, response.instrument_sensitivity
        stated = [item.input_units for item in (*stages[:1], sensitivity) if item is not None]
        self.unit = parse_motion_unit(next(filter(None, stated), None))
        self.has_stages = bool(stages)
        self.sensitivity: float | None = sensitivity and sensitivity.value
        self._stated_hz = (sensitivity and sensitivity.frequency) or 1.0
        self.counts_per_volt = _counts_per_volt(response)
        """The digitizer's gain, where a stage states it."""
        # ObsPy scales some spellings of a unit and not others, and evalresp stops at a wrong label.
        for part in filter(None, (*stages, sensitivity)):
            part.input_units = part.output_units = "M/S"

    def transfer(self, frequency_hz: Floats, derivative: int, flat: bool = False) -> Complexes:
        """Counts per m, m/s or m/s², for `derivative` 0, 1 or 2.

        With `flat`, or without stages, the stated sensitivity stands for every frequency.
        """
        sensitivity = self._response.instrument_sensitivity
        if self.has_stages and not (flat and sensitivity is not None):
            native = self._evaluate(frequency_hz)
        else:
            native = np.full(frequency_hz.size, sensitivity.value, dtype=complex)
        if not np.all(np.isfinite(native)) or not np.any(native):
            raise NotComputable("the response is zero or not a number")
        change = (2j * np.pi * frequency_hz) ** (self.unit.derivative - derivative)
        return native * change / self.unit.metres

    def sensor_transfer(self, frequency_hz: Floats) -> Complexes:
        """The shape of the analogue stages alone, for ground velocity and in no unit."""
        s = 2j * np.pi * frequency_hz
        shape = s ** (self.unit.derivative - 1)
        for stage in self._response.response_stages:
            kind = getattr(stage, "pz_transfer_function_type", "")
            if kind.startswith("LAPLACE"):
                at = (s / (2 * np.pi) if "HERTZ" in kind else s)[:, None]
                zeros, poles = (
                    np.array(each, dtype=complex) for each in (stage.zeros, stage.poles)
                )
                shape = shape * np.prod(at - zeros, axis=1) / np.prod(at - poles, axis=1)
        return shape

    def level(self, flat: bool = False) -> float:
        """Counts per unit of its own, where the sensitivity is stated."""
        at_hz = np.array([self._stated_hz], dtype=float)
        return float(abs(self.transfer(at_hz, self.unit.derivative, flat)[0]) * self.unit.metres)

    @cached_property
    def flaws(self) -> list[str]:
        """Faults that still let it be evaluated. Raises for those that do not."""
        sensitivity, flaws = self._response.instrument_sensitivity, []
        product = self.level()
        stated = sensitivity and sensitivity.value
        if stated and abs(product / abs(stated) - 1) > GAIN_TOLERANCE:
            flaws.append(
                f"the response's stages give {product:.4g} at {self._stated_hz:g} Hz,"
                f" and its stated sensitivity is {stated:.4g}"
            )
        for stage in self._response.response_stages:
            for pole in unpaired_roots(getattr(stage, "poles", ()))[:1]:
                flaws.append(f"the response's pole {pole:.4g} has no conjugate")
        return flaws

    def flat_above_hz(self, channel: str) -> float:
        """Where the sensitivity alone describes the instrument, judged from its kind."""
        if self.unit.derivative == 2:
            return 0.0
        code = channel_code(channel)
        if code[:1] in _SHORT_PERIOD_BANDS or code[1:2] == "P":
            return max(self._stated_hz, 2.0)
        return min(self._stated_hz, 0.1)

    def _evaluate(self, frequency_hz: Floats) -> Complexes:
        for stage in self._response.response_stages:
            if stage.stage_gain == 0:
                number = stage.stage_sequence_number
                raise NotComputable(f"the response's stage {number} has a gain of zero")
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._response.get_evalresp_response_for_frequencies(
                    frequency_hz, output="DEF", hide_sensitivity_mismatch_warning=True
                )
        except Exception as error:  # evalresp's codes arrive as a dozen built-in exceptions.
            raise NotComputable(f"the response cannot be evaluated: {error}") from error


def is_reversed(content: bytes) -> bool:
    """Whether the stated sensitivity is negative, which holds even if nothing else is usable."""
    value = etree.fromstring(zlib.decompress(content)).findtext("InstrumentSensitivity/Value")
    return bool(value and value.startswith("-"))


def _counts_per_volt(response: Response) -> float | None:
    for stage in response.response_stages:
        units = ((stage.input_units or "").upper(), (stage.output_units or "").upper())
        if units[0] in ("V", "VOLT", "VOLTS") and units[1].startswith("COUNT"):
            return abs(stage.stage_gain or 0)
    return None
