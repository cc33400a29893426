"""Untidy waveforms and metadata, from the file to the result."""

import tracemalloc

import numpy as np
import obspy
import pytest

from app.analyses.noise import noise_report
from app.analyses.site.oneoff import site_report
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.oneoff import findings_report, metrics_report
from app.model.layout import sensor_layouts
from app.model.methods import HvSettings, NoiseSettings
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file, resolve_source
from core.errors import BadInput
from tests.support.files import DAY, channel, flat_response, trace, white, write, write_stations

HOURS = white(7200)


def metrics(*paths):
    return {(str(r.day), r.metric): r.value for r in metrics_report(FileHoldings(paths)).results}


def findings(*paths):
    return [
        row.summary
        for row in findings_report(FileHoldings(paths)).results
        if row.kind == "metadata"
    ]


def ratio(path):
    [row] = site_report(FileHoldings([path]), HvSettings(invert=False, reject=())).results
    return row


def three(letters="ZNE", start=0, end=None, band="BH"):
    return [
        trace(
            white(1500, seed=seed)[start:end] * (1 + seed),
            DAY + start / 20,
            id=f"XX.ONE..{band}{letter}",
        )
        for seed, letter in enumerate(letters)
    ]


def test_repeated_records_count_as_overlaps_and_change_nothing_else(tmp_path):
    tidy = write(tmp_path / "tidy", trace(HOURS), reclen=512)
    (tmp_path / "twice").write_bytes(tidy.read_bytes()[5120:5632] + tidy.read_bytes())
    clean, untidy = metrics(tidy), metrics(tmp_path / "twice")
    assert {key[1] for key in clean if clean[key] != untidy[key]} == {"num_overlaps", "max_overlap"}
    assert untidy["2024-03-01", "num_overlaps"] == 1


def test_samples_past_midnight_count_toward_the_next_day(tmp_path):
    found = metrics(write(tmp_path / "day", trace(HOURS, DAY + 86400 - 6336)))
    assert found["2024-03-02", "percent_availability"] == pytest.approx(1, abs=1e-3)


def test_a_file_that_is_still_being_written_is_read_again(monitor, tmp_path):
    whole = write(tmp_path / "day", trace(HOURS)).read_bytes()
    (tmp_path / "day").write_bytes(whole[:50_000])
    monitor.add(tmp_path)
    assert "cut short" in monitor.items("sources/problems")[0]["problem"]
    (tmp_path / "day").write_bytes(whole)
    monitor.run()
    assert monitor.items("sources/problems") == []
    assert monitor.items("channels")[0]["last_data"] == "2024-03-01T02:00:00Z"


def test_components_that_start_and_end_apart_give_their_common_span(tmp_path):
    ragged = [three()[0], three(start=2400)[1], three(end=-3600)[2]]
    common = ratio(write(tmp_path / "common", *three(start=2400, end=-3600)))
    assert ratio(write(tmp_path / "ragged", *ragged)).ratio == common.ratio


@pytest.mark.parametrize("letters", ["Z12", "Z23", "123", "ZYX", "zne"])
def test_other_names_of_components_keep_their_usual_meaning(tmp_path, letters):
    expected = ratio(write(tmp_path / "zne", *three()))
    assert ratio(write(tmp_path / "other", *three(letters))).ratio == expected.ratio


def test_roles_that_are_assumed_are_stated(tmp_path):
    channels = [channel(f"BH{c}", azimuth=None, dip=None) for c in "123"]
    [layout] = sensor_layouts(inspect_file(write_stations(tmp_path / "s", *channels)).epochs)
    assert layout.notes == (
        "BH1 is taken as up, from its name. BH2 and BH3 are taken as the horizontals.",
        "The metadata gives BH2 no azimuth.",
    )
    assert layout.declared_deg is None
    assert any(
        "BH1 is taken as up" in note for note in ratio(write(tmp_path / "w", *three("123"))).notes
    )


def test_a_vertical_alone_gives_all_that_it_allows(tmp_path):
    write(tmp_path / "z", trace(HOURS))
    write_stations(tmp_path / "s", channel(azimuth=None, dip=90, location="--"))
    files = FileHoldings([tmp_path])
    assert noise_report(files, NoiseSettings()).results[0].segments == 3
    assert "needs a vertical and two horizontals" in site_report(files, HvSettings()).skipped[0][1]
    assert findings(tmp_path) == []


def test_logs_mass_positions_and_pressure_are_listed_and_are_not_ground_motion(monitor, tmp_path):
    write(tmp_path / "log", trace(np.frombuffer(b"GPS locked\n", "S1"), rate=0, id="XX.ONE..LOG"))
    write(tmp_path / "mass", *three(band="VM"), trace(HOURS, id="XX.ONE..BDF"))
    pressure = channel("BDF", response=flat_response(units="PA"))
    write_stations(tmp_path / "s", *(channel(f"VM{c}") for c in "ZNE"), pressure)
    monitor.add(tmp_path)
    monitor.computed()
    listed = {row["id"][-3:]: row["lacks"] for row in monitor.items("sources/unmatched")}
    assert listed == dict.fromkeys(("LOG", "VMZ", "VMN", "VME", "BDF"), "ground motion")
    assert monitor.items("sources/problems") == monitor.items("noise") == monitor.items("hv") == []


@pytest.mark.parametrize("stations", [[], [channel(end_date=DAY - 86400)]], ids=["none", "ended"])
def test_data_without_metadata_get_counts_and_a_finding(tmp_path, stations):
    write(tmp_path / "z", trace(HOURS))
    write_stations(tmp_path / "s", *stations)
    assert metrics(tmp_path)["2024-03-01", "sample_rms"] == pytest.approx(HOURS.std(), 1e-4)
    [summary] = findings(tmp_path)
    assert ("no metadata" if stations else "no response") in summary


@pytest.mark.parametrize("value", [np.nan, np.inf, 7.0, "clipped"])
def test_spoilt_samples_are_left_out_with_a_reason(monitor, tmp_path, value):
    samples = white(4 * 3600).astype(np.float32)
    spoilt = samples[:72000]
    spoilt[:] = np.clip(1e4 * spoilt, -(2**23), 2**23) if value == "clipped" else value
    write(tmp_path / "z", trace(samples))
    write_stations(tmp_path / "s", channel())
    monitor.add(tmp_path)
    monitor.computed()
    [day] = monitor.items("noise/days")
    assert 0 < day["segments"] < 7 and day["left_out"]
    values = [
        *monitor.items("noise")[0]["median_db"],
        *(r["value"] for r in monitor.items("metrics")),
    ]
    assert np.isfinite(values).all()


def test_a_url_or_a_pattern_is_not_opened(tmp_path):
    write(tmp_path / "z", trace(HOURS))
    for path, cause in (
        (tmp_path / "*", "not expanded"),
        (type(tmp_path)("http://localhost/z"), "a URL"),
    ):
        with pytest.raises(BadInput, match=cause):
            resolve_source(path)


@pytest.mark.parametrize("location", ["--", "  "])
def test_a_blank_location_however_it_is_written(tmp_path, location):
    [epoch] = inspect_file(write_stations(tmp_path / "s", channel(location=location))).epochs
    assert epoch.channel == "XX.ONE..BHZ"


def broken(change):
    response = flat_response()
    change(response.response_stages[0])
    return [channel(response=response)]


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        ([channel(response=obspy.core.inventory.Response())], "no response"),
        (broken(lambda stage: setattr(stage, "stage_gain", 0)), "stage 1 has a gain of zero"),
        (broken(lambda stage: setattr(stage, "stage_gain", 1.06e9)), "1.06e+09 at 1 Hz"),
        (broken(lambda stage: setattr(stage, "poles", [-1 + 6.2832j])), "no conjugate"),
        ([channel(), channel(dip=90, start_date=DAY - 86400)], "disagree on the dip"),
        ([channel(), channel(latitude=11)], "disagree on the place"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_of_metadata_are_findings_with_their_numbers(tmp_path, channels, words):
    write(tmp_path / "z", trace(HOURS))
    write_stations(tmp_path / "s", *channels)
    [summary] = findings(tmp_path)
    assert words in summary


def test_an_accelerometer_is_told_by_its_units_and_not_by_its_name(tmp_path):
    write(tmp_path / "z", trace(HOURS))
    write_stations(tmp_path / "s", channel(response=flat_response(units="M/S**2")))
    files = FileHoldings([tmp_path])
    [row] = noise_report(files, NoiseSettings()).results
    assert row.median_db[20] == pytest.approx(10 * np.log10(1e6 / 10 / 1e18), abs=0.7)
    assert (
        Station(ComputedResults(files, False), "XX.ONE").instrument("XX.ONE..BHZ").sort
        == "accelerometer"
    )


def test_a_list_of_stations_places_channels_in_whichever_order_they_come(new_monitor, tmp_path):
    waveforms, listed = write(tmp_path / "w", *three()), tmp_path / "list"
    listed.write_text("Estación;Latitud;Longitud;Altitud\nONE;19,5;260,75;2.240\nNONE;1,5;2,5;\n")
    for paths in ((waveforms, listed), (listed, waveforms)):
        with new_monitor() as monitor:
            monitor.add(*paths)
            places = [(e["longitude"], e["elevation_m"]) for e in monitor.items("epochs")]
            assert places == [(-99.25, 2240)] * 3
            assert monitor.items("sources/unmatched")[-1]["id"] == ".NONE"
    ended = write_stations(tmp_path / "s", channel(end_date=DAY - 86400))
    epochs = [e for e in FileHoldings([tmp_path]).epochs("XX.ONE..BH") if e.channel[-1] == "Z"]
    assert epochs == inspect_file(ended).epochs


def compute_and_show(monitor, folder):
    monitor.add(folder)
    monitor.computed()
    for page in ("/", *(f"/stations/XX.ONE/{tab}" for tab in ("noise", "metrics", "waveforms"))):
        assert monitor.client.get(page).status_code == 200


@pytest.fixture(scope="module")
def warmed(new_monitor):
    """Importing and compiling are slow while allocations are traced."""
    with new_monitor() as monitor:
        write(monitor.home / "day", trace(HOURS))
        write_stations(monitor.home / "s", channel())
        compute_and_show(monitor, monitor.home)


@pytest.mark.parametrize("years", [-54, 1.5, 40])
def test_a_clock_that_jumps_by_years_allocates_nothing_large(warmed, monitor, tmp_path, years):
    jumped = trace(white(60), DAY + years * 365 * 86400)
    write(tmp_path / "day", trace(white(4 * 3600)), jumped, trace(HOURS, DAY + 4 * 3600))
    write_stations(tmp_path / "s", channel(start_date=obspy.UTCDateTime(1960, 1, 1)))
    tracemalloc.start()
    try:
        compute_and_show(monitor, tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert monitor.items("noise")[0]["segments"] == 11


def test_clipped_windows_are_left_out_of_the_ratio(tmp_path):
    stream = three()
    stream[1].data[2500:2600] = np.clip(1e4 * stream[1].data[2500:2600], 0, 2**23 - 1)
    assert ratio(write(tmp_path / "w", *stream)).left_out == {"clipped": 1}
