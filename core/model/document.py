"""Reading the .ecoepi format. docs/file-format.md describes it."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from core import limits
from core.errors import InputError, quoted
from core.model.fields import Fields
from core.model.model import Model, Preset, Quantity
from core.model.noise import check_noise, has_noise
from core.model.parser import NAME_PATTERN, plain_name
from core.model.system import unknown_name

FORMAT = 1
# Only a document with delays, events or noise is saved as this: older releases refuse it, and cannot misread it.
NEWEST_FORMAT = 2
MODEL_KEYS = (
    *("format", "name", "ties", "equations", "definitions", "parameters", "states"),
    *("equilibria", "presets", "trajectories"),
)
_DEEPEST_TABLE = 30
# A string that is never closed matches too: to fail and try again from each quote would take quadratic time.
_STRING_OR_COMMENT = (
    r'"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|\'\'\'.*?(?:\'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|\'[^\'\n]*\'?|#[^\n]*'
)
_PASTED_BLANKS = "[\\u00a0\\u2000-\\u200b\\u202f\\u3000\\ufeff]"
# TOML wants quotes round a key such as β, and plain spaces. People give neither, and the meaning is plain.
_STRING_OR_KEY = re.compile(rf"{_STRING_OR_COMMENT}|(?P<key>{NAME_PATTERN})|(?P<blank>{_PASTED_BLANKS})", re.DOTALL)


def read_document(text: str, fallback_name: str = "Untitled model") -> Model:
    source = _STRING_OR_KEY.sub(_as_strict_toml, text)
    top = Fields(_read_toml(source))
    _check_format(top)
    equations = top.table("equations").named_formulas()
    parameters, states = top.table("parameters"), top.table("states")
    if not equations:
        raise InputError("The document has no [equations].")
    limits.require_at_most(len(equations), limits.STATES, "states")
    state_keys = states.names()
    _require_among(state_keys, equations, "[states] lists a name that has no equation")
    for name in equations:
        if name not in state_keys:
            raise InputError(f"{name} has no starting value: add {name} = 1, say, under [states].", name)
    ties, names, presets = top.items("ties"), top.table("equilibria"), top.table("presets")
    model = Model(
        name=top.text("name", fallback_name),
        equations=equations,
        definitions=top.table("definitions").named_formulas(),
        parameters={name: _quantity(parameters, key, "value") for name, key in parameters.names().items()},
        states={name: _quantity(states, state_keys[name], "initial") for name in equations},
        presets={key: _preset(presets.table(key), key) for key in presets},
        ties=tuple(tuple(map(plain_name, ties.texts(position))) for position in ties),
        equilibrium_names={name: tuple(map(plain_name, names.texts(name))) for name in names},
        trajectories=tuple(start.named_numbers() for start in top.tables("trajectories")),
        sections={key: value for key, value in top.content.items() if key not in MODEL_KEYS},
        source=source,
    )
    check_model(model)
    return model


def check_model(model: Model) -> None:
    """Raise an InputError unless every part of the model fits every other."""
    _ = model.system
    check_noise(model)
    for name, quantity in model.quantities.items():
        model.check_value(name, quantity.value)
        model.check_value(name, quantity.default)
    for tie in model.ties:
        _require_among(tie, model.parameters, "In ties")
    for name, members in model.equilibrium_names.items():
        _require_among(members, model.states, f"In equilibria.{name}")
    limits.require_at_most(len(model.trajectories), limits.TRAJECTORIES, "trajectories")
    for start in model.trajectories:
        _require_among(start, model.states, "In trajectories")
    places = [(f"presets.{key}", preset.values) for key, preset in model.presets.items()]
    for place, values in [*places, *(("trajectories", start) for start in model.trajectories)]:
        for name, value in values.items():
            try:
                model.check_value(name, value)
            except InputError as error:
                raise InputError(f"In {place}: {error}") from error
    limits.require_duration(model.duration, "view.duration")


def format_of_model(model: Model) -> int:
    return NEWEST_FORMAT if model.system.delays or model.events or has_noise(model) else FORMAT


def comments_in(source: str) -> list[str]:
    return [found for found in re.findall(_STRING_OR_COMMENT, source, re.DOTALL) if found.startswith("#")]


def _as_strict_toml(found: re.Match[str]) -> str:
    if found["blank"]:
        return " "
    return f'"{found["key"]}"' if found["key"] and not found["key"].isascii() else found.group()


def _read_toml(source: str) -> dict[str, Any]:
    too_deep = InputError(f"The document's tables are nested too deeply: the limit is {_DEEPEST_TABLE}.")
    bare = re.sub(_STRING_OR_COMMENT, "", source, flags=re.DOTALL)
    if any(key.count(".") > _DEEPEST_TABLE for key in re.split(r"[=,\n]", bare)):
        raise too_deep
    try:
        content = tomllib.loads(source)
    except RecursionError as error:
        raise too_deep from error
    except ValueError as error:
        raise InputError(f"This is not a valid document: {error}.{_line_at_fault(source, str(error))}") from error
    level: list[Any] = [content]
    for _ in range(_DEEPEST_TABLE):
        children = [child for item in level for child in (item.values() if isinstance(item, dict) else item)]
        if any(isinstance(child, int) and child.bit_length() > 1023 for child in children):
            raise InputError("The document holds a whole number beyond the limit of 1e308.")
        level = [child for child in children if isinstance(child, dict | list)]
    if level:
        raise too_deep
    return content


def _line_at_fault(source: str, message: str) -> str:
    found = re.search(r"at line (\d+)", message)
    if not found:
        return ""
    line = source.split("\n")[int(found[1]) - 1].strip()
    hints = {
        r"[0-9],[0-9]": " Write decimals with a point.",
        r"[“”‘’]": " Use straight quotes.",
        r"=\s*[^\"'\[{]*[*/^(]": " Put a formula in quotes.",
    }
    hint = next((hint for pattern, hint in hints.items() if re.search(pattern, line[:200])), "")
    return f" The line is {quoted(line)}.{hint}"


def _check_format(top: Fields) -> None:
    if "format" not in top:
        raise InputError(f"This is not an EcoEpi document: its first line should be format = {FORMAT}.")
    version = top.number("format")
    if version > NEWEST_FORMAT:
        raise InputError(
            f"This document has format {version:g}, from a newer EcoEpi; this one reads up to format {NEWEST_FORMAT}. "
            "Install the newer version to open it. The file has not been changed."
        )
    if version not in (FORMAT, NEWEST_FORMAT):
        raise InputError(f"There is no format {version:g}; write format = {FORMAT}.")


def _quantity(table: Fields, key: str, value_key: str) -> Quantity:
    if not isinstance(table.content[key], dict):
        return Quantity(table.number(key), table.number(key))
    entry = table.table(key)
    value, low, high = entry.number(value_key), entry.optional_number("min"), entry.optional_number("max")
    if low is not None and high is not None and low >= high:
        raise InputError(f"{entry.place}: min must be below max.", key)
    flags = {flag: entry.flag(flag) for flag in ("log", "infected", "signed", "guessed")}
    return Quantity(value, entry.number("default", value), entry.text("label", ""), low, high, **flags)


def _preset(entry: Fields, key: str) -> Preset:
    return Preset(entry.text("label", key), entry.table("set").named_numbers(), entry.table("view").content)


def _require_among(names: Iterable[str], known: Iterable[str], place: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{place}. {unknown_name(name, known)}", name)
