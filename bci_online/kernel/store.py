"""Keeps kernels' machine code on the disk, and loads it."""

import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm

from bci_online.kernel.interface import Interface, built_in

SYMBOL = "kernel"
_CPU, _FEATURES = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
_COMPILER = b"".join(Path(__file__).with_name(name).read_bytes() for name in ("compiling.py", "wrapper.py"))
_engines: list[Any] = []
"""They own the memory that the code is in."""

llvm.initialize_native_target()
llvm.initialize_native_asmprinter()


def machine_code(
    function: Any, fingerprint: str, interface: Interface, in_numba: Callable[[], Any]
) -> Callable[..., Any] | None:
    """Loaded, or else compiled and stored. None if this kernel cannot do without numba."""
    variant = sha256(repr((interface, _CPU, _FEATURES, llvm.llvm_version_info)).encode()).hexdigest()[:16]
    name = f"{function.__module__}.{function.__name__}-{variant}.kernel"
    paths = [folder / name for folder in _folders(Path(function.__code__.co_filename))]
    if (code := _read(paths, fingerprint)) is None:
        from bci_online.kernel.compiling import compiled

        if (code := compiled(in_numba(), interface, SYMBOL, _machine())) is None:
            return None
        _write(paths, _seal(fingerprint, code) + code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return built_in(function.__name__, engine.get_function_address(SYMBOL))


def _machine() -> Any:
    return llvm.Target.from_default_triple().create_target_machine(_CPU, _FEATURES, opt=3, jit=True)


def _folders(source: Path) -> list[Path]:
    """Where numba would keep its own: as told, or beside the source, or else in the user's cache."""
    if told := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(told)]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return [source.with_name("__pycache__"), cache / "bci-online"]


def _seal(fingerprint: str, code: bytes) -> bytes:
    """It no longer matches once the source has changed, or the file is damaged."""
    return sha256(_COMPILER + fingerprint.encode() + code).digest()


def _read(paths: list[Path], fingerprint: str) -> bytes | None:
    for path in paths:
        with suppress(OSError):
            stored = path.read_bytes()
            if stored[:32] == _seal(fingerprint, stored[32:]):
                return stored[32:]
    return None


def _write(paths: list[Path], stored: bytes) -> None:
    for path in paths:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(stored)
            return
