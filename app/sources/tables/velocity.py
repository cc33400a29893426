"""Tables of layers, each with its top and its velocities."""

import math
import re
from dataclasses import dataclass
from itertools import accumulate
from statistics import median

from app.model.local import LayersRow
from app.sources.tables.headings import Column
from app.sources.tables.rows import Row
from app.sources.tables.table import Table, TableKind
from core.errors import BadInput
from core.local.velocity import VelocityModel

_TOP = "top depth profundidad techo tope cima prof z"
_TOP_OF = "depthtop topdepth ztop profundidadtecho profundidadtope proftecho profundidadsuperior"
_VELOCITY = "velocity velocidad vel speed wave waves onda ondas"
_COLUMNS = {
    "top": Column(f"{_TOP_OF} {_TOP}", "number", "km"),
    "thickness": Column("thickness thick espesor grosor", "number", "km"),
    "Vp": Column("vp velocidadp pvelocity p alpha", "number", "km/s", beside=_VELOCITY),
    "Vs": Column("vs velocidads svelocity s beta", "number", "km/s", beside=_VELOCITY),
    "Vp/Vs": Column(
        "vpvs vpovervs ratio relacion razon cociente kappa",
        "number",
        beside="ratio relacion razon cociente rel",
    ),
    "Vs/Vp": Column("vsvp", "number", beside="ratio relacion razon cociente rel"),
    "Poisson's ratio": Column(
        "poisson poissons", "number", beside="s ratio relacion razon coeficiente modulo"
    ),
}
LAYERS = TableKind(
    _COLUMNS,
    "Vp",
    lambda found: bool(found & {"top", "thickness"}),
    "layer capa velocity velocities velocidades",
)
_STATED_RATIO = re.compile(r"Vp ?/ ?Vs(?: ratio)?\W{1,4}(\d[.,]\d+)", re.I)
_AGREEMENT = 0.03
"""Two velocities rounded to 0.1 km/s give their ratio no better."""


@dataclass(frozen=True)
class Layers:
    model: LayersRow
    notes: list[str]


def read_layers(text: str) -> Layers:
    """All rows or none. Vp/Vs is the layers' median."""
    table = LAYERS.read(text)
    if not table.rows:
        raise BadInput("no layers found; the table needs the columns top_km and vp_km_s")
    speeds = [row.required_number("Vp", 0.1, 15, "km/s") for row in table.rows]
    layers = list(zip(_tops(table), speeds, strict=True))
    ratios = [ratio for ratio in map(_ratio, table.rows, speeds) if ratio]
    notes = list(table.notes)
    if not ratios and (stated := _STATED_RATIO.search("\n".join(table.remarks))):
        ratios = [float(stated[1].replace(",", "."))]
        notes.append(f"Vp/Vs is taken from {stated[0]!r}")
    vp_vs = round(median(ratios), 3) if ratios else None
    if not ratios:
        notes.append("it gives no Vp/Vs, which therefore stays as it is set")
    elif max(ratios) - min(ratios) > 0.005:
        notes.append(
            f"Vp/Vs runs from {min(ratios):.2f} to {max(ratios):.2f};"
            f" all layers get the median, {vp_vs}"
        )
    VelocityModel(tuple(layers), vp_vs or VelocityModel.vp_vs)
    return Layers(LayersRow(layers=layers, vp_vs=vp_vs), notes)


def _tops(table: Table) -> list[float]:
    if "top" in table.used:
        return [row.required_number("top", 0, 1000, "km") for row in table.rows]
    above = [row.required_number("thickness", 0, 1000, "km") for row in table.rows[:-1]]
    return [round(top, 9) for top in accumulate(above, initial=0.0)]


def _ratio(row: Row, vp: float) -> float | None:
    vs, inverse = row.number("Vs", 0.05, 10, "km/s"), row.number("Vs/Vp", 0.05, 1, "")
    poisson = row.number("Poisson's ratio", 0, 0.499, "")
    stated = row.number("Vp/Vs", 1, 20, "")
    if stated and vs and abs(vp / vs / stated - 1) > max(_AGREEMENT, 0.05 / vs):
        raise row.bad("Vp/Vs", f"contradicts the layer's velocities, which give {vp / vs:.2f}")
    if poisson is not None and not (stated or vs or inverse):
        return math.sqrt((2 - 2 * poisson) / (1 - 2 * poisson))
    return stated or (vs and vp / vs) or (inverse and 1 / inverse)
