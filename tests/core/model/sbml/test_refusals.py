import random
import re

import pytest

from core.errors import InputError
from core.model.sbml import read_sbml
from tests.sbml_files import EVERYTHING, event, function, math, parameter, rate, rule, sbml, tag

X = (parameter("x", 1), parameter("p", 1), rate("x", "1"))
PLAIN = sbml(*X)
PACKAGE = 'xmlns:{0}="http://www.sbml.org/sbml/level3/version1/{0}/version1"'
DOUBLING = [
    function("f0", "lambda(a, a + a)"),
    *(function(f"f{k + 1}", f"lambda(a, f{k}(f{k}(a)))") for k in range(30)),
]
CHAIN = [part for k in range(900) for part in (parameter(f"r{k}"), rule(f"r{k}", f"r{k - 1} + 1" if k else "x"))]
RANDOM = '<annotation><distribution xmlns="http://sbml.org/annotations/distribution"/></annotation>'
REFUSED = {
    "algebraic rule": sbml(*X, tag("algebraicRule", math("p - x"))),
    "fast reaction": EVERYTHING.replace("version2", "version1")
    .replace('version="2"', 'version="1"')
    .replace("reversible", 'fast="true" reversible'),
    "no kinetic law": re.sub("(?s)<kineticLaw>.*</kineticLaw>", "", EVERYTHING),
    "'comp' \\(submodels": PLAIN.replace("</model>", f"<comp:listOfSubmodels {PACKAGE.format('comp')}/></model>"),
    "random numbers": sbml(*X, tag("functionDefinition", RANDOM + math("lambda(a, a)"), id="normal")),
    "infinite value": sbml(*X, parameter("q", "INF")),
    "'q' has no value": sbml(*X, parameter("q"), rate("p", "q")),
    "'q', which the model does not declare": sbml(*X, rate("p", "q")),
    "Two things have the id": sbml(*X, parameter("p", 2)),
    "another rule": sbml(*X, rule("x", "2")),
    "circle": sbml(*X, parameter("q"), rule("p", "q"), rule("q", "p + x")),
    "calls itself": sbml(*X, function("f", "lambda(a, f(a))"), rule("p", "f(x)")),
    "delay that changes": sbml(*X, rule("p", "delay(x, time/2)")),
    "event whose delay changes": sbml(*X, event("x > 2", delay="x", p="2")),
    "not persistent": sbml(*X, event("x > 2", delay="1", persistent=False, p="2")),
    "exact equality": sbml(*X, event("x == 2", p="2")),
    "random order": sbml(*X, event("x > 2", priority="1", p="2"), event("2 < x", priority="1", p="3")),
    "priority that changes": sbml(*X, event("x > 2", priority="x", p="2"), event("x > 2", priority="1", p="3")),
    "kinds of trigger": sbml(*X, event("time > 2", priority="2", p="2"), event("time >= 2", priority="1", p="3")),
    "other events change": sbml(*X, event("x > 2", x="0"), event("x > 2", persistent=False, p="3")),
    "trigger or disturb": sbml(*X, event("x > 2", x="0"), event("x > 2", delay="1", p="3")),
    "Line 3 is not valid SBML": "\n\n" + PLAIN.replace('value="1"', 'value="1,5"'),
    "not valid XML": PLAIN[:-3],
    "not SBML": "<html/>",
    "DOCTYPE": '<!DOCTYPE sbml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>' + PLAIN,
    "levels of XML": PLAIN.replace("<model>", "<model>" + "<notes>" * 10_000),
    "elements in one formula": PLAIN.replace("<cn", "<apply><plus/>" + "<pi/>" * 5_000 + "</apply><cn"),
    "10,000 terms": sbml(*X, *DOUBLING, rule("p", "f30(x)")),
    "nested too deeply|Too many definitions": sbml(*X, *CHAIN, rate("p", "r899")),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refused_by_name(cause):
    with pytest.raises(InputError, match=cause):
        read_sbml(REFUSED[cause])


def test_what_changes_no_equation_is_passed_over():
    extras = f"<notes><p xmlns='urn:x'>A &amp; B</p></notes><layout:listOfLayouts {PACKAGE.format('layout')}/>"
    text = "\n<?xml version='1.0' encoding='UTF-16'?><!-- é -->" + PLAIN.replace("<model>", "<model>" + extras)
    assert read_sbml(text) == read_sbml(PLAIN)


def damaged_files(seed, count):
    """Whole elements and single values are exchanged, so that most stay well-formed."""
    words = re.findall(r'<\w+/>|<(?:ci|cn)\b[^<]*</\w+>|"[^"]*"|[^<"]+|<', EVERYTHING)
    kinds = {"<": [w for w in words if w[0] == "<" and len(w) > 1], '"': [w for w in words if w[0] == '"']}
    kinds["<"] += ["<lambda/>", "<piecewise/>", "<apply/>", "<bvar/>", "<root/>", "<cn>1e999</cn>", "<cn>0</cn>"]
    kinds['"'] += ['""', '"NaN"', '"-1"', '"0"', '"1e308"', '"t"']
    chance = random.Random(seed)
    for _ in range(count):
        changed = list(words)
        for place in chance.sample([k for k, w in enumerate(words) if w in kinds.get(w[0], ())], chance.randint(1, 2)):
            copies = 1 if words[place][0] == '"' else chance.randint(0, 2)
            changed[place] = "".join(chance.choices(kinds[words[place][0]], k=copies))
        yield "".join(changed)


def test_a_damaged_file_is_read_or_refused():
    outcomes = set()
    for text in [EVERYTHING, *damaged_files(1, 250)]:
        try:
            outcomes.add(bool(read_sbml(text).states))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}
