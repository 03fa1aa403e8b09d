"""A run has one switch for each threshold, so x > 1 and x < 1 cannot both be false there. That matters only for
what rests exactly on a threshold, as a flag or a count that events set does."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from core.model import expansion
from core.model.sbml.dynamics import Dynamics
from core.model.sbml.formulas import filled
from core.model.syntax import Compare, Name, Node, Number, names_in, walk

_EXACT = {
    "<": "(a < b)*(a != b)",
    ">": "(a > b)*(a != b)",
    "<=": "((a <= b) + (a == b) != 0)",
    ">=": "((a >= b) + (a == b) != 0)",
}


class Ties:
    """`still` names the states that only events change."""

    def __init__(self, formulas: Iterable[Node], still: Collection[str], dynamics: Dynamics) -> None:
        sides: dict[frozenset[object], dict[Compare, bool]] = {}
        for part in (part for node in formulas for part in walk(node) if still):
            if isinstance(part, Compare) and part.relation in _EXACT:
                margin = dynamics.written_out(filled("a - b", a=part.parts[0], b=part.parts[1]))
                moving = dynamics.moving.intersection(names_in(margin))
                if moving and moving <= set(still) and (terms := expansion.expand(margin)):
                    lead = terms[min(terms)]
                    threshold: frozenset[object] = frozenset(expansion.scaled(terms, 1 / lead).items())
                    sides.setdefault(threshold, {})[part] = (part.relation in (">=", "<")) == (lead > 0)
        self._disputed = {part for found in sides.values() if len(set(found.values())) > 1 for part in found}

    def exact(self, node: Node) -> Node:
        if isinstance(node, Name | Number) or not self._disputed:
            return node
        parts = tuple(map(self.exact, node.parts))
        if isinstance(node, Compare) and node in self._disputed:
            return filled(_EXACT[node.relation], a=parts[0], b=parts[1])
        return replace(node, parts=parts)
