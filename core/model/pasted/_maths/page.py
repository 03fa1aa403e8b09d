"""The formula that a page gives for each name. Only those that the model needs are ever read."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from core.errors import quoted
from core.model.pasted._draft import Draft
from core.model.pasted._formulas import CLOCK, combined, is_constant, negated, number, value_of
from core.model.pasted._maths.amounts import bare_amount
from core.model.pasted._maths.clauses import Clause
from core.model.pasted._maths.expressions import Context, parse_formula
from core.model.pasted._maths.sides import Role, signature
from core.model.pasted._maths.statements import Statement, powers_of
from core.model.pasted._maths.systems import require_whole
from core.model.pasted._maths.tokens import OPERATORS, Kind, Token, shown
from core.model.pasted._maths.words import Lexicon
from core.model.pasted.result import Refusal
from core.model.syntax import Name, Node, Number, Power, Product, names_in, to_text

_MOST_CHOICES = 8


class Page:
    def __init__(self, statements: Sequence[Statement], lexicon: Lexicon) -> None:
        self.ledger, self.states = lexicon.ledger, lexicon.states
        self.draft = Draft()
        self.read: set[Clause] = set()
        self.at_start: dict[str, Node] = {}  # the first values of definitions
        self.units: dict[str, Statement] = {}
        self.about: dict[str, list[Statement]] = defaultdict(list)
        named = {statement.name for statement in statements}
        for statement in statements:
            if statement.left.role is not Role.RATE and not _is_product(statement, named, self.states):
                self.about[statement.name + "(0)" * (statement.left.role is Role.START)].append(statement)
        given = [statement for group in self.about.values() for statement in group]
        self.lexicon = replace(
            lexicon,
            names={*lexicon.names, *self.states, *(statement.name for statement in given)} - {lexicon.time},
            formulas={s.name for s in given if s.left.role is Role.FORMULA and (s.left.arguments or not s.is_number)},
            raised={s.name for s in statements if "^" in signature(s.head)},
            powers=powers_of(self.states, statements),
        )
        functions = {s.name: s.left.arguments for s in given if s.left.arguments and s.name not in self.states}
        self.context = Context(self.lexicon, functions, self._body)
        self._in_hand: list[str] = []

    def rate(self, statement: Statement) -> Node:
        node, factor = self._formulas(statement)[0], statement.left.before
        self._use(statement)
        self._require_one_equation(statement)
        if self._is_bullet(statement):
            return node
        if [token.sign for token in factor] == ["-"]:
            return negated(node)
        factor = factor[: len(factor) - (bool(factor) and factor[-1].sign == "*")]
        return combined("/", node, parse_formula(factor, self.context, statement.line)) if factor else node

    def _require_one_equation(self, rate: Statement) -> None:
        """In dR/dt = γ I N = S + I + R, a line break was lost."""
        first, *others = rate.rights
        may_be_cut = (
            others and len(first) > 1 and first[-1].is_name and first[-1].spaced and first[-2].sign not in OPERATORS
        )
        if may_be_cut and self.lexicon.flattened and not re.match(r"0$|[fFgG]", signature(others[0])):
            question = f"The equation for {rate.name} has a second =. Is {first[-1].text} its last factor?"
            self.ledger.insist(rate.line, question, "Yes", "Put each equation on a line of its own.")

    def _is_bullet(self, rate: Statement) -> bool:
        """The dash or the number of a list, before a derivative."""
        lead = rate.left.before
        is_set_off = len(lead) == 1 and rate.head[1].spaced and (self.lexicon.flattened or lead[0].in_prose)
        if not is_set_off or lead[0].is_name:
            return False
        what = "dash" if lead[0].sign else "number"
        question = f"A {what} stands before the derivative. Does it mark an item of a list, or is it a factor?"
        return not self.ledger.ask(rate.line, question, ("An item", "A factor"))

    def complete(self, nodes: Sequence[Node]) -> None:
        """Find the formula of every name that these need."""
        for node in (waiting := list(nodes)):
            for name in names_in(node):
                if name not in self.draft.lines and name not in self.states:
                    self.draft.lines[name] = 0
                    state = name.removesuffix("(0)")
                    if found := self.start(state) if state != name else self.formula(name):
                        self.draft.formulas[name] = found
                        waiting.append(found)

    def formula(self, name: str) -> Node | None:
        if name not in self.about and re.fullmatch(r".+?_?0", name) and (state := name[:-1].rstrip("_")) in self.states:
            return self._chosen(name, [s for s in self.about.get(f"{state}(0)", []) if s.is_number])
        return self._chosen(name, self.about.get(name, []))

    def _body(self, name: str) -> Node:
        if name in self._in_hand:
            raise Refusal(self.about[name][0].line, f"{name} is defined by means of itself.")
        self._in_hand.append(name)
        try:
            return self._chosen(name, [s for s in self.about[name] if s.left.arguments]) or Name(name)
        finally:
            self._in_hand.pop()

    def start(self, state: str, needed: Collection[str] = ()) -> Node | None:
        """S(0) = 5, or else S_0 = 5, or else S = 5. `needed` are the names in the equations."""
        if own := [s for s in self.about.get(f"{state}(0)", []) if not _is_placeholder(s, self.about)]:
            return self._chosen(f"{state}(0)", own)
        for name in (f"{state}0", f"{state}_0", f"{state}_init"):
            if (found := self.about.get(name)) and name not in needed:
                is_doubtful = name == "R0" and signature(found[0].rights[-1]) != "0"
                question = f"Is {quoted(shown(found[0].clause.tokens))} the start of R, or the reproduction number?"
                if is_doubtful and not all(s.is_number for s in found):
                    continue
                if not is_doubtful or self.ledger.ask(found[0].line, question, ("Reproduction number", "Start of R")):
                    return self._chosen(name, found)
        plain = [s for s in self.about.get(state, []) if s.is_number and not s.left.arguments]
        if plain and not all(s.is_in_table for s in plain):
            question = "States are given values, with no (0). Are these their starts?"
            plain = [] if self.ledger.ask(plain[0].line, question, ("Yes", "No")) else plain
        return self._chosen(state, plain)

    def history(self, state: str) -> Node | None:
        for statement in (s for s in self.about.get(state, []) if s.left.arguments):
            following, (time,) = statement.clause.next, statement.left.arguments[:1]
            is_before = following and re.search(rf"\b{time} (<=? 0|∈ [\[(] -)", signature(following.tokens))
            if statement.is_number or (
                is_before and time == self.lexicon.time and "phi" not in signature(statement.rights[0])
            ):
                node = self._formulas(statement)[0]
                if is_before or is_constant(node):
                    self.read.add(statement.clause)
                    return node
        return None

    def _chosen(self, name: str, statements: Sequence[Statement]) -> Node | None:
        options: dict[object, tuple[Node, Statement]] = {}
        for statement in statements:
            for node in (node for own in self._with_further_values(statement) for node in self._candidates(own)):
                options.setdefault(
                    f"{value:.12g}" if (value := value_of(node)) is not None else node, (node, statement)
                )
        found = list(options.values())[:_MOST_CHOICES]
        formulas = [pair for pair in found if not is_constant(pair[0])]
        if len(found) == 2 and len(formulas) == 1 and self._is_first_value(name, found[0][0], found[1][0]):
            self.at_start[name] = next(node for node, _ in found if is_constant(node))
            found = formulas
        if not found:
            return None
        labels = [f"{to_text(node).replace('#', '')} (line {statement.line})" for node, statement in found]
        question = f"{name} is given more than once. Which is meant?"
        node, statement = found[self.ledger.ask(found[1][1].line, question, labels) if len(found) > 1 else 0]
        self._use(statement)
        self.draft.lines[name] = statement.line
        return node

    def _use(self, statement: Statement) -> None:
        require_whole(statement, (*self.states, self.lexicon.time), self.ledger)
        self.read.add(statement.clause)

    def _with_further_values(self, statement: Statement) -> list[Statement]:
        """β = 0.1, 0.2 and 0.3."""
        found, clause = [statement], statement.clause
        while statement.is_number and clause.next and len(found) < _MOST_CHOICES:
            links = {token.text for token in clause.after if token.kind is not Kind.GAP}
            clause = clause.next
            is_number = clause.tokens[0].kind is Kind.NUMBER and len(clause.sides) == 1
            if not (is_number and links and links <= {",", "and", "or"}):
                break
            found.append(replace(statement, rights=(clause.tokens,)))
        return found

    def _candidates(self, statement: Statement) -> list[Node]:
        """Of b/c = 0.25, the number. Of S + I = 100, both, since the sum may not stay so."""
        nodes = self._formulas(statement)
        if statement.left.role is Role.RECIPROCAL:
            nodes = [combined("/", number(1), node) for node in nodes]
        moving = [node for node in nodes if {*self.states, CLOCK.name} & set(names_in(node))]
        return (moving[:1] + [node for node in nodes if is_constant(node)][:1]) or nodes[:1]

    def _formulas(self, statement: Statement) -> list[Node]:
        """Those of its right sides that can be read; at least one."""
        nodes, faults = [], []
        for tokens in statement.rights:
            try:
                nodes.append(self._formula(tokens, statement))
            except Refusal as refusal:
                faults.append(refusal)
            if nodes and statement.left.role is Role.RATE:
                break
        if not nodes or (faults and statement.left.role is Role.RATE and is_constant(nodes[0])):
            raise faults[0]
        return nodes

    def _formula(self, tokens: Sequence[Token], statement: Statement) -> Node:
        if statement.left.role is Role.RATE:
            return parse_formula(tokens, self.context, statement.line)
        tokens, unit = bare_amount(tokens, statement.clause.after, self.lexicon.names, self.ledger)
        if unit:
            self.units.setdefault(unit, statement)
        match node := parse_formula(tokens, self.context, statement.line, statement.left.arguments):
            case Product(("*", "*"), (Number(digits), Power((Number("10"), power)))) if "e" not in digits:
                exponent = value_of(power)
                if exponent is not None and exponent.is_integer() and abs(exponent) < 300:
                    return number(float(f"{digits}e{int(exponent)}"))
        return node

    def _is_first_value(self, name: str, one: Node, other: Node) -> bool:
        """N = S + I and N = 100, with starts that add up to 100, or with one such as S(0) = N - 1."""
        starts = (s for state in self.states for key in (f"{state}(0)", f"{state}0") for s in self.about.get(key, []))
        is_sum = {*names_in(one), *names_in(other)} <= set(self.states)
        if is_sum and any(token.name == name for start in starts for token in start.rights[-1]):
            return True

        def lookup(name: str) -> float | None:
            given = [s for key in (f"{name}(0)", f"{name}0") if name in self.states for s in self.about.get(key, [])]
            numbers = [s for s in (given if name in self.states else self.about.get(name, [])) if s.is_number]
            return value_of(self._candidates(numbers[0])[-1]) if numbers else None

        first, second = value_of(one, lookup), value_of(other, lookup)
        return first is not None and second is not None and math.isclose(first, second, rel_tol=1e-9)


def _is_product(statement: Statement, named: Collection[str], states: Collection[str]) -> bool:
    """rK = 5 names nothing, if r and K are names."""
    head = statement.head[-1]
    if head.kind is not Kind.LETTERS or len(head.text) < 2 or statement.name in states or not head.text.isalpha():
        return False
    return all(letter in named for letter in head.text)


def _is_placeholder(statement: Statement, about: Collection[str]) -> bool:
    """S(0) = S_0 > 0, with no value for S_0."""
    first = statement.rights[-1][:1]
    return bool(first) and first[0].is_name and first[0].name not in about
