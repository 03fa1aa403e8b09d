"""A model's rates and exact derivatives, compiled, at one point or at many."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from core.engine.machine import MachineCode
from core.model.syntax import Node, to_text
from core.model.system import System

if TYPE_CHECKING:
    from core.engine.assembly import Module
    from core.engine.graph import Value
    from core.engine.lowering import Lowering
    from core.model.symbolic import Symbolic

_MAP = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)


class Compiled:
    """An array of expressions as a function of (states, parameters, time).

    `name` identifies the expressions in the cache. States and parameters may have leading axes.
    """

    def __init__(self, system: System, name: str, shape: tuple[int, ...], build: Callable[[Symbolic], Any]) -> None:
        self._size, self._inputs, self._shape = system.size, system.size + len(system.parameters) + 1, shape
        self._code = MachineCode(f"{system.key} {name}", lambda: self._generate(system, build))
        self.address = self._code.address("evaluate")
        self._run = _MAP(self.address)

    def _generate(self, system: System, build: Callable[[Symbolic], Any]) -> Module:
        # Imported here so that a warm start never loads sympy.
        from core.engine.assembly import Module
        from core.engine.graph import Graph
        from core.engine.lowering import Lowering
        from core.model.symbolic import symbolic

        model, graph, module = symbolic(system), Graph(), Module(1)
        symbols = (*model.states, *model.parameters, model.time)
        lowering = Lowering(graph, dict(zip(symbols, graph.rows(0, self._inputs), strict=True)), {})
        expressions = np.array(build(model), object).reshape(math.prod(self._shape))
        module.add_map("evaluate", self._inputs, self._outputs(model, lowering, list(map(lowering.value, expressions))))
        return module

    def _outputs(self, _model: Symbolic, _lowering: Lowering, values: list[Value]) -> list[Value]:
        return values

    def __call__(self, states: np.ndarray, parameters: np.ndarray, time: Any = 0.0) -> np.ndarray:
        leading = states.shape[:-1]
        if parameters.ndim > 1 and parameters.shape[:-1] != leading:
            leading = np.broadcast(states[..., :1], np.empty((*parameters.shape[:-1], 1))).shape[:-1]
        inputs, outputs = np.empty((*leading, self._inputs)), np.empty(leading + self._shape)
        inputs[..., : self._size], inputs[..., self._size : -1], inputs[..., -1] = states, parameters, time
        if outputs.size:
            self._run(inputs.ctypes.data, outputs.ctypes.data, inputs.size // self._inputs)
        return outputs


class _HeldRates(Compiled):
    def _outputs(self, model: Symbolic, lowering: Lowering, values: list[Value]) -> list[Value]:
        from core.engine.emptying import Emptying

        return Emptying(model).held(lowering, lowering.graph.rows(0, self._size), values, [lowering.zero] * self._size)


class _Jacobian(Compiled):
    """Where the formula is 0 × infinity, as for x*(1 - x^0.5) at 0, this gives its limit from inside."""

    def __call__(self, states: np.ndarray, parameters: np.ndarray, time: Any = 0.0) -> np.ndarray:
        slopes = super().__call__(states, parameters, time)
        if np.isfinite(slopes).all() or states.all():
            return slopes
        near, nearer = (
            Compiled.__call__(self, np.where(states == 0, gap, states), parameters, time) for gap in (1e-150, 1e-290)
        )
        with np.errstate(all="ignore"):
            limit = np.where(
                np.abs(near - nearer) <= 1e-9 * np.abs(nearer) + 1e-12, nearer * (np.abs(nearer) > 1e-20), np.nan
            )
        return np.where(np.isfinite(slopes), slopes, limit)


@lru_cache(maxsize=16)
def compiled_rates(system: System) -> Compiled:
    return Compiled(system, "rates", (system.size,), lambda model: model.rates)


@lru_cache(maxsize=16)
def held_rates(system: System) -> Compiled:
    """The rates as a run has them, where nothing leaves an empty population."""
    return _HeldRates(system, "held rates", (system.size,), lambda model: model.rates)


@lru_cache(maxsize=16)
def compiled_jacobian(system: System) -> Compiled:
    return _Jacobian(system, "jacobian", (system.size, system.size), lambda model: model.jacobian)


@lru_cache(maxsize=16)
def compiled_slopes(system: System, formulas: tuple[Node, ...]) -> Compiled:
    """The derivatives of any formulas by the states."""

    def build(model: Symbolic) -> Any:
        from core.model.symbolic import derivatives

        return derivatives([model.convert(formula) for formula in formulas], model.states)

    return Compiled(system, f"slopes {[to_text(formula) for formula in formulas]}", (len(formulas), system.size), build)
