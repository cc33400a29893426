import re

from playwright.sync_api import expect

from tests.support.files import DAY, channel, write_stations
from tests.support.sites import site_noise, write_rows


def test_from_the_map_to_a_pinned_inversion_and_its_comparison(
    monitor, visitor, tmp_path, monkeypatch
):
    write_stations(tmp_path / "stations.xml", *(channel(f"BH{letter}") for letter in "ZNE"))
    for day in range(2):
        write_rows(tmp_path / str(day), site_noise(3600, 2, seed=day), DAY + 86400 * day)
    monitor.add(tmp_path)
    monitor.computed()
    with monitor.serving() as base:
        visitor.open(base, "/sites")
        page = visitor.click_point(
            visitor.figure("Peak frequency f0").locator(".geo:not(.geo2) .point")
        )
        assert visitor.traces("H/V ratio")["Mean"]["y"] == monitor.items("hv")[0]["ratio"]
        expect(page.locator("#sesame tbody tr")).to_have_count(9)
        assert visitor.figure("Ratio by day").locator(".hm image").count() == 1

        page.get_by_text("Invert with your own bounds").click()
        for end in ("least", "greatest"):
            page.get_by_label(f"Bottom of layer 1, {end}").fill("30")
            for layer in range(2, 6):
                page.get_by_label(f"Bottom of layer {layer}, {end}").clear()
                page.get_by_label(f"Vs of layer {layer}, {end}").clear()
        visitor.press("Start the inversion")
        expect(page.locator("#inversions")).to_contain_text("waiting for a worker")
        monitor.work()
        expect(page.locator("#profile h2")).to_contain_text("no. 2")
        assert [each["bottom_m"] for each in monitor.items("inversions")[0]["prior"]["layers"]] == [
            [30, 30]
        ]
        visitor.follow(page.get_by_role("link", name="Compare"))
        names = {"No. 1: mean", "No. 2: mean", "Generic rock", "Very hard rock"}
        assert names <= visitor.traces("Profiles").keys()
        assert 1.5 <= min(visitor.traces("Density")["No. 2: mean"]["x"]) < 2

        page.get_by_text("Invert with your own bounds").click()
        visitor.follow(page.get_by_role("link", name="With a dispersion curve"))
        rows = "2;520\n3;400\n4;260\n6;205\n10;190\n20;186\n"
        (tmp_path / "curve.csv").write_text("Frecuencia (Hz);Velocidad de fase (m/s)\n" + rows)
        page.get_by_label("A CSV file").set_input_files(tmp_path / "curve.csv")
        expect(page.get_by_label("Or paste")).to_have_value(re.compile("20;186"))
        visitor.press("Start the inversion")
        monkeypatch.setattr("core.site.inversion.RUNS", 12)
        monitor.work()
        expect(page.locator("#profile")).to_contain_text("'Frecuencia (Hz)' as frequency")
        assert visitor.traces("Fit to the dispersion curve")["Measured"]["y"][0] == 520
        vs30 = monitor.items("inversions")[0]["result"]["vs30_m_s"]
        assert 190 < vs30["low"] < vs30["high"] < 260
        page.goto("about:blank")
