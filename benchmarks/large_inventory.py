"""Peak memory and time of the commands that read 100 MB of StationXML."""

import os
import re
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

from app.resources import package_folder

MEGABYTES = 100
DAY = package_folder("obspy") / "signal/tests/data/IUANMO.seed"


def write_inventory(path: Path, megabytes: float = MEGABYTES) -> int:
    """Copies of a real station, each with gains of its own. Returns the number of channels."""
    text = DAY.with_suffix(".xml").read_text("latin-1")
    start, end = text.index("<Station "), text.rindex("</Station>") + len("</Station>")
    station = text[start:end]
    with path.open("w", encoding="latin-1") as file:
        file.write(text[:end])
        for number in count(1):
            copy = station.replace('code="ANMO"', f'code="{number:05}"')
            file.write(re.sub(r"(<Value>\d+\.\d+)", rf"\g<1>000{number}", copy))
            if file.tell() > megabytes * 1e6:
                break
        file.write(text[end:])
    return (number + 1) * station.count("<Channel ")


def measure(name: str, *arguments: object, home: Path) -> None:
    """Of the command's own process. PostgreSQL's are others."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "app.cli", *map(str, arguments)],
        env=os.environ | {"STATIONWATCH_HOME": str(home)},
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{name} failed"
    print(
        f"{name}: {usage.ru_maxrss * 1024 / 1e6:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} s of"
        f" CPU, {time.perf_counter() - started:.0f} s in all",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        inventory, home = Path(folder, "network.xml"), Path(folder, "home")
        channels = write_inventory(inventory)
        print(f"{inventory.stat().st_size / 1e6:.0f} MB, {channels:,} channels", flush=True)
        measure("check-metadata", "check-metadata", inventory, "--json", home=home)
        measure("psd", "psd", DAY, "--inventory", inventory, home=home)
        measure("add", "add", inventory, home=home)
