"""Makes a kernel a built-in function of Python's. Through ctypes, a call would cost more than its work."""

import ctypes
import sys
from typing import Any

from llvmlite import ir

from bci_online.kernel.interface import Interface, Shaped

_HEAD = ("head", ctypes.c_char * object.__basicsize__)


class ArrayObject(ctypes.Structure):
    """The start of an array's object, and below of its dtype's. NumPy's C interface fixes both."""

    _fields_ = (
        _HEAD,
        ("data", ctypes.c_void_p),
        ("ndim", ctypes.c_int),
        *((name, ctypes.c_void_p) for name in ("shape", "strides", "base", "dtype")),
        ("flags", ctypes.c_int),
    )


class _DtypeObject(ctypes.Structure):
    _fields_ = (
        _HEAD,
        ("type", ctypes.c_void_p),
        *((name, ctypes.c_char) for name in ("kind", "char", "order")),
    )


_C_CONTIGUOUS, _SWAPPED = 1, ">" if sys.byteorder == "little" else "<"
_BYTE, _INT, _LONG, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_POINTER, _VOID = _BYTE.as_pointer(), ir.VoidType()
_NUMBERS = {
    bool: (_INT, "PyObject_IsTrue", "PyBool_FromLong"),
    int: (_LONG, "PyLong_AsLongLong", "PyLong_FromLongLong"),
    float: (_DOUBLE, "PyFloat_AsDouble", "PyFloat_FromDouble"),
}
"""The type in C, and Python's functions to and from it."""


class _Builder(ir.IRBuilder):
    def c_call(self, name: str, returns: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(returns, [each.type for each in arguments])
        return self.call(self.module.globals.get(name) or ir.Function(self.module, kind, name), arguments)

    def field(self, of: Any, place: Any, kind: Any) -> Any:
        return self.load(self.bitcast(self.gep(of, [_LONG(place.offset)]), kind.as_pointer()))

    def leave_if(self, left: Any, comparison: str, right: Any, to: Any) -> None:
        onward = self.append_basic_block()
        self.cbranch(self.icmp_signed(comparison, left, right), to, onward)
        self.position_at_end(onward)


def wrapper(interface: Interface, symbol: str, entry: str) -> str:
    """The LLVM source of `symbol`, for `built_in`. It calls `entry` without Python's lock."""
    kind = ir.FunctionType(_POINTER, [_POINTER, _POINTER.as_pointer(), _LONG])
    function = ir.Function(ir.Module(), kind, symbol)
    (ndarray, given, count), code = function.args, _Builder(function.append_basic_block())
    unfit, raised = function.append_basic_block(), function.append_basic_block()
    with code.goto_block(unfit):
        code.c_call("Py_IncRef", _VOID, ndarray)
        code.ret(ndarray)
    with code.goto_block(raised):
        code.ret(_POINTER(None))

    code.leave_if(count, "!=", _LONG(len(interface.takes)), unfit)
    values = [code.load(code.gep(given, [_LONG(i)])) for i in range(len(interface.takes))]
    for i, takes in enumerate(interface.takes):
        if isinstance(takes, Shaped):
            _check(code, values[i], takes, ndarray, unfit)
        else:
            values[i] = code.c_call(_NUMBERS[takes][1], _NUMBERS[takes][0], values[i])
            code.leave_if(code.c_call("PyErr_Occurred", _POINTER), "!=", _POINTER(None), raised)

    thread = code.c_call("PyEval_SaveThread", _POINTER)
    returns, _, boxed = _NUMBERS[interface.returns or bool]
    result = code.c_call(entry, returns if interface.returns else _VOID, *values)
    code.c_call("PyEval_RestoreThread", _VOID, thread)
    if interface.returns is None:
        result = ir.GlobalVariable(code.module, _BYTE, "_Py_NoneStruct")
        code.c_call("Py_IncRef", _VOID, result)
    else:
        result = code.c_call(boxed, _POINTER, code.zext(result, _LONG) if returns is _INT else result)
    code.ret(result)
    return str(code.module)


def _check(code: _Builder, array: Any, wanted: Shaped, ndarray: Any, unfit: Any) -> None:
    code.leave_if(code.c_call("PyObject_IsInstance", _INT, array, ndarray), "!=", _INT(1), unfit)
    code.leave_if(code.field(array, ArrayObject.ndim, _INT), "!=", _INT(wanted.ndim), unfit)
    flags, dtype = code.field(array, ArrayObject.flags, _INT), code.field(array, ArrayObject.dtype, _POINTER)
    code.leave_if(code.and_(flags, _INT(_C_CONTIGUOUS)), "==", _INT(0), unfit)
    code.leave_if(code.field(dtype, _DtypeObject.char, _BYTE), "!=", _BYTE(ord(wanted.char)), unfit)
    code.leave_if(code.field(dtype, _DtypeObject.order, _BYTE), "==", _BYTE(ord(_SWAPPED)), unfit)
