"""The measured orientation and wiring reach the back azimuth."""

import numpy as np
import pytest

from app.analyses.local.reading import Setup, read_record
from app.analyses.local.records import read_records
from app.model.orientation import OrientationRow
from app.sources.file_holdings import FileHoldings
from core.signal.angles import wrap_180
from core.simulation.local import simulate_local
from core.simulation.teleseism import as_recorded
from tests.support.files import DAY, channel, trace, write, write_stations

FAULTS = {
    "turned": ((40, None, 1), {"azimuth_deg": 40, "wiring": "ok"}),
    "swapped": ((90, 0, 1), {"azimuth_deg": 90, "wiring": "swapped", "mirrored": True}),
    "upside down": ((0, None, -1), {"azimuth_deg": 0, "wiring": "reversed_vertical"}),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_measured_fault_is_undone_unless_it_is_provisional(tmp_path, name):
    installed, measured = FAULTS[name]
    rng = np.random.default_rng(0)
    ground = 1e6 * simulate_local(rng, np.arange(-500, 1500) / 50, 50, 110, 40, 20)
    counts = as_recorded(ground, *installed) + rng.normal(0, 30, ground.shape)
    for letter, row in zip("ZNE", counts.astype(np.int32), strict=True):
        write(tmp_path / letter, trace(row, DAY, 50, f"XX.ONE..BH{letter}"))
    directions = {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}
    write_stations(
        tmp_path / "s.xml",
        *(channel(f"BH{c}", azimuth=a, dip=d) for c, (a, d) in directions.items()),
    )

    def miss_deg(provisional):
        epoch = OrientationRow.model_construct(
            start=None, end=None, provisional=provisional, **measured
        )
        span = (DAY.timestamp, DAY.timestamp + 60)
        [record] = read_records(FileHoldings([tmp_path]), "XX.ONE..BH", span, [epoch])
        row, _ = read_record(record, Setup())
        return abs(wrap_180(row.back_azimuth_deg - 110))

    assert miss_deg(provisional=False) < 8 and miss_deg(provisional=True) > 30
