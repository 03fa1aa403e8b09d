"""Formulas in the LaTeX that both TeX and matplotlib read, in the order in which they were typed."""

import re
from collections.abc import Iterable, Mapping

from core.model.greek import GREEK
from core.model.model import Model
from core.model.noise import noise_of
from core.model.notation import as_typed, read_notation
from core.model.syntax import (
    Call,
    Compare,
    Delayed,
    Group,
    Name,
    Node,
    Number,
    Power,
    Product,
    Sum,
    earlier_time,
    ungrouped,
    walk,
)
from core.output.widths import ems, packed
from core.output.words import letter_and_subscripts, split_name

_TRIGGER_WORDS, _MOST_TIMES = {"every": "every", "first": "from", "when": "when"}, 6
_COMMANDS = {**{name: f"\\{name} " for name in GREEK}, **{letter: f"\\{name} " for name, letter in GREEK.items()}}
_RELATIONS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_FENCES = {"abs": ("|", "|"), "floor": (r"\lfloor ", r"\rfloor "), "ceil": (r"\lceil ", r"\rceil ")}
# In ems: a term wider than the first is broken inside, and a row of a displayed formula has the second.
_WIDEST_PIECE, ROW_EMS = 33.0, 39.0
# No line breaks after so little of a product.
_NARROW = 4.0


def name_latex(name: str) -> str:
    def word(text: str) -> str:
        if text in _COMMANDS:
            return _COMMANDS[text]
        letters = "".join(_COMMANDS.get(c, c) for c in text.replace("_", r"\_"))
        return letters if len(text) == 1 or text.isdigit() else rf"\mathrm{{{letters}}}"

    def below(text: str) -> str:
        """Within a subscript only digits go lower still, so that beta_hv keeps its hv."""
        stem, index = split_name(text)
        return f"{word(stem)}_{{{index}}}" if index and "_" not in text else word(text)

    letter, subscripts = letter_and_subscripts(name)
    return f"{word(letter)}_{{{','.join(map(below, subscripts))}}}" if subscripts else word(letter)


def to_latex(node: Node) -> str:
    match node:
        case Number(text):
            mantissa, _, exponent = text.lower().partition("e")
            power = f"10^{{{int(exponent or 0)}}}"
            return text if not exponent else power if mantissa == "1" else rf"{mantissa}\times {power}"
        case Name(name):
            return name_latex(name)
        case Sum():
            return " ".join(terms_latex(node))
        case Product():
            return _product(node)
        case Power((base, exponent)):
            if isinstance(base, Name):
                return f"{to_latex(base)}^{{{to_latex(ungrouped(exponent))}}}"
            bare = isinstance(base, Group) or (isinstance(base, Number) and "e" not in base.text.lower())
            return f"{{{to_latex(base if bare else Group((base,)))}}}^{{{to_latex(ungrouped(exponent))}}}"
        case Compare(relation, (left, right)):
            return f"{to_latex(left)} {_RELATIONS.get(relation, relation)} {to_latex(right)}"
        case Delayed((what, _)):
            return to_latex(what) + _bracketed(node, to_latex(earlier_time(node)))
        case Call("sqrt", (inner,)):
            return rf"\sqrt{{{to_latex(inner)}}}"
        case Call("and" | "or" as word, parts):
            return rf"\ \ \mathrm{{{word}}}\ \ ".join(
                to_latex(Group((p,)) if isinstance(p, Call) else p) for p in parts
            )
        case Call(function, parts) if function in _FENCES:
            return rf"\left{_FENCES[function][0]}{to_latex(parts[0])}\right{_FENCES[function][1]}"
        case Call(function, parts):
            return rf"\mathrm{{{function}}}" + _bracketed(node, r",\ ".join(map(to_latex, parts)))
    return _bracketed(node, to_latex(node.parts[0]))


def _bracketed(node: Node, inside: str) -> str:
    tall = any(isinstance(part, Product) and "/" in part.signs for part in walk(node))
    return rf"\left({inside}\right)" if tall else f"({inside})"


def _product(node: Product) -> str:
    """Each / takes all that came before it as its numerator, as the arithmetic does."""
    text, alone = to_latex(node.parts[0]), to_latex(ungrouped(node.parts[0]))
    for sign, part in zip(node.signs[1:], node.parts[1:], strict=True):
        if sign == "/":
            text = rf"\frac{{{alone}}}{{{to_latex(ungrouped(part))}}}"
        else:
            factor = to_latex(part)
            text += _times(factor) + factor
        alone = text
    return text


def _times(factor: str) -> str:
    return r"\cdot " if re.match(r"\{?[\d.]", factor) else r"\,"


def terms_latex(node: Node) -> list[str]:
    """The pieces between which a line may break."""
    if isinstance(node, Compare):
        first, *rest = terms_latex(node.parts[1])
        return [*terms_latex(node.parts[0]), f"{_RELATIONS.get(node.relation, node.relation)} {first}", *rest]
    if not isinstance(node, Sum):
        return _term_pieces(node)
    # The empty group makes a sign at the start of a piece space itself as a binary one.
    signs = (node.signs[0].strip("+"), *(f"{{}}{sign}" for sign in node.signs[1:]))
    terms = (_enclosed(f"{sign} ".lstrip(), terms_latex(part)) for sign, part in zip(signs, node.parts, strict=True))
    return [piece for term in terms for piece in term]


def _term_pieces(node: Node) -> list[str]:
    """One piece, unless it is too wide. Then its brackets do not stretch, and its fractions have a slash."""
    if ems(whole := to_latex(node)) <= _WIDEST_PIECE:
        return [whole]
    match node:
        case Group((inner,)):
            return _enclosed("[", terms_latex(inner), "]")
        case Product(signs, parts):
            pieces = terms_latex(parts[0])
            for sign, part in zip(signs[1:], parts[1:], strict=True):
                first, *rest = terms_latex(part)
                first = ("/" if sign == "/" else _times(first)) + first
                stays = ems(pieces[-1]) <= _NARROW or ems(pieces[-1] + first) <= _WIDEST_PIECE
                pieces[-1:] = [pieces[-1] + first, *rest] if stays else [pieces[-1], _continuing(first), *rest]
            return pieces
        case Power((base, exponent)):
            return _enclosed("[", terms_latex(ungrouped(base)), f"]^{{{to_latex(ungrouped(exponent))}}}")
        case Call("sqrt", (inner,)):
            return _enclosed("[", terms_latex(inner), "]^{1/2}")
        case Call("and" | "or" as word, parts):
            clauses = (terms_latex(Group((p,)) if isinstance(p, Call) else p) for p in parts)
            return _joined(clauses, rf"\ \ \mathrm{{{word}}}")
        case Call(function, parts):
            return _enclosed(rf"\mathrm{{{function}}}(", _joined(map(terms_latex, parts), ","), ")")
    return [whole]


def _continuing(factor: str) -> str:
    return factor if factor.startswith(("/", r"\cdot")) else rf"{{}}\cdot {factor}"


def _enclosed(before: str, pieces: list[str], after: str = "") -> list[str]:
    opened = [before + pieces[0], *pieces[1:]]
    return [*opened[:-1], opened[-1] + after]


def _joined(lines: Iterable[list[str]], mark: str) -> list[str]:
    *others, last = lines
    return [piece for line in others for piece in _enclosed("", line, mark + r"\ ")] + last


def aligned_rows(line: list[str]) -> list[str]:
    """A line's pieces as rows that fit a page, with all but the first indented."""
    first, *rest = (" ".join(row) for row in packed(line, ROW_EMS))
    return [first, *(rf"\quad {row}" for row in rest)]


def line_latex(name: str, node: Node, is_rate: bool) -> list[str]:
    left = rf"\frac{{d{name_latex(name)}}}{{dt}}" if is_rate else name_latex(name)
    first, *rest = terms_latex(node)
    return [f"{left} = {first}", *rest]


def timed_latex(formulas: Mapping[str, Node]) -> list[list[str]]:
    """A line for each history and each change that an event makes, from the editor's reading of them."""
    lines = []
    for key, node in formulas.items():
        event, _, changed = key.partition(".set.")
        if key.startswith("history."):
            left, when = f"{name_latex(key.partition('.')[2])}(t)", r"\mathrm{for}\ t < 0"
        elif changed:
            own = {
                k.removeprefix(f"{event}."): " ".join(terms_latex(n))
                for k, n in formulas.items()
                if k.startswith(f"{event}.")
            }
            parts = [rf"\mathrm{{{word}}}\ {own[k]}" for k, word in _TRIGGER_WORDS.items() if k in own]
            times = [text for k, text in own.items() if k.startswith("at.")]
            listed = r",\ ".join(
                times if len(times) <= _MOST_TIMES else [*times[: _MOST_TIMES - 1], r"\ldots", times[-1]]
            )
            left, when = f"{{{name_latex(changed)}}}^{{+}}", r"\ ".join(parts) or rf"\mathrm{{at}}\ t = {listed}"
        else:
            continue
        first, *rest = terms_latex(node)
        *pieces, last = f"{left} = {first}", *rest
        lines.append([*pieces, rf"{last},\quad {when}"])
    return lines


def rate_latex(state: str, rate: Node, noise: Mapping[tuple[str, str], Node]) -> list[str]:
    """In differentials, if the state is among those of `noise`, which is by state and source."""
    sizes = {source: size for (own, source), size in noise.items() if own == state}
    if not sizes:
        return line_latex(state, rate, True)
    pieces = _differential(f"d{name_latex(state)} = ", rate, "t")
    for source, size in sizes.items():
        sign, plain = (size.signs[0], size.parts[0]) if isinstance(size, Sum) and len(size.parts) == 1 else ("+", size)
        pieces += _differential(f"{{}}{sign} ", plain, name_latex(source))
    return pieces


def _differential(before: str, factor: Node, of: str) -> list[str]:
    return _enclosed(before, terms_latex(Group((factor,)) if isinstance(factor, Sum) else factor), rf"\,d{of}")


def model_latex(model: Model) -> list[list[str]]:
    """Each equation, definition, history and change by an event, as the pieces of one line."""
    noise = {(t.state, t.source or f"W_{t.state}"): model.system.as_written(t.formula) for t in noise_of(model)}
    lines = [rate_latex(name, model.system.as_written(text), noise) for name, text in model.equations.items()]
    lines += [line_latex(name, model.system.as_written(text), False) for name, text in model.definitions.items()]
    return (
        lines
        if model.system.is_ordinary
        else lines + timed_latex(read_notation(as_typed(model), model.quantities).timed)
    )
