"""The rules for metadata: each by itself, in each format, and on real files."""

import io
import json
import math
import re
import tracemalloc

import numpy as np
import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml
from obspy.io.xseed import Parser
from scipy.signal import freqs_zpk
from typer.testing import CliRunner

from app.cli.main import cli
from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.demo.temporary import write_inventory
from app.model.rules import RULES
from app.resources import package_folder
from app.sources.metadata.rules.check import check_metadata
from app.sources.metadata.rules.paths import check_paths
from app.sources.metadata.stationxml_edit import Edit, StationDocument
from core.errors import BadInput
from core.signal.geodesy import Place
from tests.install.test_docs import ROOT
from tests.support.files import DAY, OBSPY_DAY, OBSPY_DAY_XML
from tests.support.metadata import SOUND, TWICE, broken, changed, decimation, gain, units

OBSPY = package_folder("obspy")
DATALESS = OBSPY / "io/xseed/tests/data/dataless.seed.BW_FURT"
RESP = OBSPY / "signal/tests/data/IUANMO.resp"
SEISCOMP = OBSPY / "io/seiscomp/tests/data/EB_response_sc3ml"
EARLY, LATE = "2019-01-01T00:00:00Z", "2023-01-01T00:00:00Z"
SENSITIVITY = "InstrumentSensitivity"
LIST = (
    f"<ResponseList>{units('m/s', 'count')}<ResponseListElement><Frequency>1</Frequency>"
    "<Amplitude>1</Amplitude><Phase>0</Phase></ResponseListElement></ResponseList>"
)
APPROXIMATION = (
    "<ApproximationType>MACLAURIN</ApproximationType>"
    + "".join(
        f"<{kind}{edge}Bound>0</{kind}{edge}Bound>"
        for kind in ("Frequency", "Approximation")
        for edge in ("Lower", "Upper")
    )
    + "<MaximumError>0</MaximumError><Coefficient>1</Coefficient>"
)
POLYNOMIAL = (
    f'<Stage number="1"><Polynomial>{units("m/s", "V")}{APPROXIMATION}</Polynomial></Stage>'
)
OVERALL = f"<InstrumentPolynomial>{units('m/s', 'count')}{APPROXIMATION}</InstrumentPolynomial>"
NO_DIGITIZER = [("Stage[3]", None), ("Stage[2]", None)]
IN_COUNTS = ("Stage[1]//OutputUnits/Name", "count"), ("Stage[2]//InputUnits/Name", "count")


def horizontal(code, azimuth, dip="0"):
    return [("Channel", {"code": code}), ("Azimuth", azimuth), ("Dip", dip)]


BREACHES = [
    ("schema", [("Azimuth", "360")]),
    ("schema", [("Site", None)]),
    ("schema", [("Source", None)]),
    ("schema", [("Pole/Real", "-0,037")]),
    ("101", [("Network", {"code": "xx"})]),
    ("110", [("Network", {"endDate": EARLY})]),
    ("111", [("Station", TWICE)]),
    ("112", [("Network", {"startDate": LATE})]),
    ("112w", [("Network", {"endDate": "2599-12-31T23:59:59Z"})]),
    ("201", [("Station", {"code": "SIXTHS"})]),
    ("210", [("Station", {"startDate": None})]),
    ("210", [("Station", {"endDate": EARLY})]),
    ("211", [("Channel", TWICE), ("Channel", {"startDate": LATE})]),
    ("212", [("Station", {"endDate": LATE})]),
    ("222w", [("Channel/Latitude", "10.0095")]),
    ("223w", [("Channel/Elevation", "1301")]),
    ("301", [("Channel", {"code": "HZ"})]),
    ("302", [("Channel", {"locationCode": "000"})]),
    ("302", [("Channel", {"locationCode": None})]),
    ("303", [("CalibrationUnits/Name", "wiggles")]),
    ("303w", [("CalibrationUnits/Name", "v")]),
    ("304w", [("Sensor", None)]),
    ("305w", [("SampleRate", "0")]),
    ("305w", [("SampleRate", None)]),
    ("310", [("Channel", {"endDate": "2022-01-01T00:00:00Z"})]),
    ("310", [("Channel", {"startDate": "2022-13-01T00:00:00Z"})]),
    ("320", [("Dip", None)]),
    ("321w", [(f"{each}//InputUnits/Name", "Pa") for each in (SENSITIVITY, "Stage[1]")]),
    ("332w", horizontal("BHN", "5.1")),
    ("332w", horizontal("BHN", "0", "6")),
    ("333w", horizontal("BHE", "264")),
    ("334w", [("Dip", "-84")]),
    ("334w", [("Azimuth", "90")]),
    ("401", [("Stage[3]", {"number": "4"})]),
    ("402", [("Stage[1]//OutputUnits/Name", "Vpp"), ("Stage[2]//InputUnits/Name", "Vpp")]),
    ("402w", [("Stage[3]//OutputUnits/Name", "COUNTS")]),
    ("403", [("Stage[2]//InputUnits/Name", "mV")]),
    ("403", [("Stage[2]//InputUnits/Name", "volt")]),
    ("404", [("Stage[2]/Decimation", None)]),
    ("405", [*NO_DIGITIZER, ("PolesZeros", LIST + decimation(20, 1)), ("StageGain/Value", "6e8")]),
    (
        "406",
        [
            ("Channel", {"code": "BDF"}),
            ("Stage[3]", f'+<Stage number="4">{LIST.replace("m/s", "count", 1)}{gain(1)}</Stage>'),
            ("Stage[4]//OutputUnits/Name", "Pa"),
        ],
    ),
    ("410", [(f"{SENSITIVITY}/Value", "-6e8")]),
    ("411w", [(f"{SENSITIVITY}/Frequency", "10"), (f"{SENSITIVITY}/Value", "3e8")]),
    ("412", [(f"{SENSITIVITY}/Value", "6.4e8")]),
    ("413", [("StageGain/Value", "-1500")]),
    ("414", [("StageGain/Frequency", "0")]),
    ("415", [("Stage[1]", POLYNOMIAL)]),
    ("416", [(SENSITIVITY, None)]),
    ("417", [("Pole[3]", {"number": "3"})]),
    ("417w", [(f"Pole[{at}]", {"number": str(at + 1)}) for at in (1, 2, 3)]),
    ("420w", [*NO_DIGITIZER, IN_COUNTS[0], ("StageGain/Value", "6e8")]),
    ("421", [("SampleRate", "40")]),
    ("422", [("InputSampleRate", "80")]),
    ("423", [("FIR", None)]),
    ("424", [("Stage[2]//OutputUnits/Name", "V"), ("Stage[3]//InputUnits/Name", "V")]),
    ("425", [*IN_COUNTS, ("PolesZeros", "+" + decimation(40, 1))]),
    ("a0", [("NormalizationFactor", "530")]),
    ("a0", [("PzTransferFunctionType", "LAPLACE (HERTZ)"), ("Pole[3]/Real", "-80")]),
    ("sensitivity", [(f"{SENSITIVITY}/Frequency", "0.01")]),
    ("units", [(f"{SENSITIVITY}//InputUnits/Name", "m/s**2")]),
    ("stability", [("Pole[3]/Real", "500")]),
    ("conjugates", [("Pole[2]/Imaginary", "0.037")]),
]


@pytest.mark.parametrize(("rule", "changes"), BREACHES, ids=[rule for rule, _ in BREACHES])
def test_a_breach_breaks_its_rule_and_no_other(rule, changes):
    assert broken(changed(*changes)) == {rule}


def test_every_rule_has_a_breach_and_a_place_in_the_manual():
    assert {rule.removesuffix("w") for rule, _ in BREACHES} == RULES.keys()
    manual = (ROOT / "docs/metadata.md").read_text()
    for name, rule in RULES.items():
        assert f"| `{name}` | {rule.requires} | {rule.severity} |" in manual


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("Channel", TWICE), ("Channel", {"endDate": LATE}), ("Channel[2]", {"startDate": LATE})],
        [("Channel", TWICE), ("Channel", {"locationCode": "10"})],
        [("Channel", {"locationCode": "--"})],
        [("Channel/Latitude", "10.0085"), ("Channel/Elevation", "-700")],
        [("Station/Longitude", "180"), ("Channel/Longitude", "-179.999")],
        horizontal("BHN", "355", "-5"),
        horizontal("BHE", "275"),
        horizontal("BH1", "40"),
        [("Dip", "85")],
        [(f"{SENSITIVITY}/Value", "6.2e8")],
        [("NormalizationFactor", "-520")],
        [("PzTransferFunctionType", "LAPLACE (HERTZ)")],
        [("Stage[1]", POLYNOMIAL), (SENSITIVITY, OVERALL)],
        [("Response", None), ("SampleRate", "0")],
        [("Channel", {"code": "VMZ"}), ("Dip", "0"), ("Stage[3]", None)],
        [("Dip", "<Type>HEALTH</Type>"), ("Stage[3]", None)],
    ],
)
def test_what_only_comes_near_breaks_none(changes):
    assert broken(changed(*changes)) == set()


def test_a_rule_does_not_hide_the_schemas_other_complaints_about_its_line():
    content = changed(("Channel", {"startDate": None}), ("Depth", None)).replace(b"\n", b"")
    assert broken(content) == {"310", "schema"}


def test_a_row_names_its_channel_epoch_line_and_numbers():
    content = changed((f"{SENSITIVITY}/Value", "3e8"))
    [row] = check_metadata(content)
    assert (row.id, row.start, row.end) == ("XX.ONE..BHZ", 1640995200, math.inf)
    assert SENSITIVITY in content.decode().split("\n")[int(row.where.split()[1]) - 1]
    assert "3e+08" in row.words and "6e+08, 2 times as much" in row.words


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace(b"Vault", b"A & B"),
        lambda text: text.replace(b"Vault", "Cañón".encode("latin-1")),
        lambda text: b'\n<?xml version="1.0"?>' + text,
        lambda text: text.removesuffix(b"</FDSNStationXML>"),
    ],
)
def test_xml_that_is_not_well_formed_is_an_error_and_is_checked_all_the_same(spoil):
    assert broken(spoil(changed(("SampleRate", "40")))) == {"schema", "421"}


def test_other_encodings_and_prefixes_change_nothing():
    text = changed(("SampleRate", "40")).decode()
    prefixed = re.sub(r"<(/?)", r"<\1s:", text).replace("xmlns=", "xmlns:s=")
    for content in (text.encode("utf-16"), text.encode("utf-8-sig"), prefixed.encode()):
        assert broken(content) == {"421"}
    with pytest.raises(BadInput, match="DTD"):
        check_metadata(b"<!DOCTYPE FDSNStationXML>" + text.encode())


def test_no_value_stops_the_check():
    spots = list(re.finditer(rb'(?<=>)[^<\n]+(?=<)|(?<=[er]=")[^"]+', SOUND))
    assert len(spots) > 60
    for spot in spots:
        for text in (b"", b"NaN", b"0", b"-1", b"1e308", b"1e-320", b"9" * 400, "²".encode()):
            rows = check_metadata(SOUND[: spot.start()] + text + SOUND[spot.end() :])
            assert not any(re.search(r"\bnan\b", row.words) for row in rows), (spot, text)


def test_a_large_file_is_never_held_whole(tmp_path):
    """As far as Python allocates. The benchmark `large_inventory` measures the whole process."""
    head, station, tail = re.split(rb"(?s)(<Station .*</Station>)", SOUND)
    padded = station.replace(b"Vault", b"Vault" * 20_000)
    copies = (padded.replace(b"ONE", b"%d" % number) for number in range(200))
    (tmp_path / "s").write_bytes(head + b"".join(copies) + tail)
    tracemalloc.start()
    assert check_metadata(tmp_path / "s") == []
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "s").stat().st_size / 5


@pytest.mark.parametrize(
    ("pattern", "new", "rule"),
    [
        (r"(B050F03.*)ANMO", r"\1ANMO_2", "201"),
        (r"(B052F23[^:]*:).*", r"\1 1990,001", "310"),
        (r"(B053F07[^:]*:).*", r"\1 1", "a0"),
        (r"(B053F07[^:]*:).*", r"\1 1,5", "schema"),
        (r"(B053F15-18 +0 +)-", r"\1", "stability"),
        (r"(B054F05[^:]*:).*", r"\1 A - Amperes", "403"),
        (r"(B057F04[^:]*:).*", r"\1 7", "422"),
        (r"(Sensitivity:).*", r"\1 1e9", "sensitivity"),
    ],
)
def test_resp(pattern, new, rule):
    assert broken(RESP) == set()
    assert broken(re.sub(pattern, new, RESP.read_text(), count=1).encode()) == {rule}


@pytest.mark.parametrize(
    ("id", "field", "value", "rule"),
    [
        (52, "azimuth", 20.0, "334w"),
        (52, "sample_rate", 50.0, "421"),
        (52, "latitude", 47.0, "222w"),
        (50, "start_effective_date", DAY, "212"),
        (53, "A0_normalization_factor", 5.0, "a0"),
    ],
)
def test_dataless(id, field, value, rule):
    volume = Parser(str(DATALESS))
    assert broken(volume.get_seed()) == set()
    setattr(next(each for each in volume.stations[0] if each.id == id), field, value)
    assert broken(volume.get_seed()) == {rule}


def test_resp_as_windows_saves_it_or_with_damage():
    text = re.sub(r"(B053F07[^:]*:).*", r"\1 1", RESP.read_text())
    assert broken(text.replace("\n", "\r\n").encode("utf-16")) == {"a0"}
    with pytest.raises(BadInput, match="NUL"):
        check_metadata(text.replace("ANMO", "ANMO\0").encode())


def test_seiscomp():
    content = SEISCOMP.read_bytes()
    [row] = check_metadata(content)
    assert (row.id, row.rule) == ("EB.EBR..BHN", "sensitivity")
    assert broken(content.replace(b"<azimuth>90", b"<azimuth>70")) == {"sensitivity", "333w"}
    assert broken(content.replace(b'code="EB"', b'code="EBR"')) == {"sensitivity", "101"}


def test_poles_and_zeros_and_fdsn_text():
    roots = b"ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\nCONSTANT 1e9\n"
    name = "SACPZ.XX.ONE..BHZ"
    assert broken(roots, name) == set()
    assert broken(roots.replace(b"\n-0.037", b"\n0.037"), name) == {"stability"}
    assert broken(roots.replace(b" -0.037", b" -0.37"), name) == {"conjugates"}

    def as_text(*changes):
        text = io.StringIO()
        inventory = obspy.read_inventory(io.BytesIO(changed(*changes)))
        inventory.write(text, "STATIONTXT", level="channel")
        return text.getvalue().encode()

    assert broken(as_text()) == set()
    assert broken(as_text(("Dip", "0"))) == {"334w"}
    assert broken(as_text(("Channel", TWICE))) == {"211"}
    assert broken(as_text(("Channel", TWICE)).replace(b"|10.0|", b"|x|", 1)) == {"schema"}


@pytest.mark.parametrize("name", ["AU.MEEK", "XM.05", "IRIS_single_channel_with_response"])
def test_a_data_centres_seed_and_stationxml_have_no_error(name):
    folder = OBSPY / "core/tests/data"
    assert broken(folder / f"{name}.seed") == set()
    assert broken(folder / f"{name}.xml") - {"112w"} == {"304w", "402w", "417w"}


@pytest.mark.parametrize(
    "path",
    [
        "core/tests/data/G_CAN__LHZ.xml",
        "core/tests/data/hydrophone_response_PA.xml",
        "core/tests/data/stationxml_IU.ANTO.30.LDO.xml",
        "io/seiscomp/tests/data/EB_response_stationXML",
    ],
)
def test_the_schema_and_the_sensitivity_are_judged_as_by_obspy_and_evalresp(path):
    rows = check_metadata(OBSPY / path)
    assert any(row.rule == "schema" for row in rows) != validate_stationxml(str(OBSPY / path))[0]
    if "ANTO" in path:
        return
    ratios = []
    for each in obspy.read_inventory(OBSPY / path)[0][0]:
        stated = each.response.instrument_sensitivity
        at = np.array([stated.frequency], dtype=float)
        level = each.response.get_evalresp_response_for_frequencies(at, "DEF")[0]
        ratios += [ratio] if abs((ratio := abs(level / stated.value)) - 1) > 0.05 else []
    told = [re.search(r"(\S+) times", row.words)[1] for row in rows if row.rule == "sensitivity"]
    assert list(map(float, told)) == pytest.approx(ratios, rel=0.002)


def test_a_real_wrong_normalization_is_judged_as_by_scipy():
    path = OBSPY / "core/tests/data/IU_ANMO_BH.xml"
    [row] = [row for row in check_metadata(path) if row.severity == "error"]
    stage = (
        obspy.read_inventory(path)
        .get_response(row.id, obspy.UTCDateTime(row.start + 1))
        .response_stages[0]
    )
    at = [2 * np.pi * stage.normalization_frequency]
    needed = 1 / abs(freqs_zpk(stage.zeros, stage.poles, 1, at)[1][0])
    assert row.rule == "a0" and f"need {needed:.7g} at" in row.words


def test_the_errors_in_the_reference_records(data):
    """Each was looked up in its file. Many of the files lack starts or directions."""
    found = check_paths([data])
    assert len(found.checked) > 30 and not found.unreadable
    errors = {
        (path.removeprefix(f"{data}/").partition("/")[0], row.rule)
        for path, rows in found.checked.items()
        for row in rows
        if row.severity == "error" and not re.search("has no (start|azimuth)", row.words)
    }
    assert errors == {
        *(
            (name, r)
            for name in ("anmo-2025-4days", "field-obspy-rewritten")
            for r in ("424", "425")
        ),
        ("events-grsn-qopen", "421"),
        ("field-hawaii-clipping", "421"),
        ("field-hawaii-clipping", "schema"),
    }


def test_the_demo_breaks_only_the_planted_rule(tmp_path):
    SimulatedArchive(tmp_path, DAY.timestamp, demo.SENSORS, 1).write_metadata()
    write_inventory(tmp_path / "array", "SL", {"ONE": Place(1, 2)}, 100, DAY.timestamp)
    rows = [row for own in check_paths([tmp_path]).checked.values() for row in own]
    assert {(row.id[:7], row.rule, row.simulated) for row in rows} == {("SY.URBE", "421", True)}


def corrected(content, *edits):
    document = StationDocument(content)
    document.apply(edits)
    assert document.content() != content
    return document.content()


@pytest.mark.parametrize("lacking", [[], [("Azimuth", None)], [("Azimuth", None), ("Dip", None)]])
def test_a_corrected_copy_of_a_sound_file_is_sound(lacking):
    span = DAY.timestamp, DAY.timestamp + 86400.5
    source = changed(*horizontal("BHN", "0"), *lacking)
    turn = Edit("XX.ONE..BHN", *span, "Azimuth", 3)
    assert broken(corrected(source, turn)) == broken(source) == ({"320"} if lacking else set())
    edits = [Edit("XX.ONE..BHN", -math.inf, math.inf, name, 0) for name in ("Azimuth", "Dip")]
    assert broken(corrected(source, *edits, turn)) == set()
    assert (
        broken(corrected(source, *edits, Edit(turn.channel, *span, "Azimuth", 40, "BH1"))) == set()
    )


def test_a_corrected_copy_of_a_real_file_breaks_nothing_new():
    source, at = OBSPY_DAY_XML.read_bytes(), obspy.UTCDateTime(2010, 1, 1).timestamp
    copy = corrected(source, Edit("IU.ANMO.00.LHZ", at, math.inf, "Dip", 90))
    assert broken(copy) == broken(source) == {"112w", "402w"}


def run(*words):
    return CliRunner().invoke(cli, ["check-metadata", *map(str, words)])


def test_the_command(tmp_path):
    (tmp_path / "sound.xml").write_bytes(SOUND)
    (tmp_path / "notes.txt").write_text("Not metadata.")
    assert run(tmp_path, "--strict").output == "0 error(s) and 0 warning(s) in 1 file(s).\n"
    assert run(OBSPY_DAY_XML, "--strict").exit_code == 0
    (tmp_path / "bad.xml").write_bytes(changed(("SampleRate", "40")))
    assert [run(tmp_path, *flag).exit_code for flag in ([], ["--strict"])] == [0, 1]
    assert re.search(r"XX.ONE..BHZ +421 +error +the channel has 40", run(tmp_path).output)

    answer = json.loads(run(OBSPY_DAY, "--inventory", tmp_path, "--json").stdout)
    [row], [skipped] = answer["results"], answer["skipped"]
    assert (row["id"], row["rule"], row["severity"]) == ("XX.ONE..BHZ", "421", "error")
    assert "bad.xml, line" in row["message"] and skipped["id"] == str(OBSPY_DAY)


def test_what_cannot_be_checked_does_not_pass(tmp_path):
    nothing = run(tmp_path)
    assert nothing.exit_code == 1 and "no metadata" in nothing.stderr
    (tmp_path / "s.xml").write_bytes(b"<!DOCTYPE FDSNStationXML>" + changed())
    assert run(tmp_path).exit_code == 0 and "1 could not be checked" in run(tmp_path).stdout
    assert run(tmp_path, "--strict").exit_code == 1 and "DTD" in run(tmp_path).stderr
