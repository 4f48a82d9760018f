"""Compiles the few hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[F], F]:
    """The machine code is cached on the disk, unless nothing there can be written to.

    Write kernels as plain loops: array expressions and assignments to slices take seconds to compile.
    """

    def compiled(function: F) -> F:
        try:
            return njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:
            return njit(nogil=True, **options)(function)

    return compiled
