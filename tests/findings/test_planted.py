"""Faults planted in real records: each is found once, named, and dated within a day."""

import re

import numpy as np
import obspy
import pytest
from scipy import signal

from app.analyses.base import digest_of, waveform_inputs
from app.findings import computed_results
from app.findings.oneoff import findings_report
from app.sources.file_holdings import FileHoldings
from benchmarks.false_findings import false_findings
from benchmarks.spectra import ANMO, ANMO_XML
from tests.support.files import DAY, channel, flat_response, trace, white, write, write_stations
from tests.support.kaapvaal import AS_IS, FAULTS, origin, plant, records, turned

FIRST = obspy.UTCDateTime(2025, 5, 1)
ONSET = FIRST + 3.3 * 86400
RNG = np.random.default_rng(0)


def findings(*paths):
    """Without the two Kaapvaal stations whose scale really is wrong."""
    known = {("XA.SA62", "wrong_gain"), ("XA.SA68", "wrong_gain")}
    rows = findings_report(FileHoldings(paths)).results
    return [row for row in rows if row.severity != "info" and (row.station, row.kind) not in known]


@pytest.fixture(scope="module")
def anmo(data, tmp_path_factory):
    """Its four days, and then the first and third again."""
    days = [obspy.read(ANMO / f"*.2025.{day}") for day in (121, 122, 123, 124, 121, 123)]
    folder = tmp_path_factory.mktemp("anmo")
    for number, stream in enumerate(days):
        for each in stream:
            each.stats.starttime = FIRST + 86400 * number
            each.stats.file = write(folder / f"{each.id}.{number}", each, encoding="INT32")
    return days


@pytest.fixture(scope="module", autouse=True)
def each_day_is_measured_once():
    """The days before the onset are the same in every test."""

    def remembering(compute):
        results = {}

        def remembered(day, *settings):
            key = digest_of(day.sensor, day.start, waveform_inputs(day.spans), day.epochs, settings)
            if key not in results:
                found = compute(day, *settings)
                results[key] = found if settings else list(found)
            return results[key]

        return remembered

    with pytest.MonkeyPatch.context() as patch:
        for name in ("measure_day", "compute_ratio_day"):
            patch.setattr(computed_results, name, remembering(getattr(computed_results, name)))
        yield


def planted(anmo, folder, letters, spoil):
    """`spoil` gets the samples from the onset on, and their times since it."""
    for number, stream in enumerate(anmo):
        for sound in stream:
            if sound.stats.channel[-1] not in letters or sound.stats.endtime <= ONSET:
                (folder / f"{sound.id}.{number}").hardlink_to(sound.stats.file)
                continue
            each = sound.copy()
            since = each.times() + (each.stats.starttime - ONSET)
            after = slice(np.searchsorted(since, 0), None)
            spoiled = spoil(each.data[after].astype(float), since[after]).round()
            if np.ma.isMaskedArray(spoiled):
                each.data = np.ma.asarray(each.data)
            each.data[after] = spoiled
            if parts := each.split():
                write(folder / f"{each.id}.{number}", *parts, encoding="INT32")
    return findings(folder, ANMO_XML)


def filtered_noise(size, band, sigma):
    noise = signal.sosfilt(
        signal.butter(2, band, "band", fs=40, output="sos"), RNG.normal(size=size)
    )
    return noise * (sigma / noise.std())


FAULTS_IN_TIME = {
    "outage": ("Z12", lambda x, t: np.ma.masked_all(x.size)),
    "gaps": ("Z12", lambda x, t: np.ma.masked_where(t % 7000 < 25, x)),
    "dead flat": ("1", lambda x, t: x * 0 + 1234),
    "dead digitizer": ("Z", lambda x, t: RNG.normal(0, 1.5, x.size)),
    "dead loud": ("2", lambda x, t: RNG.normal(0, 40, x.size)),
    "clipping": ("2", lambda x, t: np.clip(x, *np.percentile(x, (0.3, 99.7)))),
    "spikes": ("1", lambda x, t: x + 30000 * (RNG.random(x.size) < 3e-4)),
    "mass_drift": ("2", lambda x, t: x + t * 2),
    "gain_step half": ("2", lambda x, t: x / 2),
    "gain_step all": ("Z12", lambda x, t: x * 4),
    "gain_step vertical": ("Z", lambda x, t: x / 10),
    "wrong_response": ("Z", lambda x, t: np.gradient(x) * 40),
    "noise_increase short": ("Z12", lambda x, t: x + filtered_noise(x.size, (2, 12), 120)),
    "noise_increase long": ("1", lambda x, t: x + filtered_noise(x.size, (0.005, 0.03), 900)),
    "new_line": ("Z12", lambda x, t: x + 25 * np.sin(2 * np.pi * 7.3 * t)),
}
ON_SIX_DAYS = ("clipping", "mass_drift", "gain_step half")
"""The others are named within two days of their onset."""


@pytest.mark.parametrize("name", FAULTS_IN_TIME)
def test_a_planted_fault(anmo, tmp_path, name):
    letters, spoil = FAULTS_IN_TIME[name]
    if name == "outage":  # Another station shows that the network went on.
        write(tmp_path / "other", trace(white(6 * 86400, 0.1), FIRST, 0.1, "IU.OTHER..VDO"))
    found = planted(anmo if name in ON_SIX_DAYS else anmo[:5], tmp_path, letters, spoil)
    assert [(row.kind, row.state) for row in found] == [(name.split()[0], "open")], [
        r.summary for r in found
    ]
    assert {each[-1] for each in found[0].channels} == set(letters)
    assert abs(obspy.UTCDateTime(found[0].start) - ONSET) < 86400
    if name == "gain_step half":
        assert re.search(r"BH2 has read (5.9|6.0|6.1) dB below.*one half", found[0].summary)


def test_a_poor_clock(anmo, tmp_path):
    for number, stream in enumerate(anmo[:4]):
        for each in stream.copy():
            each.stats.mseed = {"blkt1001": {"timing_quality": 100 if number < 2 else 30}}
            write(tmp_path / f"{each.id}.{number}", each)
    [row] = findings(tmp_path, ANMO_XML)
    assert (row.kind, row.start.day, len(row.channels)) == ("poor_clock", 3, 3)


@pytest.mark.parametrize("seconds", [2, -25])
def test_a_clock_offset_is_dated_by_its_first_clear_event(data, tmp_path, seconds):
    plant(tmp_path, records("*"), AS_IS)
    late = records("SA56")[7:]
    for path in late:
        stream = obspy.read(path)
        for each in stream:
            each.stats.starttime += seconds
        stream.write(tmp_path / path.name, "MSEED")
    [row] = findings(tmp_path)
    assert (row.station, row.kind, row.detail) == (
        "XA.SA56",
        "clock_offset",
        "late" if seconds > 0 else "early",
    )
    assert abs(obspy.UTCDateTime(row.start) - origin(late[0])) < 86400


def test_orientation_and_wiring(data, tmp_path):
    plant(tmp_path, records("SA55") + records("SA62") + records("SA68"), AS_IS)
    plant(tmp_path, records("SA24"), FAULTS["swapped"])
    plant(tmp_path, records("SA78"), AS_IS, turned(35), at=origin(records("SA78")[6]))
    for path in records("SA56"):  # A station with only a vertical, and that upside down.
        vertical = obspy.read(path).select(component="Z")[0]
        vertical.data *= -1
        write(tmp_path / path.name, vertical)
    found = {row.station: row for row in findings(tmp_path)}
    assert {station: row.kind for station, row in found.items()} == {
        "XA.SA24": "wiring",
        "XA.SA56": "wiring",
        "XA.SA78": "misorientation",
    }
    assert abs(obspy.UTCDateTime(found["XA.SA78"].start) - origin(records("SA78")[6])) < 86400


def test_a_component_whose_response_sags_is_an_hv_change(anmo, tmp_path):
    """Neither a gain, which is the same at all periods, nor more noise."""
    low = signal.butter(1, 0.8, fs=40, output="sos")
    [row] = planted(anmo, tmp_path, "1", lambda x, t: 0.4 * x + 0.6 * signal.sosfilt(low, x))
    assert (row.kind, row.channels) == ("hv_change", ["IU.ANMO.00.BH1"])
    assert abs(obspy.UTCDateTime(row.start) - ONSET) < 86400


def test_the_real_gaps_and_the_real_spike(data):
    found = findings(data / "faults-ispaq", data / "volcano-redoubt")
    waveform = {(row.station, row.kind): row for row in found if row.kind != "metadata"}
    assert waveform.keys() == {
        ("II.KAPI", "outage"),
        ("US.OXF", "gaps"),
        ("AV.REF", "gaps"),
        ("AV.RSO", "gaps"),
        ("AV.RSO", "spikes"),
    }
    assert (
        f"{waveform['AV.RSO', 'spikes'].moment:%H:%M}"
        == f"{waveform['AV.REF', 'gaps'].start:%H:%M}"
        == "17:56"
    )


def test_healthy_real_records_raise_no_waveform_finding(data):
    assert findings(ANMO, data / "kaapvaal-xa") == []
    assert [(row.kind, row.detail) for row in findings(data / "volcano-fournaise-day")] == [
        ("metadata", "rate")
    ] * 3


def test_a_sample_of_the_stormy_network(tmp_path):
    """The full measurement is in the benchmarks."""
    assert false_findings(tmp_path, stations=3, days=7) == {"in its network": [], "alone": []}


def unpaired():
    response = flat_response()
    response.response_stages[0].poles, response.response_stages[0].zeros = [-0.01 + 0.01j], [0j]
    return response


def overstated():
    response = flat_response()
    response.instrument_sensitivity.value *= 1.1
    return response


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        ([channel(end_date=DAY + 300)], "there are data, but no metadata"),
        ([channel(), channel(start_date=DAY, azimuth=5)], "overlapping epochs"),
        ([channel(sample_rate=40)], "20 samples/s, and the metadata says 40"),
        ([channel(response=flat_response(0))], "gain of zero"),
        ([channel(response=flat_response(units="V"))], "'V' is not a known unit"),
        (
            [channel(response=overstated())],
            "stages give 1e+09 at 1 Hz, and its stated sensitivity is 1.1e+09",
        ),
        ([channel(response=unpaired())], "no conjugate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_of_the_metadata(tmp_path, channels, words):
    write(tmp_path / "record", trace(white(900)))
    write_stations(tmp_path / "s.xml", *channels)
    [row] = findings(tmp_path)
    assert row.kind == "metadata" and words in row.summary
