"""LLVM text to machine code for this processor, through numba's own back end, llvmlite."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache as remembered
from typing import TYPE_CHECKING, Any

import llvmlite.binding as llvm

from core.engine import cache

if TYPE_CHECKING:
    from core.engine.assembly import Module

_HEADER_BYTES = 4
_generating = threading.Lock()


@remembered
def processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return llvm.get_host_cpu_name(), features


def target_machine(effort: int, portable: bool = False) -> Any:
    """For this processor or, if `portable`, for any of its family."""
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    chip = ("generic", "") if portable else (name, features)
    return target.create_target_machine(*chip, opt=effort, reloc=relocation, codemodel="jitdefault", jit=True)


class Linked:
    """Object files, loaded for as long as this object lives."""

    def __init__(self, *files: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(0))
        for content in files:
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(content))
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        return self._engine.get_function_address(function)


class MachineCode:
    """Loaded code, which lives as long as this object. `generate` runs only on a cache miss."""

    def __init__(self, key: str, generate: Callable[[], Module]) -> None:
        key = f"{key} {processor()}"
        stored = cache.load(key)
        if stored is None:
            with _generating:
                stored = cache.load(key) or _compile(generate())
                cache.save(key, stored)
        self.hoisted_rows = int.from_bytes(stored[:_HEADER_BYTES], "little")
        self._linked = Linked(stored[_HEADER_BYTES:])

    def address(self, function: str) -> int:
        return self._linked.address(function)


def _compile(module: Module) -> bytes:
    text = module.text()
    # LLVM's careful scheduler takes quadratic time on one long block.
    machine = target_machine(2 if text.count("\n") < 30_000 else 0)
    parsed = llvm.parse_assembly(text)
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    return len(module.hoisted).to_bytes(_HEADER_BYTES, "little") + machine.emit_object(parsed)
