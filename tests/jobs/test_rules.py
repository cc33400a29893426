"""The rules for metadata in passes: what is stored, what is listed, and what is a finding."""

import pytest
from playwright.sync_api import expect
from sqlalchemy import text

from app.findings.oneoff import findings_report
from app.jobs.sources import remove_source
from app.sources.file_holdings import FileHoldings
from app.sources.metadata.rules import check as checking
from app.store import rules as store
from tests.api.test_corrections import download
from tests.support.fdsn import Centre
from tests.support.files import RF_EXAMPLE, trace, white, write
from tests.support.metadata import SOUND, TWICE, broken, changed

WRONG_RATE = changed(("Stage[3]//Factor", "4"))
UNSTABLE = changed(("Pole[3]/Real", "500"))
ROOTS = b"ZEROS 3\nPOLES 1\n0.5 0\nCONSTANT 1e9\n"


def put(folder, name, content):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(content)
    return folder


def listed(monitor, **query):
    return [(r["id"], r["rule"], r["file"]) for r in monitor.items("broken-rules", **query)]


def sql(monitor, statement):
    with monitor.database.transaction() as connection:
        result = connection.execute(text(statement))
        return result.scalar() if result.returns_rows else None


@pytest.fixture
def checks(monkeypatch):
    """The paths that passes have checked."""
    paths, check = [], checking.check_metadata
    monkeypatch.setattr(
        checking, "check_metadata", lambda c, path: paths.append(path) or check(c, path)
    )
    return paths


def test_a_content_is_checked_once_and_told_once(monitor, tmp_path, checks, monkeypatch):
    folder = put(put(tmp_path / "a", "one.xml", WRONG_RATE), "two.xml", WRONG_RATE)
    monitor.add(folder)
    (folder / "two.xml").rename(folder / "three.xml")
    monitor.computed()
    assert listed(monitor) == [("XX.ONE..BHZ", "421", "three.xml")] and len(checks) == 1
    assert listed(monitor, id="xx.one", rule="421, a0", severity="error") == listed(monitor)
    for other in ({"id": "XX.ON"}, {"rule": "a0"}, {"severity": "warning"}):
        assert listed(monitor, **other) == []
    assert "no rule '999'" in monitor.send("GET", "broken-rules", status=422, rule="999")["message"]

    monkeypatch.setattr(store, "VERSION", store.VERSION + 1)
    monitor.computed()
    assert len(checks) == 2 and len(listed(monitor)) == 1
    remove_source(monitor.database, str(folder))
    assert sql(monitor, "SELECT count(*) FROM rule_checks") == 0


def test_files_of_an_earlier_release_are_checked_by_the_next_pass(monitor, tmp_path):
    folder = put(put(tmp_path / "a", "s.xml", WRONG_RATE), "SACPZ.XX.TWO..BHZ", ROOTS)
    monitor.add(put(folder, "SACPZ.XX.TWO..BHN", ROOTS))
    monitor.upload(changed(("Station", {"code": "UP", "startDate": None})), "sent.xml")
    sql(monitor, "DELETE FROM rule_checks")
    assert "s.xml has not been checked" in monitor.client.get("/metadata").text

    folder.rename(tmp_path / "unmounted")
    monitor.run()
    kept = [("XX.ONE..BHZ", "421", "s.xml"), ("XX.UP", "210", "sent.xml")]
    assert listed(monitor) == kept
    (tmp_path / "unmounted").rename(folder)
    monitor.computed()
    assert [id for id, *_ in listed(monitor, rule="stability")] == ["XX.TWO..BHN", "XX.TWO..BHZ"]
    assert "has not been checked" not in monitor.client.get("/metadata").text


def test_a_later_file_ends_the_rules_of_what_it_replaces(monitor, tmp_path):
    old = changed(("Station", {"startDate": None}), ("Sensor", None), content=UNSTABLE)
    monitor.add(put(tmp_path / "a", "old.xml", old))
    assert [rule for _, rule, _ in listed(monitor)] == ["210", "stability", "304"]
    for content in (
        changed(("Response", None)),
        changed(("Channel", {"startDate": "2023-01-01T00:00:00Z"})),
    ):
        monitor.add(put(tmp_path / "b", "new.xml", content))
        assert listed(monitor) == [("XX.ONE..BHZ", "stability", "old.xml")]
    monitor.add(put(tmp_path / "b", "new.xml", SOUND))
    assert listed(monitor) == []


def test_a_selection_hides_the_other_stations(monitor, tmp_path):
    both = changed(("Station", TWICE), ("Station", {"code": "TWO"}), content=WRONG_RATE)
    monitor.add(put(tmp_path / "a", "s.xml", both), select=["XX.TWO.*.*"])
    assert listed(monitor) == [("XX.TWO..BHZ", "421", "s.xml")]


def test_a_check_that_fails_costs_only_itself(monitor, tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "check_metadata", lambda *_: 1 / 0)
    assert monitor.add(put(tmp_path / "a", "s.xml", SOUND)).problem is None
    page = monitor.client.get("/metadata").text
    assert "unexpected ZeroDivisionError" in page and "No rule is broken" not in page


def test_a_services_answer_is_checked_again_only_when_it_changes(monitor, checks):
    answers = [changed(("Station", {"startDate": None}))]
    with Centre().serving() as centre:
        centre.answer = lambda _: (200, answers[-1], {})
        monitor.configure(fdsn=centre.unhurried())
        monitor.add_service(centre.url, "station", select=["XX.ONE.*.*"])
        answers.append(answers[0].replace(b"2024-01-01", b"2024-01-02"))
        monitor.computed()
        assert [row[:2] for row in listed(monitor)] == [("XX.ONE", "210")] and len(checks) == 1
        answers.append(changed())
        monitor.computed()
        assert listed(monitor) == [] and len(checks) == 2


def test_the_corrected_download_breaks_no_new_rule(real):
    source = broken(RF_EXAMPLE / "example_inventory.xml")
    assert {f"{row['rule']}w" for row in real.items("broken-rules", id="CX")} == source
    reading = {"sensor": "CX.PB01", "instrument": "gyroscope", "time": "2011-01-01"}
    real.send("POST", "visits", reading | {"azimuth_deg": 7})
    assert broken(download(real, numbered=True)) == source
    assert broken(download(real)) == source | {"332w", "333w"}


@pytest.fixture
def archive(tmp_path):
    return write(tmp_path / "a/w", trace(white(600))).parent


@pytest.mark.parametrize(
    ("content", "severity", "words"),
    [
        (WRONG_RATE, None, None),
        (changed(("Station", {"startDate": None}), ("Sensor", None)), None, None),
        (UNSTABLE, "warning", "pole 500+0j, whose real part is positive (s.xml, line"),
        (changed(("NormalizationFrequency", "0.01")), "info", "normalization factor is 500"),
        (changed(("NormalizationFactor", "50")), "warning", "normalization factor"),
        (changed(("InstrumentSensitivity/Value", "3e8")), "warning", "sensitivity"),
    ],
    ids=["421", "210", "stability", "a0 unused", "a0 mended", "412"],
)
def test_only_what_can_change_a_measurement_is_a_finding_once(archive, content, severity, words):
    assert broken(content)
    rows = findings_report(FileHoldings([put(archive, "s.xml", content)])).results
    own = [(r.severity, r.summary.count(words)) for r in rows if r.kind == "metadata"]
    assert own == ([(severity, 1)] if severity else [])


def test_from_a_finding_to_the_rule_and_its_end(monitor, archive, tmp_path, visitor):
    content = changed(("CalibrationUnits/Name", "a<b>"), ("Sensor", None), content=UNSTABLE)
    monitor.add(put(archive, "s.xml", content))
    monitor.computed()
    [finding] = monitor.items("findings", kind="metadata", state="open")
    assert "pole 500+0j" in finding["summary"]

    visitor.audits = True
    with monitor.serving() as base:
        page = visitor.open(base, "/gains")
        visitor.follow(page.get_by_role("link", name="Metadata", exact=True))
        expect(page.locator("#tallies tbody th")).to_have_text(["303", "stability", "304"])
        visitor.follow(page.get_by_role("link", name="303"))
        expect(page.locator("#broken tbody tr")).to_contain_text(["'a<b>' is none"])
        visitor.follow(page.get_by_role("link", name="XX.ONE..BHZ"))
        expect(page.locator("#broken tbody tr")).to_have_count(3)

    monitor.add(put(tmp_path / "b", "s.xml", SOUND))
    monitor.computed()
    assert monitor.items("findings", kind="metadata", state="open") == []
    assert "No rule is broken" in monitor.client.get("/stations/XX.ONE/metadata").text
