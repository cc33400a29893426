"""Local magnitudes of real records."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.sources.file_holdings import FileHoldings
from benchmarks import magnitudes as bench


def located(*paths):
    return json.loads(CliRunner().invoke(cli, ["locate", *map(str, paths), "--json"]).stdout)[
        "results"
    ]


def test_amplitudes_agree_with_obspys_simulation(data):
    assert bench.over_obspy() == pytest.approx(np.ones(48), abs=0.01)


def test_residuals_agree_with_qopens_site_factors(data):
    misses = bench.against_qopen(FileHoldings([bench.GRSN]), bench.GRSN)
    assert list(misses.values()) == pytest.approx([0] * 5, abs=0.1)


def test_planted_factors_come_back_against_the_rest(data, tmp_path):
    before = bench.mean_residuals(FileHoldings([bench.GRSN]))
    bench.write_planted(tmp_path, {"GR.BUG..HH?": 2, "GR.CLZ..HHE": 0.5})
    after = bench.mean_residuals(FileHoldings([tmp_path]))
    change = {name: 10 ** (after[name] - before[name]) for name in before}
    assert change["GR.BUG"] / change["GR.BFO"] == pytest.approx(2, rel=0.01)
    assert change["GR.CLZ..HHE"] / change["GR.CLZ..HHN"] == pytest.approx(0.5, rel=0.01)


def test_of_a_clipped_network_only_the_sound_horizontal_is_measured(data):
    found = bench.amplitudes(FileHoldings([data / "field-hawaii-clipping/hawaii"]))
    assert [each.id for each in found if each.amplitude_nm] == ["HV.HOVE..HHN"]
    assert [each.reason for each in found].count("the record is clipped") == 11


def test_locate_leaves_a_station_that_is_250_times_too_large_out(data, tmp_path):
    rows = located(bench.write_planted(tmp_path, {"GR.CLZ..HH?": 250}))
    first = {row["id"][3:6]: row for row in rows if row["p_time"].startswith("2001")}
    wrong = first.pop("CLZ")
    assert wrong["event_ml"] == pytest.approx(np.mean([r["ml"] for r in first.values()]), abs=0.01)
    assert wrong["ml_residual"] == pytest.approx(np.log10(250), abs=0.1)
    assert "check its gain" in wrong["ml_reason"]


def test_locate_without_a_catalogue_takes_the_distance_of_s_minus_p(data):
    listed = {(row["id"], row["p_time"]): row["ml"] for row in located(bench.GRSN)}
    rows = located(bench.GRSN / "waveforms.mseed", bench.GRSN / "stations.xml")
    misses = [abs(r["ml"] - listed[r["id"], r["p_time"]]) for r in rows if r["ml"]]
    assert len(misses) > 12 and np.median(misses) < 0.1
    assert {row["event_ml"] for row in rows} == {None}
