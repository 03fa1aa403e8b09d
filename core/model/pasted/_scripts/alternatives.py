"""Which run is meant, when a script makes several."""

from collections.abc import Callable, Sequence

from core.model.pasted._draft import Draft
from core.model.pasted.result import Ledger, Refusal
from core.model.syntax import to_text

MOST_RUNS = 8
_MOST_DIFFERENCES_SHOWN = 2


def chosen_draft(runs: Sequence[tuple[int, Callable[[], Draft]]], ledger: Ledger) -> tuple[int, Draft]:
    """From each run's line and the way to its draft. Runs that differ only in starts or times are one model."""
    distinct: dict[int, Draft | None] = {}
    for place, (_, make) in enumerate(runs if len(runs) > 1 else ()):
        draft = _quietly(make, ledger)
        if not any(_same_model(draft, other) for other in distinct.values()):
            distinct[place] = draft
    place = 0
    if len(distinct) > 1:
        drafts = [draft for draft in distinct.values() if draft]
        labels = [f"Line {runs[k][0]}{_differences(draft, drafts)}" for k, draft in distinct.items()]
        place = list(distinct)[ledger.ask(runs[0][0], "The script makes several runs. Which is the model?", labels)]
    elif len(runs) > 1:
        ledger.note(runs[0][0], "The script runs this model several times. The start is that of the first run.")
    return place, runs[place][1]()


def _quietly(make: Callable[[], Draft], ledger: Ledger) -> Draft | None:
    questions, notes = dict(ledger.questions), set(ledger.notes)
    try:
        return make()
    except Refusal:
        return None
    finally:
        ledger.questions, ledger.notes = questions, notes


def _same_model(one: Draft | None, other: Draft | None) -> bool:
    if one is None or other is None:
        return one is other
    return (one.rates, one.formulas, one.history) == (other.rates, other.formulas, other.history)


def _differences(draft: Draft | None, drafts: list[Draft]) -> str:
    own = [
        f"{name} = {to_text(node)}"
        for name, node in (draft.formulas.items() if draft else ())
        if any(other.formulas.get(name, node) != node for other in drafts)
    ]
    return f": {', '.join(own[:_MOST_DIFFERENCES_SHOWN])}" if own else ""
