"""A formula as it stands on the page, as a syntax tree. Where the page can be read in two ways, the user is asked."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from core.errors import quoted
from core.model.functions import RELATIONS
from core.model.pasted._formulas import (
    CLOCK,
    EULER,
    PI,
    ZERO,
    call,
    combined,
    fits,
    function_named,
    lag_in,
    negated,
    number,
    with_names,
)
from core.model.pasted._maths.sides import labelled, raised_text, signature
from core.model.pasted._maths.tokens import BRACKETS, OPEN, Kind, Token, closer_of, shown
from core.model.pasted._maths.words import Lexicon
from core.model.pasted.result import Refusal
from core.model.syntax import Delayed, Name, Node, Number, Product, names_in

_DERIVATIVE = re.compile(r"\bd(?:\^\d ?\w+ / d| ?\w*(?: \( \w+ \))? / d ?(?:t|tau)\b)")
_WAVES = ("sin", "cos", "tan")


@dataclass
class Context:
    lexicon: Lexicon
    functions: Mapping[str, tuple[str, ...]]  # the arguments of each name that was defined with some
    body_of: Callable[[str], Node]


def parse_formula(tokens: Sequence[Token], context: Context, line: int, local: Sequence[str] = ()) -> Node:
    """`local` are the arguments of the function whose formula this is."""
    if any("∂" in token.text for token in tokens) or _DERIVATIVE.search(signature(tokens)):
        raise Refusal(line, "A derivative stands on the right side. Only one in time can be read, on the left.")
    lexicon = replace(context.lexicon, names=context.lexicon.names | set(local))
    return _Formula(_with_factors(tokens, lexicon), replace(context, lexicon=lexicon), line).whole()


def _with_factors(tokens: Sequence[Token], lexicon: Lexicon) -> list[Token]:
    split: list[Token] = []
    for place, token in enumerate(tokens):
        after = tokens[place + 1] if place + 1 < len(tokens) else token
        # The letters of β^{max} stay together.
        is_label = (
            place >= 3 and tokens[place - 2].sign == "^" and f"{tokens[place - 3].name}_{token.name}" in lexicon.raised
        )
        if not token.is_name or is_label:
            split.append(token)
            continue
        for k, name in enumerate(lexicon.factors(token, after.sign == "(")):
            made = Token(Kind.NUMBER if name.isdigit() else Kind.NAME, name, token.line, token.spaced and not k)
            split += [replace(made, kind=Kind.SIGN, text="^"), made] if name.isdigit() else [made]
    return split


class _Formula:
    def __init__(self, tokens: list[Token], context: Context, line: int) -> None:
        self.tokens = [*tokens, Token(Kind.STOP, "", tokens[-1].line if tokens else line)]
        self.context, self.lexicon, self.ledger = context, context.lexicon, context.lexicon.ledger
        self.position = self.bars = self.waves = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        token = self.next
        self.ledger.step(token.line)
        self.position += token.kind is not Kind.STOP
        return token

    def unexpected(self) -> Refusal:
        token = self.next
        if token.kind is Kind.STOP:
            return Refusal(token.line, "The formula ends too soon, or a bracket is never closed.")
        if token.kind is Kind.UNKNOWN:
            return Refusal(token.line, f"The formula has {token.text}, which EcoEpi cannot read.")
        return Refusal(
            token.line, f"{quoted(token.text)} is not expected here, after {quoted(self.since(self.position - 8))}."
        )

    def since(self, start: int) -> str:
        return shown(self.tokens[max(0, start) : self.position])

    def whole(self) -> Node:
        node = self.sum()
        if self.next.kind is not Kind.STOP:
            raise self.unexpected()
        return node

    def condition(self) -> Node:
        node = self.relation()
        word = self.next.text
        while word in ("and", "or") and self.next.text == word:
            self.take()
            node = call(word, node, self.relation())
        return node

    def relation(self) -> Node:
        left, links = self.sum(), []
        while self.next.sign in RELATIONS:
            links.append(combined(self.take().sign, left, left := self.sum()))
        return call("and", *links) if len(links) > 1 else links[0] if links else left

    def sum(self) -> Node:
        node = self.signed(self.product)
        while self.next.sign in ("+", "-"):
            sign = self.take()
            if self.next.sign == sign.sign and self.next.line > sign.line:
                question = (
                    f"Line {sign.line} ends with {sign.sign}, and the next begins with it. Is it one sign, repeated?"
                )
                self.position += sign.sign == "+" or not self.ledger.ask(sign.line, question, ("One sign", "Two signs"))
            node = combined(sign.sign, node, self.signed(self.product))
        return node

    def signed(self, operand: Callable[[], Node]) -> Node:
        if self.next.sign not in ("+", "-"):
            return operand()
        return self.signed(operand) if self.take().sign == "+" else negated(self.signed(operand))

    def begins_factor(self) -> bool:
        opens_bars = self.next.sign == "|" and not self.bars
        return self.next.kind in (Kind.NAME, Kind.NUMBER) or self.next.sign in BRACKETS or opens_bars

    def product(self) -> Node:
        node = self.power()
        while self.next.sign in ("*", "/") or self.begins_factor():
            if self.next.sign == "/":
                node = self.quotient(node)
                continue
            if self.next.sign != "*" and self.next.kind is Kind.NUMBER and not self.takes_number():
                raise self.unexpected()
            while self.next.sign == "*":  # repeated where a line wraps
                self.take()
            node = combined("*", node, self.signed(self.power))
        return node

    def takes_number(self) -> bool:
        """(1 + x)2 may be a square that lost its place, and 1 2 a half."""
        before = self.tokens[self.position - 1]
        return (
            not self.lexicon.flattened and before.kind is not Kind.NUMBER and (self.next.spaced or before.sign == ")")
        )

    def quotient(self, above: Node) -> Node:
        start, slash = self.position, self.take()
        below = self.signed(self.power)
        if not self.begins_factor():
            return combined("/", above, below)
        rest = self.side_by_side()
        question = f"In {quoted(self.since(start - 2))}, does all that follows the / stand below the line?"
        if self.ledger.ask(slash.line, question, ("All of it", "Only the first factor")):
            return combined("*", combined("/", above, below), rest)
        return combined("/", above, combined("*", below, rest))

    def side_by_side(self) -> Node:
        node = self.power()
        while self.begins_factor() and not function_named(self.next.text):
            if self.next.kind is Kind.NUMBER and not self.takes_number():
                raise self.unexpected()
            node = combined("*", node, self.power())
        return node

    def power(self) -> Node:
        node = self.atom()
        if self.next.sign != "^":
            return node
        start, caret = self.position - 1, self.take()
        if self.next.sign == OPEN:
            return combined("^", node, self.atom())
        exponent = self.signed(self.power)
        if (
            self.begins_factor()
            and not self.next.spaced
            and not isinstance(exponent, Number)
            and self.tokens[self.position - 1].sign != ")"
        ):
            rest = self.side_by_side()
            question = f"In {quoted(self.since(start))}, is all that follows the ^ in the exponent?"
            if self.ledger.ask(caret.line, question, ("All of it", "Only the first factor")):
                return combined("*", combined("^", node, exponent), rest)
            exponent = combined("*", exponent, rest)
        return combined("^", node, exponent)

    def atom(self) -> Node:
        if self.next.kind is Kind.NUMBER:
            if not math.isfinite(value := float((token := self.take()).text)):
                raise Refusal(token.line, f"{quoted(token.text)} is beyond the limit of 1e308.")
            return number(value)
        if self.next.kind is Kind.NAME:
            return self.named(self.take())
        if self.next.sign == "|":
            self.take()
            self.bars += 1
            inside = self.sum()
            self.bars -= 1
            self.expect("|")
            return call("abs", inside)
        first, *others = self.bracketed()
        if others:
            raise Refusal(self.next.line, f"A list in brackets is no formula: {quoted(self.since(self.position - 8))}.")
        return first

    def expect(self, sign: str) -> None:
        if self.next.sign != sign:
            raise self.unexpected()
        self.take()

    def bracketed(self) -> list[Node]:
        if self.next.sign not in BRACKETS:
            raise self.unexpected()
        closer, bars, self.bars = BRACKETS[self.take().sign], self.bars, 0
        items = [self.condition()]
        while self.next.sign in (",", ";"):
            self.take()
            items.append(self.condition())
        self.expect(closer)
        self.bars = bars
        return items

    def named(self, token: Token) -> Node:
        name, lexicon = token.text, self.lexicon
        if name == "Delta" and name not in lexicon.names and self.next.text in lexicon.states:
            question = f"Is Δ, before {self.next.text}, a parameter that multiplies it?"
            self.ledger.insist(token.line, question, "Yes", "EcoEpi has no diffusion in space, and no differences.")
        if name not in lexicon.names and (function := function_named(name)):
            return self.applied(function, token)
        while self.next.sign == "'" and name not in lexicon.states:
            name += "_prime" * bool(self.take())
        if name == "e" and name not in lexicon.states and self.is_euler(token):
            return EULER
        if self.next.sign == "^":
            name = self.with_label(name)
        if name == lexicon.time:
            return CLOCK
        if name == "pi" and name not in lexicon.states and self.is_circle(token):
            return PI
        return self.with_arguments(name, token) if self.next.sign in ("(", "[") else Name(name)

    def is_euler(self, token: Token) -> bool:
        has_value = "e" in self.lexicon.names
        if self.next.sign == "-" and self.lexicon.flattened and not (self.next.spaced or has_value):
            doubt = "The e here may have lost its exponent in copying. Is it a parameter?"
            self.ledger.insist(token.line, doubt, "Yes", "Write the exponential as exp(…).")
        if self.next.sign != "^":
            return False
        exponent = raised_text(self.tokens[self.position + 1 : closer_of(self.tokens, self.position + 1) + 1])
        if not exponent.isdigit() and not (has_value and exponent.isalnum()):
            return True
        question = f"In e^{exponent}, is e the base of the natural logarithm, or a parameter?"
        return not self.ledger.ask(token.line, question, ("2.718…", "A parameter"))

    def is_circle(self, token: Token) -> bool:
        """π is often a rate of recruitment, or a share."""
        follows_two = self.tokens[self.position - 2].text == "2" or self.tokens[self.position - 3].text == "2"
        if "pi" in self.lexicon.names:
            return bool(self.waves) and follows_two
        question = "Is π the number 3.14159…, or a parameter?"
        return (
            bool(self.waves) or follows_two or bool(self.ledger.ask(token.line, question, ("A parameter", "3.14159…")))
        )

    def with_label(self, name: str) -> str:
        """A superscript may be part of the name."""
        end = closer_of(self.tokens, self.position + 1)
        raised, lexicon = raised_text(self.tokens[self.position + 1 : end + 1]), self.lexicon
        label, is_braced = labelled(f"{name}^{raised}"), self.tokens[self.position + 1].sign == OPEN
        is_label = label in lexicon.names and label in lexicon.raised
        is_unknown = raised not in lexicon.names and raised not in lexicon.powers and not raised.isdigit()
        is_odd = (
            raised in ("0", "1", *lexicon.states)
            or raised.startswith("(")
            or (is_unknown and name not in lexicon.names)
        )
        if not is_label and is_braced and raised.strip("()").isalnum() and is_odd:
            question = f"In {name}^{raised}, is {raised} a power, or part of the name?"
            is_label = bool(self.ledger.ask(self.next.line, question, ("A power", "Part of the name")))
        self.position = min(end + 1, len(self.tokens) - 1) if is_label else self.position
        return label if is_label else name

    def applied(self, function: str, token: Token) -> Node:
        exponent = (self.take(), self.atom())[1] if self.next.sign == "^" else None
        if exponent and not isinstance(exponent, Number):
            raise Refusal(
                token.line, f"Write this power of {function} after its brackets, or name the inverse function."
            )
        self.waves += function in _WAVES
        is_fraction = self.next.sign == OPEN and function != "sqrt"
        if self.next.sign in BRACKETS and not is_fraction:
            arguments = self.bracketed()
        else:  # sin ωt
            arguments = [self.side_by_side()]
            if self.next.sign == "/" or (
                isinstance(arguments[0], Product) and CLOCK.name not in names_in(arguments[0])
            ):
                raise Refusal(token.line, f"Put the argument of {function} in brackets.")
        self.waves -= function in _WAVES
        if not fits(function, len(arguments)):
            raise Refusal(token.line, f"{function} does not take {len(arguments)} arguments.")
        return combined("^", call(function, *arguments), exponent) if exponent else call(function, *arguments)

    def with_arguments(self, name: str, token: Token) -> Node:
        """A bracket after a name holds its arguments, or else it is a factor, and is left for later."""
        lexicon, parameters = self.lexicon, self.context.functions.get(name, ())
        inside = self.tokens[self.position + 1 : closer_of(self.tokens, self.position)]
        words = signature(inside).split()
        is_function = bool(parameters) and parameters != (lexicon.time,)
        at_a_time = words[:1] == [lexicon.time] and words[1:2] in ([], ["-"], ["+"])
        is_lone = len(words) == 1 and inside[0].kind is Kind.NAME and self.next.sign == "("
        if not (is_function or at_a_time or is_lone or words == ["0"] or "," in words):
            return Name(name)
        resume, arguments = self.position, self.bracketed()
        written = f"{name}{shown(self.tokens[resume : self.position])}"
        if is_function and len(arguments) == len(parameters):
            return self.called(name, parameters, arguments, token)
        if name in lexicon.states and arguments == [ZERO]:
            return Name(f"{name}(0)")
        is_moving = name in lexicon.states or name in lexicon.formulas
        if is_moving and arguments == [CLOCK]:
            return Name(name)
        if is_moving and len(arguments) == 1 and (lag := lag_in(arguments[0])):
            return Delayed((Name(name), lag))
        if len(arguments) > 1 or (name in lexicon.states and not is_lone) or words == ["0"] or is_function:
            raise Refusal(
                token.line, f"{quoted(written)} is not a state now or earlier, nor a function that is defined."
            )
        self.require_no_function(name, written, arguments == [CLOCK], token)
        self.position = self.position if arguments == [CLOCK] else resume
        return Name(name)

    def require_no_function(self, name: str, written: str, of_time: bool, token: Token) -> None:
        question = f"{quoted(written)} looks like a function, but the text gives no formula for it. "
        question += f"Is {name} a constant?" if of_time else "Is it a product?"
        self.ledger.insist(token.line, question, "Yes", f"Add a line that defines it: {written} = …")

    def called(self, name: str, parameters: tuple[str, ...], arguments: list[Node], token: Token) -> Node:
        own = [CLOCK if parameter == self.lexicon.time else Name(parameter) for parameter in parameters]
        if arguments == own and all(
            p in (*self.lexicon.states, *self.lexicon.formulas, self.lexicon.time) for p in parameters
        ):
            return Name(name)
        self.ledger.step(token.line, 100)
        return with_names(self.context.body_of(name), {p.name: a for p, a in zip(own, arguments, strict=True)})
