"""Mathematics as it is written for people: LaTeX, and text from Word or a PDF."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from core.errors import quoted
from core.model.notation import read_notation
from core.model.pasted._draft import Draft
from core.model.pasted._formulas import with_names
from core.model.pasted._maths.clauses import Clause, clauses_of
from core.model.pasted._maths.latex import latex_tokens
from core.model.pasted._maths.page import Page
from core.model.pasted._maths.plain import plain_tokens
from core.model.pasted._maths.sides import Role, signature
from core.model.pasted._maths.statements import Statement, statements_in
from core.model.pasted._maths.systems import chosen_rates, looks_differential, question_the_rest
from core.model.pasted._maths.tokens import Kind, shown, spelled
from core.model.pasted._maths.words import Lexicon
from core.model.pasted.result import Language, Ledger, NoEquations, Refusal
from core.model.syntax import Delayed, Name, Node, names_in, walk
from core.model.typed_events import EVENT_LINE

_OUR_LINE = re.compile(rf"{EVENT_LINE.pattern}|\s*until\s+t\s*=.*|\s*\w+\s*\(\s*t\s*<\s*0\s*\)\s*=.*")
_SPAN = re.compile(r"t ∈ [\[(] 0 , ([\d.]+) [\])]|0 <=? t <=? ([\d.]+)")
_MARKDOWN_ROW = re.compile(r"^ *\|(?:[^|\n=]*\|){2,} *$", re.MULTILINE)
_LISTED_VALUE = re.compile(r"^([^\W\d]\w*(?:\(0\))?): *(?=[\d.]+ *$)", re.MULTILINE)
_INDICES = ("i", "j", "k")


def read_maths(source: str, language: Language, known: Collection[str], ledger: Ledger) -> Draft:
    """`known` are names that the text need not give to make them names."""
    source, verbatim = _without_our_lines(source) if language is Language.TEXT else (source, [])
    clauses = _clauses(source, language, ledger)
    statements = statements_in(clauses)
    rates = _rates(statements, clauses, ledger)
    lexicon = Lexicon(ledger, [rate.name for rate in rates], set(map(spelled, known)), time=rates[0].left.arguments[0])
    lexicon.flattened = language is Language.TEXT
    lexicon.starred = sum(token.sign == "*" for rate in rates for token in rate.rights[0]) >= len(rates)
    page = Page(statements, lexicon)
    draft = page.draft
    draft.rates = {rate.name: page.rate(rate) for rate in rates}
    draft.lines |= {rate.name: rate.line for rate in rates}
    _take_our_lines(verbatim, draft)
    page.complete([*draft.rates.values(), *map(Name, draft.also_used)])
    _take_starts(page)
    understood = {statement.clause for statement in statements if _is_understood(statement, draft.rates)}
    question_the_rest([c for c in clauses if len(c.sides) > 1 and c not in understood | page.read], rates, ledger)
    for clause in clauses:
        if (found := _SPAN.fullmatch(signature(clause.tokens))) and not draft.span:
            draft.span = 0.0, float(found[1] or found[2])
            page.read.add(clause)
    _report(page, clauses, source)
    return _with_known_spellings(draft, known)


def read_values(
    source: str, language: Language, states: Collection[str], parameters: Collection[str], ledger: Ledger
) -> Draft:
    """A caption's values for a model that is open. The draft has no rates."""
    plain = (
        source
        if language is Language.LATEX
        else re.sub(r"<-|->|→", " = ", re.sub(r"\\\[(\w+)\]", lambda f: f[1].lower(), source))
    )
    clauses = _clauses(plain, language, ledger)
    ours = {_bare(name): name for name in (*states, *parameters)}
    ours |= {_bare(f"{name}0"): f"{name}0" for name in states if _bare(f"{name}0") not in ours}
    exact = {spelled(name): name for name in (*states, *parameters)}
    statements = [
        replace(s, left=replace(s.left, name=exact.get(s.name) or ours.get(_bare(s.name), s.name)))
        for s in statements_in(clauses)
    ]
    page = Page(statements, Lexicon(ledger, list(states), set(exact), flattened=language is not Language.LATEX))
    page.complete(list(map(Name, parameters)))
    page.draft.starts = {state: start for state in states if (start := page.start(state, parameters))}
    page.complete(list(page.draft.starts.values()))
    _report(page, clauses, source)
    return page.draft


def _clauses(source: str, language: Language, ledger: Ledger) -> list[Clause]:
    source = _LISTED_VALUE.sub(r"\1 = ", source)
    source = _MARKDOWN_ROW.sub(lambda row: row.group().lstrip(" |").replace("|", "\t"), source)
    return clauses_of(
        latex_tokens(source, ledger) if language is Language.LATEX else plain_tokens(source, ledger), ledger
    )


def _is_understood(statement: Statement, states: Collection[str]) -> bool:
    """A formula for a state is not, unless it only names the history: S(θ) = φ(θ)."""
    names_history = statement.left.arguments and re.match(r"(var)?(phi|psi)\w* \(", signature(statement.rights[0]))
    is_of_state = statement.name in states and statement.left.role is Role.FORMULA
    if statement.left.role is Role.FORMULA and looks_differential(statement.clause):
        return False
    return not is_of_state or statement.is_number or bool(names_history)


def _bare(name: str) -> str:
    return spelled(name).replace("_", "")


def _rates(statements: Sequence[Statement], clauses: Sequence[Clause], ledger: Ledger) -> list[Statement]:
    if not (rates := chosen_rates(statements, ledger)):
        for clause in (clause for clause in clauses if len(clause.sides) > 1 and looks_differential(clause)):
            raise Refusal(clause.line, f"{quoted(shown(clause.sides[0]))} is not a first derivative in time.")
        raise NoEquations(0, "No equations were found. They look like dS/dt = … or S' = …")
    indices = {statement.name for statement in statements if statement.name in _INDICES and statement.is_number}
    for rate in (rate for rate in rates if rate.name.partition("_")[2] in indices):
        raise Refusal(rate.line, f"{rate.name} stands for several states. Write out the equation of each.")
    return rates


def _without_our_lines(source: str) -> tuple[str, list[str]]:
    """Events and the like, which only our notation has."""
    lines, ours = source.split("\n"), []
    for place, line in enumerate(lines):
        if _OUR_LINE.fullmatch(line):
            reading = read_notation(line)
            if reading.timed or reading.duration:
                ours.append(re.sub(r"[^\W\d]\w*", lambda found: spelled(found.group()), line.strip()))
                lines[place] = ""
    return "\n".join(lines), ours


def _take_our_lines(lines: list[str], draft: Draft) -> None:
    draft.verbatim = lines
    nodes = (node for line in lines for node in read_notation(line).timed.values())
    draft.also_used = [name for node in nodes for name in names_in(node) if name not in ("t", "pi")]


def _take_starts(page: Page) -> None:
    draft = page.draft
    needed = draft.used()
    is_delayed = any(
        isinstance(p, Delayed) for node in (*draft.rates.values(), *draft.formulas.values()) for p in walk(node)
    )
    for state in draft.rates:
        if is_delayed and (past := page.history(state)):
            draft.history[state] = past
        if start := page.start(state, needed) or draft.history.get(state):
            draft.starts[state] = with_names(start, page.at_start)
    page.complete([*draft.starts.values(), *draft.history.values()])


def _report(page: Page, clauses: Sequence[Clause], source: str) -> None:
    ledger = page.ledger
    if len(page.units) > 1:
        (one, _), (other, statement), *_ = page.units.items()
        question = f"Some values are in {one}s and some in {other}s. Use the numbers as they stand?"
        ledger.insist(statement.line, question, "As they stand", "Write all the values in one unit of time.")
    if products := page.lexicon.products:
        ledger.note(min(products.values()), f"Read {', '.join(list(products)[:12])}.")
    touched = {token.line for clause in page.read for token in clause.tokens}
    for clause in (clause for clause in clauses if clause not in page.read and len(clause.sides) > 1):
        ledger.skip(clause.line, shown(clause.tokens))
        touched.add(clause.line)
    seen = (token for clause in clauses for token in (*clause.tokens, *clause.after))
    first = range(1, clauses[0].line if clauses else 1)
    lines = {token.line for token in seen if token.kind is Kind.PROSE or token.is_name}
    for line in {*lines, *(k for k in first if re.match(r"\s*\w", source.split("\n")[k - 1]))} - touched:
        ledger.skip(line)


def _with_known_spellings(draft: Draft, known: Collection[str]) -> Draft:
    """Pasted into a model that has β, beta is β."""
    new = {spelled(name): name for name in known if spelled(name) not in known and not draft.verbatim}
    nodes: dict[str, Node] = {name: Name(own) for name, own in new.items()}

    def respelled(formulas: dict[str, Node]) -> dict[str, Node]:
        return {new.get(name, name): with_names(node, nodes) for name, node in formulas.items()}

    return replace(
        draft,
        rates=respelled(draft.rates),
        formulas=respelled(draft.formulas),
        starts=respelled(draft.starts),
        history=respelled(draft.history),
    )
