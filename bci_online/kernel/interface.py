"""What one variant of a kernel takes and returns, as C sees it."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

NUMBERS = (bool, int, float)
UNFIT = np.ndarray
"""What a variant returns for arrays of another kind. It is bound to this type, and so has it at hand."""
_FASTCALL = 0x80
_new_function = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)


class _Definition(ctypes.Structure):
    """Python's `PyMethodDef`."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("code", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


class Shaped(NamedTuple):
    char: str
    """The dtype's."""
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
            return Shaped(array.dtype.char, array.ndim)

        pairs = zip(takes, arguments, strict=True)
        return cls(tuple(kind if kind in NUMBERS else shaped(given) for kind, given in pairs), returns)


def built_in(name: str, address: int) -> Callable[..., Any]:
    """The function whose wrapper is at that address."""
    definition = _Definition(name.encode(), address, _FASTCALL)
    # Never freed: Python keeps only its address, and reads from it even while shutting down.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(definition))
    return _new_function(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(definition), UNFIT, None)
