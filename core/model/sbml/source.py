"""What an SBML file says, as plain data. libSBML crashes if an object outlives its document, so none leaves here."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from core import limits
from core.errors import InputError, quoted
from core.model.sbml.formulas import ONE, ZERO, filled, number, tidied
from core.model.sbml.mathml import MathReader
from core.model.sbml.screen import Screened, unsupported
from core.model.syntax import Name, Node

# More than any model within our limits can have.
_MOST_SYMBOLS = 3_000
_LONGEST_LABEL = 120
# COPASI's copy of a constant, for use in other formulas.
_COPY_PREFIX = "Initial for "


class Kind(Enum):
    SPECIES = "species"
    COMPARTMENT = "compartment"
    PARAMETER = "parameter"
    STOICHIOMETRY = "stoichiometry"
    REACTION = "reaction"
    HELPER = "quantity"  # one that the translation adds


@dataclass(frozen=True)
class Symbol:
    kind: Kind
    label: str = ""
    within: str = ""  # for a concentration, its compartment


@dataclass(frozen=True)
class SourceEvent:
    label: str
    trigger: Node
    changes: Mapping[str, Node]
    delay: Node
    priority: Node | None
    true_before_start: bool
    persistent: bool
    values_from_trigger: bool


@dataclass
class Source:
    """A reaction's law is a rule for its id. A local parameter's id is "reaction.id"."""

    name: str = ""
    symbols: dict[str, Symbol] = field(default_factory=dict)
    starts: dict[str, Node] = field(default_factory=dict)
    assigned: set[str] = field(default_factory=set)  # the starts that come from initial assignments
    rules: dict[str, Node] = field(default_factory=dict)
    rate_rules: dict[str, Node] = field(default_factory=dict)
    # For each species that reactions can change: how much of it each of them makes, and a factor for them all.
    yields: dict[str, dict[str, Node]] = field(default_factory=dict)
    conversions: dict[str, Node] = field(default_factory=dict)
    events: list[SourceEvent] = field(default_factory=list)

    def formulas(self) -> list[Node]:
        tables = [self.starts, self.rules, self.rate_rules, self.conversions, *self.yields.values()]
        events = [(e.trigger, e.delay, e.priority or ZERO, *e.changes.values()) for e in self.events]
        return [node for nodes in (*(table.values() for table in tables), *events) for node in nodes]

    def added(self, stem: str, symbol: Symbol) -> str:
        """The id of a new symbol."""
        while stem in self.symbols:
            stem += "_"
        self.symbols[stem] = symbol
        return stem


def read_source(file: Screened) -> Source:
    import libsbml

    document = libsbml.readSBMLFromString(file.xml)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.isError() or error.isFatal():
            detail = error.getMessage().strip().rpartition("\n")[2].strip()
            raise InputError(
                f"Line {error.getLine()} is not valid SBML: {error.getShortMessage()}. {quoted(detail, 200)}"
            )
    if document.getModel() is None:
        raise InputError("The SBML file holds no model.")
    return _Gatherer(document.getModel(), file).gathered()


def _label(element: Any) -> str:
    """Its name, less whatever only repeats its id."""
    name = " ".join(element.getName().removesuffix(f"({element.getId()})").split())[:_LONGEST_LABEL]
    return "" if re.sub(r"\W", "_", name) == element.getId() else name


class _Gatherer:
    def __init__(self, model: Any, file: Screened) -> None:
        self.model = model
        self.source = Source(" ".join(model.getName().split())[:_LONGEST_LABEL] or model.getId())
        self.math = MathReader({f.getId(): f for f in model.getListOfFunctionDefinitions()}, file.derivatives)
        self.targets = {
            *(rule.getVariable() for rule in model.getListOfRules()),
            *(change.getVariable() for e in model.getListOfEvents() for change in e.getListOfEventAssignments()),
        }
        self.assignments = {a.getSymbol(): a for a in model.getListOfInitialAssignments() if a.isSetMath()}
        self.known: dict[str, Node] = {}  # names that are written out wherever they stand

    def gathered(self) -> Source:
        for compartment in self.model.getListOfCompartments():
            self._compartment(compartment)
        for species in self.model.getListOfSpecies():
            self._species(species)
        for parameter in self.model.getListOfParameters():
            self._parameter(parameter)
        for reaction in self.model.getListOfReactions():
            self._reaction(reaction)
        for rule in self.model.getListOfRules():
            self._rule(rule)
        for name, assignment in self.assignments.items():
            self.source.starts[self._target(name)] = self._formula(assignment)
            self.source.assigned.add(name)
        self.source.events = list(self._events())
        return self.source

    def _declare(self, name: str, symbol: Symbol, start: Node | None = None) -> None:
        if name in self.source.symbols or name in self.known:
            raise InputError(f"Two things have the id {quoted(name)}.")
        self.source.symbols[name] = symbol
        limits.require_at_most(len(self.source.symbols), _MOST_SYMBOLS, "species, parameters and reactions")
        if start is not None:
            self.source.starts[name] = start

    def _given(self, name: str, value: float, is_set: bool) -> Node | None:
        """A value that something overrides may be anything, and NaN is how some tools write none."""
        rule = self.model.getAssignmentRuleByVariable(name)
        if not is_set or value != value or name in self.assignments or (rule is not None and rule.isSetMath()):
            return None
        try:
            return number(value)
        except InputError as error:
            raise unsupported(f"an infinite value (of {quoted(name)})") from error

    def _target(self, name: str) -> str:
        if name not in self.source.symbols or self.source.symbols[name].kind is Kind.REACTION:
            raise InputError(f"{quoted(name)} is given a value, but is no species, compartment or parameter.")
        return name

    def _formula(self, element: Any, local: Mapping[str, Node] | None = None) -> Node:
        return tidied(self.math.read(element.getMath(), {**self.known, **local} if local else self.known))

    def _optional(self, element: Any) -> Node | None:
        return self._formula(element) if element is not None and element.isSetMath() else None

    def _compartment(self, compartment: Any) -> None:
        """One with no size has the size 1, as in other simulators. One that stays so is left out of formulas."""
        name = compartment.getId()
        size = self._given(name, compartment.getSize(), compartment.isSetSize()) or ONE
        if size == ONE and name not in self.targets and name not in self.assignments:
            self.known[name] = ONE
        else:
            self._declare(name, Symbol(Kind.COMPARTMENT, _label(compartment)), size)

    def _species(self, species: Any) -> None:
        name, place, is_amount = species.getId(), species.getCompartment(), species.getHasOnlySubstanceUnits()
        if self.model.getCompartment(place) is None:
            raise InputError(f"The species {quoted(name)} is in {quoted(place)}, which is no compartment.")
        size, start = self.known.get(place, Name(place)), None
        if amount := self._given(name, species.getInitialAmount(), species.isSetInitialAmount()):
            start = amount if is_amount else tidied(filled("a/b", a=amount, b=size))
        elif level := self._given(name, species.getInitialConcentration(), species.isSetInitialConcentration()):
            start = tidied(filled("a*b", a=level, b=size)) if is_amount else level
        self._declare(name, Symbol(Kind.SPECIES, _label(species), "" if is_amount or size == ONE else place), start)
        if factor := species.getConversionFactor() or self.model.getConversionFactor():
            self.source.conversions[name] = Name(factor)

    def _parameter(self, parameter: Any) -> None:
        name = parameter.getId()
        if original := self._copied_constant(parameter):
            self.known[name] = Name(original)
            del self.assignments[name]
        else:
            value = self._given(name, parameter.getValue(), parameter.isSetValue())
            self._declare(name, Symbol(Kind.PARAMETER, _label(parameter)), value)

    def _copied_constant(self, parameter: Any) -> str:
        assignment = self.assignments.get(parameter.getId())
        if not (assignment and parameter.getName().startswith(_COPY_PREFIX)) or parameter.getId() in self.targets:
            return ""
        original = self.model.getParameter(assignment.getMath().getName() or "")
        is_plain = assignment.getMath().isUserFunction() is False and assignment.getMath().isName()
        if original is None or not is_plain or original.getName().startswith(_COPY_PREFIX):
            return ""
        return "" if original.getId() in self.targets else str(original.getId())

    def _reaction(self, reaction: Any) -> None:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if reaction.isSetFast() and reaction.getFast():
            raise unsupported(f"a fast reaction ({quoted(name)})")
        if law is None:
            raise InputError(f"The reaction {quoted(name)} has no kinetic law, so its rate is not known.")
        self._declare(name, Symbol(Kind.REACTION, _label(reaction)))
        local: dict[str, Node] = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            own = local[parameter.getId()] = Name(f"{name}.{parameter.getId()}")
            value = self._given(own.name, parameter.getValue(), parameter.isSetValue())
            self._declare(
                own.name, Symbol(Kind.PARAMETER, _label(parameter) or f"in {_label(reaction) or name}"), value
            )
        self.source.rules[name] = self._formula(law, local) if law.isSetMath() else ZERO
        for template, references in (("a - b", reaction.getListOfReactants()), ("a + b", reaction.getListOfProducts())):
            for reference in references:
                species, count = self.model.getSpecies(reference.getSpecies()), self._stoichiometry(reference)
                if species is None:
                    raise InputError(f"The reaction {quoted(name)} has {quoted(reference.getSpecies())}, no species.")
                if not (species.getBoundaryCondition() or species.getConstant()):
                    yields = self.source.yields.setdefault(species.getId(), {})
                    yields[name] = tidied(filled(template, a=yields.get(name, ZERO), b=count))

    def _stoichiometry(self, reference: Any) -> Node:
        """One that is not given is 1, as it is by default before Level 3."""
        if (formula := self._optional(reference.getStoichiometryMath())) is not None:
            return formula
        name, value = reference.getId(), reference.getStoichiometry()
        count = number(value / (reference.getDenominator() or float("nan"))) if value == value else ONE
        if not name or self.model.getLevel() < 3:
            return count
        self._declare(name, Symbol(Kind.STOICHIOMETRY, _label(reference)), count)
        return Name(name)

    def _rule(self, rule: Any) -> None:
        if not rule.isSetMath():
            return
        if rule.isAlgebraic():
            raise unsupported("an algebraic rule")
        name = self._target(rule.getVariable())
        if name in self.source.rules or name in self.source.rate_rules or name in self.source.yields:
            raise InputError(f"{quoted(name)} is set by a rule, and also by another rule or by reactions.")
        (self.source.rate_rules if rule.isRate() else self.source.rules)[name] = self._formula(rule)

    def _events(self) -> Iterator[SourceEvent]:
        """Before Level 3, libSBML gives each attribute the value that was then implied."""
        for event in self.model.getListOfEvents():
            trigger = event.getTrigger()
            changes = {
                self._target(change.getVariable()): self._formula(change)
                for change in event.getListOfEventAssignments()
                if change.isSetMath()
            }
            for name in changes.keys() & self.source.rules.keys():
                raise InputError(f"{quoted(name)} is set by a rule, and also by an event.")
            if changes and (condition := self._optional(trigger)) is not None:
                yield SourceEvent(
                    _label(event) or event.getId(),
                    condition,
                    changes,
                    self._optional(event.getDelay()) or ZERO,
                    self._optional(event.getPriority()),
                    trigger.getInitialValue(),
                    trigger.getPersistent(),
                    event.getUseValuesFromTriggerTime(),
                )
