"""Tables and every query.

Code that the one-off commands share writes `from app import store` and `store.units.replace_unit`.
A module is then imported when it is first used, and those commands load no database library.
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.store import (
        accounts,
        activity,
        alarms,
        arrangements,
        availability,
        backups,
        bad_spans,
        clocks,
        database,
        decisions,
        disk,
        embedded,
        events,
        fetches,
        files,
        findings,
        gains,
        health,
        holdings,
        hosts,
        incidents,
        inversions,
        jobs,
        latencies,
        local,
        magnitudes,
        merging,
        messages,
        metrics,
        monitors,
        orientations,
        originals,
        programs,
        queries,
        removal,
        reviews,
        rules,
        runs,
        sites,
        sketches,
        sources,
        spectra,
        streams,
        units,
    )
else:

    def __getattr__(name: str) -> ModuleType:
        if not find_spec(f"{__name__}.{name}"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
