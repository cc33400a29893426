"""The names of units that data centres accept."""

from collections.abc import Iterable, Iterator

from app.sources.metadata.rules.parts import Fault
from app.sources.metadata.written import shown

_LENGTHS = ("m", "cm", "mm", "um", "nm")
_MOTION = [length + per for length in _LENGTHS for per in ("/s", "/s**2")]
_SYMBOLS = (
    "s ms us ns min Hz rad urad nrad rad/s rad/s**2 deg K degC cd Pa hPa kPa mbar A mA V mV uV"
    " V/m N J T nT W mW W/m**2 m**3/m**3 mm/hour bit/s % hit/(cm**2*hour)"
)
_WORDS = (
    "meter centimeter millimeter micrometer nanometer second millisecond microsecond nanosecond"
    " minute hour hertz radian microradian nanoradian degree kelvin celsius candela pascal"
    " hectopascal kilopascal bar millibar ampere milliamp volt millivolt microvolt ohm newton joule"
    " tesla nanotesla strain microstrain watt milliwatt bit byte gap reboot percent count number"
    " unitless unknown"
)
_KNOWN = (
    *_LENGTHS, *_MOTION, *(f"{length}/{length}" for length in _LENGTHS), *_SYMBOLS.split(),
    *_WORDS.split(), "counts", "bars", "amperes",
)  # fmt: skip
_PROPER = {f"{word}s": word for word in _WORDS.split()} | {name.lower(): name for name in _KNOWN}


def unit_faults(rule: str, named: Iterable[tuple[str, str | None, str | int]]) -> Iterator[Fault]:
    """`named` are whose unit it is, the unit, and where. Each misspelling is told once."""
    misspelt: dict[str, str | int] = {}
    for whose, unit, where in named:
        if not unit:
            yield Fault(rule, f"{whose} is missing", where)
        elif unit.lower() not in _PROPER:
            yield Fault(rule, f"{whose} {shown(unit)} is none that data centres know", where)
        elif unit not in _KNOWN:
            misspelt.setdefault(unit, where)
    if misspelt:
        spellings = ", ".join(f"{_PROPER[unit.lower()]} for {unit}" for unit in misspelt)
        first = next(iter(misspelt.values()))
        yield Fault(rule, f"data centres write {spellings}", first, "warning")


def properly_spelt(unit: str | None) -> str | None:
    """For the formats whose own custom is capitals."""
    return unit and _PROPER.get(unit.lower(), unit)


def is_same_unit(one: str, other: str) -> bool:
    return _plain(one) == _plain(other)


def is_count(unit: str | None) -> bool:
    return _plain(unit or "") == "count"


def is_motion(unit: str | None) -> bool:
    """Velocity or acceleration."""
    return (unit or "").lower() in _MOTION


def _plain(unit: str) -> str:
    """Data centres take volt and V for two units."""
    return "count" if unit.lower() == "counts" else unit.lower()
