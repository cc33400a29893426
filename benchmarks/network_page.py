"""The network's page with 1,000 simulated stations against 100.

The page is one request. It carries the map and the table, and the server remembers nothing of it.
Sorting or filtering asks for the page again. Times are of whole requests to `serve`.
"""

import tempfile
from pathlib import Path

import httpx
import numpy as np

from app.store.embedded import embedded_server
from benchmarks.installation import Installation, ask, new_database, write_archive
from benchmarks.load import copy_stations

_ROUNDS = 40
_VIEWS = {
    "first after a change": "/",
    "repeated": "/",
    "sorted by error": "/?stations-sort=-6",
    "sorted by noise": "/?stations-sort=-10",
    "filtered": "/?filter=ld.s",
}
_CHANGE = """UPDATE findings SET state = CASE state WHEN 'open' THEN 'acknowledged' ELSE 'open' END
    WHERE id = (SELECT max(id) FROM findings WHERE state IN ('open', 'acknowledged'))
    RETURNING id"""


def compare(folder: Path, urls: dict[int, str]) -> None:
    """The two servers take turns, so that load hits both alike."""
    times = {view: {count: [] for count in urls} for view in _VIEWS}
    few, many = (Installation(folder / str(n), url, schedule="off") for n, url in urls.items())
    with few.running(), many.running(), httpx.Client(trust_env=False, timeout=120) as client:
        bases = dict(zip(urls, (few.serve(0)[1], many.serve(0)[1]), strict=True))
        sizes = [client.get(base).num_bytes_downloaded / 1000 for base in bases.values()]
        for _ in range(_ROUNDS):
            for count, base in bases.items():
                ask(urls[count], _CHANGE)
                for view, path in _VIEWS.items():
                    answer = client.get(base + path).raise_for_status()
                    times[view][count].append(1000 * answer.elapsed.total_seconds())
    print("The network page, {} against {} simulated stations".format(*reversed(urls)))
    for view, own in times.items():
        (a, a95), (b, b95) = (np.percentile(each, (50, 95)) for each in own.values())
        print(
            f"  {view}: median {b:.0f} against {a:.0f} ms, {b / a:.2f} times;"
            f" 95th percentile {b95:.0f} against {a95:.0f} ms, {b95 / a95:.2f} times"
        )
    print(f"  sent: {sizes[1]:.0f} against {sizes[0]:.0f} kB")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, embedded_server(Path(name)) as server:
        folder, few = Path(name), new_database(server, "few")
        with Installation(folder / "first", few, hv__invert="false").running() as installation:
            installation.finish("add", write_archive(folder / "archive", 11, 3, None))
            installation.finish("run")
        [(originals,)] = ask(few, "SELECT count(DISTINCT split_part(id, '.', 2)) FROM channels")
        copy_stations(few, range(originals, 100), range(1))
        many = new_database(server, "many", "few")
        copy_stations(many, range(100, 1000), range(1))
        compare(folder, {100: few, 1000: many})
