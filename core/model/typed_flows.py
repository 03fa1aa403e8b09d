"""The flows of individuals as lines of text: S -> I : beta*S*I."""

import re
from collections import Counter

from core import limits
from core.errors import InputError, quoted
from core.model.parser import NAME_PATTERN, plain_name
from core.model.settings.noise import WrittenFlow

_LINE = re.compile(r"([^:]*?)(?:->|→)([^:]*):(.+)")
_MEMBER = re.compile(rf"(?:([0-9]{{1,9}})\s*\*?\s*)?({NAME_PATTERN})")


def change_text(flow: WrittenFlow) -> str:
    """As S -> I, -> N or 2 A -> B."""
    sides = (
        " + ".join(f"{abs(by)} {name}" if abs(by) > 1 else name for name, by in flow.change.items() if by * sign > 0)
        for sign in (-1, 1)
    )
    return " -> ".join(sides).strip()


def flows_text(flows: tuple[WrittenFlow, ...]) -> str:
    width = max((len(change_text(flow)) for flow in flows), default=0)
    return "\n".join(f"{change_text(flow):{width}} : {flow.rate}" for flow in flows)


def read_flows(text: str) -> tuple[WrittenFlow, ...]:
    limits.require_at_most(len(text), limits.FORMULA_CHARACTERS, "characters in the flows")
    return tuple(_flow(line.strip()) for line in text.splitlines() if line.strip())


def _flow(line: str) -> WrittenFlow:
    if not (found := _LINE.fullmatch(line[: limits.EXPRESSION_LENGTH])):
        raise InputError(f"{quoted(line)} is not a flow. Write, say, S -> I : beta*S*I, or -> N : b*N for a birth.")
    change: Counter[str] = Counter()
    for side, sign in ((found[1], -1), (found[2], 1)):
        for member in filter(None, map(str.strip, side.split("+"))):
            if not (counted := _MEMBER.fullmatch(member)):
                raise InputError(f"In {quoted(line)}: {quoted(member)} is not a state, or a whole number of one.")
            change[plain_name(counted[2])] += sign * int(counted[1] or 1)
    return WrittenFlow(rate=found[3].strip(), change={name: by for name, by in change.items() if by})
