import numpy as np
import pytest
from obspy.signal.konnoohmachismoothing import konno_ohmachi_smoothing_window

from app.analyses.site.oneoff import site_report
from app.model.methods import HvSettings
from app.reports.sites import geopsy_text
from app.sources.file_holdings import FileHoldings
from benchmarks import hv
from core.signal.components import Recording
from core.signal.trace import Trace
from core.site.ratio import AZIMUTHS_DEG, measure_ratios, pool_ratios
from core.site.settings import RatioSettings
from core.site.smoothing import konno_ohmachi
from tests.support.files import DAY, GAIN, channel, flat_response, write_stations
from tests.support.sites import RATE, site_noise, with_microseism, write_rows


def report(folder, **settings):
    return site_report(FileHoldings([folder]), HvSettings(invert=False, **settings))


def curve(tmp_path, rows, **settings):
    write_rows(tmp_path / "record", rows)
    return report(tmp_path, **settings).results[0]


def ratios(rows, longitude=None, **settings):
    recording = Recording(tuple([Trace(0, RATE, row)] for row in rows), np.eye(3))
    return measure_ratios(recording, longitude, RatioSettings(**settings))


@pytest.mark.parametrize("record", hv.RECORDS)
def test_wellington_against_geopsy_and_hvsrpy(data, record):
    for settings in (hv.AS_GEOPSY, HvSettings(horizontal="quadratic", reject=(), invert=False)):
        found = hv.against_geopsy(record, settings)
        assert abs(found.f0) < 0.02 and found.median < 0.01 and found.worst < 0.05
    row = hv.our_curve(hv.record_path(record), hv.AS_GEOPSY)
    assert [each.passed for each in row.criteria] == hv.hvsrpy_verdicts(
        hv.record_path(record), hv.AS_GEOPSY
    )
    assert (row.kind, row.clear_peak, row.reliable) == ("deep_contrast", True, True)


def test_the_export_has_geopsys_layout(data):
    ours = geopsy_text(hv.our_curve(hv.record_path(hv.RECORDS[0]), hv.AS_GEOPSY)).splitlines()
    theirs = hv.geopsy_path(hv.RECORDS[0]).read_text().splitlines()
    assert [line.split("\t")[0] for line in ours[:9]] == [
        line.split("\t")[0] for line in theirs[:9]
    ]
    np.testing.assert_allclose(np.loadtxt(ours), np.loadtxt(theirs), rtol=0.06)


def test_smoothing_agrees_with_obspys_window():
    spectrum, frequency = np.random.default_rng(0).random(2000) + 1, np.arange(2000) / 50
    centres = np.geomspace(0.5, 20, 30)
    plain = [
        konno_ohmachi_smoothing_window(frequency, f, 40, normalize=True) @ spectrum for f in centres
    ]
    np.testing.assert_allclose(konno_ohmachi(spectrum, 1 / 50, centres, 40), plain, rtol=0.003)


@pytest.mark.parametrize("minutes", [6, 30, 300])
@pytest.mark.parametrize("horizontal", ["geometric", "quadratic", "vector"])
def test_a_flat_curve_has_no_peak(tmp_path, minutes, horizontal):
    rows = with_microseism(site_noise(60 * minutes))
    row = curve(tmp_path, rows, horizontal=horizontal, reject=("bursts", "peak"))
    assert (row.f0_hz, row.a0, row.clear_peak, row.criteria) == (None, None, False, [])
    assert row.kind == "no_strong_contrast"


def test_a_raised_flat_curve_has_no_peak_and_is_no_rock(tmp_path):
    row = curve(tmp_path, with_microseism(site_noise(3600)) * [[1], [4], [4]])
    assert row.f0_hz is None
    assert row.kind != "no_strong_contrast"


def test_the_ways_of_combining_the_horizontals():
    rows = site_noise(3600)
    rows[1:] = 2 * rows[0], 8 * rows[0]
    for horizontal, expected in (("geometric", 4), ("quadratic", 34**0.5), ("vector", 68**0.5)):
        np.testing.assert_allclose(
            np.exp(ratios(rows, horizontal=horizontal).mean), expected, rtol=1e-3
        )


@pytest.mark.parametrize(
    ("f0", "kind"), [(0.6, "deep_contrast"), (1.8, "soft_layer"), (5, "shallow_amplification")]
)
def test_a_planted_peak_and_its_kind_of_site(tmp_path, f0, kind):
    row = curve(tmp_path, site_noise(3600, f0), horizontal="quadratic")
    assert (row.f0_hz, row.a0) == pytest.approx((f0, 5), rel=0.08)
    assert (row.kind, row.reliable, row.clear_peak) == (kind, True, True)


@pytest.mark.parametrize(
    ("frequency", "rule"), [(0.03, "bursts"), (0.4, "bursts"), (4, "bursts"), (4, "sta-lta")]
)
def test_disturbed_windows_are_left_out(frequency, rule):
    rows = site_noise(3600, 2)
    time = np.arange(rows.shape[1]) / RATE
    length = 1.0 if rule == "sta-lta" else 12
    for at in (630, 2010):
        rows[1] += (
            2e4 * np.exp(-(((time - at) / length) ** 2)) * np.sin(2 * np.pi * frequency * time)
        )
    assert (
        2 <= sum(ratios(rows, reject=(rule,)).left_out.values()) <= 10
    )  # The lowest band rings on.
    assert ratios(site_noise(3600, 2), reject=(rule,)).count >= 59
    assert ratios(rows, reject=()).count == 60


def test_rejection_by_peak_drops_windows_that_ring_elsewhere():
    rows = site_noise(3600, 2)
    rows[:, : round(240 * RATE)] = site_noise(240, 6)
    found = ratios(rows, reject=("peak",))
    assert found.left_out["peak frequency"] >= 4
    assert found.peaks_hz.max() < 3


def test_a_loud_day_and_a_quiet_night_get_equal_shares():
    rows = site_noise(86400)
    rows[:, round(7 * 3600 * RATE) : round(19 * 3600 * RATE)] *= 8
    assert ratios(rows, longitude=0, most_windows=240).part_counts == (120, 120)


def test_a_machines_peak_is_marked_and_is_not_f0(tmp_path):
    rows = site_noise(3600, 1.5)
    rows += [[40], [3000], [3000]] * np.sin(2 * np.pi * 6.13 * np.arange(rows.shape[1]) / RATE)
    rows[1:] *= 0.7
    row = curve(tmp_path, rows)
    machine = max(row.peaks, key=lambda peak: peak.amplitude)
    assert machine.machinery and machine.frequency_hz == pytest.approx(6.13, rel=0.03)
    assert row.f0_hz == pytest.approx(1.5, rel=0.05)


def test_the_ratio_by_azimuth_finds_the_direction():
    found = ratios(site_noise(3600, 2, along_deg=60))
    at_peak = found.by_azimuth[:, np.argmin(np.abs(found.frequency_hz - 2))]
    assert (AZIMUTHS_DEG[np.argmax(at_peak)], AZIMUTHS_DEG[np.argmin(at_peak)]) == (60, 150)


def test_pooled_days_equal_one_long_record():
    rows = np.hstack([site_noise(1200, 2), site_noise(2400, 3, seed=1)])
    whole = ratios(rows, reject=())
    pooled = pool_ratios(
        [ratios(part, reject=()) for part in np.split(rows, [round(1200 * RATE)], 1)]
    )
    np.testing.assert_allclose([pooled.mean, pooled.std], [whole.mean, whole.std], atol=1e-5)


def test_unequal_responses_are_removed(tmp_path):
    plain = curve(tmp_path, site_noise(1800, 2))
    channels = [
        channel(f"BH{c}", response=flat_response(GAIN * g))
        for c, g in zip("ZNE", (1, 3, 9), strict=True)
    ]
    write_stations(tmp_path / "stations.xml", *channels)
    np.testing.assert_allclose(
        curve(tmp_path, site_noise(1800, 2) * [[1], [3], [9]]).ratio, plain.ratio, rtol=0.005
    )


def test_components_that_start_apart_and_have_a_gap_use_what_they_share(tmp_path):
    rows = site_noise(1800, 2)
    write_rows(tmp_path / "z", rows[:1])
    write_rows(tmp_path / "early", rows[1:, 6000:18000], DAY + 300, letters="NE")
    write_rows(tmp_path / "late", rows[1:, 24000:], DAY + 1200, letters="NE")
    assert report(tmp_path, reject=()).results[0].windows == 20


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (site_noise(200), "too short: 3 windows"),
        (site_noise(40), "too short"),
        (site_noise(1800)[:2], "needs a vertical and two horizontals, and has N, Z"),
        (site_noise(1800) * [[1], [1], [0]], "dead component: the second horizontal is constant"),
        (site_noise(1800) * [[0.005], [1], [1]], "dead component: the vertical is"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_record_gets_a_reason_and_no_curve(tmp_path, rows, reason):
    write_rows(tmp_path / "record", rows)
    found = report(tmp_path)
    assert found.results == []
    assert reason in found.skipped[0][1]
