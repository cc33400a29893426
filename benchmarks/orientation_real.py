"""Azimuths of real stations against OrientPy's and against documented values."""

from app.analyses.orientation.oneoff import orientation_report
from app.model.methods import OrientationSettings
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA, read_csv
from core.signal.angles import wrap_180

MAULE_DOCUMENTED_DEG = 328.0


def orientpy_azimuths(name: str) -> dict[str, float]:
    rows = read_csv(DATA / name / "reference/orientation_stations.csv")
    return {r["station"]: float(r["median"]) for r in rows if r["method"] == "OrientPy_BNG"}


def main() -> None:
    for name in ("kaapvaal-xa", "rf-pb01", "aseaf-seafloor", "anmo-2010-maule"):
        files = FileHoldings([DATA / name])
        references = (
            {"IU.ANMO": MAULE_DOCUMENTED_DEG} if "maule" in name else orientpy_azimuths(name)
        )
        for preset in ("default", "published"):
            for row in orientation_report(files, OrientationSettings(preset=preset)).results:
                miss = wrap_180(row.azimuth_deg - references[row.id.rsplit(".", 2)[0]])
                print(
                    f"{row.id:16}{preset:10}{row.azimuth_deg:6.1f} ±{row.ci95_deg or 0:5.1f}"
                    f"  {miss:+6.1f} from the reference  {row.events:3} events  {row.wiring}"
                )
