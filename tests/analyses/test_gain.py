import json

import numpy as np
import obspy
import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.findings.oneoff import findings_report, gain_report
from app.findings.review import review_station
from app.sources.file_holdings import FileHoldings
from benchmarks.gain import judged_with
from tests.support import instruments, kaapvaal
from tests.support.files import DAY, channel, trace, write, write_stations


def wrong(rows):
    return {row.id: row for row in rows if row.status in ("fault", "check")}


def test_the_tide_gives_anmo_within_five_percent_and_a_slip_in_its_metadata(data, tmp_path):
    folder = data / "anmo-2025-4days"
    days = sorted(map(str, folder.glob("*BHZ.D.*")))
    inventory = obspy.read_inventory(folder / "IU.ANMO.00.BH.xml").select(channel="BHZ")
    inventory.write(tmp_path / "as.xml", "STATIONXML")
    run = CliRunner().invoke(
        cli, ["gain", *days, "--inventory", str(tmp_path / "as.xml"), "--json"]
    )
    [row] = json.loads(run.stdout)["results"]
    assert (row["id"], row["method"]) == ("IU.ANMO.00.BHZ", "tide")
    assert row["ratio"] == pytest.approx(1, abs=0.05)
    assert row["low"] < 1 < row["high"]

    for each in inventory[0][0]:
        each.response.response_stages[0].stage_gain /= 2 * np.pi
        each.response.instrument_sensitivity.value /= 2 * np.pi
        each.dip = 90
    inventory.write(tmp_path / "slip.xml", "STATIONXML")
    files = FileHoldings([*folder.glob("*BHZ.D.*"), tmp_path / "slip.xml"])
    found = {r.kind: r.summary for r in findings_report(files).results if r.severity == "critical"}
    assert found.keys() == {"wrong_gain", "wiring"}
    assert "a factor of 2π: hertz for radians" in found["wrong_gain"]
    assert "reversed against the Earth's tide" in found["wiring"]


@pytest.mark.parametrize(
    ("name", "pattern", "why"),
    [
        ("field-tuc-accelerometer", "*LNZ.2013.10[0-3]*", "100 s or longer"),
        ("field-ptga-dying-sensor/rail", "*LHZ*", "tide"),
    ],
)
def test_the_tide_declines_where_a_sensor_cannot_see_it(data, name, pattern, why):
    folder = data / name
    metadata = [*(data / name.partition("/")[0]).rglob("*.xml")]
    methods, verdicts = gain_report(FileHoldings([*folder.glob(pattern), *metadata]))
    assert methods.results == []
    assert {row.status for row in verdicts.results} == {"unknown"}
    assert any(reason.startswith("tide: ") and why in reason for _, reason in methods.skipped)


def test_kaapvaal_s_two_wrong_scales_and_planted_factors_are_named_and_none_is_a_turn(
    data, tmp_path
):
    planted = {
        "SA24": (2, 2, 2), "SA56": (0.5, 0.5, 0.5), "SA38": (0.5, 1, 1), "SA70": (1, 2, 1),
        "SA76": (1, 1, 0.5), "SA78": (1, 1, 0.25),
    }  # fmt: skip
    expected = planted | dict.fromkeys(("SA62", "SA68"), (256, 256, 256))
    for station in judged_with(tmp_path, planted):
        factors = dict(zip("ZNE", expected.get(station.id[3:], (1, 1, 1)), strict=True))
        named = {id[-1]: row for id, row in wrong(station.gains).items()}
        assert named.keys() == {letter for letter in factors if factors[letter] != 1}, station.id
        assert all(row.low < factors[letter] < row.high for letter, row in named.items())
        found = [each.found for each in review_station(station).findings]
        kinds = [each.kind for each in found if each.severity != "info"]
        assert kinds == ["wrong_gain"] * bool(named), station.id
        [orientation] = station.results.orientations(station.sensors[0])
        assert ("times the gain of" in (orientation.reason or "")) == (factors["N"] != factors["E"])


def test_a_station_alone_has_its_weak_horizontal_found_from_when_it_changed(data, tmp_path):
    paths = kaapvaal.records("SA70")
    at = kaapvaal.origin(paths[8])
    kaapvaal.plant(tmp_path, paths, kaapvaal.AS_IS, np.diag([1, 1, 0.25]), at)
    [row] = wrong(gain_report(FileHoldings([tmp_path]))[1].results).values()
    assert (row.id[-1], row.slip) == ("E", "4")
    assert row.change.last_before.timestamp() < at.timestamp < row.change.first_after.timestamp()
    [orientation] = kaapvaal.orient(tmp_path)["SA70"]
    assert (orientation.status, len(orientation.unequal)) == ("ok", len(paths) - 8)


def test_a_dead_horizontal_is_no_gain(data, tmp_path):
    kaapvaal.plant(tmp_path, kaapvaal.records("SA70"), kaapvaal.AS_IS)
    for path in tmp_path.glob("XA.*"):
        stream = obspy.read(path)
        east = stream.select(component="E")[0]
        noise = np.random.default_rng(len(path.name)).normal(0, east.data[:500].std(), len(east))
        east.data = (noise / 4).astype(np.float32)
        stream.write(path, "MSEED")
    assert wrong(gain_report(FileHoldings([tmp_path]))[1].results) == {}


def test_an_accelerometer_is_held_against_its_seismometer_in_the_day_s_earthquake(tmp_path):
    hours = np.arange(3 * 3600 * 20) / 72000
    rng = np.random.default_rng(0)
    envelope = 1e-8 + 1e-4 * np.exp(-(((hours - 2.1) / 0.05) ** 2))
    s = 2j * np.pi * np.fft.rfftfreq(hours.size, 1 / 20)
    ground = np.fft.rfft(rng.normal(0, 1, (3, hours.size)) * envelope)
    shapes = {
        instruments.FAST_BROADBAND: s**2 / np.prod([s - p for p in instruments.poles(120)], axis=0),
        instruments.ACCELEROMETER: s * np.array([[1], [1], [2]]) * 20,
    }
    for instrument, shape in shapes.items():
        code, gain = instrument[0], instrument[3]
        declared = (*instrument[:3], gain * (20 if code == "HN" else 1))
        instruments.declare(tmp_path, declared)
        counts = np.fft.irfft(ground * shape * gain) + rng.normal(0, 4, (3, hours.size))
        for letter, row in zip("ZNE", counts.round().astype(np.int32), strict=True):
            write(tmp_path / (code + letter), trace(row, id=f"XX.ONE..{code}{letter}"))
    methods, verdicts = gain_report(FileHoldings([tmp_path]))
    ratios = {r.id[-3:]: r.ratio for r in methods.results if r.method == "colocated"}
    assert ratios == pytest.approx(
        {"BHZ": 1, "BHN": 1, "BHE": 0.5, "HNZ": 1, "HNN": 1, "HNE": 2}, rel=0.01
    )
    doubted = {id[-3:]: (row.cause, row.slip) for id, row in wrong(verdicts.results).items()}
    assert doubted == {"BHE": ("pair", "2"), "HNE": ("pair", "2")}


def test_a_gain_mistyped_in_a_new_epoch_shows_in_the_microseism(tmp_path):
    for station, longitude in (("ONE", 20), ("TWO", 20.3), ("SIX", 20.6)):
        instruments.record(tmp_path, days=range(4), letters="Z", station=station)
        code, rate, corner_s, gain = instruments.BROADBAND
        change = DAY + 2 * 86400
        spans = [{"end_date": change}, {"start_date": change}]
        gains = gain, gain / (2 if station == "ONE" else 1)
        responses = [instruments.response((code, rate, corner_s, each)) for each in gains]
        channels = [
            channel("LHZ", sample_rate=1, longitude=longitude, response=response, **span)
            for span, response in zip(spans, responses, strict=True)
        ]
        write_stations(tmp_path / f"{station}.xml", *channels, station=station, longitude=longitude)
    [row] = wrong(gain_report(FileHoldings([tmp_path]))[1].results).values()
    assert (row.id, row.status, row.slip, row.end) == ("XX.ONE..LHZ", "check", "2", None)
    assert row.methods == ["microseism"]


def test_velocity_for_acceleration_is_one_finding_and_pure_noise_is_none(data, tmp_path):
    for code in ("SA24", "SA25", "SA29", "SA38", "SA56", "SA78"):
        kaapvaal.plant(tmp_path, kaapvaal.records(code), kaapvaal.AS_IS)
    rng = np.random.default_rng(0)
    for path in [*tmp_path.glob("XA.SA38.*"), *tmp_path.glob("XA.SA24.*")]:
        stream = obspy.read(path)
        for each in stream:
            noise = rng.normal(0, each.data[:500].std(), len(each))
            each.data = (np.gradient(each.data, 0.2) if "SA38" in each.id else noise).astype("f4")
        stream.write(path, "MSEED")
    [found] = [r for r in findings_report(FileHoldings([tmp_path])).results if r.severity != "info"]
    assert (found.station, found.kind) == ("XA.SA38", "wrong_gain")
    assert "records acceleration where the response says velocity" in found.summary


def test_two_horizontals_that_only_differ_share_one_finding(data, tmp_path):
    folder = data / "anmo-2025-4days"
    inventory = obspy.read_inventory(folder / "IU.ANMO.00.BH.xml")
    for each in (each for each in inventory[0][0] if each.code == "BH1"):
        each.response.response_stages[0].stage_gain /= 2
        each.response.instrument_sensitivity.value /= 2
    inventory.write(tmp_path / "half.xml", "STATIONXML")
    files = FileHoldings([*folder.glob("*.D.2025.121"), tmp_path / "half.xml"])
    [found] = [row for row in findings_report(files).results if row.severity != "info"]
    assert (found.severity, [id[-3:] for id in found.channels]) == ("warning", ["BH1", "BH2"])
    assert found.summary.startswith("BH2 has recorded 0.")
    assert "what BH1 does" in found.summary
