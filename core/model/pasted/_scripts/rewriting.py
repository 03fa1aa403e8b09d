"""Mathematica's assignments and rules, as rewriting. A name that is replaced stays on as a label of its value."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from core.model.pasted._scripts.code import Code, Kind
from core.model.pasted.result import Ledger, Refusal

SOLVERS = ("NDSolve", "NDSolveValue", "ParametricNDSolve", "ParametricNDSolveValue", "DSolve")
_SCOPES = ("Module", "With", "Block", "DynamicModule")
_MANIPULATORS = ("Manipulate", "Animate")
_CONTROLS = ("If", "Which", "Switch", "Do", "For", "While", "Table")
_LISTS = ("Join", "Flatten", "Union", "Append", "Evaluate")


def head(code: Code) -> str:
    """The function's name, or the operator's sign."""
    return code.parts[0].text if code.kind is Kind.CALL else code.text if code.kind is Kind.OPERATION else ""


def leaves(code: Code) -> Iterator[Code]:
    """The members of lists within lists. Equations between two lists are taken pair by pair."""
    if code.kind is Kind.LIST or head(code) in ("&&", "Thread", *_LISTS):
        for part in code.parts[code.kind is Kind.CALL :]:
            yield from leaves(part)
    elif head(code) in ("==", "->") and all(
        p.kind is Kind.LIST and len(p.parts) == len(code.parts[0].parts) for p in code.parts
    ):
        yield from (replace(code, parts=pair) for pair in zip(*(part.parts for part in code.parts), strict=True))
    else:
        yield code


class Rewriter:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.values: dict[str, Code] = {}
        self.functions: dict[str, tuple[list[str], Code]] = {}
        self.runs: list[Code] = []  # each call to a solver, with all that was known put in

    def rewritten(self, code: Code) -> Code:
        self.ledger.step(code.line)
        if code.kind is Kind.NAME and code.text in self.values:
            return _labelled(code.text, self.rewritten(self.values[code.text]))
        if code.kind is Kind.ASSIGN:
            return self._assign(code)
        if code.kind is Kind.BLOCK:
            return [code, *map(self.rewritten, code.parts)][-1]
        if code.kind is Kind.UNREAD:
            self.values |= {name.text: replace(code, parts=()) for name in code.parts}
            return code
        name = head(code)
        if name == "Subscript":
            return self.rewritten(_subscripted(code))
        if name in ("Clear", "ClearAll", "=."):
            self.values = {
                k: v for k, v in self.values.items() if all(k != p.text and p.kind is not Kind.TEXT for p in code.parts)
            }
            return code
        if (name in _SCOPES and len(code.parts) == 3) or (name in _MANIPULATORS and len(code.parts) > 1):
            return self._scoped(code)
        if name in _CONTROLS and not any(head(part) in SOLVERS for part in code.within()):
            unread = Code(Kind.UNREAD, f"This is set within {name}, which is not followed", (), code.line)
            if targets := [part.parts[0].text for part in code.within() if part.kind is Kind.ASSIGN]:
                self.values |= dict.fromkeys(filter(None, targets), unread)
                return unread
        if name == "/.":
            return self._with_rules(code)
        code = replace(code, parts=tuple(map(self.rewritten, code.parts)))
        if name in self.functions and len(self.functions[name][0]) == len(code.parts) - 1:
            parameters, body = self.functions[name]
            return self.rewritten(self.replaced(body, dict(zip(parameters, code.parts[1:], strict=True)), False))
        if name in SOLVERS and len(code.parts) > 1:
            self.runs.append(code)
            return Code(Kind.UNREAD, "This comes from an earlier run", (), code.line)
        return code

    def _assign(self, code: Code) -> Code:
        target, value = code.parts
        target = _subscripted(target) if head(target) == "Subscript" else target
        is_function = all(head(part) == "_" or part.text == "t" for part in target.parts[1:])
        if target.kind is Kind.CALL and target.parts[0].kind is Kind.NAME and is_function:
            self.functions[head(target)] = [(part.parts or (part,))[0].text for part in target.parts[1:]], value
            return Code(Kind.EMPTY)
        value = self.rewritten(value) if code.text == "=" else value
        if target.kind is Kind.NAME:
            self.values[target.text] = value
        elif target.kind is Kind.LIST and value.kind is Kind.LIST and len(target.parts) == len(value.parts):
            self.values |= {name.text: item for name, item in zip(target.parts, value.parts, strict=True)}
        elif target.kind is Kind.CALL and (head(target) == "'" or [p.text for p in target.parts[1:]] == ["0"]):
            return Code(Kind.OPERATION, "==", (target, value), code.line)
        else:
            unread = Code(Kind.UNREAD, "This assignment is not followed", (), code.line)
            changed = target.parts if target.kind is Kind.LIST else target.parts[:1]
            self.values |= {name.text: unread for name in changed}
        return value

    def _scoped(self, code: Code) -> Code:
        outer = dict(self.values)
        if head(code) in _SCOPES:
            settings, body = code.parts[1].parts, code.parts[2]
        else:  # each control is {{name, first value}, …} or {name, least value, …}
            controls = [part.parts for part in code.parts[2:] if part.kind is Kind.LIST and len(part.parts) > 1]
            pairs = (
                parts[0].parts[:2] if len(parts[0].parts) > 1 and parts[0].kind is Kind.LIST else parts[:2]
                for parts in controls
            )
            settings, body = tuple(Code(Kind.ASSIGN, "=", pair, code.line) for pair in pairs), code.parts[1]
        names = {(setting.parts[0] if setting.parts else setting).text for setting in settings}
        given = {s.parts[0].text: self.rewritten(s.parts[1]) for s in settings if s.kind is Kind.ASSIGN}
        self.values = {name: value for name, value in outer.items() if name not in names} | given
        result = self.rewritten(body)
        self.values = {k: v for k, v in self.values.items() if k not in names} | {
            k: outer[k] for k in names & outer.keys()
        }
        return result

    def _with_rules(self, code: Code) -> Code:
        first = len(self.runs)
        subject = self.rewritten(code.parts[0])
        last = len(self.runs)
        rules = list(leaves(self.rewritten(code.parts[1])))
        if any(head(rule) != "->" or rule.parts[0].kind not in (Kind.NAME, Kind.NAMED) for rule in rules):
            return Code(Kind.UNREAD, "These rules are not followed", (), code.line)
        self.runs[first:last] = [self.with_rules(run, rules) for run in self.runs[first:last]]
        return self.with_rules(subject, rules)

    def with_rules(self, code: Code, rules: list[Code]) -> Code:
        """Of two rules for one name, the first holds. A name that has a value is no longer there to replace."""
        new = {rule.parts[0].text: rule.parts[1] for rule in reversed(rules) if rule.parts[0].kind is Kind.NAME}
        for _ in new:
            if (changed := self.replaced(code, new, True)) == code:
                return code
            code = changed
        if self.replaced(code, new, True) != code:
            raise Refusal(rules[0].line, "These rules replace a name by a formula that holds it.")
        return code

    def replaced(self, code: Code, new: Mapping[str, Code], label: bool) -> Code:
        self.ledger.step(code.line)
        if code.kind is Kind.NAME and code.text in new:
            is_value = label or new[code.text].kind is Kind.NUMBER
            return _labelled(code.text, new[code.text]) if is_value else new[code.text]
        return replace(code, parts=tuple(self.replaced(part, new, label) for part in code.parts))


def _labelled(name: str, value: Code) -> Code:
    is_number = value.kind in (Kind.NUMBER, Kind.NAMED, Kind.OPERATION, Kind.CALL)
    if not is_number or head(value) in ("==", "->", "&&", "Thread", *_LISTS):
        return value
    return Code(Kind.NAMED, name, (value,), value.line)


def _subscripted(code: Code) -> Code:
    stem, *indices = (part.text for part in code.parts[1:] or code.parts)
    below = "".join(indices)
    return Code(Kind.NAME, stem + (below if below.isdigit() else f"_{below}"), (), code.line)
