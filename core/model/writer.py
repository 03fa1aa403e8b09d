"""A model as document text. What was read from a file keeps its comments, order and unknown keys."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable, Item

from core.model import events
from core.model.document import comments_in, format_of_model, read_document
from core.model.model import Model, Quantity
from core.model.parser import plain_name

_VALUE_KEYS = {"parameters": "value", "states": "initial"}
_LONGEST_INLINE = 400


def write_document(model: Model) -> str:
    before = _content(read_document(model.source, "")) if model.source else {}
    after, document = _content(model), tomlkit.parse(model.source)
    before |= {"format": document["format"].unwrap()} if before else {}
    try:
        _update(document, before, after, ())
        for table in ("equations", "parameters"):
            _reorder(document.get(table, {}), list(after.get(table, {})))
        text = tomlkit.dumps(document)
        if _content(written := read_document(text)) == after and written.system == model.system:
            return text
    except (ValueError, LookupError, tomlkit.exceptions.TOMLKitError):
        pass
    return _written_afresh(model, before, after)


def _written_afresh(model: Model, before: dict[str, Any], after: dict[str, Any]) -> str:
    """For layouts that tomlkit cannot edit in place: the same content, with the comments on top."""
    content = tomlkit.parse(model.source).unwrap()
    _update(content, before, after, ())
    for table in ("equations", "parameters"):
        _reorder(content.get(table, {}), list(after.get(table, {})))
    # Inline entries, because tomlkit would move full tables below plain numbers, and change the order.
    tables = {
        key: {name: _inline(entry) for name, entry in value.items()} if isinstance(value, dict) else value
        for key, value in _plain(content).items()
    }
    return "".join(f"{comment}\n" for comment in comments_in(model.source)) + tomlkit.dumps(tables)


def _plain(value: Any) -> Any:
    if isinstance(value, Item):
        return value.unwrap()
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, dict) else value


def _content(model: Model) -> dict[str, Any]:
    presets = {
        key: {"label": p.label, "set": dict(p.values), **({"view": p.view} if p.view else {})}
        for key, p in model.presets.items()
    }
    content = {
        "format": format_of_model(model),
        "name": model.name,
        "ties": [list(tie) for tie in model.ties],
        "equations": dict(model.equations),
        "definitions": dict(model.definitions),
        "parameters": {name: _entry(quantity, "value") for name, quantity in model.parameters.items()},
        "states": {name: _entry(quantity, "initial") for name, quantity in model.states.items()},
        "equilibria": {name: list(members) for name, members in model.equilibrium_names.items()},
        "presets": presets,
        "trajectories": [dict(start) for start in model.trajectories],
    }
    return {**{key: value for key, value in content.items() if value or key == "name"}, **model.sections}


def _entry(quantity: Quantity, value_key: str) -> dict[str, Any]:
    entry = {
        value_key: quantity.value,
        "default": quantity.default if quantity.default != quantity.value else None,
        "label": quantity.label or None,
        "min": quantity.low,
        "max": quantity.high,
        **{flag: getattr(quantity, flag) or None for flag in ("log", "infected", "signed", "guessed")},
    }
    return {key: value for key, value in entry.items() if value is not None}


def _update(table: Any, before: Mapping[str, Any], after: Mapping[str, Any], path: tuple[str, ...]) -> None:
    """Make in `table` the changes that lead from `before` to `after`, and no others."""
    spelling = {plain_name(key): key for key in table} | {key: key for key in table}
    for key in before.keys() - after.keys():
        table.pop(spelling.get(key, key), None)
    for key, value in after.items():
        if key in before and repr(before[key]) == repr(value):
            continue
        written = spelling.get(key, key)
        existing = table.get(written)
        if isinstance(value, Mapping) and isinstance(existing, Mapping):
            _update(existing, before.get(key) or {}, value, (*path, key))
        elif len(path) == 1 and path[0] in _VALUE_KEYS and len(value) == 1:
            table[written] = value[_VALUE_KEYS[path[0]]]
        elif isinstance(value, Mapping) and not path:
            table[written] = tomlkit.table()
            _update(table[written], {}, value, (key,))
        else:
            table[written] = (
                tomlkit.item(value)
                if value and (isinstance(existing, AoT) or (*path, key) == (events.SECTION,))
                else _inline(value)
            )


def _inline(value: Any) -> Any:
    if isinstance(value, Mapping):
        table: InlineTable = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(len(array.as_string()) > _LONGEST_INLINE)
    return value


def _reorder(table: Any, names: list[str]) -> None:
    spelling = {plain_name(key): key for key in table}
    if list(spelling) != names:
        for name in names:
            table[spelling[name]] = table.pop(spelling[name])
