"""From a numba function to machine code that needs only the C library and Python."""

import ctypes
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm

from bci_online.kernel.interface import Interface, Shaped
from bci_online.kernel.wrapper import ArrayObject, wrapper

_TYPES: dict[type | None, Any] = {
    bool: numba.int32,
    int: numba.int64,
    float: numba.float64,
    None: numba.void,
}
_DATA, _SHAPE = (each.offset // each.size for each in (ArrayObject.data, ArrayObject.shape))
"""Where those two are in an array's object, counted in pointers."""


def compiled(function: Any, interface: Interface, symbol: str, machine: Any) -> bytes | None:
    """An object file that defines `symbol`. None if it would call anything that only numba has."""
    entry = _entry(function, interface)
    module = llvm.parse_assembly(entry.inspect_llvm())
    module.link_in(llvm.parse_assembly(wrapper(interface, symbol, entry.native_name)))
    for each in (*module.functions, *module.global_variables):
        if each.name != symbol and not each.is_declaration:
            each.linkage = "internal"
    # With the rest hidden, the optimiser sees that nothing raises, and drops the code that would tell Python.
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    needed = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    process = ctypes.CDLL(None)
    stands_alone = all(name.startswith("llvm.") or hasattr(process, name) for name in needed)
    return machine.emit_object(module) if stands_alone else None


def _entry(function: Any, interface: Interface) -> Any:
    """A C function that looks into the arrays' objects, and calls `function`."""
    names, values, types = [f"a{i}" for i in range(len(interface.takes))], [], []
    for name, kind in zip(names, interface.takes, strict=True):
        if isinstance(kind, Shaped):
            shape = "".join(f"carray({name}[{_SHAPE}], {kind.ndim}, np.intp)[{i}]," for i in range(kind.ndim))
            values.append(f"carray({name}[{_DATA}], ({shape}), np.{np.dtype(kind.char).type.__name__})")
            types.append(numba.types.CPointer(numba.types.voidptr))
        else:
            values.append(f"{name} != 0" if kind is bool else name)
            types.append(_TYPES[kind])
    scope = {"carray": numba.carray, "np": np, "function": function}
    source = f"lambda {', '.join(names)}: function({', '.join(values)})"
    # The function is inlined, and so is compiled with the entry's options.
    options = {
        key: value for key, value in function.targetoptions.items() if key in ("fastmath", "error_model")
    }
    return numba.cfunc(_TYPES[interface.returns](*types), **options)(eval(source, scope))
