"""A model as its author wrote it for a paper or another program, turned into our notation. Nothing is ever run.

`_maths` reads LaTeX and plain text, and `_scripts` the programming languages. Both fill in a `Draft`,
and put whatever they doubt into a `Ledger`. A question is answered by reading the text again with the answer.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from core import limits
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.model.notation import Reading, read_notation
from core.model.pasted._draft import Draft, written
from core.model.pasted._formulas import with_names
from core.model.pasted.languages import language_of
from core.model.pasted.result import Answers, Exhausted, Language, Ledger, NoEquations, Question, Refusal, Translation
from core.model.revision import quantities_for, revised
from core.model.xpp.signs import non_negative_states

_MOST_QUESTIONS_TOLD = 5


class Unsettled(InputError):
    """The text needs answers, or a change, before it is a model."""

    def __init__(self, questions: Collection[Question]) -> None:
        told = [str(question) for question in questions][:_MOST_QUESTIONS_TOLD]
        answerable = all(question.choices for question in questions)
        super().__init__("\n".join(told + ["Open the file in the window to answer, or reword it."] * answerable))


def translate(
    source: str,
    answers: Answers | None = None,
    suffix: str = "",
    into: Model | None = None,
    control: Control | None = None,
) -> Translation:
    """`suffix` is the file's, if the text came from one. Pasted `into` a model, values alone will do."""
    if len(source) > limits.PASTED_CHARACTERS:
        too_long = Question(0, f"The text is too long: the limit is {limits.PASTED_CHARACTERS:,} characters.")
        return Translation(Language.TEXT, questions=(too_long,))
    source = source.replace("\r\n", "\n").replace("\r", "\n")
    language = language_of(source, suffix)
    ledger = Ledger(source, answers or {}, control or Control())
    found = Translation(language)
    try:
        try:
            found = _translated(source, language, into, ledger)
        except NoEquations:
            if not into:
                raise
            found = replace(found, values_only=True)
            found = replace(found, text=_caption(source, language, into, ledger))
    except (Refusal, Exhausted) as refusal:
        ledger.questions[""] = Question(refusal.line, str(refusal))
    except RecursionError:
        ledger.questions[""] = Question(0, "The text is nested too deeply to follow.")
    return replace(
        found,
        questions=tuple(ledger.questions.values()),
        skipped=tuple(sorted(ledger.skipped)),
        notes=tuple(sorted(ledger.notes)),
    )


def read_pasted(source: str, name: str, suffix: str = "", tell: Callable[[str], object] = lambda _: None) -> Model:
    """`tell` hears what was skipped and what was guessed."""
    translation = translate(source, suffix=suffix)
    if translation.questions:
        raise Unsettled(translation.questions)
    model = _model_of(translation, name)
    if lines := sorted({remark.line for remark in translation.skipped}):
        tell(f"Skipped, in whole or in part: line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}.")
    for note in translation.notes:
        tell(str(note))
    for heading, pattern, group in (("value", "{} = {:g}", model.parameters), ("start", "{}(0) = {:g}", model.states)):
        if guesses := [pattern.format(key, quantity.value) for key, quantity in group.items() if quantity.guessed]:
            tell(f"No {heading} was given, so this is our guess: {', '.join(guesses)}.")
    return model


def _translated(source: str, language: Language, into: Model | None, ledger: Ledger) -> Translation:
    """Text that is in our notation already stays as it was typed, comments and all."""
    typed = read_notation(source if language is Language.TEXT else "")
    is_valid = bool(typed.equations) and not typed.problems
    # With a value for every name, nothing is left that could be a product, or a start under another name.
    if not (is_valid and {*typed.equations, *typed.parameters} <= typed.values.keys()):
        text, names = written(
            _drafted(source, language, [*into.quantities, *into.definitions] if into else [], ledger), ledger
        )
        if not is_valid or ledger.questions or not _says_no_more(read_notation(text, names), typed):
            return _checked(Translation(language, text, names=names), ledger)
        ledger.skipped.clear()
    return _checked(Translation(Language.NOTATION, source), ledger)


def _says_no_more(translated: Reading, typed: Reading) -> bool:
    formulas = [
        {name: with_names(node, {}) for name, node in (r.equations | r.definitions).items()}
        for r in (translated, typed)
    ]
    return formulas[0].items() <= formulas[1].items() and translated.values.items() <= typed.values.items()


def _caption(source: str, language: Language, into: Model, ledger: Ledger) -> str:
    from core.model.pasted.captions import caption_text

    return caption_text(source, language, into, ledger)


def _drafted(source: str, language: Language, known: Collection[str], ledger: Ledger) -> Draft:
    # Imported here, since most starts of the program read no pasted text.
    if language in (Language.TEXT, Language.LATEX):
        from core.model.pasted._maths import read_maths

        return read_maths(source, language, known, ledger)
    from core.model.pasted._scripts import read_script

    return read_script(source, language, ledger)


def _model_of(translation: Translation, name: str) -> Model:
    reading = read_notation(translation.text, translation.names)
    for problem in reading.problems:
        raise InputError(problem.message)
    quantities = {
        key: replace(quantity, signed=quantity.signed or key in translation.signed)
        for key, quantity in quantities_for(reading, {}).items()
    }
    return revised(Model(name, {}, {}, {}), name, reading, quantities, translation.text)


def _checked(translation: Translation, ledger: Ledger) -> Translation:
    """A population stops at 0, which the text's equations do not: so only a state that they keep above it is one."""
    try:
        model = _model_of(translation, "")
    except InputError as error:
        raise Refusal(0, str(error)) from error
    populations = non_negative_states(model.system, [model.values])
    if signed := [name for name in model.states if name not in populations]:
        ledger.note(0, f"The equations may take {', '.join(signed)} below 0, so that is allowed.")
    return replace(translation, signed=frozenset(signed))
