"""What H/V must not claim, and what it says of a site whose velocities were measured."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from app.analyses.site.oneoff import site_report
from app.cli.main import cli
from app.model.methods import HvSettings
from app.sources.file_holdings import FileHoldings
from app.sources.tables.dispersion import read_dispersion
from benchmarks import hv
from benchmarks.inversion import WGHS, invert_record, mean_profile_misses
from core.errors import BadInput
from tests.support.files import DAY, channel, write_stations
from tests.support.sites import RATE, hump, shaped, site_noise, with_microseism, write_rows


def judged(folder, invert=True, **settings):
    [row] = site_report(FileHoldings([folder]), HvSettings(invert=invert, **settings)).results
    return row


def ground(*gains):
    """An hour of live noise, whose horizontals are raised by each of these."""
    rows = with_microseism(site_noise(3600))
    for gain in gains:
        rows[1:] = shaped(rows[1:], gain)
    return rows


@pytest.mark.parametrize("station", range(2))
def test_wghs_by_default_holds_its_vs30(data, station):
    result, _ = invert_record(WGHS[station])
    assert result.f0_hz == pytest.approx(0.91, rel=0.03)
    assert result.vs30_m_s.low < 250 < result.vs30_m_s.high < 4 * result.vs30_m_s.low
    assert max(result.class_shares.values()) < 0.85


def test_wghs_with_its_dispersion_curve(data):
    result, detail = invert_record(WGHS[0], joint=True)
    assert 200 < result.vs30_m_s.low < 250 < result.vs30_m_s.high < 300
    assert np.abs(mean_profile_misses(detail)).max() < 0.1


def test_anmo_is_down_a_borehole(data):
    files = FileHoldings([*data.glob("anmo-2025-4days/*.121"), *data.glob("anmo-2025-4days/*.xml")])
    [row] = site_report(files, HvSettings()).results
    assert row.inversion is None and "188 m down a borehole" in row.inversion_reason


def test_real_cuts_of_earthquakes_are_labelled_and_a_field_record_is_not(data):
    rows = site_report(FileHoldings([data / "events-toba"]), HvSettings()).results
    assert len(rows) > 5 and any(row.f0_hz for row in rows)
    for row in rows:
        assert (row.source, row.criteria, row.reliable) == ("earthquakes", [], None)
        assert row.inversion is None and "earthquakes" in row.inversion_reason
    field = hv.our_curve(next(data.glob("hv-formats/*.saf")), HvSettings(invert=False))
    assert (field.source, field.inversion_reason) == ("noise", None)


def test_long_cuts_are_told_by_the_catalogue(tmp_path):
    for day in range(3):
        write_rows(tmp_path / str(day), site_noise(1200, 2, seed=day), DAY + 86400 * day)
    assert judged(tmp_path, invert=False).source == "noise"
    events = "".join(f"{DAY + 86400 * day - 300},5,6,6.5\n" for day in range(3))
    (tmp_path / "events.csv").write_text(f"time,latitude,longitude,mag\n{events}")
    assert judged(tmp_path).source == "earthquakes"


@pytest.mark.parametrize("minutes", [6, 60])
@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_a_recorders_own_noise_is_no_site(tmp_path, slope, minutes):
    rows = shaped(site_noise(60 * minutes), lambda f: 0.01 * (1 + np.maximum(f, 0.01) ** -slope))
    write_rows(tmp_path / "record", rows + 3 * np.sin(np.arange(rows.shape[1]) * 2 * np.pi / RATE))
    row = judged(tmp_path)
    assert (row.kind, row.inversion) == ("unclear", None) and "no component" in row.unfit


def test_live_horizontals_over_a_dead_vertical_are_no_site(tmp_path):
    rows = site_noise(3600)
    rows[1:] = shaped(rows[1:], hump(2, 30, 0.5))
    write_rows(tmp_path / "record", rows)
    assert "the vertical shows no ground" in judged(tmp_path).inversion_reason


def test_a_flat_curve_a_short_band_and_the_sea_floor_give_no_class(tmp_path):
    write_rows(tmp_path / "record", ground())
    assert "no strong contrast" in judged(tmp_path).inversion_reason
    write_rows(tmp_path / "record", ground(hump(1, 5)))
    assert "top 30 m" in judged(tmp_path, band_hz=(0.2, 4)).inversion_reason
    channels = [channel(f"BH{letter}") for letter in "ZNE"]
    for each in channels:
        each.elevation = -2000
    write_stations(tmp_path / "stations.xml", *channels)
    assert "sea floor" in judged(tmp_path).inversion_reason


def test_f0_is_the_lowest_peak_and_both_are_fitted(tmp_path):
    write_rows(tmp_path / "record", ground(hump(0.8, 4), hump(5, 6)))
    row = judged(tmp_path)
    assert row.f0_hz == pytest.approx(0.8, rel=0.05) and row.clear_peak
    assert row.window_f0_hz == pytest.approx(0.8, rel=0.05)
    assert row.inversion.prior.band_hz[1] > 6 and row.inversion.result.misfit < 0.45


def gusty():
    rows, windy = ground(hump(4, 5)), ground(hump(4, 5), hump(0.5, 9, 0.3))
    return np.where(np.arange(rows.shape[1]) // (300 * RATE) % 2, rows, windy)


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (lambda: ground(hump(4, 8), hump(0.9, 2.5)), "weak"),
        (
            lambda: ground(hump(4, 5), lambda f: 1 + 0.5 / (f**2 + 0.02), hump(0.42, 2.6, 0.1)),
            "wind or tilt",
        ),
        (gusty, "wind or tilt"),
    ],
    ids=["bump", "tilt", "wind"],
)
def test_a_lower_peak_that_is_not_the_grounds_is_not_f0(tmp_path, rows, doubt):
    write_rows(tmp_path / "record", rows())
    row = judged(tmp_path, invert=False, reject=())
    assert row.peaks[0].doubt == doubt and row.f0_hz == pytest.approx(4, rel=0.05)


def test_the_diffuse_field_is_refused_where_the_peak_has_a_direction(tmp_path):
    record = write_rows(tmp_path / "record", site_noise(3600, 2, along_deg=45))
    answer = CliRunner().invoke(cli, ["hv", str(record), "--model", "diffuse", "--json"])
    [row] = json.loads(answer.stdout)["results"]
    assert row["inversion"] is None and "not diffuse" in row["inversion_reason"]


POINTS = ((2, 500), (4, 400), (5, 300), (10, 250), (20, 200))


def table(headings, line):
    return "\n".join([headings, *(line(f, v) for f, v in POINTS)])


@pytest.mark.parametrize(
    "text",
    [
        table("frequency_hz,phase_velocity_m_s", "{},{}".format),
        table("Period (s)\tVelocity (km/s)", lambda f, v: f"{1 / f}\t{v / 1000}"),
        table(
            "Frecuencia;Velocidad de fase;std_m_s",
            lambda f, v: f"{f},0;{v},0;{v / 20:g}".replace(".", ","),
        ),
    ],
    ids=["plain", "periods", "spanish"],
)
def test_a_dispersion_table_as_people_write_it(text):
    found = read_dispersion(text)
    assert np.transpose([found.frequency_hz, found.velocity_m_s]) == pytest.approx(np.array(POINTS))
    assert found.ln_std == [0.05] * 5 and "columns used" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("frequency,velocity", lambda f, v: f"{f},{v / 1000}"), "from 30 to 5000 m/s"),
        (table("frequency,velocity,mode", "{},{},1".format), "other curves"),
        (table("frequency,group velocity", "{},{}".format), "needs 5 to 200 rows"),
        (table("frequency,velocity", lambda f, v: f"5,{v}"), "two velocities"),
    ],
    ids=["km/s", "modes", "group", "twice"],
)
def test_a_table_that_may_be_another_curve_is_refused(text, cause):
    with pytest.raises(BadInput, match=cause):
        read_dispersion(text)
