"""One model's compiled stepper, and the memory that a driver needs to run it."""

from __future__ import annotations

import threading
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from core.engine import bench
from core.engine import layout as rows
from core.engine.lanes import Options, Routines
from core.engine.machine import MachineCode
from core.model.switches import watched_pieces
from core.model.syntax import Call, Compare, Number, Power, Product, names_in, walk
from core.model.system import System

if TYPE_CHECKING:
    from core.engine.assembly import Module
    from core.engine.pasts import Memory

# Two 512-bit vectors: while one waits for a cosine or a power, the other computes. A rational model has
# enough independent work in one, and so has a model with more states and tangents than this.
LANES, _MOST_CARRIED_TWICE = 16, 6
FEW_LANES = 4
_ALIGNMENT = 64
# Room before the work array, for what its wrapping routines need to know.
_HEADER = 96
# Each product of two series is 80 instructions, and more than this many take too long to compile.
_MOST_PRODUCTS = 120
_ONE_COPY = threading.Lock()


class Kernel:
    """With `wide`, in SIMD lanes and by Taylor's method where that applies; else one run, by DOP853.

    For `few` runs the vector is short, which is quicker, and gives the same digits.
    """

    def __init__(self, system: System, wide: bool, tangent: bool, few: bool = False) -> None:
        self.system = system
        rational, large = wide and _suits_taylor(system), system.size * (1 + tangent) > _MOST_CARRIED_TWICE
        self.taylor = rational and not tangent
        self.width = 1 if not wide else FEW_LANES if few else LANES // 2 if rational or large else LANES
        switches, reads = len(watched_pieces(system, wide).switches), len(system.delays.reads) if system.delays else 0
        terms = rows.TAYLOR_TERMS if self.taylor else rows.DOP853_TERMS
        layout = rows.make_layout(
            system.size, len(system.parameters) + 2 * (reads + switches), tangent, terms, reads > 0
        )
        self._bench: bench.Bench | None = None
        self._lag: rows.LagRows | None = None
        if switches or system.events:
            layout, self._bench = bench.make_bench(layout, switches, len(system.events))
        if reads:
            layout, self._lag = rows.make_lag_rows(layout, len(system.parameters), reads)
        self.layout = layout
        self._code = MachineCode(f"{system.key} stepper {self.width} {tangent}", self._generate)
        self._routines = Routines(*map(self._code.address, ("advance", "dense", "prepare")))

    # The generators are imported late, so that a warm start loads neither sympy nor scipy.
    def _generate(self) -> Module:
        from core.engine.dop853 import Dop853
        from core.engine.switched import running_form
        from core.engine.taylor import Taylor

        form = running_form(self.system, self.width > 1)
        return (Taylor if self.taylor else Dop853)(form, self.layout, self._lag).generate(self.width)

    @cached_property
    def _linearisation(self) -> MachineCode:
        def generate() -> Module:
            from core.engine.stepper import generate_linearisation
            from core.engine.switched import running_form

            return generate_linearisation(running_form(self.system), self.layout)

        return MachineCode(f"{self.system.key} linearisation", generate)

    def equip(
        self, implicit: bool, memory: Memory | None = None
    ) -> tuple[np.ndarray, rows.Layout, Routines, np.ndarray]:
        """(work, layout, routines, scratch) for one thread. The implicit method needs width 1, and delays `memory`.

        The routines are bare addresses: hold on to this kernel, and the memory, for as long as they run.
        """
        count = (self.layout.hoisted + self._code.hoisted_rows) * self.width
        whole = np.zeros(_HEADER + count + _ALIGNMENT // 8)
        offset = _HEADER + -(whole.ctypes.data + 8 * _HEADER) % _ALIGNMENT // 8
        work = whole[offset : offset + count].reshape(-1, self.width)
        work[self.layout.population : self.layout.population + self.system.size] = self.system.populations[:, None]
        routines, scratch = self._routines, np.zeros(1)
        if implicit:
            from core.engine import radau

            with _ONE_COPY:
                code, stepper = self._linearisation, radau.implicit_stepper()
            scratch = radau.make_scratch(self.layout, code.address("rates"), code.address("jacobian"))
            routines = routines._replace(implicit=stepper.address)
        if self._bench or self._lag:
            with _ONE_COPY:
                routines = self._wrapped(routines, whole[:offset], memory)
        return work, self.layout, routines, scratch

    def _wrapped(self, routines: Routines, header: np.ndarray, memory: Memory | None) -> Routines:
        """Delays wrap the model's own routines, and switches and events wrap those."""
        read, fire = map(self._code.address, ("read", "fire"))
        if self._lag:
            from core.engine import delayed

            assert memory
            routines, read = delayed.wrappers(
                header[-delayed.HEADER : -bench.HEADER], routines, read, self._lag, memory.shelf
            )
        own = self._bench or bench.make_bench(self.layout, 0, 0)[1]
        bench.write_header(
            header[-bench.HEADER :], self.width, self.layout, own._replace(**routines._asdict(), read=read, fire=fire)
        )
        if self._bench:
            from core.engine import crossings

            return crossings.wrappers(routines.implicit != 0)
        return routines


def blank_equipment() -> tuple[np.ndarray, rows.Layout, Routines, np.ndarray, Options]:
    """Of the types that a driver's loop takes first, to compile it without a model."""
    layout = rows.make_layout(1, 0, False, rows.DOP853_TERMS)
    return np.zeros((1, 1)), layout, Routines(0, 0, 0), np.zeros(1), Options(0.0, 0.0, 0.0, 0.0)


_kept_kernel = lru_cache(maxsize=32)(Kernel)


def kernel_for(system: System, wide: bool = False, tangent: bool = False, few: bool = False) -> Kernel:
    return _kept_kernel(system, wide, tangent, few)  # one form of call, as the cache tells forms apart


def _suits_taylor(system: System) -> bool:
    """Autonomous, and rational in the states."""
    states, products = set(system.states), 0
    for size, node in enumerate(node for rate in system.rates for node in walk(rate)):
        varying = sum(bool(states.intersection(names_in(part))) for part in getattr(node, "parts", ()))
        if varying and isinstance(node, Power):
            if not (
                isinstance(exponent := node.parts[1], Number) and exponent.text.isdigit() and int(exponent.text) <= 8
            ):
                return False
            products += int(exponent.text)
        elif varying and isinstance(node, Call | Compare):
            return False
        elif isinstance(node, Product):
            products += max(varying - 1, 0)
        if products > _MOST_PRODUCTS or size > 8 * _MOST_PRODUCTS:
            return False
    return not (system.forced or system.events or system.delays)
