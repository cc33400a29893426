"""Tables of a measured dispersion curve: phase velocity against frequency."""

from app.model.inversion import DispersionCurve
from app.sources.tables.headings import Column
from app.sources.tables.rows import Row
from app.sources.tables.table import TableKind
from app.sources.tables.units import words_of
from core.errors import BadInput

_SPEED = "phase fase rayleigh wave onda"
_COLUMNS = {
    "frequency": Column("frequency freq frecuencia frec f", "number", "Hz"),
    "period": Column("period periodo t periods periodos", "number", beside="s sec seg"),
    "velocity": Column(
        "velocity velocidad vel speed vr cr vph c v", "number", "m/s", beside=_SPEED
    ),
    "error": Column(
        "std sigma sd stddev error uncertainty incertidumbre desviacion",
        "number",
        "m/s",
        beside=f"velocity velocidad {_SPEED}",
    ),
}
_TABLE = TableKind(_COLUMNS, "velocity", lambda found: bool(found & {"frequency", "period"}))
_OTHER_CURVES = {"mode", "modo", "love", "group", "grupo", "wave", "onda"}
_LEAST, _MOST = 5, 200
_USUAL_ERROR = 0.05


def holds_dispersion(text: str) -> bool:
    return _TABLE.matches(text)


def read_dispersion(text: str) -> DispersionCurve:
    """All rows or none."""
    table = _TABLE.read(text)
    if not _LEAST <= len(table.rows) <= _MOST:
        raise BadInput(
            f"a dispersion curve needs {_LEAST} to {_MOST} rows under the headings frequency_hz"
            f" and phase_velocity_m_s, and has {len(table.rows)}"
        )
    for heading in table.passed_over:
        if _OTHER_CURVES & set(words_of(heading)):
            raise BadInput(
                f"the column {heading!r} may mark other curves; give only the phase velocities of"
                " the fundamental Rayleigh mode, without that column"
            )
    points = sorted(map(_point, table.rows))
    frequencies, speeds, errors = map(list, zip(*points, strict=True))
    if len(set(frequencies)) < len(frequencies):
        raise BadInput("a frequency has two velocities; give the fundamental mode alone")
    assumed = [f"its error is taken as {_USUAL_ERROR:.0%}"] * ("error" not in table.used)
    return DispersionCurve(
        frequency_hz=frequencies, velocity_m_s=speeds, ln_std=errors, notes=table.notes + assumed
    )


def _point(row: Row) -> tuple[float, float, float]:
    if "frequency" in row.headings:
        frequency_hz = row.required_number("frequency", 0.01, 500, "Hz")
    else:
        frequency_hz = 1 / row.required_number("period", 0.002, 100, "")
    speed = row.required_number("velocity", 30, 5000, "m/s")
    error = row.number("error", 0, speed, "m/s")
    return frequency_hz, speed, round(error / speed, 4) if error else _USUAL_ERROR
