"""A formula on a page as a syntax tree: what each name in it is, with its superscript and its brackets."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from core import limits
from core.errors import quoted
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
    with_names,
)
from core.model.pasted._maths.operators import Operators
from core.model.pasted._maths.sides import labelled, raised_text, signature
from core.model.pasted._maths.tokens import BRACKETS, CLOSE, OPEN, Kind, Token, closer_of, is_wordy, shown
from core.model.pasted._maths.words import Lexicon
from core.model.pasted.result import Refusal
from core.model.syntax import Delayed, Name, Node, Number, Product, names_in

_DERIVATIVE = re.compile(r"\bd(?:\^\d ?\w+ / d| ?\w*(?: \( \w+ \))? / d ?(?:t|tau)\b)")
_LAGGED = re.compile(r"(\w+?)_(tau\d?)")
_WAVES = ("sin", "cos", "tan")


@dataclass
class Context:
    lexicon: Lexicon
    functions: Mapping[str, tuple[str, ...]]  # the arguments of each name that was defined with some
    body_of: Callable[[str], Node]


def parse_formula(tokens: Sequence[Token], context: Context, line: int, local: Sequence[str] = ()) -> Node:
    """`local` are the arguments of the function whose formula this is."""
    if len(tokens) > limits.EXPRESSION_LENGTH:
        raise Refusal(line, f"This formula is too long: the limit is {limits.EXPRESSION_LENGTH:,} characters.")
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
        if token.kind is Kind.NUMBER and (name := token.text.lstrip("0123456789.")) in lexicon.names:
            question = f"{name} is a name here. Is {token.text} one number?"
            lexicon.ledger.insist(token.line, question, "Yes", f"Put a * before {name}.")
        if not token.is_name or is_label:
            split.append(token)
            continue
        for k, name in enumerate(lexicon.factors(token, after.sign == "(")):
            made = Token(Kind.NUMBER if name.isdigit() else Kind.NAME, name, token.line, token.spaced and not k)
            split += [replace(made, kind=Kind.SIGN, text="^"), made] if name.isdigit() else [made]
    return split


class _Formula(Operators):
    def __init__(self, tokens: list[Token], context: Context, line: int) -> None:
        super().__init__(tokens, context.lexicon, line)
        self.context = context
        self.waves = 0  # how many sines and cosines we are in

    def named(self, token: Token) -> Node:
        name, lexicon = token.text, self.lexicon
        if name == "Delta" and name not in lexicon.names and self.next.text in lexicon.states:
            question = f"Is Δ, before {self.next.text}, a parameter that multiplies it?"
            self.ledger.insist(token.line, question, "Yes", "EcoEpi has no diffusion in space, and no differences.")
        if (lagged := _LAGGED.fullmatch(name)) and lagged[1] in lexicon.states and name not in lexicon.names:
            question = f"{name} looks like {lagged[1]} at an earlier time. Is it a parameter?"
            self.ledger.insist(token.line, question, "Yes", f"Write it as {lagged[1]}(t - {lagged[2]}).")
        if name not in lexicon.names and (function := function_named(name)):
            return self.applied(function, token)
        if re.fullmatch(r"log_?\w", name) and name not in lexicon.names:
            raise Refusal(token.line, "Write a logarithm to another base as log(x)/log(base).")
        while self.next.sign == "'" and name not in lexicon.states:
            name += "_prime" * bool(self.take())
        if name == "e" and name not in lexicon.states and self.is_euler(token):
            return EULER
        if self.next.sign == "^":
            name = self.with_label(name)
        if self.next.sign == "^" and (
            name in lexicon.states or name in lexicon.formulas or name in self.context.functions
        ):
            self.put_arguments_first(name)
        if name == lexicon.time:
            return CLOCK
        if name == "pi" and name not in lexicon.states and self.is_circle(token):
            return PI
        return self.with_arguments(name, token) if self.next.sign in ("(", "[") else Name(name)

    def atom(self) -> Node:
        before = self.tokens[self.position - 1].sign if self.position else ""
        if (
            before in BRACKETS.values()
            and (words := self.time_at(self.position))
            and (before != CLOSE or len(words) == 1)
        ):
            written = shown(self.tokens[self.position : closer_of(self.tokens, self.position) + 1])
            question = f"Is {quoted(written)}, after {quoted(self.since(self.position - 6))}, a factor?"
            self.ledger.insist(self.next.line, question, "Yes", "Write the time after each state that it is meant for.")
        return super().atom()

    def time_at(self, place: int) -> list[str]:
        """The words in a bracket that begins there, if it holds t or an earlier time."""
        words = signature(self.tokens[place + 1 : closer_of(self.tokens, place)]).split()
        return (
            words
            if self.tokens[place].sign == "(" and words[:2] in ([self.lexicon.time], [self.lexicon.time, "-"])
            else []
        )

    def put_arguments_first(self, name: str) -> None:
        """x²(t) is x(t)², and f²(x) is f(x)²."""
        caret, last = self.position, len(self.tokens) - 1
        opener = min(closer_of(self.tokens, caret + 1) + 1, last)
        takes_any = self.context.functions.get(name, ()) not in ((), (self.lexicon.time,))
        if self.time_at(opener) or (takes_any and self.tokens[opener].sign == "("):
            end = min(closer_of(self.tokens, opener) + 1, last)
            self.tokens[caret:end] = self.tokens[opener:end] + self.tokens[caret:opener]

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
            one_piece = closer_of(self.tokens, self.position) + 1
            arguments = [self.side_by_side()]
            is_product = isinstance(arguments[0], Product) and self.position > one_piece
            if self.next.sign == "/" or (is_product and CLOCK.name not in names_in(arguments[0])):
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
        is_word = name not in lexicon.names and not self.next.spaced and is_wordy(token)
        if not (is_function or at_a_time or is_lone or is_word or words == ["0"] or "," in words):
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
