import numpy as np
import obspy
import pytest
from pymseed import MS3Record

from app.findings.oneoff import metrics_report
from app.sources.file_holdings import FileHoldings
from benchmarks.metrics import SETS, against_mustang
from tests.support.files import DAY, channel, trace, white, write, write_stations
from tests.support.kaapvaal import AS_IS, FAULTS, plant, records
from tests.support.sites import site_noise, write_rows

SPECTRAL = {"pct_above_nhnm": 0.05, "pct_below_nlnm": 0.05, "dead_channel_lin": 0.11}
PADDED = ("II.KAPI.00.BHZ.2013.005.M", "II.KAPI.00.BHZ.2013.006.M")
"""MUSTANG's spectra of these days include segments that reach into a gap."""


def values(*paths):
    rows = metrics_report(FileHoldings(paths)).results
    return {(row.id, str(row.day), row.metric): row.value for row in rows}


@pytest.mark.parametrize("name", SETS)
def test_against_mustang(data, name):
    compared = list(against_mustang(name))
    assert len(compared) > 80
    for file, metric, ours, theirs in compared:
        if theirs is None:
            assert ours is None, (file, metric)
        elif metric not in SPECTRAL:
            assert ours == pytest.approx(theirs, rel=1e-5, abs=1e-9), (file, metric)
        elif file not in PADDED:
            assert ours == pytest.approx(theirs, abs=SPECTRAL[metric]), (file, metric)


def test_shuffling_a_files_records_changes_nothing_and_repeats_are_overlaps(data, tmp_path):
    tidy = data / "faults-ispaq/US.OXF..BHZ.2002.110.M"
    parts = [bytes(record.record) for record in MS3Record.from_file(tidy)]
    rng = np.random.default_rng(0)
    (tmp_path / "shuffled").write_bytes(b"".join(parts[at] for at in rng.permutation(len(parts))))
    expected = values(tidy)
    assert values(tmp_path / "shuffled") == pytest.approx(expected, rel=1e-6)

    repeated = parts + parts[100:103] + parts[500:501]
    (tmp_path / "repeated").write_bytes(
        b"".join(repeated[at] for at in rng.permutation(len(repeated)))
    )
    found = values(tmp_path / "repeated")
    assert {key[2] for key in expected if found[key] != pytest.approx(expected[key], rel=1e-6)} == {
        "num_overlaps",
        "max_overlap",
    }
    assert found["US.OXF..BHZ", "2002-04-20", "num_overlaps"] == 2


@pytest.mark.parametrize("order", "<>")
def test_header_flags_in_both_versions_and_byte_orders(tmp_path, order):
    record = trace(white(600))
    record.stats.mseed = {"blkt1001": {"timing_quality": 40}}
    content = bytearray(write(tmp_path / "2", record, reclen=512, byteorder=order).read_bytes())
    content[38], content[512 + 38], content[512 + 36], content[1024 + 37] = 0x02, 0x82, 0x01, 0x20
    (tmp_path / "2").write_bytes(content)
    with (tmp_path / "3").open("wb") as file:
        for each in MS3Record.from_file(tmp_path / "2", unpack_data=True):
            each.formatversion, each.reclen = 3, 4096
            file.writelines(each.generate())
    expected = {
        "digitizer_clipping": 2,
        "suspect_time_tag": 1,
        "calibration_signal": 1,
        "clock_locked": 1,
        "timing_quality": 40,
        "spikes": 0,
    }
    for version in "23":
        found = values(tmp_path / version)
        assert {name: found["XX.ONE..BHZ", "2024-03-01", name] for name in expected} == expected


def test_a_channel_with_metadata_and_no_data_scores_zero(tmp_path):
    write(tmp_path / "first", trace(white(86400, 1), rate=1))
    write(tmp_path / "third", trace(white(86400, 1), DAY + 2 * 86400, 1))
    write_stations(tmp_path / "s.xml", channel(), channel("BHN"), channel("BHE", end_date=DAY - 5))
    found = {
        key[:2]: value
        for key, value in values(tmp_path).items()
        if key[2] == "percent_availability"
    }
    assert found == {
        **{
            ("XX.ONE..BHZ", f"2024-03-0{day}"): share for day, share in ((1, 100), (2, 0), (3, 100))
        },
        **{("XX.ONE..BHN", f"2024-03-0{day}"): 0 for day in (1, 2, 3)},
    }


def test_event_metrics_on_real_records(data, tmp_path):
    plant(tmp_path, records("SA55") + records("SA62"), AS_IS)
    rows = metrics_report(
        FileHoldings([plant(tmp_path, records("SA56"), FAULTS["reversed_vertical"])])
    ).results

    def of(station, metric):
        return [row for row in rows if row.metric == metric and row.id == f"XA.{station}..BHZ"]

    assert max(row.value for row in of("SA56", "polarity_check")) < -0.8
    assert {row.value < 0 for row in of("SA55", "polarity_check") if "SA56" in row.other} == {True}
    assert max(abs(row.value) for row in of("SA56", "p_residual")) <= 1.5
    row = max(of("SA55", "sample_snr"), key=lambda row: row.value)
    [path] = tmp_path.glob(f"XA.SA55.{row.day:%Y%m%d}*")
    vertical, start = obspy.read(path).select(component="Z")[0], obspy.UTCDateTime(row.start)
    noise, signal = (vertical.slice(at, at + 30).data.std() for at in (start, start + 30))
    assert row.value == pytest.approx(signal / noise, rel=0.1)


def test_sound_clocks_have_small_residuals_even_where_a_later_phase_is_larger(data):
    rows = metrics_report(FileHoldings([data / "kaapvaal-xa"])).results
    residuals = [abs(row.value) for row in rows if row.metric == "p_residual"]
    assert len(residuals) > 100 and max(residuals) < 1


def test_two_sensors_at_one_site(tmp_path):
    rows = site_noise(3600)
    write_rows(tmp_path / "one", rows)
    write_rows(tmp_path / "two", rows * -0.9, station="TWO")
    for station in ("ONE", "TWO"):
        write_stations(
            tmp_path / f"{station}.xml", *(channel(f"BH{c}") for c in "ZNE"), station=station
        )
    found = values(tmp_path)
    gain, phase, coherence = (
        found["XX.TWO..BHZ", "2024-03-01", name]
        for name in ("transfer_function", "phase_diff", "ms_coherence")
    )
    assert (gain, abs(phase), coherence) == pytest.approx((0.9, 180, 1), rel=1e-3)
