"""The response of a channel that measures a level: what its counts are worth."""

import math
import re
import zlib
from dataclasses import dataclass

from core.errors import NotComputable

_UNITS = {
    "V|VOLTS?": ("V", 1.0, 0.0),
    "MV|MILLIVOLTS?": ("V", 1e-3, 0.0),
    "UV|MICROVOLTS?": ("V", 1e-6, 0.0),
    "A|AMPS?|AMPERES?": ("mA", 1e3, 0.0),
    "MA|MILLIAMP(ERE)?S?": ("mA", 1.0, 0.0),
    "(DEG(REES?)?)?(C|CELSIUS|CENTIGRADE)": ("°C", 1.0, 0.0),
    "(DEG(REES?)?)?(K|KELVIN)": ("°C", 1.0, -273.15),
    "%|PERCENT(AGE)?": ("%", 1.0, 0.0),
    "S|SEC(OND)?S?": ("µs", 1e6, 0.0),
    "MS|MSEC|MILLISECONDS?": ("µs", 1e3, 0.0),
    "US|USEC|MICROSECONDS?": ("µs", 1.0, 0.0),
    "NS|NSEC|NANOSECONDS?": ("µs", 1e-3, 0.0),
}
"""By their spellings: ours, how many of it make one, and where their zero lies."""


@dataclass(frozen=True)
class Polynomial:
    """The value is Σ coefficients[n] · countsⁿ, in `unit` as the metadata spell it."""

    coefficients: tuple[float, ...]
    unit: str

    def converted(self, unit: str) -> "Polynomial":
        text = self.unit.split(" - ")[0].replace("µ", "u").replace("μ", "u")
        text = re.sub(r"[\s_°.]", "", text.upper())
        for spellings, (ours, factor, zero) in _UNITS.items():
            if ours == unit and re.fullmatch(spellings, text):
                first, *rest = (factor * each for each in self.coefficients)
                return Polynomial((first + zero, *rest), unit)
        raise NotComputable(f"the metadata give it in {self.unit or 'no unit'}, not in {unit}")


def read_polynomial(content: bytes) -> Polynomial:
    """From the overall polynomial, else a polynomial stage, else the sensitivity.

    A sensitivity beside a polynomial is ignored: programs that need one write anything.
    """
    from lxml import etree

    from app.sources.metadata.stage_labels import is_counts

    response = etree.fromstring(zlib.decompress(content))
    part, per_count = response.find("InstrumentPolynomial"), 1.0
    if part is None and (stage := response.find("Stage[Polynomial]")) is not None:
        part, later = stage.find("Polynomial"), list(stage.itersiblings("Stage"))
        outputs = [name.text for s in (stage, *later) for name in s.iterfind(".//OutputUnits/Name")]
        if not any(map(is_counts, outputs)):
            raise NotComputable("the metadata's polynomial does not lead to counts")
        per_count = _inverse(math.prod(_number(s.findtext("StageGain/Value")) for s in later))
    if part is not None:
        stated = (_number(each.text) for each in part.iterfind("Coefficient"))
        coefficients = tuple(each * per_count**n for n, each in enumerate(stated))
    elif (part := response.find("InstrumentSensitivity")) is not None:
        coefficients = (0.0, _inverse(_number(part.findtext("Value"))))
    else:
        raise NotComputable("the metadata have neither a sensitivity nor a polynomial")
    if not all(map(math.isfinite, coefficients)) or not any(coefficients[1:]):
        raise NotComputable("the metadata's scale is zero or not a number")
    return Polynomial(coefficients, part.findtext("InputUnits/Name") or "")


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan


def _inverse(gain: float) -> float:
    return 1 / gain if 1e-15 < abs(gain) < 1e15 else math.nan
