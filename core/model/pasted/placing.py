"""Where a pasted text goes in the editor's."""

from core import limits
from core.model.notation import read_notation
from core.model.pasted.languages import language_of
from core.model.pasted.result import Language, Translation
from core.model.typed_lines import statements


def needs_translation(source: str, within_line: bool) -> bool:
    """Not a piece of a formula, nor plain values, definitions or events in our notation."""
    if ("=" not in source and "<-" not in source) or (within_line and "\n" not in source.strip()):
        return False
    if len(source) > limits.EXPRESSION_LENGTH or language_of(source) is not Language.TEXT:
        return True
    reading = read_notation(source)
    return bool(reading.equations or reading.problems)


def placed(translation: Translation, before: str, after: str) -> tuple[str, bool]:
    """The editor's new text, and whether none of the old is left in it.

    A script is a whole model, and so is a text that has an equation for a state that is there already.
    """
    new, old = read_notation(translation.text), read_notation(f"{before}\n{after}")
    is_script = translation.language not in (Language.TEXT, Language.LATEX, Language.NOTATION)
    if new.equations and (is_script or not old.equations or new.equations.keys() & old.equations.keys()):
        return translation.text, True
    before, after = (_without_values(part, set(new.values)).strip("\n") for part in (before, after))
    return "\n".join(filter(None, (before, translation.text.strip("\n"), after))) + "\n", False


def _without_values(text: str, names: set[str]) -> str:
    for start, statement in reversed(list(statements(text))):
        if read_notation(statement).values.keys() & names:
            text = text[:start] + text[start + len(statement) :].lstrip(",; ").removeprefix("and ")
    return text
