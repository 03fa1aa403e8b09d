"""Splitting each infected state's rate into new infections and transitions."""

from collections.abc import Iterator
from dataclasses import dataclass

from core.errors import InputError
from core.model.fields import Fields
from core.model.model import Model
from core.model.syntax import Group, Node, Number, Product, Sum, names_in, ungrouped
from core.model.system import unknown_name

_MOST_TERMS = 200

Term = tuple[bool, Node]  # whether it is added, and its size


@dataclass(frozen=True)
class Split:
    """rate = new - transitions, for each infected state."""

    infected: tuple[str, ...]
    new: tuple[Node, ...]
    transitions: tuple[Node, ...]


def split_rates(model: Model) -> Split:
    """A gain is a new infection unless it is a plain multiple of another infected state, which is
    progression. The document's [reproduction.new_infections] overrides that."""
    system, states = model.system, set(model.states)
    infected = tuple(name for name, state in model.states.items() if state.infected)
    given = Fields(model.section("reproduction"), "reproduction").table("new_infections").named_formulas()
    for name in given.keys() - set(infected):
        raise InputError(f"In reproduction.new_infections: {unknown_name(name, infected, 'infected state')}")
    new, transitions = list[Node](), list[Node]()
    for name in infected:
        rate = system.rates[system.states.index(name)]
        if given:
            new.append(system.expression(given.get(name, "0")))
            transitions.append(Sum(("+", "-"), (new[-1], Group((rate,)))))
            continue
        gains, rest = [], []
        for (added, term), origin in _terms(rate, True, name, states):
            involved = states.intersection(names_in(origin))
            progression = len(involved) == 1 and involved <= set(infected) - {name} and _is_linear(origin, states)
            if added and not progression:
                gains.append((True, term))
            else:
                rest.append((not added, term))
        new.append(_total(gains))
        transitions.append(_total(sorted(rest, key=lambda term: not term[0])))
    return Split(infected, tuple(new), tuple(transitions))


def _terms(
    node: Node, added: bool, owner: str, states: set[str], origin: Node | None = None
) -> Iterator[tuple[Term, Node]]:
    """The terms with brackets multiplied out, each with the product that it came from."""
    node = ungrouped(node)
    if isinstance(node, Sum):
        for sign, part in zip(node.signs, node.parts, strict=True):
            yield from _terms(part, added == (sign == "+"), owner, states, origin)
        return
    if isinstance(node, Product) and _size(node) <= _MOST_TERMS:
        for k, (sign, part) in enumerate(zip(node.signs, map(ungrouped, node.parts), strict=True)):
            # (1 - p) is one coefficient, but (births - deaths)*I is two terms.
            net_rate = added and len(node.parts) == 2 and states.intersection(names_in(node)) == {owner}
            if (
                sign == "*"
                and isinstance(part, Sum)
                and (states.intersection(names_in(part)) or net_rate or len(part.parts) == 1)
            ):
                for inner_sign, inner in zip(part.signs, part.parts, strict=True):
                    yield from _terms(
                        _with_factor(node, k, inner), added == (inner_sign == "+"), owner, states, origin or node
                    )
                return
            if sign == "*" and isinstance(part, Product):
                yield from _terms(_with_factor(node, k, part), added, owner, states, origin)
                return
    yield (added, node), origin or node


def _size(node: Product) -> int:
    count = 1
    for sign, part in zip(node.signs, map(ungrouped, node.parts), strict=True):
        count *= len(part.parts) if sign == "*" and isinstance(part, Sum) else 1
    return count


def _with_factor(product: Product, position: int, factor: Node) -> Product:
    signs, parts = (factor.signs, factor.parts) if isinstance(factor, Product) else (("*",), (factor,))
    before, after = slice(0, position), slice(position + 1, None)
    return Product(
        (*product.signs[before], *signs, *product.signs[after]), (*product.parts[before], *parts, *product.parts[after])
    )


def _is_linear(term: Node, states: set[str]) -> bool:
    return sum(bool(states.intersection(names_in(part))) for part in getattr(term, "parts", (term,))) == 1


def _total(terms: list[Term]) -> Node:
    return (
        Sum(tuple("+" if added else "-" for added, _ in terms), tuple(term for _, term in terms))
        if terms
        else Number("0")
    )
