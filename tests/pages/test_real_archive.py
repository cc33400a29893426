"""The reference records at once, untidy as they are. The faulty ones are tested apart."""

from playwright.sync_api import expect

from app.web.station_table import A_PAGE
from tests.support.overview import assert_glances_agree

TABS = "story day noise orientation gain clock site health metrics metadata checks".split()  # noqa: SIM905


def test_every_station_of_an_untidy_archive_makes_sense(data, monitor, visitor):
    monitor.configure(hv={"invert": False})
    alike = data / "picks-ncedc"  # Over a hundred stations with a cut or two: one a network.
    cuts = {path.name.split("_")[0]: path for path in sorted(alike.rglob("*.mseed"))}
    days = data / "anmo-2025-4days"  # The day with an earthquake.
    folders = [path for path in sorted(data.iterdir()) if not path.match("field-*")]
    whole = [path for path in folders if path not in (alike, days)]
    monitor.add(*whole, *cuts.values(), *days.glob("*.122"), *days.glob("*.xml"))
    monitor.computed()
    stations = monitor.items("stations")
    assert len(stations) > 90 and not any(station["simulated"] for station in stations)
    assert [station["id"] for station in stations if station["status"] == "fault"] == []
    assert_glances_agree(monitor)
    kinds = {}
    for station in stations:
        kind = station["status"], len(station["channels"]), station["latitude"] is None
        kinds.setdefault(kind, station)
    for station in kinds.values():
        for tab in TABS:
            assert monitor.client.get(f"/stations/{station['id']}/{tab}").status_code == 200
        for page in ("field-sheet", "acceptance") if station["last_data"] else ("field-sheet",):
            assert monitor.client.get(f"/{page}?station={station['id']}").status_code == 200
    for row in {(f["kind"], f["severity"]): f for f in monitor.items("findings")}.values():
        assert monitor.get(f"findings/{row['id']}")["evidence"]["panels"], row["summary"]
    visitor.audits = True
    with monitor.serving() as base:
        page = visitor.open(base)
        rows = page.locator("#stations tbody tr")
        expect(rows).to_have_count(min(len(stations), A_PAGE))
        if len(stations) > A_PAGE:
            visitor.follow(page.get_by_role("link", name="Next"))
            expect(rows).to_have_count(len(stations) - A_PAGE)
        for id, words in (("IU.ANMO", "Noise of"), (".SRHV-02", "no metadata")):
            expect(visitor.open(base, f"/stations/{id}/noise").locator("main")).to_contain_text(
                words
            )
        expect(visitor.open(base, "/sources").locator("#problems")).to_contain_text("SOURCE.md")
        page.goto("about:blank")
