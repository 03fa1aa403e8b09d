"""Mathematica's equations, with or without the NDSolve round them."""

import math
from functools import partial, reduce

from core.errors import quoted
from core.model.functions import RELATIONS
from core.model.pasted import _formulas as formulas
from core.model.pasted._draft import Draft
from core.model.pasted._formulas import CLOCK, EULER, ONE, PI, ZERO, call, combined, fits, function_named, number
from core.model.pasted._scripts.alternatives import MOST_RUNS, chosen_draft
from core.model.pasted._scripts.code import Code, Kind
from core.model.pasted._scripts.rewriting import SOLVERS, Rewriter, head, leaves
from core.model.pasted._scripts.wolfram import parse_wolfram
from core.model.pasted.result import Ledger, NoEquations, Refusal
from core.model.syntax import Delayed, Name, Node, names_in

_CONSTANTS: dict[str, Node] = {"Pi": PI, "π": PI, "E": EULER, "True": ONE, "False": ZERO}


def read_mathematica(source: str, ledger: Ledger) -> Draft:
    solved = any(solver in source for solver in SOLVERS)
    program, rewriter = parse_wolfram(source, join_lines=not solved), Rewriter(ledger)
    statements = [part for code in program.parts for part in (code.parts if code.kind is Kind.BLOCK else (code,))]
    results = []
    for code in statements:
        if len(code.parts) and head(code) in ("+", "-") and not rewriter.runs:
            doubt = f"Mathematica does not join line {code.line} to the one above, so it has no effect."
            ledger.insist(code.line, f"{doubt} Leave it out?", "Leave it out", "Put the whole formula in brackets.")
        results.append(rewriter.rewritten(code))
    for _, body in list(rewriter.functions.values()):
        if not rewriter.runs and any(head(code) in SOLVERS for code in body.within()):
            rewriter.rewritten(body)
    runs = rewriter.runs[:MOST_RUNS] or [_gathered(results, rewriter)]
    place, draft = chosen_draft([(run.line, partial(_System(ledger).draft, run)) for run in runs], ledger)
    needed = {code.line for code in runs[place].within()}
    for code in (code for code in statements if not needed & {part.line for part in code.within()}):
        ledger.skip(code.line)
    return draft


def _gathered(results: list[Code], rewriter: Rewriter) -> Code:
    """With no solver, every equation and every rule in the text."""
    for code in (code for code in results if code.kind is Kind.UNREAD):
        raise Refusal(code.line, f"{code.text}.")
    parts = [leaf for code in results for leaf in leaves(code)]
    equations = Code(Kind.LIST, "", tuple(part for part in parts if head(part) in ("==", "WhenEvent")), 1)
    rules = [part for part in parts if head(part) == "->"]
    for rule in rules:
        options = list({_shape(other): other for other in rules if other.parts[0].text == rule.parts[0].text}.values())
        if len(options) > 1:
            question = f"{rule.parts[0].text} has several values. Which is meant?"
            chosen = rewriter.ledger.ask(rule.line, question, [f"That of line {other.line}" for other in options])
            rules = [options[chosen], *rules]
    filled = rewriter.with_rules(rewriter.rewritten(equations), rules)
    return Code(Kind.CALL, "", (Code(Kind.NAME), filled), 1)


def _shape(code: Code) -> tuple[str, ...]:
    return tuple(part.text for part in code.within())


def _derivative(code: Code) -> tuple[str, str] | None:
    """The state and the time, in S'[t], D[S[t], t] or Derivative[1][S][t]."""
    match [part.text for part in code.within() if part.text]:
        case ["'", state, time] | ["Derivative", "1", state, time] if code.kind is Kind.CALL and time.isalpha():
            return state, time
        case ["D", state, time, again] if time == again:
            return state, time
    return None


class _System:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.found, self.time = ledger, Draft(), "t"

    def draft(self, run: Code) -> Draft:
        self.found = found = Draft()
        equations = list(leaves(run.parts[1]))
        for state, time in filter(None, (_derivative(part) for code in equations for part in code.within())):
            found.rates[state], self.time = ZERO, time
        for limits in (part.parts for part in run.parts[2:] if part.kind is Kind.LIST and len(part.parts) > 1):
            if limits[0].text == self.time:
                ends = [0.0, *map(self._number, limits[1:])][-2:]
                found.span = (ends[0], ends[1]) if ends[0] is not None and ends[1] is not None else None
        for equation in equations:
            self._take(equation)
        for state in (state for state in found.rates if state not in found.lines):
            raise Refusal(run.line, f"No equation has {state}' alone on its left.")
        if not found.rates:
            raise NoEquations(run.line, "No equations were found. They look like S'[t] == …")
        return found

    def _take(self, code: Code) -> None:
        found = self.found
        if head(code) == "WhenEvent":
            mend = "Take the WhenEvent out, and then type it as a line such as: when S > 5: S = S/2."
            return self.ledger.insist(code.line, "WhenEvent is not read. Go on without it?", "Leave it out", mend)
        if head(code) != "==" or code.kind is not Kind.OPERATION:
            raise Refusal(code.line, f"{code.text}." if code.kind is Kind.UNREAD else "This is not an equation.")
        left, right = code.parts
        if head(left) == "==":  # S[0] == I[0] == 1
            for side in left.parts:
                self._take(Code(Kind.OPERATION, "==", (side, right), code.line))
            return None
        scaled = head(left) == "*" and _derivative(left.parts[1])
        if derivative := scaled or _derivative(left):
            rate = combined("/", self._node(right), self._node(left.parts[0])) if scaled else self._node(right)
            if derivative[0] in found.lines and found.rates[derivative[0]] != rate:
                raise Refusal(code.line, f"{derivative[0]} has two different equations.")
            found.rates[derivative[0]], found.lines[derivative[0]] = rate, code.line
        elif left.kind is Kind.CALL and len(left.parts) == 2 and left.parts[0].kind is Kind.NAME:
            self._take_value(head(left), left.parts[1], self._node(right))
        else:
            raise Refusal(code.line, "The left side should be S'[t] or S[0].")
        return None

    def _take_value(self, name: str, when: Code, node: Node) -> None:
        found = self.found
        first = found.span[0] if found.span else 0.0
        if name in found.rates and head(when) == "/;":
            found.history[name] = node
            found.starts[name] = formulas.with_names(node, {CLOCK.name: number(first)})
        elif name not in found.rates and when.text == self.time:
            found.formulas[name] = node
        elif name in found.rates and self._number(when) == first and found.starts.setdefault(name, node) == node:
            return
        else:
            raise Refusal(when.line, f"This is not the one start of a state, at time {first:g}.")

    def _number(self, code: Code) -> float | None:
        def lookup(name: str) -> float | None:
            return formulas.value_of(self.found.formulas[name], lookup) if name in self.found.formulas else None

        return formulas.value_of(self._node(code), lookup)

    def _node(self, code: Code) -> Node:
        self.ledger.step(code.line)
        match code.kind, code.text, code.parts:
            case Kind.NUMBER, text, _ if math.isfinite(float(text)):
                return number(float(text))
            case Kind.NAME, name, _:
                if name == "I" and name not in self.found.rates:
                    raise Refusal(code.line, "I has no equation, and in Mathematica it is the imaginary unit.")
                meanings = {} if name in self.found.rates else {**_CONSTANTS, self.time: CLOCK}
                return meanings.get(name, Name(name))
            case Kind.NAMED, name, (value,):
                node = self._node(value)
                is_free = name not in self.found.rates and Name(name) != node and name not in names_in(node)
                return Name(name) if is_free and self.found.formulas.setdefault(name, node) == node else node
            case Kind.OPERATION, "+" | "-" as sign, (inner,):
                return self._node(inner) if sign == "+" else formulas.negated(self._node(inner))
            case Kind.OPERATION, sign, (left, right) if sign in RELATIONS and head(left) in RELATIONS:
                return call("and", self._node(left), combined(sign, self._node(left.parts[1]), self._node(right)))
            case Kind.OPERATION, sign, (left, right) if sign in ("+", "-", "*", "/", "^", *RELATIONS):
                return combined(sign, self._node(left), self._node(right))
            case Kind.OPERATION, "&&" | "||" as sign, parts:
                return call("and" if sign == "&&" else "or", *map(self._node, parts))
            case Kind.CALL, _, (Code(Kind.NAME, name), *arguments):
                return self._applied(name, arguments, code.line)
            case Kind.UNREAD, reason, _:
                raise Refusal(code.line, f"{reason}.")
        raise Refusal(
            code.line, f"{quoted(' '.join(filter(None, _shape(code))))} is not a formula that can be followed."
        )

    def _applied(self, name: str, codes: list[Code], line: int) -> Node:
        has_pairs = codes and all(len(pair.parts) == 2 and pair.kind is Kind.LIST for pair in codes[0].parts)
        if name == "Piecewise" and has_pairs:
            pieces = [(self._node(pair.parts[1]), self._node(pair.parts[0])) for pair in reversed(codes[0].parts)]
            return reduce(
                lambda rest, piece: call("if", *piece, rest), pieces, self._node(codes[1]) if codes[1:] else ZERO
            )
        arguments = list(map(self._node, codes))
        if len(arguments) == 1 and (name in self.found.rates or name in self.found.formulas):
            if arguments[0] == CLOCK:
                return Name(name)
            if lag := formulas.lag_in(arguments[0]):
                return Delayed((Name(name), lag))
        match name, arguments:
            case "Boole" | "N" | "Evaluate" | "Rationalize", [inner] if inner != CLOCK:
                return inner
            case "Log", [base, inner]:
                return combined("/", call("log", inner), call("log", base))
            case "Power", [base, exponent]:
                return combined("^", base, exponent)
        if name[0].isupper() and (ours := function_named(name.lower())) and fits(ours, len(arguments)):
            return call(ours, *arguments)
        raise Refusal(line, f"{name}[…] is not a state at t or earlier, nor a function that is defined here.")
