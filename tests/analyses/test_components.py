"""Three axes under any names and at any tilt give what a vertical and two horizontals give."""

import numpy as np
import obspy
import pytest
from obspy.signal.rotate import rotate2zne

from app.analyses.local.records import read_records
from app.analyses.orientation.oneoff import orientation_report
from app.analyses.site.oneoff import site_report
from app.model.holdings import ChannelEpoch
from app.model.layout import sensor_layouts
from app.model.methods import HvSettings, OrientationSettings
from app.sources.file_holdings import FileHoldings
from app.sources.named_vertical import with_vertical
from core.errors import BadInput
from tests.support.files import (
    DAY,
    GAIN,
    RF_EXAMPLE,
    channel,
    flat_response,
    trace,
    write,
    write_stations,
)
from tests.support.sites import RATE, site_noise

GALPERIN = {"BHU": (30, -35.26), "BHV": (270, -35.26), "BHW": (150, -35.26)}
LEANING = {"BHZ": (90, -84), "BHN": (0, 0), "BHE": (90, 6)}
UPSIDE_DOWN = {"BHA": (40, 25), "BHB": (130, 0), "BHC": (220, 65)}
GROUND = site_noise(900, f0_hz=2)


def along(axes, zne):
    """By the inverse of ObsPy's rotation."""
    columns = [
        rotate2zne(*(x for one, axis in zip(unit, axes, strict=True) for x in ([one], *axis)))
        for unit in np.eye(3)
    ]
    return np.linalg.solve(np.hstack([np.array(column) for column in columns]), zne)


def record(folder, codes, rows=GROUND):
    for at, (code, row) in enumerate(zip(codes, rows, strict=True)):
        samples = trace(np.round(row).astype(np.int32), DAY, RATE, f"XX.ONE..{code}")
        write(folder / str(at), samples, format="SAC")
    return folder


def tilted(folder, axes, gains=(1, 1, 1), spoil=lambda rows: rows):
    rows = spoil(along(axes.values(), GROUND) * np.c_[list(gains)])
    declared = [
        channel(code, azimuth=azimuth, dip=dip, response=flat_response(GAIN * gain))
        for (code, (azimuth, dip)), gain in zip(axes.items(), gains, strict=True)
    ]
    write_stations(folder / "s.xml", *declared)
    return record(folder, axes, rows)


def curves(folder, vertical=None):
    files = with_vertical(FileHoldings([folder]), vertical)
    return site_report(files, HvSettings(invert=False, horizontal="quadratic"))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return curves(record(tmp_path_factory.mktemp("clean"), ("BHZ", "BHN", "BHE"))).results[0]


@pytest.mark.parametrize("axes", [GALPERIN, LEANING, UPSIDE_DOWN])
def test_tilted_axes_give_the_curve_and_the_motion_of_upright_ones(tmp_path, clean, axes):
    [row] = curves(tilted(tmp_path, axes, (1, 2, 4))).results
    assert row.ratio == pytest.approx(clean.ratio, rel=0.02) and "tilted" in row.notes[0]
    [turned] = read_records(FileHoldings([tmp_path]), "XX.ONE..BH", (0, 2e9))
    scale = turned.motion.values.std() / GROUND.std()
    assert np.abs(turned.motion.values / scale - GROUND).max() < 3


def test_rotation_hides_neither_a_dead_axis_nor_a_slip_in_the_dips(tmp_path):
    report = curves(tilted(tmp_path, GALPERIN, spoil=lambda rows: rows * np.c_[[1, 0, 1]]))
    assert not report.results and report.skipped
    report = curves(tilted(tmp_path, LEANING | {"BHE": (90, 50)}))
    assert not report.results and "right angles" in report.skipped[0][1]


@pytest.mark.parametrize(
    "codes",
    ["p0 p1 p2", "V H1 H2", "HZ H1 H2", "UD NS EW", "UP 360 090", "V L T", "HNV HNL HNT", "1 2 3"],
)
def test_usual_names_are_known_and_their_roles_are_stated(tmp_path, clean, codes):
    [row] = curves(record(tmp_path, codes.split())).results
    assert row.ratio == clean.ratio
    assert row.notes[0].startswith(f"{codes.split()[0].upper()} is taken as up")


@pytest.mark.parametrize("codes", ["BH3 BH1 BH2", "BH2 BH1 BH3", "p2 p0 p1", "BHC BHA BHB"])
def test_a_vertical_in_doubt_must_be_named(tmp_path, clean, codes):
    report, vertical = curves(record(tmp_path, codes.split())), codes.split()[0]
    assert not report.results and "--vertical" in report.skipped[0][1]
    assert curves(tmp_path, vertical).results[0].ratio == clean.ratio
    with pytest.raises(BadInput, match="none of the channels"):
        curves(tmp_path, "Q")


def test_data_that_are_named_otherwise_than_their_metadata(tmp_path, clean):
    write_stations(tmp_path / "s.xml", *map(channel, ("BHZ", "BHN", "BHE")))
    [row] = curves(record(tmp_path, ("BHZ", "BH1", "BH2"))).results
    assert row.ratio == clean.ratio and "metadata only BHE, BHN, BHZ" in row.notes[0]


def test_the_metadatas_dips_win_over_the_names():
    dips = {"1": 0, "2": None, "3": -90}
    epochs = [ChannelEpoch(f"XX.ONE..BH{c}", 0, 1, dip_deg=dip) for c, dip in dips.items()]
    [layout] = sensor_layouts(epochs)
    assert "".join(epoch.channel[-1] for epoch in layout.components) == "312"


def test_a_real_sensors_turn_is_found_through_tilted_axes_and_corrected(monitor, tmp_path):
    """CX.PB01 as a Galperin sensor would record it, and declared 20° off."""
    waves, inventory = (
        obspy.read(RF_EXAMPLE / "example_data.mseed"),
        obspy.read_inventory(RF_EXAMPLE / "example_inventory.xml"),
    )
    for three in zip(*(waves.select(component=c).sort() for c in "ZNE"), strict=True):
        rows = along(GALPERIN.values(), [each.data for each in three])
        for each, code, row in zip(three, GALPERIN, rows, strict=True):
            each.stats.channel, each.data = code, row.round().astype(np.int32)
    for each, (code, (azimuth, dip)) in zip(inventory[0][0], GALPERIN.items(), strict=True):
        each.code, each.azimuth, each.dip = code, azimuth + 20, dip
    write(tmp_path / "waves", *waves)
    inventory.write(str(tmp_path / "s.xml"), "STATIONXML")
    upright, turned = (
        orientation_report(
            FileHoldings([RF_EXAMPLE / "example_events.xml", *paths]), OrientationSettings()
        ).results[0]
        for paths in (RF_EXAMPLE.glob("example_*"), [tmp_path])
    )
    assert turned.error_deg == pytest.approx(upright.error_deg - 20, abs=0.5)
    assert (turned.wiring, turned.declared_deg) == ("ok", 50)

    monitor.add(RF_EXAMPLE / "example_events.xml", tmp_path / "waves", tmp_path / "s.xml")
    monitor.computed()
    corrected = {row["id"][-3:]: row["corrected_deg"] for row in monitor.items("corrections")}
    true = {code: azimuth + upright.error_deg for code, (azimuth, _) in GALPERIN.items()}
    assert corrected == pytest.approx(true, abs=0.6)
