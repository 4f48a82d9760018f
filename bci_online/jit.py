"""The options with which numba compiles every kernel, or hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def cached_njit(**options: Any) -> Callable[[F], F]:
    """numba's `njit` with its cache, and NumPy's way of dividing by zero.

    The cache notices changes only in a kernel's own file, so pass constants of other files as arguments.
    Assign arrays element by element: numba takes seconds to compile an assignment to a slice.
    """
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}  # no kernel is passed as a value

    def decorate(function: F) -> F:
        try:
            return njit(function, cache=True, **options)
        except RuntimeError:  # numba refuses to cache where no folder can be written to
            return njit(function, **options)

    return decorate
