"""Real files of each format, against another program's reading of them."""

import warnings

import numpy as np
import obspy
import pytest
from obspy.io.xseed import Parser

from app.analyses.instruments import load_instrument
from app.resources import package_folder
from app.sources.archive import read_traces
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from benchmarks.inputs import samples
from tests.support.files import OBSPY_DAY_XML

IO = package_folder("obspy") / "io"
NOT_ORDINARY = (
    "has no origin",
    "without a usable station",
    "lacks a station or channel code",
    "Not enough time information",
    "SAC without samples",
    "it does not decode",
    "b'SS'",
)


def all_samples(path):
    files = FileHoldings([path])
    assert not files.problems
    read = (read_traces(files, sensor, -1e9, 3e9) for sensor in files.sensors())
    return [(name, t) for each in read for name, traces in each.items() for t in traces]


def assert_reads_as_obspy(path):
    ours = sorted((t.start, t.rate_hz, t.samples.tolist()) for _, t in all_samples(path))
    with warnings.catch_warnings(action="ignore"):
        stream = obspy.read(str(path)).merge(-1)
    theirs = sorted(
        (t.stats.starttime.timestamp, t.stats.sampling_rate, t.data.tolist()) for t in stream
    )
    assert [each[2] for each in ours] == [each[2] for each in theirs]
    np.testing.assert_allclose([e[:2] for e in ours], [e[:2] for e in theirs], rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    "path",
    [
        *(
            p
            for p in sorted(IO.glob("seisan/tests/data/*"))
            if p.suffix not in (".ascii", ".mseed")
        ),
        *sorted(IO.glob("gcf/tests/data/*")),
        *(
            IO / "gse2/tests/data" / n
            for n in ("sta2.gse2", "boa___00_07a.gse", "loc_RNON20040609200559.z")
        ),
        IO / "xseed/tests/data/arclink_full.seed",
    ],
    ids=lambda path: path.name,
)
def test_waveforms_read_as_obspy_reads_them(path):
    assert_reads_as_obspy(path)


def test_field_recordings_read_as_hvsrpy_and_obspy_read_them(data):
    import hvsrpy

    assert_reads_as_obspy(data / "hv-formats/sample.gcf")
    path = data / "hv-formats/mt_20211122_133110.saf"
    ours, theirs = dict(all_samples(path)), hvsrpy.read_single(str(path))
    for letter, component in zip("ZNE", (theirs.vt, theirs.ns, theirs.ew), strict=True):
        np.testing.assert_array_equal(ours[f".SRHV-02..SH{letter}"].samples, component.amplitude)


@pytest.mark.parametrize("name", ["microsecond_wrap", "various_noise_records"])
def test_quirks_of_digitizers_lose_no_samples(name):
    path = IO / f"mseed/tests/data/{name}.mseed"
    files, expected = FileHoldings([path]), obspy.read(path)[0]
    [[found]] = read_traces(files, expected.id[:-1], 0, 2e9).values()
    assert found.start == pytest.approx(expected.stats.starttime.timestamp, abs=2e-4)
    np.testing.assert_array_equal(found.samples, expected.data)


@pytest.mark.parametrize(
    "name", ["select.out", "collect.out", "dos-file.sfile", "03-0345-23L.S202101"]
)
def test_nordic_reads_as_obspy_reads_it(name):
    path = IO / "nordic/tests/data" / name
    with warnings.catch_warnings(action="ignore"):
        catalog = obspy.read_events(path, "NORDIC")
    for ours, event in zip(inspect_file(path).events, catalog, strict=True):
        origin = event.origins[0]
        theirs = (origin.time.timestamp, origin.latitude, origin.longitude, origin.depth / 1000)
        assert (ours.time, ours.latitude, ours.longitude, ours.depth_km) == pytest.approx(
            theirs, abs=1e-4
        )
        assert ours.magnitude == next((each.mag for each in event.magnitudes), None)


def test_fdsn_text_reads_as_obspy_reads_it():
    path = IO / "stationtxt/tests/data/channel_level_fdsn.txt"
    contents = inspect_file(path)
    ours = {(e.channel, e.start): e for e in contents.epochs}
    inventory = obspy.read_inventory(path)
    channels = [
        (f"{n.code}.{s.code}.{c.location_code}.{c.code}", c)
        for n in inventory
        for s in n
        for c in s
    ]
    assert len(channels) == len(ours) > 3
    for code, theirs in channels:
        epoch = ours[code, theirs.start_date.timestamp]
        assert (epoch.latitude, epoch.elevation_m, epoch.dip_deg) == (
            theirs.latitude,
            theirs.elevation,
            theirs.dip,
        )
        gain = load_instrument(contents.responses[epoch.response]).transfer(np.ones(1), 1)
        assert gain == theirs.response.instrument_sensitivity.value


def test_dataless_gives_the_places_and_the_response_of_its_resp(tmp_path):
    path = IO / "xseed/tests/data/dataless.seed.BW_FURT"
    name, resp = Parser(str(path)).get_resp()[0]
    (tmp_path / name).write_bytes(resp.getvalue())
    dataless, other = inspect_file(path), inspect_file(tmp_path / name)
    epoch = next(e for e in dataless.epochs if e.channel == other.epochs[0].channel)
    assert (epoch.latitude, epoch.longitude) == (48.162899, 11.2752)
    at_hz = np.geomspace(0.1, 50, 20)
    ours = load_instrument(dataless.responses[epoch.response]).transfer(at_hz, 1)
    np.testing.assert_allclose(
        ours, load_instrument(*other.responses.values()).transfer(at_hz, 1), 1e-5
    )


def test_poles_and_zeros_give_the_response_that_they_were_made_from(tmp_path):
    inventory = obspy.read_inventory(OBSPY_DAY_XML)
    inventory.write(str(tmp_path / "commented"), "SACPZ")
    bare = [line for line in (tmp_path / "commented").read_text().splitlines() if "*" not in line]
    at_hz = np.geomspace(0.002, 0.05, 20)
    theirs = inventory[0][0][0].response.get_evalresp_response_for_frequencies(at_hz, "VEL")
    names = (
        "SACPZ.IU.ANMO.00.LHZ",
        "SAC_PZs_IU_ANMO_LHZ_00_2008.182.20.00.00.0000_99999.9999.24.60.60.99999",
    )
    for name in (*names, "nameless"):
        (tmp_path / name).write_text("\n".join(bare))
    for name in ("commented", *names):
        contents = inspect_file(tmp_path / name)
        assert (contents.epochs[0].channel, contents.epochs[0].end > 1.29e9) == (
            "IU.ANMO.00.LHZ",
            True,
        )
        np.testing.assert_allclose(
            load_instrument(*contents.responses.values()).transfer(at_hz, 1), theirs, 0.02
        )
    assert contents.epochs[0].start == obspy.UTCDateTime(2008, 6, 30, 20).timestamp
    assert "name the file like" in inspect_file(tmp_path / "nameless").problem
    # Though it is named later, the full response is kept.
    [merged] = FileHoldings([OBSPY_DAY_XML, tmp_path / "commented"]).epochs("IU.ANMO.00.LH")
    assert merged.response == inspect_file(OBSPY_DAY_XML).epochs[0].response


def test_every_sample_that_obspy_installs_is_taken_or_refused_with_a_cause():
    known = [(path, contents) for path, kind, contents in samples() if kind]
    refused = {path: c.problem for path, c in known if c.kind == "set aside"}
    assert len(known) > 290 and len(refused) < 30
    assert {
        p.name: why for p, why in refused.items() if not any(w in why for w in NOT_ORDINARY)
    } == {}
