"""The network's page with 1,000 simulated stations against 100.

The page is one request. It carries the map and the table, and the server remembers nothing of it.
Sorting or filtering asks for the page again. Times are of whole requests to `serve`.
"""

import tempfile
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np
from fastapi import Request

from app.api.services import Services
from app.model.accounts import Caller
from app.settings import Settings
from app.store.database import Database
from app.store.embedded import embedded_server
from app.web.overview import network_page
from app.web.server import create_app
from benchmarks.common import print_profile
from benchmarks.installation import Installation, ask, new_database, write_archive
from benchmarks.load import copy_stations

_ROUNDS, _TARGET = 40, 2
_VIEWS = {
    "first after a change": (0, ""),
    "repeated": (0, ""),
    "sorted by error": (-6, ""),
    "sorted by noise": (-10, ""),
    "filtered": (0, "hill"),
}
"""The column that sorts, and the filter."""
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
                for view, (order, wanted) in _VIEWS.items():
                    query = {"stations-sort": order, "filter": wanted}
                    answer = client.get(base, params=query).raise_for_status()
                    times[view][count].append(1000 * answer.elapsed.total_seconds())
    print("The network page, {} against {} simulated stations".format(*reversed(urls)))
    ratios = {}
    for view, own in times.items():
        (a, a95), (b, b95) = (np.percentile(each, (50, 95)) for each in own.values())
        ratios[view] = b / a
        print(
            f"  {view}: median {b:.0f} against {a:.0f} ms, {b / a:.2f} times (target {_TARGET});"
            f" 95th percentile {b95:.0f} against {a95:.0f} ms, {b95 / a95:.2f} times"
        )
    print(f"  sent: {sizes[1]:.0f} against {sizes[0]:.0f} kB")
    if ratios[worst := max(ratios, key=ratios.get)] > _TARGET:
        print(f"Short of the target: {worst}")
        profile(folder, urls[max(urls)], *_VIEWS[worst])


def profile(folder: Path, url: str, order: int, wanted: str) -> None:
    with closing(Database(url)) as database, database.transaction() as connection:
        scope = {"type": "http", "path": "/", "headers": [], "state": {"caller": Caller()}}
        request = Request(scope | {"app": create_app(Services(folder, Settings(), database))})
        network_page(request, connection, "", order, wanted)
        print_profile(lambda: network_page(request, connection, "", order, wanted))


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
