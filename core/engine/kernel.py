"""One model's compiled stepper, and the memory that a driver needs to run it."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from core.engine import layout as rows
from core.engine.lanes import Routines
from core.engine.machine import MachineCode
from core.model.system import System

if TYPE_CHECKING:
    from core.engine.assembly import Module

# Two 512-bit vectors: while one waits for a division, the other computes.
LANES = 16
_ALIGNMENT = 64


class Kernel:
    def __init__(self, system: System, width: int, tangent: bool) -> None:
        self.system = system
        self.width = width
        self.layout = rows.make_layout(system.size, len(system.parameters), tangent)
        self._code = MachineCode(f"{system.key} stepper {width} {tangent}", self._generate)
        self._routines = Routines(*map(self._code.address, ("advance", "dense", "prepare")))

    # The generators are imported late, so that a warm start loads neither sympy nor scipy.
    def _generate(self) -> Module:
        from core.engine.dop853 import generate_stepper
        from core.model.symbolic import symbolic

        return generate_stepper(symbolic(self.system), self.layout, self.width)

    @cached_property
    def _linearisation(self) -> MachineCode:
        def generate() -> Module:
            from core.engine.dop853 import generate_linearisation
            from core.model.symbolic import symbolic

            return generate_linearisation(symbolic(self.system), self.layout)

        return MachineCode(f"{self.system.key} linearisation", generate)

    def equip(self, implicit: bool) -> tuple[np.ndarray, rows.Layout, Routines, np.ndarray]:
        """(work, layout, routines, scratch) for one thread. The implicit method needs width 1."""
        count = (self.layout.hoisted + self._code.hoisted_rows) * self.width
        memory = np.zeros(count + _ALIGNMENT // 8)
        offset = -memory.ctypes.data % _ALIGNMENT // 8
        work = memory[offset : offset + count].reshape(-1, self.width)
        work[self.layout.population : self.layout.population + self.system.size] = self.system.populations[:, None]
        if not implicit:
            return work, self.layout, self._routines, np.zeros(1)
        from core.engine import radau

        code = self._linearisation
        scratch = radau.make_scratch(self.layout, code.address("rates"), code.address("jacobian"))
        return work, self.layout, self._routines._replace(implicit=radau.implicit_stepper().address), scratch


@lru_cache(maxsize=32)
def kernel_for(system: System, width: int = 1, tangent: bool = False) -> Kernel:
    return Kernel(system, width, tangent)
