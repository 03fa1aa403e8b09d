"""SBML for tests, from formulas in libSBML's text notation."""

import libsbml

LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    **dict.fromkeys(("assignmentRule", "rateRule", "algebraicRule"), "Rules"),
    "reaction": "Reactions",
    "event": "Events",
}


def tag(kind, content="", /, **attributes):
    texts = {key: str(value).lower() if isinstance(value, bool) else value for key, value in attributes.items()}
    return "<" + kind + "".join(f' {key}="{text}"' for key, text in texts.items()) + f">{content}</{kind}>"


def math(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def sbml(*parts, **attributes):
    lists = dict.fromkeys(LISTS.values(), "")
    for part in parts:
        lists[LISTS[part[1:].replace(">", " ").split()[0]]] += part
    model = tag("model", "".join(tag(f"listOf{name}", text) for name, text in lists.items() if text), **attributes)
    return tag("sbml", model, xmlns="http://www.sbml.org/sbml/level3/version2/core", level=3, version=2)


def function(name, formula):
    return tag("functionDefinition", math(formula), id=name)


def compartment(name, size):
    return tag("compartment", id=name, size=size, constant=False)


def species(name, place="C", /, **attributes):
    flags = dict.fromkeys(("hasOnlySubstanceUnits", "boundaryCondition", "constant"), False)
    return tag("species", id=name, compartment=place, **flags | attributes)


def parameter(name, value=None, /, **attributes):
    return tag("parameter", id=name, constant=False, **attributes, **({} if value is None else {"value": value}))


def start(name, formula):
    return tag("initialAssignment", math(formula), symbol=name)


def rule(name, formula):
    return tag("assignmentRule", math(formula), variable=name)


def rate(name, formula):
    return tag("rateRule", math(formula), variable=name)


def reaction(name, reactants, products, law, **local):
    """A stoichiometry that is text is the reference's id."""

    def side(kind, counts):
        given = {s: {"id" if isinstance(count, str) else "stoichiometry": count} for s, count in counts.items()}
        return tag(kind, "".join(tag("speciesReference", species=s, constant=False, **own) for s, own in given.items()))

    own = tag("listOfLocalParameters", "".join(tag("localParameter", id=k, value=v) for k, v in local.items()))
    content = side("listOfReactants", reactants) + side("listOfProducts", products) + tag("kineticLaw", math(law) + own)
    return tag("reaction", content, id=name, reversible=False)


def event(trigger, *, before=True, persistent=True, from_trigger=True, delay=None, priority=None, **changes):
    content = tag("trigger", math(trigger), initialValue=before, persistent=persistent)
    content += "".join(tag(kind, math(text)) for kind, text in (("priority", priority), ("delay", delay)) if text)
    assignments = "".join(tag("eventAssignment", math(text), variable=name) for name, text in changes.items())
    return tag("event", content + tag("listOfEventAssignments", assignments), useValuesFromTriggerTime=from_trigger)


EVERYTHING = sbml(
    function("hill", "lambda(x, n, x^n/(1 + x^n))"),
    compartment("C", 2),
    compartment("D", 1),
    species("A", initialAmount=3, name="prey"),
    species("B", "D", initialConcentration=0.5, conversionFactor="f"),
    *(parameter(name, value) for name, value in {"k": 0.3, "f": 2, "n": 0, "y": None, "next": 2}.items()),
    start("k", "f/10"),
    rule("y", "piecewise(rateOf(A), time < 1 && B > 0, delay(A, 1) + log(2, 8))"),
    rate("D", "0.1"),
    reaction("J", {"A": 2}, {"B": "s"}, "C*k*hill(A, 2)*v", v=1.5),
    event("time >= next", priority="2", next="next + 2", n="n + 1"),
    event("A < 1", before=False, priority="1", A="A + n", C="3"),
    event("time > 3", delay="1", B="2*B"),
)
