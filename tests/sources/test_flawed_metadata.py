"""One bad value, or one odd stage, in a file that is otherwise sound."""

import copy
import io
import math
import re

import numpy as np
import obspy
import pytest
from lxml import etree
from obspy.io.xseed import Parser

from app.analyses.instruments import make_recording
from app.analyses.noise import noise_report
from app.findings.oneoff import findings_report
from app.model.layout import sensor_layouts
from app.model.methods import NoiseSettings
from app.resources import package_folder
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from app.sources.metadata import inventories
from app.sources.metadata.response import Instrument, pack_response
from app.sources.metadata.stationxml_edit import Edit, StationDocument
from core.errors import BadInput
from core.signal.trace import Trace
from tests.support.files import (
    DAY,
    OBSPY_DAY_XML,
    channel,
    flat_response,
    trace,
    white,
    write,
    write_stations,
)

SOUND = OBSPY_DAY_XML.read_bytes()
SEISCOMP = package_folder("obspy") / "io/seiscomp/tests/data/EB_response_sc3ml"
DATALESS = package_folder("obspy") / "io/xseed/tests/data/dataless.seed.BW_FURT"
FREQUENCY = np.geomspace(0.002, 0.3, 20)


def changed(*changes):
    """Each is a path below the channel, with a new text, None to remove it, or attributes."""
    root = etree.fromstring(SOUND)
    own = root.find(".//{*}Channel")
    for path, value in changes:
        element = own.find(re.sub(r"(?<!\w)([A-Z]\w+)", r"{*}\1", path))
        if value is None:
            element.getparent().remove(element)
        elif isinstance(value, dict):
            element.attrib.update(value)
        else:
            element.text = value
    return etree.tostring(root)


def read(*changes):
    return inventories.read_stationxml(changed(*changes))


def transfer(contents, at=0):
    return Instrument(contents.responses[contents.epochs[at].response]).transfer(FREQUENCY, 1)


def by_obspy(source, at=0):
    response = obspy.read_inventory(source)[0][0][at].response
    return response.get_evalresp_response_for_frequencies(FREQUENCY, "VEL")


def stage(number, path=""):
    return f"Response/Stage[{number}]" + (path and f"//{path}")


SENSITIVITY = "Response/InstrumentSensitivity"


def test_a_sound_response_keeps_the_digest_of_obspys_reading():
    for source in (OBSPY_DAY_XML, DATALESS, DATALESS.with_name("BN.LPW._.BHE.dataless")):
        contents, channels = inspect_file(source), obspy.read_inventory(source)[0][0]
        assert [e.response for e in contents.epochs] == [
            pack_response(each.response).digest for each in channels
        ]
        assert contents.problem is None


@pytest.mark.parametrize(
    ("path", "text", "field", "expected"),
    [
        ("Azimuth", "-3", "azimuth_deg", 357),
        ("Azimuth", "999", "azimuth_deg", None),
        ("Azimuth", "12,125", "azimuth_deg", 12.125),
        ("Dip", "270", "dip_deg", -90),
        ("Dip", "120", "dip_deg", None),
        ("Dip", "−90°", "dip_deg", -90),
        ("Latitude", "349.4591", "latitude", 34.94591),
        ("Latitude", None, "latitude", 34.94591),
        ("Longitude", "253.5428", "longitude", -106.4572),
        ("Elevation", "1,671", "elevation_m", 1820),
        ("Depth", None, "depth_m", None),
        ("SampleRate", "-1", "rate_hz", None),
        ("SampleRate", "NaN", "rate_hz", None),
    ],
)
def test_a_bad_value_costs_that_value(path, text, field, expected):
    contents = read((path, text))
    [epoch], [sound] = contents.epochs, read().epochs
    assert vars(epoch) == vars(sound) | {field: expected, "flaws": epoch.flaws}
    line = int(re.match(rf"line (\d+), IU.ANMO.00.LHZ: {path} ", epoch.flaws)[1])
    assert f"<{path if text else 'Channel'}" in changed((path, text)).decode().split("\n")[line - 1]
    assert "IU.ANMO.00.LHZ" in contents.problem


def test_lines_are_right_far_down_a_file():
    content = changed(("Depth", None), ("Dip", "120")).replace(
        b"<Network", b"\n" * 70000 + b"<Network"
    )
    lines = content.decode().split("\n")
    found = re.findall(r"line (\d+)", inventories.read_stationxml(content).epochs[0].flaws)
    assert [re.search(r"<(\w+)", lines[int(n) - 1])[1] for n in found] == ["Channel", "Dip"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('startDate="2024-03-01', 'startDate="2024-13-01'),
        ('endDate="2024-03-01', 'endDate="2004-03-01'),
    ],
)
def test_an_epoch_with_a_bad_date_reaches_to_its_neighbour(tmp_path, old, new):
    path = write_stations(tmp_path / "s", channel(end_date=DAY), channel(start_date=DAY, dip=90))
    spans = [(e.start, e.end, e.dip_deg) for e in inspect_file(path).epochs]
    path.write_text(path.read_text().replace(old, new))
    epochs = inspect_file(path).epochs
    assert [(e.start, e.end, e.dip_deg) for e in epochs] == spans
    assert sum(bool(e.flaws) for e in epochs) == 1

    document = StationDocument(path.read_bytes())
    document.apply([Edit("XX.ONE..BHZ", DAY.timestamp, math.inf, "Azimuth", 7)])
    assert [e.azimuth_deg for e in inventories.read_stationxml(document.content()).epochs] == [0, 7]


def test_a_bad_code_costs_its_channel_and_a_stray_ampersand_nothing(tmp_path):
    path = write_stations(tmp_path / "s", channel("BHZ"), channel("BHN"), site="A and B")
    path.write_text(path.read_text().replace(' code="BHN"', "").replace(" and ", " &B; & "))
    contents = inspect_file(path)
    assert [(e.channel, e.site) for e in contents.epochs] == [("XX.ONE..BHZ", "A &B; & B")]
    assert "taken as text" in contents.problem and "lacks a station or channel" in contents.problem


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([(stage(n), {"number": str(n - 1)}) for n in (1, 2, 3)], "stage 0 is misnumbered"),
        ([(stage(3), {"number": "2"})], "stage 2 is misnumbered"),
        ([(stage(1), {"number": "3"}), (stage(3), {"number": "1"})], "order of the file"),
        ([(stage(2), {"number": "two"})], "1, ?, 3"),
        ([(stage(1, "NormalizationFrequency"), None)], "stage 1 has no frequency"),
        ([(stage(1, "NormalizationFactor"), None)], "stage 1 has no normalization factor"),
        ([(stage(1, "NormalizationFactor"), "1")], "stage 1 has the normalization factor 1"),
        ([(stage(1, "PzTransferFunctionType"), "LAPLACE (HERTZ)")], "stage 1 says LAPLACE (HERTZ)"),
        ([(stage(1, "PzTransferFunctionType"), None)], "stage 1 has no PzTransfer"),
        ([(stage(1, "Pole[2]/Real"), "x")], "stage 1 has a pole that is not a number"),
        ([(stage(1, "Zero/Imaginary"), None)], "stage 1 has a zero"),
        ([(stage(1, "StageGain/Frequency"), "0")], "stage 1 has its gain at 0 Hz"),
        ([(stage(1, "InputUnits/Name"), "M/Z")], "stage 1 takes 'M/Z'"),
        ([(stage(2, "StageGain/Value"), "0")], "stage 2 has a gain of zero"),
        ([(stage(2, "StageGain"), None)], "stage 2 has no gain"),
        ([(stage(2), None)], "a stage seems to be missing"),
        ([(stage(3, "Decimation"), None)], "stage 3 lacks its decimation"),
        ([(stage(3, "Factor"), None)], "stage 3 lacks its decimation"),
        ([(stage(3, "InputSampleRate"), "100")], "stage 3 takes 100 samples/s"),
        ([(stage(3, "InputUnits/Name"), "V")], "stage 3 takes 'V'"),
        ([(f"{SENSITIVITY}/Frequency", "0")], "sensitivity has its value at 0 Hz"),
        ([(f"{SENSITIVITY}/Value", "0")], "sensitivity is zero"),
        ([(f"{SENSITIVITY}/Value", "3e7")], "its stated sensitivity is 3e+07"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_odd_stages_evaluate_as_the_sound_ones(changes, words):
    contents, expected = read(*changes), by_obspy(OBSPY_DAY_XML)
    assert words in contents.epochs[0].flaws
    np.testing.assert_allclose(abs(transfer(contents)), abs(expected), rtol=0.03)
    np.testing.assert_allclose(np.angle(transfer(contents) / expected)[:12], 0, atol=0.05)


@pytest.mark.parametrize(
    "changes",
    [[(stage(1), None)], [(stage(n, "StageGain"), None) for n in (1, 2)]],
    ids=["no sensor", "two gains"],
)
def test_stages_that_cannot_be_mended_leave_the_sensitivity(changes):
    [epoch] = read(*changes).epochs
    assert epoch.response_kind == "sensitivity"
    assert "only the stated sensitivity is used" in epoch.flaws


def test_no_single_damaged_value_refuses_the_file_or_changes_the_response_in_silence():
    expected, root = by_obspy(OBSPY_DAY_XML), etree.fromstring(SOUND)
    seen, leaves = set(), []
    for at, element in enumerate(root.iter(etree.Element)):
        key = (element.tag, element.getparent(), tuple(element.attrib))
        if key not in seen and element.getparent() is not None:
            seen.add(key)
            leaves += [at] * (len(element) == 0)
    for at in leaves:
        for text in (None, "x"):
            damaged = copy.deepcopy(root)
            element = list(damaged.iter(etree.Element))[at]
            element.text = text
            # Nothing in the file tells of a coefficient whose whole element is gone.
            if text is None and not element.tag.endswith("Numerator"):
                element.getparent().remove(element)
            contents = inventories.read_stationxml(etree.tostring(damaged))
            if not contents.epochs[0].flaws:
                np.testing.assert_allclose(transfer(contents), expected, err_msg=element.tag)


@pytest.mark.parametrize(
    ("stated", "gains", "sign", "noted"),
    [
        (-1, (1, 1), -1, True),
        (-1, (-1, 1), -1, False),
        (-1, (-1, -1), -1, True),
        (1, (1, -1), -1, True),
        (1, (-1, -1), 1, False),
    ],
)
def test_a_reversal_is_applied_once(stated, gains, sign, noted):
    paths = (f"{SENSITIVITY}/Value", stage(1, "StageGain/Value"), stage(2, "StageGain/Value"))
    response = obspy.read_inventory(OBSPY_DAY_XML)[0][0][0].response
    values = [
        response.instrument_sensitivity.value,
        *(s.stage_gain for s in response.response_stages),
    ]
    contents = read(
        *((p, str(v * s)) for p, v, s in zip(paths, values, (stated, *gains), strict=False))
    )
    np.testing.assert_allclose(transfer(contents), sign * by_obspy(OBSPY_DAY_XML))
    instrument = Instrument(contents.responses[contents.epochs[0].response])
    assert np.sign(instrument.transfer(FREQUENCY, 1, flat=True)[0].real) == sign
    assert bool(contents.epochs[0].flaws) == noted


def mistyped_gain():
    response = flat_response()
    response.response_stages[0].stage_gain *= 10
    return response


@pytest.mark.parametrize(
    "east", [flat_response(units="V"), flat_response(0), mistyped_gain(), None]
)
@pytest.mark.parametrize("dip", [-90, 90])
def test_three_components_go_on_without_one_response(tmp_path, east, dip):
    vertical = channel("BHZ", dip=dip, response=flat_response(-1e9))
    path = write_stations(tmp_path / "s", vertical, channel("BHN"), channel("BHE", response=east))
    files = FileHoldings([path])
    [layout] = sensor_layouts(files.epochs("XX.ONE..BH"))
    recording = make_recording(files, layout, {"XX.ONE..BHZ": [Trace(0, 20, np.zeros(9))]})
    gains = recording.transfers.at(np.array([0.1]))[:, 0].real
    np.testing.assert_allclose(recording.to_frame @ (gains / gains[1]), [dip / 90, 1, 1], atol=1e-9)


@pytest.mark.parametrize(
    ("latitudes", "expected"),
    [((-10, -10), None), ((-10, 10), 10), ((10.05, 10.05), 10.05), ((10.001, 10), 10.001)],
)
def test_a_channel_far_from_its_station(tmp_path, latitudes, expected):
    channels = [channel(f"BH{c}", latitude=at) for c, at in zip("ZN", latitudes, strict=True)]
    epoch = inspect_file(write_stations(tmp_path / "s", *channels)).epochs[0]
    assert epoch.latitude == expected
    both = f"{latitudes[0]} and 20, lie", "station's, 10 and 20"
    assert all(each in (epoch.flaws or "") for each in both) == (expected != 10.001)


def test_flaws_reach_findings_and_notes_until_a_later_file_mends_them(tmp_path):
    data = write(tmp_path / "z", trace(white(3700)))
    good, bad = write_stations(tmp_path / "good.xml", channel()), tmp_path / "bad.xml"
    bad.write_text(good.read_text().replace('number="1"', 'number="0"').replace(">-90.0<", ">270<"))
    files = FileHoldings([data, bad])
    of_stage, of_dip = sorted(row.summary for row in findings_report(files).results)[::-1]
    assert re.search(r"Dip '270'.*\(bad.xml, line \d+, XX.ONE..BHZ\)", of_dip)
    assert "stage 0" in of_stage
    [note] = noise_report(files, NoiseSettings()).results[0].notes
    assert "stage 0" in note and "Dip" not in note
    assert FileHoldings([data, bad, good]).epochs("XX.ONE..BH")[0].flaws is None


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"000.0-90.0", b"-03.0-90.0", "Azimuth '-03.0' is out of range"),
        (b"048.162899", b"098.162899", "the station's Latitude"),
        (b"-4.44400E+00", b"-4.444O0E+00", "pole that is not a number"),
        (b" 4.00000E+02", b" 4,00000E+02", "taken as 400"),
    ],
)
def test_a_bad_value_in_dataless(old, new, words):
    content = DATALESS.read_bytes()
    assert old in content
    contents = inventories.read_dataless(content.replace(old, new, 1))
    assert len(contents.epochs) == 3 and "blockette 5" in contents.problem
    assert words in contents.problem
    np.testing.assert_allclose(transfer(contents), by_obspy(DATALESS))


def test_a_blockette_without_length_costs_at_most_its_channels_response():
    content = DATALESS.read_bytes()
    contents = inventories.read_dataless(content.replace(b"0580035", b"0580000", 1))
    assert [epoch.response_kind for epoch in contents.epochs] == [None, "stages", "stages"]
    assert "is damaged" in contents.epochs[0].flaws
    assert len(inventories.read_dataless(re.sub(rb"0330\d{3}", b"0330000", content)).epochs) == 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: re.sub(r"(number: +)([1-9])", lambda m: f"{m[1]}{int(m[2]) - 1}", t), "stage 0"),
        (lambda t: re.sub(r"(number: +)3", r"\g<1>2", t), "misnumbered"),
        (lambda t: re.sub(r"B057.*\n", "", t, count=6), "stage 2 lacks its decimation"),
        (lambda t: re.sub(r"(B058F04.*: +)\S+", r"\1four", t, count=1), "stage 1 has no gain"),
        (lambda t: re.sub(r"(Start date: +\d+),\d+", r"\1,400", t), "Start date"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_value_in_resp(change, words):
    text = Parser(str(DATALESS)).get_resp()[0][1].getvalue().decode()
    contents = inventories.read_resp(change(text) + text.replace("FURT", "OTHER"))
    odd, other = contents.epochs
    assert re.match(r"line \d+", odd.flaws) and words in odd.flaws and other.flaws is None
    np.testing.assert_allclose(transfer(contents), by_obspy(io.BytesIO(text.encode())), rtol=0.01)


@pytest.mark.parametrize(
    "schema", ["gfz-potsdam.de/ns/seiscomp3-schema/0.7", "gfz.de/ns/seiscomp-schema/0.21"]
)
def test_seiscomp_reads_as_in_obspy(tmp_path, schema):
    text = SEISCOMP.read_text().replace("gfz-potsdam.de/ns/seiscomp3-schema/0.7", schema)
    (tmp_path / "s").write_text(text.replace("<azimuth>90<", "<azimuth>-270<"))
    contents = inspect_file(tmp_path / "s")
    for at, expected in enumerate(obspy.read_inventory(SEISCOMP)[0][0]):
        epoch = contents.epochs[at]
        assert epoch.channel == f"EB.EBR..{expected.code}"
        assert (epoch.latitude, epoch.azimuth_deg, epoch.dip_deg, epoch.rate_hz, epoch.start) == (
            expected.latitude, expected.azimuth, expected.dip, 40, expected.start_date.timestamp,
        )  # fmt: skip
        np.testing.assert_allclose(transfer(contents, at), by_obspy(SEISCOMP, at))
    assert "azimuth '-270'" in contents.epochs[0].flaws


def test_a_seiscomp_filter_that_is_not_in_the_file_leaves_the_sensitivity():
    content = SEISCOMP.read_bytes().replace(
        b'<responseFIR publicID="', b'<responseFIR publicID="x', 1
    )
    epochs = inventories.read_seiscomp(content).epochs
    assert {epoch.response_kind for epoch in epochs} == {"sensitivity"}
    assert "which the file does not hold" in epochs[0].flaws


@pytest.mark.parametrize(
    ("reader", "path"),
    [(inventories.read_stationxml, OBSPY_DAY_XML), (inventories.read_seiscomp, SEISCOMP)],
)
def test_streamed_xml_is_refused_with_a_dtd_or_cut_short(tmp_path, reader, path):
    (tmp_path / "e").write_text("text")
    doctype = f'?><!DOCTYPE x [<!ENTITY e SYSTEM "{tmp_path / "e"}">]>'.encode()
    content = path.read_bytes()
    with pytest.raises(BadInput, match="DTD"):
        reader(re.sub(rb"(?i)(<description>)", rb"\1&e;", content.replace(b"?>", doctype, 1)))
    with pytest.raises(BadInput, match="not well formed"):
        reader(content[:-40])


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_letters_survive_any_encoding_across_chunks(tmp_path, encoding):
    path = write_stations(tmp_path / "s", channel(), site="é" * 300_000)
    path.write_bytes(path.read_text().encode(encoding))
    assert inspect_file(path).epochs[0].site == "é" * 300_000
