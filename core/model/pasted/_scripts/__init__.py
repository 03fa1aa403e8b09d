"""Scripts. Each language is parsed into one kind of tree, which is followed as far as a call to a solver."""

from contextlib import suppress

from core.model.pasted._draft import Draft
from core.model.pasted._scripts.alternatives import MOST_RUNS, chosen_draft
from core.model.pasted._scripts.code import Code, Kind
from core.model.pasted._scripts.evaluator import Evaluator
from core.model.pasted._scripts.mathematica import read_mathematica
from core.model.pasted._scripts.matlab import parse_matlab
from core.model.pasted._scripts.python import parse_python
from core.model.pasted._scripts.r import parse_r
from core.model.pasted._scripts.runs import Run
from core.model.pasted._scripts.solvers import SOLVERS, request_of
from core.model.pasted._scripts.tracer import Returned
from core.model.pasted._scripts.unsolved import bare_rates, runs_without_solver
from core.model.pasted._scripts.values import Arguments, Closure, Opaque, Scope, Value
from core.model.pasted.result import Language, Ledger, Refusal

_PARSERS = {Language.MATLAB: parse_matlab, Language.R: parse_r, Language.PYTHON: parse_python}
# What a word processor or a PDF makes of code.
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "∗": "*", "ˆ": "^", "’": "'", "‘": "'", "“": '"', "”": '"', "\ufeff": ""}
)


def read_script(source: str, language: Language, ledger: Ledger) -> Draft:
    source = source.translate(_TYPOGRAPHY)
    if language is Language.MATHEMATICA:
        return read_mathematica(source, ledger)
    program, tracer = _PARSERS[language](source), Evaluator(language, ledger)
    scope = tracer.memory.new_scope(None)
    runs = _solved(program, tracer, scope)
    if not runs:
        for code in tracer.unread[:1]:
            raise Refusal(code.line, f"{code.text}.")
        _question_unreached(program, language, ledger)
        runs = runs_without_solver(tracer, scope)
    if not runs:
        return bare_rates(tracer, scope)
    place, draft = chosen_draft([(run.line, run.draft) for run in runs], ledger)
    needed = tracer.memory.needed_lines(runs[place].line)
    for line in {code.line for code in _simple_statements(program)} - needed:
        ledger.skip(line)
    return draft


def _solved(program: Code, tracer: Evaluator, scope: Scope) -> list[Run]:
    runs: list[Run] = []

    def solver(name: str, arguments: Arguments, at: Scope) -> Value:
        if len(runs) < MOST_RUNS:
            runs.append(Run(request_of(name, arguments, tracer.language), tracer, at))
        return Opaque("It comes from an earlier run")

    tracer.specials = dict.fromkeys(SOLVERS[tracer.language], solver)
    with suppress(Returned):
        tracer.evaluate(program, scope)
    # A function file has no statements of its own: its first function is the script.
    for function in [value for value in scope.variables.values() if isinstance(value, Closure)]:
        if not runs and any(code.text in tracer.specials for code in function.code.within()):
            tracer.call(function, Arguments())
    return runs


def _question_unreached(program: Code, language: Language, ledger: Ledger) -> None:
    for code in program.within():
        if code.kind is Kind.CALL and code.parts[0].text in SOLVERS[language]:
            doubt = f"The way to this call of {code.parts[0].text} cannot be followed, so its values are not known."
            ledger.insist(code.line, f"{doubt} Read the function alone?", "Yes", f"{doubt} Call it directly.")


def _simple_statements(program: Code) -> list[Code]:
    def is_simple(code: Code) -> bool:
        return not any(part.kind in (Kind.BLOCK, Kind.GLOBAL) for part in code.within())

    blocks = (code for code in program.within() if code.kind is Kind.BLOCK)
    return [code for block in blocks for code in block.parts if is_simple(code)]
