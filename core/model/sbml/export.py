"""A model as SBML Level 3 Version 2: species with rate rules, in one compartment of size 1.

libSBML's own writer keeps only 15 digits, so the XML is put together here.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from core.errors import InputError
from core.model.events import Event
from core.model.functions import evaluate
from core.model.model import Model
from core.model.noise import has_noise
from core.model.numbers import exact_text
from core.model.sbml.export_math import MathWriter
from core.model.sbml.formulas import filled, number
from core.model.sbml.holding import held_rates
from core.model.sbml.screen import OUR_NAMESPACE
from core.model.scripts import portable_names
from core.model.syntax import Name, Node
from core.model.writer import write_document

_SBML, _MATHML = "http://www.sbml.org/sbml/level3/version2/core", "http://www.w3.org/1998/Math/MathML"
_LISTS = ("Compartments", "Species", "Parameters", "InitialAssignments", "Rules", "Events")
_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Simulators put the time under this name among their results.
_RESERVED = ("time",)
_LONGEST_ID = 100


def sbml_text(model: Model) -> str:
    if has_noise(model):
        raise InputError("The model has noise, which SBML cannot hold.")
    root = Element("sbml", xmlns=_SBML, level="3", version="2")
    root.append(_Writer(model).written())
    indent(root)
    return _NOT_IN_XML.sub(" ", f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n')


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.ids = portable_names(model, _RESERVED, _LONGEST_ID)
        self.lists = {name: Element(f"listOf{name}") for name in _LISTS}

    def written(self) -> Element:
        self._quantities()
        self._formulas()
        for count, event in enumerate(self.model.events, 1):
            self._event(event, count)
        element = Element("model", id=self._new_id("model"), name=self.model.name)
        # Observations are the user's data, and comments their own notes: neither is part of the model.
        sections = {key: table for key, table in self.model.sections.items() if key != "observed"}
        copy = SubElement(SubElement(element, "annotation"), "ecoepi:document", {"xmlns:ecoepi": OUR_NAMESPACE})
        copy.text = write_document(replace(self.model, sections=sections, source=""))
        element.extend(entries for entries in self.lists.values() if len(entries))
        return element

    def _new_id(self, stem: str) -> str:
        while stem in self.ids.values():
            stem += "_"
        self.ids[f"#{stem}"] = stem
        return stem

    def _declare(self, kind: str, tag: str, name: str, label: str = "", **attributes: str) -> None:
        shown = {"name": label or name} if label or self.ids[name] != name else {}
        SubElement(self.lists[kind], tag, {"id": self.ids[name], **shown, **attributes})

    def _add_math(self, parent: Element, node: Node, is_condition: bool = False) -> None:
        SubElement(parent, "math", xmlns=_MATHML).append(fromstring(MathWriter(self.ids).content(node, is_condition)))

    def _quantities(self) -> None:
        place = self._new_id("habitat")
        SubElement(
            self.lists["Compartments"], "compartment", id=place, spatialDimensions="3", size="1", constant="true"
        )
        plain = dict.fromkeys(("hasOnlySubstanceUnits", "boundaryCondition", "constant"), "false")
        for name, state in self.model.states.items():
            start = exact_text(state.value)
            self._declare(
                "Species", "species", name, state.label, compartment=place, initialConcentration=start, **plain
            )
        for name, entry in self.model.parameters.items():
            self._declare("Parameters", "parameter", name, entry.label, value=exact_text(entry.value), constant="true")
        for name in self.model.definitions:
            self._declare("Parameters", "parameter", name, constant="false")

    def _formulas(self) -> None:
        model, as_written = self.model, self.model.system.as_written
        rates, helpers = held_rates(model)
        for name in helpers:
            self.ids[name] = self._new_id("shortfall")
            self._declare("Parameters", "parameter", name, name.removeprefix("#"), constant="false")
        definitions = {name: as_written(text) for name, text in model.definitions.items()}
        for tag, formulas in (("assignmentRule", definitions | helpers), ("rateRule", rates)):
            for name, node in formulas.items():
                self._add_math(SubElement(self.lists["Rules"], tag, variable=self.ids[name]), node)
        for name, text in model.history.items() if model.system.delays else ():
            self._assign_at_start(name, filled("if(t < 0, a, b)", a=as_written(text), b=number(model.values[name])))

    def _assign_at_start(self, name: str, node: Node) -> None:
        """In SBML that holds for all earlier times too, and so is a delay's history."""
        self._add_math(SubElement(self.lists["InitialAssignments"], "initialAssignment", symbol=self.ids[name]), node)

    def _event(self, event: Event, count: int) -> None:
        """Ours fire in their order, each on the values that the last one left."""
        as_written = self.model.system.as_written
        for trigger, counting in self._triggers(event, count):
            element = SubElement(self.lists["Events"], "event", useValuesFromTriggerTime="false")
            element.attrib |= {"name": event.label} if event.label else {}
            before = "true" if event.when else "false"
            self._add_math(SubElement(element, "trigger", initialValue=before, persistent="true"), trigger, True)
            if len(self.model.events) > 1:
                self._add_math(SubElement(element, "priority"), number(len(self.model.events) - count))
            changes = SubElement(element, "listOfEventAssignments")
            for name, node in (*((name, as_written(text)) for name, text in event.changes), *counting.items()):
                self._add_math(SubElement(changes, "eventAssignment", variable=self.ids[name]), node)

    def _triggers(self, event: Event, count: int) -> Iterator[tuple[Node, dict[str, Node]]]:
        """Each with what it must change in order to fire again. No event of ours comes before the time 0."""
        as_written = self.model.system.as_written
        if event.when:
            yield as_written(event.when), {}
        for time, text in {self._value(text): text for text in event.at}.items():
            if time >= 0:
                yield filled("t >= a", a=as_written(text)), {}
        if event.every:
            due, period = f"#{self._new_id(f'next_time{count}')}", as_written(event.every)
            first = as_written(text := event.first or event.every)
            self._declare("Parameters", "parameter", due, f"when event {count} is next due", constant="false")
            self._assign_at_start(due, filled("mod(a, b)", a=first, b=period) if self._value(text) < 0 else first)
            yield filled("t >= a", a=Name(due)), {due: filled("a + b", a=Name(due), b=period)}

    def _value(self, text: str) -> float:
        system = self.model.system
        return float(evaluate(system.expression(text), system.scope(self.model.parameter_values)))
