"""Numba's `njit`, put off until a kernel is first called.

Numba takes longer to start than most commands take to answer, and many never call a kernel.
"""

import threading
from collections.abc import Callable, Iterator
from functools import update_wrapper
from types import CodeType
from typing import Any

_binding = threading.RLock()


class Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self._dispatcher or self._bind())(*arguments, **named)

    def _bind(self) -> Any:
        """Numba looks for the kernels that this one calls among its module's names."""
        import numba

        with _binding:
            if self._dispatcher is None:
                dispatcher = numba.njit(**self._options)(self.py_func)
                names = self.py_func.__globals__
                for name in _names_in(self.py_func.__code__):
                    if isinstance(called := names.get(name), Kernel):
                        names[name] = dispatcher if called is self else called._bind()
                self._dispatcher = dispatcher
        return self._dispatcher


def njit(**options: Any) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda function: Kernel(function, options)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
