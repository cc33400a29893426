"""What a health channel's counts are worth."""

import json

import numpy as np
import obspy
import pytest
from obspy.core import inventory as xml
from typer.testing import CliRunner

from app.cli.main import cli
from app.model.health import StatedScale
from app.resources import package_folder
from app.sources.metadata.polynomials import read_polynomial
from app.sources.metadata.response import pack_response
from core.diagnosis._health import slot_medians
from core.signal.trace import Trace
from tests.support.files import DAY, channel, flat_response, trace, write, write_stations
from tests.support.health import health_of, write_health

OBSPY = package_folder("obspy") / "core/tests/data"


def test_the_medians_equal_numpys_with_gaps_markers_and_a_slow_channel():
    samples = np.random.default_rng(0).normal(0, 100, 8000).round()
    samples[100] = 2**31 - 1
    times, sound = 1234 + 10 * np.arange(8000), samples < 1e9
    traces = [Trace(1234, 0.1, samples[:3000]), Trace(1234 + 35000, 0.1, samples[3500:])]
    sound[3000:3500] = False
    own = [samples[sound & (times // 600 == slot)] for slot in range(144)]
    expected = [np.median(each) if each.size else np.nan for each in own]
    np.testing.assert_array_equal(slot_medians(traces, 0), expected)
    hourly = slot_medians([Trace(0, 1 / 3600, np.arange(24))], 0)
    np.testing.assert_array_equal(hourly, np.repeat(np.arange(24), 6))


@pytest.mark.parametrize(
    ("file", "id", "start", "counts", "expected"),
    [
        # A polynomial of 0.1 V a count, beside a sensitivity of 12345 that means nothing.
        ("Modified_IRIS_response_level_station.xml", "IU.ANMO.00.VMZ", 2013, -12, (-1.2, "V")),
        ("Modified_IRIS_response_level_station.xml", "IU.ANMO.50.LKO", 2013, 215, (21.5, "°C")),
        # A thermistor's polynomial in volts, without the digitizer's gain.
        ("stationxml_BK.CMB.__.LKS.xml", "BK.CMB..LKS", 2005, 1, (1, "counts")),
    ],
)
def test_real_metadata(tmp_path, file, id, start, counts, expected):
    samples = np.full(600, counts, np.int32)
    write(tmp_path / "day", trace(samples, obspy.UTCDateTime(start, 6, 1), 0.1, id))
    (tmp_path / file).write_bytes((OBSPY / file).read_bytes())
    [row] = health_of(tmp_path).values()
    assert (row.latest, row.unit) == expected
    assert row.basis == "metadata" or "does not lead to counts" in row.summary


def test_a_real_polynomials_stages_give_what_its_authors_state_overall():
    response = obspy.read_inventory(OBSPY / "polynomial_response.xml")[0][0][0].response
    overall = read_polynomial(pack_response(response).content)
    stated, response.instrument_polynomial = response.instrument_polynomial, None
    by_stages = read_polynomial(pack_response(response).content)
    assert by_stages.coefficients == pytest.approx(stated.coefficients, rel=1e-9)
    alone = read_polynomial(pack_response(xml.Response(instrument_polynomial=stated)).content)
    assert overall == alone and overall.coefficients == pytest.approx(stated.coefficients)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"VEP": 86, "VKI": 21, "VM1": -12}, {"VEP": 12.9, "VKI": 21, "VM1": -1.2}),
        ({"VEI": 12900, "VDT": 21000, "VM1": -1.2e6}, {"VEI": 12.9, "VDT": 21, "VM1": -1.2}),
        ({"LEP": 12900, "LCQ": 90, "LCE": -3}, {"LEP": 12.9, "LCQ": 90, "LCE": -3}),
        ({"VM1": 90, "VMU": 90, "LKO": 900}, {"VM1": None, "VMU": None, "LKO": None}),
        ({"VEP": 86, "VEI": 12900, "VM1": 90}, {"VM1": None}),
        ({"VEP": 12900, "VKI": 2100, "VM1": 9e5}, {"VEP": None, "VKI": None, "VM1": None}),
        ({"VEI": 12900, "VM1": 90, "GNS": 9}, {"VM1": None, "GNS": None}),
    ],
    ids=["Q330", "Centaur", "Obsidian", "unknown", "two makes", "a like code", "another's mass"],
)
def test_conventions_and_where_they_must_not_be_used(tmp_path, counts, expected):
    write_health(tmp_path, 0, 0.3, **counts)
    rows = health_of(tmp_path)
    for code, value in expected.items():
        row = rows[code]
        if value is None:
            assert (row.unit, row.latest, row.status) == ("counts", counts[code], "unknown")
        else:
            assert (row.latest, row.basis) == (value, "convention")


def declare(folder, code, *scales):
    """Each scale is a gain and a unit, and holds for a day."""
    epochs = [
        channel(
            code,
            sample_rate=1 / 60,
            response=flat_response(*scale),
            start_date=DAY + 86400 * day,
            end_date=DAY + 86400 * (day + 1),
        )
        for day, scale in enumerate(scales)
    ]
    write_stations(folder / f"{code}.xml", *epochs)


def test_an_analyst_goes_before_the_metadata_and_they_before_convention(tmp_path):
    write_health(tmp_path, 0, 1, VEP=100, VKI=2981, VM1=8, VM2=8, LCE=7)
    declare(tmp_path, "VEP", (0.008, "mV"))
    declare(tmp_path, "VKI", (10, "K"))
    declare(tmp_path, "LCE", (1e6, "s"))
    declare(tmp_path, "VM1", (1, "V"))  # It would be 8 V.
    declare(tmp_path, "VM2", (1e9, "M/S"))
    seen = {code: (row.latest, row.basis) for code, row in health_of(tmp_path).items()}
    assert seen == {
        "VEP": (12.5, "metadata"), "VKI": (24.95, "metadata"), "LCE": (7, "metadata"),
        "VM1": (0.8, "convention"), "VM2": (0.8, "convention"),
    }  # fmt: skip
    wide = StatedScale(channels="*.*.*.VEP", per_count=1)
    own = StatedScale(channels="xx.one.--.vep", per_count=0.1, offset=3)
    row = health_of(tmp_path, own, wide)["VEP"]
    assert (row.latest, row.basis) == (13, "analyst")


def test_each_epoch_has_its_own_scale(tmp_path):
    write_health(tmp_path, 0, 2, VEP=lambda d: np.where(d < 1, 130, 13000))
    declare(tmp_path, "VEP", (10, "V"), (1000, "V"))
    row = health_of(tmp_path)["VEP"]
    assert (row.low, row.high, row.status) == (13, 13, "ok")


def test_a_level_stretch_of_a_health_channel_is_no_filled_gap(tmp_path):
    """The same samples on a seismic channel would be."""
    noise = np.random.default_rng(0).integers(90, 101, 1440)
    write_health(tmp_path, 0, 1, LCQ=lambda d: np.where(abs(d - 0.5) < 0.1, 0, noise))
    row = health_of(tmp_path)["LCQ"]
    assert (row.low, row.status) == (0, "fault")


def test_the_command(tmp_path):
    write_health(tmp_path, 0, 1, VEI=11200, VMZ=300)

    def run(*words):
        return CliRunner().invoke(cli, ["health", str(tmp_path), *words])

    supply, mass = json.loads(run("--json", "--scale", "*.*.*.VM?=0.001").stdout)["results"]
    assert (supply["latest"], supply["status"], supply["limits"]) == (11.2, "fault", [12, 14.8])
    assert (mass["latest"], mass["unit"], mass["status"]) == (0.3, "V", "ok")
    assert "300 counts" in run().stdout
    for wrong in ("VMZ=1", "*.*.*.VMZ=0", "*.*.*.VMZ=nan", "*.*.*.VMZ"):
        assert "is not a scale like" in str(run("--scale", wrong).exception)
