"""The installed product, outside the checkout: add, run, serve, and look."""

import re
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import httpx
import pytest

from tests.support.kaapvaal import FOLDER, records

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Our wheel in an environment of its own, which borrows the dependencies and machine code."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    venv.create(tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        *tmp_path.glob("*.whl"),
    )
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    # Numba takes a kernel from its cache only if the source is the same.
    for cached in (*ROOT.glob("app/**/*.nb[ic]"), *ROOT.glob("core/**/*.nb[ic]")):
        copy = packages / cached.relative_to(ROOT)
        if copy.parents[1].is_dir():
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(cached, copy)
    assert call(python, "-c", "import app; print(app.__file__)", cwd=tmp_path).startswith(
        str(packages)
    )
    return tmp_path / "venv/bin/stationwatch"


def test_real_data_reach_the_pages_and_the_api(data, command, tmp_path, visitor, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STATIONWATCH_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("STATIONWATCH_HV__INVERT", "false")
    monkeypatch.setenv("STATIONWATCH_WORKERS", "1")
    kaapvaal = [FOLDER / "stations.xml", FOLDER / "events.csv"]
    added = call(command, "add", data / "anmo-2025-4days", *kaapvaal, *records("SA7[58]"))
    assert "SOURCE.md: not waveforms" in added
    done = re.fullmatch(r"(\d+) done, 0 skipped, 0 failed\n", call(command, "run"))[1]
    assert call(command, "run") == f"0 done, {done} skipped, 0 failed\n"

    with subprocess.Popen(
        [command, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            look_around(re.search(r"http://\S+", server.stdout.readline())[0], visitor)
        finally:
            visitor.page.goto("about:blank")
            server.terminate()
    assert not (tmp_path / "home/postgres/postmaster.pid").exists()


def look_around(base, visitor):
    with httpx.Client(base_url=f"{base}/api/v1/", trust_env=False, timeout=60) as api:
        [noise] = api.get("noise?id=IU.ANMO.00.BHZ").json()["items"]
        [turned] = api.get("orientations?id=XA.SA75").json()["items"]
    assert noise["segments"] == 4 * 47
    assert (round(turned["azimuth_deg"]), turned["status"]) == (268, "ok")

    page = visitor.open(base)
    assert page.locator("#stations tbody tr").count() == 15
    assert visitor.figure("Map").locator(".geo:not(.geo2) .land path").get_attribute("d")
    visitor.follow(page.get_by_role("link", name="IU.ANMO", exact=True))
    assert visitor.traces("Noise of IU.ANMO.00.BHZ")["Median"]["y"] == noise["median_db"]
    for component in ("BHZ", "BH1", "BH2"):
        assert {"Day", "Night"} <= visitor.traces(component).keys()
    assert visitor.figure("Spectrogram").locator(".hm image").count() == 1

    visitor.open(base, "/stations/XA.SA75")
    rose = visitor.traces("P wave")["Events"]
    assert sum(rose["r"]) == turned["events"]
    assert all(250 < petal < 285 for petal in rose["theta"])
    assert visitor.figure("P wave").locator(".barlayer .point").count() == len(rose["r"])
