"""What one variant of a kernel takes and returns, as C sees it."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

NUMBERS: dict[type, Any] = {bool: ctypes.c_bool, int: ctypes.c_int64, float: ctypes.c_double}


class Shaped(NamedTuple):
    dtype: str
    ndim: int


class Interface(NamedTuple):
    takes: tuple[type | Shaped, ...]
    returns: type | None

    @classmethod
    def of(
        cls, name: str, takes: Sequence[Any], returns: type | None, arguments: Sequence[Any]
    ) -> "Interface":
        """Numbers are what the annotations say, and arrays what the arguments are."""

        def shaped(array: Any) -> Shaped:
            if not (isinstance(array, np.ndarray) and array.flags.c_contiguous and array.dtype.isnative):
                raise TypeError(
                    f"the kernel {name} takes only C-contiguous arrays in this machine's byte order"
                )
            return Shaped(array.dtype.name, array.ndim)

        pairs = zip(takes, arguments, strict=True)
        return cls(tuple(kind if kind in NUMBERS else shaped(given) for kind, given in pairs), returns)

    def at(self, address: int) -> Callable[..., Any]:
        """The function at that address. It gets each array's object, and runs without Python's lock."""
        takes: list[Any] = [
            ctypes.py_object if isinstance(each, Shaped) else NUMBERS[each] for each in self.takes
        ]
        return ctypes.CFUNCTYPE(NUMBERS[self.returns] if self.returns else None, *takes)(address)
