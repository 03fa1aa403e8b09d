"""A document's [paper] table: what a paper says of the model. docs/file-format.md describes it."""

from dataclasses import dataclass

from core import limits
from core.errors import InputError, quoted
from core.model.fields import Fields
from core.model.model import Model
from core.model.parser import parse
from core.model.syntax import Compare, Node, names_in, ungrouped
from core.model.system import require_known, unknown_name

CLAIMS = ("exists", "stable", "unstable", "formula", "invaded")
FIGURE_KINDS = ("portrait", "series", "orbit-diagram")
_MOST_ENTRIES = 200


@dataclass(frozen=True)
class Flow:
    """Without a source it is a birth, and without a target a loss. `feeds` is predation."""

    source: str
    target: str
    label: str
    feeds: bool


@dataclass(frozen=True)
class Condition:
    """All of `holds` together mean that the equilibrium or cycle `at` has the property `claim`."""

    label: str
    says: str
    at: str
    claim: str
    holds: tuple[Node, ...]
    within: tuple[str, ...]  # stability is meant among these states only
    sufficient: bool
    refuted: bool
    printed: tuple[Node, ...]  # the misprinted form, where it can be evaluated
    note: str
    preset: str


@dataclass(frozen=True)
class Bound:
    label: str
    quantity: Node
    bound: Node
    provided: tuple[Node, ...]
    note: str
    preset: str


@dataclass(frozen=True)
class LyapunovFunction:
    label: str
    at: str
    function: Node
    region: tuple[Node, ...]
    note: str
    preset: str


@dataclass(frozen=True)
class PaperFigure:
    label: str
    kind: str
    preset: str
    reported: str
    expect: str  # an equilibrium's name or a kind of attractor, to compare with
    starts: tuple[tuple[float, ...], ...]
    own_start: bool  # the paper gives none
    skip: float  # time left out before the picture begins
    vary: tuple[str, ...]
    range: tuple[float, ...]


@dataclass(frozen=True)
class Conclusion:
    """Checked by continuation over `range`, by the signs of a `trend` at `at`, or by a preset's fate."""

    says: str
    vary: tuple[str, ...]
    range: tuple[float, ...]
    kind: str
    claimed: float | None
    cycles: bool
    trend: str
    at: str
    preset: str
    expect: str


@dataclass(frozen=True)
class Correction:
    label: str
    note: str
    preset: str


@dataclass(frozen=True)
class Paper:
    citation: str
    assumptions: tuple[str, ...]
    places: dict[str, tuple[float, ...]]
    flows: tuple[Flow, ...]
    definitions: dict[str, Node]  # each may use those before it
    conditions: tuple[Condition, ...]
    bounds: tuple[Bound, ...]
    functions: tuple[LyapunovFunction, ...]
    figures: tuple[PaperFigure, ...]
    conclusions: tuple[Conclusion, ...]
    remarks: tuple[Correction, ...]

    @property
    def corrections(self) -> list[Correction]:
        noted: list[Condition | Bound | LyapunovFunction] = [*self.bounds, *self.conditions, *self.functions]
        return [*(Correction(entry.label, entry.note, entry.preset) for entry in noted if entry.note), *self.remarks]

    def definitions_behind(self, formulas: tuple[Node, ...]) -> list[str]:
        used = {name for formula in formulas for name in names_in(formula)}
        for name in reversed(self.definitions):
            used |= set(names_in(self.definitions[name])) if name in used else set()
        return [name for name in self.definitions if name in used]


def read_paper(model: Model) -> Paper | None:
    return _Reader(model).paper() if "paper" in model.sections else None


class _Reader:
    def __init__(self, model: Model) -> None:
        self.model, self.top = model, Fields(model.sections["paper"], "paper")
        numbers = range(1, min(len(model.states), 9) + 1)
        extras = [
            *(f"{name}_eq" for name in model.states),
            *(f"mean_{name}" for name in model.states),
            *(f"J{i}{j}" for i in numbers for j in numbers),
        ]
        self.known = {*model.quantities, *model.definitions, *extras}

    def paper(self) -> Paper:
        top, definitions = self.top, {}
        for name, text in top.table("definitions").named_formulas().items():
            if name in self.model.quantities or name in self.model.definitions:
                raise InputError(f"paper.definitions: {quoted(name)} is already a name of the model.")
            definitions[name] = self.formula(text, f"paper.definitions.{name}")
            self.known.add(name)
        places = top.table("places")
        return Paper(
            ", ".join(filter(None, (top.text("authors", ""), top.text("title", "")))),
            top.texts("assumptions"),
            {self.state(name, places): self.sized(places, name, 2) for name in places},
            tuple(
                Flow(
                    self.state(e.text("from", ""), e),
                    self.state(e.text("to", ""), e),
                    e.text("label", ""),
                    e.flag("feeds"),
                )
                for e in self.entries("flows")
            ),
            definitions,
            tuple(map(self.condition, self.entries("conditions"))),
            tuple(
                Bound(
                    e.text("label"),
                    self.one(e, "quantity"),
                    self.one(e, "bound"),
                    self.many(e, "provided"),
                    *self.note(e),
                )
                for e in self.entries("bounds")
            ),
            tuple(
                LyapunovFunction(
                    e.text("label"), e.text("at"), self.one(e, "function"), self.many(e, "region"), *self.note(e)
                )
                for e in self.entries("functions")
            ),
            tuple(map(self.figure, self.entries("figures"))),
            tuple(map(self.conclusion, self.entries("conclusions"))),
            tuple(Correction(e.text("label"), *self.note(e)) for e in self.entries("remarks")),
        )

    def entries(self, key: str) -> list[Fields]:
        found = self.top.tables(key)
        limits.require_at_most(len(found), _MOST_ENTRIES, f"entries in paper.{key}")
        return found

    def formula(self, text: str, place: str) -> Node:
        try:
            require_known(node := parse(text), self.known)
        except InputError as error:
            raise InputError(f"In {place}: {error}") from error
        return node

    def one(self, entry: Fields, key: str) -> Node:
        return self.formula(entry.formula(key), entry.at(key))

    def many(self, entry: Fields, key: str) -> tuple[Node, ...]:
        return tuple(self.formula(text, entry.at(key)) for text in entry.texts(key))

    def state(self, name: str, entry: Fields) -> str:
        if name and name not in self.model.states:
            raise InputError(f"In {entry.place}: {unknown_name(name, self.model.states, 'state')}")
        return name

    def among(self, entry: Fields, key: str, options: tuple[str, ...]) -> str:
        if (chosen := entry.text(key, options[0])) not in options:
            raise InputError(f"In {entry.at(key)}: {unknown_name(chosen, options, key)}")
        return chosen

    def sized(self, entry: Fields, key: str, size: int) -> tuple[float, ...]:
        if len(numbers := entry.numbers(key)) != size:
            raise InputError(f"{entry.at(key)} must be a list of {size} numbers.")
        return numbers

    def note(self, entry: Fields) -> tuple[str, str]:
        return entry.text("note", ""), self.among(entry, "preset", ("", *self.model.presets))

    def condition(self, entry: Fields) -> Condition:
        texts = entry.text("label"), entry.text("says", ""), entry.text("at"), self.among(entry, "claim", CLAIMS)
        within = tuple(self.state(name, entry) for name in entry.texts("within"))
        flags = entry.flag("sufficient"), entry.flag("refuted")
        return Condition(
            *texts, self.many(entry, "holds"), within, *flags, self.many(entry, "printed"), *self.note(entry)
        )

    def varied(self, entry: Fields, needs_range: bool) -> tuple[tuple[str, ...], tuple[float, ...]]:
        for name in (names := entry.texts("vary")):
            if name not in self.model.parameters:
                raise InputError(f"In {entry.at('vary')}: {unknown_name(name, self.model.parameters, 'parameter')}")
        if needs_range and not names:
            raise InputError(f"{entry.at('vary')} is missing.")
        return names, self.sized(entry, "range", 2) if needs_range else ()

    def figure(self, entry: Fields) -> PaperFigure:
        kind, starts = self.among(entry, "kind", FIGURE_KINDS), entry.items("starts")
        limits.require_at_most(len(starts.content), limits.TRAJECTORIES, f"starts in {entry.place}")
        points = tuple(self.sized(starts, position, len(self.model.states)) for position in starts)
        texts = entry.text("label"), kind, self.note(entry)[1], entry.text("reported", ""), entry.text("expect", "")
        return PaperFigure(
            *texts,
            points,
            entry.flag("own_start"),
            entry.number("skip", 0),
            *self.varied(entry, kind == "orbit-diagram"),
        )

    def conclusion(self, entry: Fields) -> Conclusion:
        trend = entry.text("trend", "")
        if trend and (len(trend) != len(self.model.states) or set(trend) - set("+-") or "vary" not in entry):
            raise InputError(f"{entry.at('trend')} needs vary, and a + or a - for each state.")
        vary, span = self.varied(entry, "range" in entry)
        threshold = entry.text("kind", ""), entry.optional_number("claimed"), entry.flag("cycles")
        return Conclusion(
            entry.text("says"),
            vary,
            span,
            *threshold,
            trend,
            entry.text("at", ""),
            self.note(entry)[1],
            entry.text("expect", ""),
        )


def sides_of(relation: Node) -> list[Compare]:
    """The plain comparisons inside a condition, however it joins them with and or or."""
    relation = ungrouped(relation)
    return (
        [relation]
        if isinstance(relation, Compare)
        else [side for part in getattr(relation, "parts", ()) for side in sides_of(part)]
    )
