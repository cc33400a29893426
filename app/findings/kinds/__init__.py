"""Every kind of finding, the deepest first. A file in this folder is all that adds one."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from app.findings.kind import DailyKind, Kind, Limit

_FOUND = (import_module(f"{__name__}.{module.name}").KIND for module in iter_modules(__path__))
KINDS: dict[str, Kind[Any]] = {k.name: k for k in sorted(_FOUND, key=lambda k: (k.depth, k.name))}
DAILY_KINDS: list[DailyKind[Any]] = [k for k in KINDS.values() if isinstance(k, DailyKind)]
LIMITS: dict[str, tuple[Limit, Kind[Any]]] = {
    limit.name: (limit, kind) for kind in KINDS.values() for limit in kind.limits
}
