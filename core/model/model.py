"""A model with its current values and saved settings: everything that a document holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, ParamSpec, TypeVar

import numpy as np

from core.errors import InputError, quoted
from core.model import delays, events
from core.model.events import Event, read_events
from core.model.parser import plain_name
from core.model.settings.base import Settings
from core.model.settings.view import ViewSettings
from core.model.system import System, build_system, unknown_name

DEFAULT_DURATION = ViewSettings.duration
# Always the same object, so that its settings are read only once.
_NO_TABLE: Mapping[str, Any] = MappingProxyType({})

_Kind = TypeVar("_Kind", bound=Settings)
_Fields = ParamSpec("_Fields")


@dataclass(frozen=True)
class Quantity:
    """A parameter, or a state with its starting value. Reset and presets go back to `default`."""

    value: float
    default: float
    label: str = ""
    low: float | None = None
    high: float | None = None
    log: bool = False
    infected: bool = False
    signed: bool = False
    guessed: bool = False  # nobody gave this value, so it is ours

    @property
    def bounds(self) -> tuple[float, float]:
        """The slider's range: the stated one, or one around the default value."""
        reach = float(f"{3 * abs(self.default):.15g}") or 1.0  # 0.9, not 0.8999999999999999
        low = self.low if self.low is not None else -reach if self.default < 0 or self.signed else 0.0
        high = self.high if self.high is not None else max(reach, low + reach)
        return (low, high) if low < high else (high - reach, high)


@dataclass(frozen=True)
class Preset:
    label: str
    values: Mapping[str, float]
    view: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Model:
    name: str
    equations: Mapping[str, str]
    parameters: Mapping[str, Quantity]
    states: Mapping[str, Quantity]
    definitions: Mapping[str, str] = field(default_factory=dict)
    presets: Mapping[str, Preset] = field(default_factory=dict)
    ties: tuple[tuple[str, ...], ...] = ()
    equilibrium_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    trajectories: tuple[Mapping[str, float], ...] = ()
    # Tables that one feature reads each, by name: view, paper, reproduction and so on.
    sections: Mapping[str, Any] = field(default_factory=dict)
    # The text that this was read from, so that saving can keep its comments.
    source: str = field(default="", compare=False, repr=False)

    @cached_property
    def system(self) -> System:
        return build_system(
            tuple(self.equations.items()),
            tuple(self.definitions.items()),
            tuple(self.parameters),
            tuple(state.signed for state in self.states.values()),
            tuple(self.history.items()),
            self.events,
        )

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return read_events(self.sections)

    @property
    def history(self) -> dict[str, str]:
        """Formulas for the states before t = 0. Only delays read them."""
        return {plain_name(name): str(text) for name, text in self.section(delays.SECTION).items()}

    def with_events(self, new: Iterable[Event]) -> Model:
        return self._with_section(events.SECTION, [event.as_table() for event in new], bool(self.events))

    def with_history(self, history: Mapping[str, str]) -> Model:
        return self._with_section(delays.SECTION, dict(history), True)

    def _with_section(self, name: str, content: Any, may_remove: bool) -> Model:
        others = {key: value for key, value in self.sections.items() if key != name}
        return replace(self, sections={**others, name: content} if content else others if may_remove else self.sections)

    @property
    def parameter_values(self) -> np.ndarray:
        return np.array([parameter.value for parameter in self.parameters.values()], float)

    @property
    def start(self) -> np.ndarray:
        return np.array([state.value for state in self.states.values()], float)

    @property
    def starts(self) -> np.ndarray:
        """The main start, then those of the further trajectories."""
        further = [[extra.get(n, state.value) for n, state in self.states.items()] for extra in self.trajectories]
        return np.array([self.start, *further], float)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        return {**self.parameters, **self.states}

    @cached_property
    def values(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.quantities.items()}

    @cached_property
    def view(self) -> ViewSettings:
        return self.settings(ViewSettings)

    @property
    def duration(self) -> float:
        return self.view.duration

    def quantity(self, name: str) -> Quantity:
        found = self.parameters.get(name) or self.states.get(name)
        if found is None:
            raise InputError(unknown_name(name, self.quantities, "parameter or state"), name)
        return found

    def check_value(self, name: str, value: float) -> None:
        quantity = self.quantity(name)
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value}.", name)
        if value < 0 and name in self.states and not quantity.signed:
            raise InputError(f"{name} is a population and cannot be negative ({value:g}).", name)

    def with_quantity(self, name: str, **changes: Any) -> Model:
        changed = {name: replace(self.quantity(name), **changes)}
        if name in self.states:
            return replace(self, states={**self.states, **changed})
        return replace(self, parameters={**self.parameters, **changed})

    def with_values(self, values: Mapping[str, float]) -> Model:
        model = self
        for name, value in values.items():
            self.check_value(name, value)
            model = model.with_quantity(name, value=float(value), guessed=False)
        return model

    def with_start(self, state: Iterable[float]) -> Model:
        return self.with_values(dict(zip(self.states, state, strict=True)))

    def with_defaults(self) -> Model:
        return self.with_values({name: q.default for name, q in self.quantities.items() if q.value != q.default})

    def with_preset(self, preset_id: str) -> Model:
        if preset_id not in self.presets:
            offered = ", ".join(list(self.presets)[:60]) or "none"
            raise InputError(f"Unknown preset {quoted(preset_id)}. This model has: {offered}.")
        preset = self.presets[preset_id]
        # What the last preset did to the view goes back to how the document had it.
        view = {**self.section("view"), **self.view.before_preset}
        hidden = {key: view.get(key, "") for key in preset.view}
        model = self.with_defaults().with_values(preset.values)
        return model.with_settings(
            "view", **{**view, **preset.view, "before_preset": hidden, "preset": preset_id, "zoom": {}}
        )

    @property
    def current_preset(self) -> str:
        """The preset that has exactly the current values, the last one chosen first; or ""."""
        changed = {name: q.value for name, q in self.quantities.items() if q.value != q.default}
        values = self.values
        for key in (self.view.preset, *self.presets):
            preset = self.presets.get(key)
            if preset and changed.keys() <= preset.values.keys() and preset.values.items() <= values.items():
                return key
        return ""

    def settings(self, kind: type[_Kind]) -> _Kind:
        return kind.read(self.section(kind.SECTION))

    def adjusted(self, kind: Callable[_Fields, Settings], /, *none: _Fields.args, **changes: _Fields.kwargs) -> Model:
        """With some of a feature's settings changed. mypy holds the keywords to that class's fields."""
        feature = kind(*none, **changes)
        before = self.settings(type(feature))
        if (after := replace(before, **changes)) == before:
            return self
        table = after.written_into(self.section(feature.SECTION))
        return replace(self, sections={**self.sections, feature.SECTION: table})

    def section(self, name: str) -> Mapping[str, Any]:
        table = self.sections.get(name)
        return table if isinstance(table, Mapping) else _NO_TABLE

    def setting(self, section: str, key: str, default: Any) -> Any:
        """A saved setting by its name, or `default` if there is none of the same type. Prefer `settings`."""
        value = self.section(section).get(key)
        if isinstance(default, float) and type(value) in (int, float):
            return float(value) if abs(value) < 1e308 else default  # type: ignore[arg-type]
        return value if type(value) is type(default) else default

    def with_settings(self, section: str, **settings: Any) -> Model:
        return replace(self, sections={**self.sections, section: {**self.section(section), **settings}})

    def tied_to(self, name: str) -> tuple[str, ...]:
        """The parameters that the window moves together with `name`, itself included."""
        return next((tie for tie in self.ties if name in tie and tie[0] not in self.view.untied), (name,))

    def name_of_equilibrium(self, state: np.ndarray) -> str:
        """The document's name for an equilibrium with these states present, or one made from them."""
        present = [name for name, value in zip(self.states, state, strict=True) if value != 0]
        for name, members in self.equilibrium_names.items():
            if set(members) == set(present):
                return name
        if not present:
            return "E0"
        return "E*" if len(present) == len(self.states) else f"E({','.join(present)})"
