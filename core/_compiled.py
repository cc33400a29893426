"""Numba's `njit`, put off until a kernel is first called.

Numba takes longer to start than most commands take to answer. So a kernel may have a slow twin
in plain NumPy, which a short command calls instead. A twin declines with `NotImplemented`.
"""

import fcntl
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import update_wrapper
from types import CodeType
from typing import Any

import numpy as np

Function = Callable[..., Any]
_binding = threading.RLock()
_compiling: list[Function] = []
_SPARED_SAMPLES = 5_000_000
"""The twins take about as long over these as Numba takes to start."""
_left = 0


@contextmanager
def sparing_numba() -> Iterator[None]:
    """For a process that gives one answer and ends. Twins differ from kernels by rounding."""
    global _left
    _left = _SPARED_SAMPLES
    try:
        yield
    finally:
        _left = 0


def is_spared(samples: int) -> bool:
    global _left
    _left = max(_left - samples, 0)
    return _left > 0 and "numba" not in sys.modules


class Kernel:
    def __init__(self, function: Function, twin: Function | None, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self._twin, self._options = function, twin, options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if self._twin and is_spared(arguments[0].size):
            with np.errstate(all="ignore"):
                answer = self._twin(*arguments, **named)
            if answer is not NotImplemented:
                return answer
        return (self._dispatcher or self._bind())(*arguments, **named)

    def _bind(self) -> Any:
        """Numba looks for the kernels that this one calls among its module's names."""
        import numba

        with _binding:
            if self._dispatcher is None:
                dispatcher = numba.njit(**self._options)(self.py_func)
                dispatcher.compile = _in_turn(self.py_func)(dispatcher.compile)
                names = self.py_func.__globals__
                for name in _names_in(self.py_func.__code__):
                    if isinstance(called := names.get(name), Kernel):
                        names[name] = dispatcher if called is self else called._bind()
                self._dispatcher = dispatcher
        return self._dispatcher


@contextmanager
def _in_turn(function: Function) -> Iterator[None]:
    """Workers meet a kernel at the same time. One compiles it, and the others find it cached.

    Only the outermost kernel locks its source file, so no two processes wait for each other.
    """
    with _binding, ExitStack() as stack:
        if not _compiling:
            with suppress(OSError):
                source = os.open(function.__code__.co_filename, os.O_RDONLY)
                stack.callback(os.close, source)
                fcntl.flock(source, fcntl.LOCK_EX)
        _compiling.append(function)
        stack.callback(_compiling.pop)
        yield


def njit(twin: Function | None = None, **options: Any) -> Callable[[Function], Kernel]:
    return lambda function: Kernel(function, twin, options | {"no_cfunc_wrapper": True})


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
