"""From files to spectra: the peers, and each place where PPSD goes wrong in silence."""

import numpy as np
import pytest

from app.analyses.noise import noise_report
from app.model.methods import NoiseSettings
from app.sources.file_holdings import FileHoldings
from benchmarks.spectra import ANMO, ANMO_XML, miss_against_mustang, miss_against_ppsd
from tests.support.files import (
    DAY,
    GAIN,
    OBSPY_DAY,
    OBSPY_DAY_XML,
    channel,
    flat_response,
    trace,
    white,
    write,
    write_stations,
)

HOUR = 3600
WHITE_DB = 10 * np.log10(2 * 1000**2 / 20 / GAIN**2 * (2 * np.pi) ** 2) - 0.1
"""The level at 1 s of `white` as velocity, in closed form. Averaging decibels loses a little."""


def report(tmp_path, traces, *channels):
    write(tmp_path / "waves", *traces)
    write_stations(tmp_path / "stations.xml", *(channels or [channel()]))
    return noise_report(FileHoldings([tmp_path]), NoiseSettings())


def at_one_second(row, curve="median_db"):
    return np.interp(0, np.log(row.period_s), getattr(row, curve))


@pytest.mark.parametrize("name", ["BHZ.D.2025.121", "BH1.D.2025.122", "BH2.D.2025.124"])
def test_a_real_day_against_both_peers(data, name):
    assert miss_against_ppsd(ANMO / f"IU.ANMO.00.{name}", ANMO_XML) < 0.05
    assert miss_against_mustang(ANMO / f"IU.ANMO.00.{name}", ANMO_XML) < 0.05


@pytest.mark.parametrize("day", ["006", "007"])
def test_a_day_with_gaps_against_mustang(data, day):
    folder = data / "faults-ispaq"
    waves = folder / f"II.KAPI.00.BHZ.2013.{day}.M"
    assert miss_against_mustang(waves, folder / "RESP.KAPI.II.00.BHZ.txt") < 1


def test_one_sample_a_second_against_ppsd():
    assert miss_against_ppsd(OBSPY_DAY, OBSPY_DAY_XML) < 0.05


def test_a_segment_inside_a_gap_is_left_out_and_counted(tmp_path):
    traces = [trace(white(2 * HOUR)), trace(white(20 * HOUR), DAY + 4 * HOUR)]
    [row] = report(tmp_path, traces).results
    assert (row.segments, row.left_out) == (42, {"gap": 2, "no data": 3})
    assert at_one_second(row, "p05_db") == pytest.approx(WHITE_DB, abs=0.3)


def test_a_second_missing_from_a_large_offset_raises_nothing(tmp_path):
    traces = [trace(white(4000) + 50_000), trace(white(6799) + 50_000, DAY + 4001)]
    [row] = report(tmp_path, traces).results
    assert (row.segments, row.left_out["gap"]) == (3, 3)
    assert at_one_second(row, "p95_db") == pytest.approx(WHITE_DB, abs=0.3)


def test_an_epoch_ends_as_the_next_begins(tmp_path):
    change = DAY + 2 * HOUR
    samples = np.concatenate([white(2 * HOUR), 10 * white(2 * HOUR)])
    later = channel(start_date=change, response=flat_response(10 * GAIN))
    [row] = report(tmp_path, [trace(samples)], channel(end_date=change), later).results
    assert (row.segments, row.left_out["across a change of epoch"]) == (6, 1)
    assert at_one_second(row, "p95_db") == pytest.approx(WHITE_DB, abs=0.3)


@pytest.mark.parametrize(("rate", "noted"), [(19.99999, False), (20.5, True)])
def test_a_rate_off_the_metadata_is_accepted(tmp_path, rate, noted):
    [row] = report(tmp_path, [trace(white(2 * HOUR + 1, rate), rate=rate)]).results
    assert row.segments == 3
    assert any("20.5 samples/s" in note for note in row.notes) == noted


def test_no_start_date_and_two_dashes_for_a_location(tmp_path):
    [row] = report(tmp_path, [trace(white(HOUR))], channel(location="--", start_date=None)).results
    assert at_one_second(row) == pytest.approx(WHITE_DB, abs=0.3)


@pytest.mark.parametrize("stages", [True, False])
@pytest.mark.parametrize(
    ("units", "metres", "derivative"),
    [
        ("um/s", 1e-6, 1),
        ("m/s^2", 1, 2),
        ("nm/s/s", 1e-9, 2),
        ("NM/SEC**2", 1e-9, 2),
        ("nm/s", 1e-9, 1),
        ("MM", 1e-3, 0),
    ],
)
def test_units_are_converted(tmp_path, units, metres, derivative, stages):
    declared = channel(response=flat_response(GAIN * metres, units, stages))
    [row] = report(tmp_path, [trace(white(HOUR))], declared).results
    expected = WHITE_DB + (1 - derivative) * 20 * np.log10(2 * np.pi)
    assert at_one_second(row) == pytest.approx(expected, abs=0.5)


def test_a_sensitivity_alone_serves_where_the_response_is_flat(tmp_path):
    [row] = report(
        tmp_path, [trace(white(HOUR))], channel(response=flat_response(stages=False))
    ).results
    assert row.approximate
    assert 5 < max(row.period_s) < 10


@pytest.mark.parametrize(
    ("traces", "declared", "reason"),
    [
        ([trace(white(3000))], channel(), "too short"),
        ([trace(white(HOUR))], channel(response=flat_response(units="furlong/s")), "'furlong/s'"),
        ([trace(white(HOUR))], channel(response=flat_response(0)), "gain of zero"),
        ([trace(white(HOUR))], channel(response=None), "no response"),
        ([trace(white(HOUR))], channel(end_date=DAY - 5), "no metadata"),
        ([trace(white(HOUR) * 0)], channel(), "constant"),
        ([trace(white(HOUR), id="XX.ONE..BDF")], channel("BDF"), "not a ground-motion"),
    ],
)
def test_not_computed_is_a_result_with_a_reason(tmp_path, traces, declared, reason):
    found = report(tmp_path, traces, declared)
    assert found.results == []
    assert reason in found.skipped[0][1]


def test_a_file_that_runs_past_midnight_counts_toward_the_next_day(tmp_path):
    [row] = report(tmp_path, [trace(white(4 * HOUR), DAY - 2 * HOUR)]).results
    assert row.segments == 6
