"""The few hot loops, which numba compiles on their first call.

Numba itself costs a process 80 MB and half a second. So on Linux a kernel's machine code is stored, and later
runs load that alone. Write kernels as plain loops over C-contiguous arrays. They take their outputs as
arguments, return at most a number, and check no index.
"""

import sys
from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from bci_online.kernel.interface import UNFIT, Interface

F = TypeVar("F", bound=Callable[..., Any])

STORES_CODE = sys.platform == "linux"
_ALONE = {"_nrt": False, "error_model": "numpy", "inline": "always"}
"""No memory of its own and no exceptions, which would both need numba. Inlining shortens the compiling."""


def kernel(*, allocates: bool = False, **options: Any) -> Callable[[F], F]:
    """One that `allocates` may use all that numba can compile, and needs numba. `options` are numba's."""

    def decorate(function: F) -> F:
        return cast(F, Kernel(function, allocates, options))

    return decorate


class Kernel:
    def __init__(self, function: Any, allocates: bool, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.function, self._allocates = function, allocates
        self._options = {"nogil": True} | ({} if allocates else _ALONE) | options
        *self._takes, self._returns = function.__annotations__.values()
        self._variants: list[Callable[..., Any]] = []

    def __call__(self, *arguments: Any) -> Any:
        for variant in self._variants:
            if (result := variant(*arguments)) is not UNFIT:
                return result
        self._variants.append(variant := self.in_numba if self._allocates else self._variant_for(arguments))
        return variant(*arguments)

    @cached_property
    def in_numba(self) -> Any:
        from numba import njit

        known = {name: each.in_numba for name, each in self._uses.items() if isinstance(each, Kernel)}
        function = FunctionType(self.function.__code__, self.function.__globals__ | known)
        function.__defaults__ = self.function.__defaults__
        try:
            return njit(cache=self._allocates or not STORES_CODE, **self._options)(function)
        except RuntimeError:  # no folder can be written to
            return njit(**self._options)(function)

    @cached_property
    def fingerprint(self) -> str:
        """All that its machine code depends on: its own code, and the constants and kernels that it uses."""
        code = self.function.__code__
        values = [*code.co_consts, *self._uses.values(), *self._options, *self._options.values()]
        return repr((sys.version, code.co_code, code.co_names, [*map(_described, values)]))

    @property
    def _uses(self) -> dict[str, Any]:
        scope = self.function.__globals__
        return {name: scope[name] for name in self.function.__code__.co_names if name in scope}

    def _variant_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        interface = Interface.of(self.function.__name__, self._takes, self._returns, arguments)
        if STORES_CODE:
            from bci_online.kernel.store import machine_code

            if found := machine_code(self.function, self.fingerprint, interface, lambda: self.in_numba):
                return found
        return self.in_numba


def _described(value: Any) -> object:
    """In a form whose `repr` is complete, and the same in every run."""
    if isinstance(value, Kernel):
        return value.fingerprint
    if isinstance(value, set | frozenset):
        return sorted(value)
    return value.tolist() if isinstance(value, np.ndarray) else value
