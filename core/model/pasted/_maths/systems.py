"""Which of a text's differential equations are the model, and whether anything beside them could change it."""

import re
from collections.abc import Collection, Sequence

from core import limits
from core.errors import quoted
from core.model.pasted._maths.clauses import Clause
from core.model.pasted._maths.sides import Role, signature
from core.model.pasted._maths.statements import Statement
from core.model.pasted._maths.tokens import BRACKETS, COMPARISONS, OPERATORS, Kind, Token, is_wordy, shown
from core.model.pasted.result import Ledger, Refusal

_MOST_SYSTEMS = 8
_ENDS_FORMULA = ("and", "with", "where", "for", "if", "when", "while", "subject", "here", "eq", "eqn", "(", "}")
_CONDITIONAL = ("if", "for", "when", "while", "otherwise")
_DERIVATIVE = re.compile(r"\bd\^?\w* ?\w*(?: \( \w+ \))? / d|' '|\bD(?:_\w+)?\^")
_JUMP = re.compile(r"\^\+|^Delta ?\w+(?: \(.*\))?$|\( [\w ]+ \+ \)")


def chosen_rates(statements: Sequence[Statement], ledger: Ledger) -> list[Statement]:
    rates = [statement for statement in statements if statement.left.role is Role.RATE]
    if len(rates) > (most := _MOST_SYSTEMS * limits.STATES):
        raise Refusal(rates[most].line, f"Too many equations: a model may have {limits.STATES}.")
    systems = _systems(rates)
    if len(systems) < 2:
        return systems[0] if systems else []
    options = systems[:_MOST_SYSTEMS]
    labels = [f"Line {system[0].line}: {', '.join(rate.name for rate in system[:5])}" for system in options]
    every = [rate for system in systems for rate in system]
    if len({rate.name for rate in every}) == len(every) and len({rate.left.arguments for rate in every}) == 1:
        options, labels = [*options, every], [*labels, "All together"]
    return options[ledger.ask(systems[1][0].line, "The text has more than one system. Which is the model?", labels)]


def _systems(rates: Sequence[Statement]) -> list[list[Statement]]:
    systems: list[list[Statement]] = []
    seen: set[tuple[str, str]] = set()
    for rate in rates:
        formula = signature(rate.rights[0])
        is_at_rest = formula == "0" and any(name == rate.name for name, _ in seen)
        if not is_at_rest and not (rate.head[0].in_prose and (rate.name, formula) in seen):
            if not systems or not _belongs(rate, systems[-1]):
                systems.append([])
            systems[-1].append(rate)
        seen.add((rate.name, formula))
    distinct = {tuple((rate.name, signature(rate.rights[0])) for rate in system): system for system in systems[::-1]}
    return [system for system in systems if system in distinct.values()]


def _belongs(rate: Statement, system: Sequence[Statement]) -> bool:
    """Across a sentence, only if the equations so far need this state, or were themselves given one by one."""
    if any(rate.name == other.name or rate.left.arguments != other.left.arguments for other in system):
        return False
    is_needed = any(rate.name in token.name for other in system for token in other.rights[0] if _may_hold(token, rate))
    one_by_one = len(system) > 1 and len({other.clause.block for other in system}) == len(system)
    return rate.clause.block == system[-1].clause.block or is_needed or one_by_one


def _may_hold(token: Token, rate: Statement) -> bool:
    return token.name == rate.name or (token.kind in (Kind.LETTERS, Kind.WORD) and rate.name in token.text)


def question_the_rest(unread: Sequence[Clause], rates: Sequence[Statement], ledger: Ledger) -> None:
    """Equations that were not understood, and that stand within the system or look like jumps of its states."""
    blocks, states = {rate.clause.block for rate in rates}, {rate.name for rate in rates}
    for clause in unread:
        left = signature(clause.sides[0])
        is_beside = clause.block in blocks and not clause.tokens[0].in_prose
        names_state = any(state in word for word in left.split() for state in states)
        if _JUMP.search(left) and names_state:
            mend = "Take it out, and then type it as an event, such as: every T: S = (1 - p)*S."
        elif is_beside and looks_differential(clause):
            raise Refusal(clause.line, f"{quoted(shown(clause.sides[0]))} is not a first derivative in time.")
        elif is_beside and names_state:
            mend = "Write it with one name, or one derivative, on its left."
        else:
            continue
        question = f"{quoted(shown(clause.tokens))} is not understood, and could change the model. Leave it out?"
        ledger.insist(clause.line, question, "Leave it out", mend)


def looks_differential(clause: Clause) -> bool:
    """A derivative of some kind, or dS = … dt."""
    left, right = map(signature, (clause.sides[0], clause.sides[-1]))
    is_increment = re.fullmatch(r"d ?\w+(?: \( t \))?", left) and re.search(r"(?<!/ )\bd ?t\b", right)
    return bool(_DERIVATIVE.search(left) or is_increment)


def require_whole(statement: Statement, moving: Collection[str], ledger: Ledger) -> None:
    """What follows a formula may be the rest of it, or a condition on it. `moving` are the time and the states."""
    clause, following = statement.clause, statement.clause.next
    words = [token for token in clause.after if token.kind is Kind.PROSE]
    is_cut_short = clause.after[:1] == words[:1] != [] and not clause.tokens[-1].in_prose and not statement.is_number
    if is_cut_short and words[0].text.lower() not in _ENDS_FORMULA and not words[0].is_set_as_text:
        question = f"Does the formula for {statement.name} end before {quoted(words[0].text)}?"
        ledger.insist(words[0].line, question, "Yes", "Write a * between names, and no spaces within one.")
    if following is None:
        return
    is_linked = bool(words) and all(word.text.lower() in (*_CONDITIONAL, "all", "(", ")") for word in words)
    is_near = not words and not clause.tokens[-1].in_prose and not following.tokens[0].in_prose
    same_row = not any(token.kind in (Kind.BREAK, Kind.STOP) for token in clause.after)
    if _is_condition(following.tokens, moving) and (is_linked or (is_near and same_row)):
        question = (
            f"{quoted(shown(following.tokens))} is a condition on {statement.name}, and is not read. Leave it out?"
        )
        ledger.insist(following.line, question, "Leave it out", "Write the condition in the formula: if(t < 10, a, b).")
    elif not statement.is_number and _is_scrap(following, is_near):
        question = f"{quoted(shown(following.tokens))} may belong to the formula for {statement.name}. Leave it out?"
        mend = "Join it to the formula with its operator. Write a fraction as (above)/(below)."
        ledger.insist(following.line, question, "Leave it out", mend)


def _is_condition(tokens: Sequence[Token], moving: Collection[str]) -> bool:
    text = signature(tokens)
    is_trivial = re.fullmatch(r"(?:\\forall )?\w+(?: \( \w+ \))? (?:>=? (?:0|t0)|∈ [\[(] 0 , .*|∈ R\S*)", text)
    return (
        not is_trivial
        and "( 0 )" not in text
        and any(t.sign in COMPARISONS for t in tokens)
        and any(t.name in moving for t in tokens)
    )


def _is_label(tokens: Sequence[Token]) -> bool:
    return bool(re.fullmatch(r"\((?:[a-z]|[ivx]+|[A-Z]?[\d.]+[a-z]?)\)", "".join(token.text for token in tokens)))


def _is_scrap(clause: Clause, is_near: bool) -> bool:
    tokens = clause.tokens
    if any(token.sign in ("=", *COMPARISONS) for token in tokens) or all(map(is_wordy, tokens)) or _is_label(tokens):
        return False
    if len(tokens) < 7 and [token.sign for token in clause.after[:1]] == [":"]:  # a heading, or a name explained
        return False
    if is_near and tokens[0].sign in BRACKETS:
        return True
    if tokens[0].sign in OPERATORS and len(tokens) > 1 and not tokens[0].in_prose and not is_wordy(tokens[1]):
        return True
    begins_sentence = any(token.kind is Kind.PROSE or token.sign == "." for token in clause.after[:1])
    return (
        is_near
        and not (begins_sentence and len(tokens) < 4)
        and any(t.is_name or t.kind is Kind.NUMBER for t in tokens)
    )
