"""Tables of layers, each with its top and its velocities."""

from statistics import median

from app.model.local import LayersRow
from app.sources.tables.rows import Row, TableKind
from core.errors import BadInput
from core.local.velocity import VelocityModel

_COLUMNS = {
    "top": ("topkm", "depthkm", "profundidadkm", "techokm", "top", "depth", "profundidad", "techo"),
    "top in m": ("topm", "depthm", "profundidadm", "techom"),
    "Vp": ("vpkms", "vp", "velocidadp", "pvelocity"),
    "Vp in m/s": ("vpms",),
    "Vs": ("vskms", "vs", "velocidads", "svelocity"),
    "Vs in m/s": ("vsms",),
}
LAYERS = TableKind(
    _COLUMNS, lambda found: bool(found & {"top", "top in m"} and found & {"Vp", "Vp in m/s"})
)


def read_layers(table: str) -> LayersRow:
    """All rows or none. With S velocities, Vp/Vs is the layers' median."""
    layers, ratios = [], []
    for row in LAYERS.rows(table):
        top, vp, vs = (
            _value(row, "top", "m", 0, 1000),
            _value(row, "Vp", "m/s", 0.1, 15),
            _value(row, "Vs", "m/s", 0.05, 10),
        )
        if top is None or vp is None:
            raise row.error("a layer needs its top and its Vp")
        layers.append((top, vp))
        ratios += [vp / vs] if vs else []
    if not layers:
        raise BadInput("no layers found; the table needs the columns top_km and vp_km_s")
    vp_vs = round(median(ratios), 3) if ratios else None
    VelocityModel(tuple(layers), vp_vs or VelocityModel.vp_vs)
    return LayersRow(layers=layers, vp_vs=vp_vs)


def _value(row: Row, name: str, unit: str, low: float, high: float) -> float | None:
    small = row.number(f"{name} in {unit}", 1000 * low, 1000 * high, unit)
    return row.number(name, low, high, f"k{unit}") if small is None else small / 1000
