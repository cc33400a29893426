"""What a command can do without, when the process is its own and ends with it."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

import typer

_SERVING = ("serve", "demo")
_ONE_OFF = (
    "activity", "clock", "detect", "findings", "gain", "health", "hv", "locate", "metrics",
    "orient", "pick", "psd", "relative", "site-factors",
)  # fmt: skip
_PUT_OFF = {"obspy.signal": ("evrespwrapper", "headers"), "scipy.interpolate": ()}
"""ObsPy imports these packages on its way to evalresp, and with them Matplotlib and most of SciPy.
It then uses only the modules named here."""


def hasten(context: typer.Context) -> None:
    if context.invoked_subcommand in _SERVING or "--help" in sys.argv:
        return
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    from app.model.rows import Given, Row
    from core._compiled import sparing_numba

    Row.model_config["use_attribute_docstrings"] = False  # Only the API's reference shows them.
    Given.model_config["defer_build"] = True
    if context.invoked_subcommand in _ONE_OFF:
        context.with_resource(sparing_numba())
        sys.meta_path.insert(0, _PuttingOff())


class _PuttingOff:
    """Runs a package's own code only when one of its names, or another module of it, is needed."""

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.rpartition(".")
        if package in _PUT_OFF and module not in _PUT_OFF[package]:
            with suppress(AttributeError):
                sys.modules[package].__all__  # noqa: B018
        if name not in _PUT_OFF or not (spec := PathFinder.find_spec(name, path)):
            return None
        if type(spec.loader) is SourceFileLoader:
            spec.loader = _LateLoader(name, spec.loader.path)
        return spec


class _LateLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        def missed(name: str) -> Any:
            del vars(module)["__getattr__"]
            SourceFileLoader.exec_module(self, module)
            return getattr(module, name)

        vars(module)["__getattr__"] = missed
