"""What libSBML is allowed to see. It is C++, and trusts its input: so it gets XML of our own writing, of
bounded size and depth, with no entities, notes, annotations, units or packages."""

import re
from dataclasses import dataclass
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from core import limits
from core.errors import InputError, quoted
from core.model.sbml import SBML_BYTES

OUR_NAMESPACE = "urn:ecoepi:document"

_MATHML = "http://www.w3.org/1998/Math/MathML"
_CORE = re.compile(r"http://www\.sbml\.org/sbml/level[123](/version\d(/core)?)?")
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d/(\w+)/version\d")
_DRAWING_PACKAGES = ("layout", "render", "groups")
_PACKAGE_MEANINGS = {
    "comp": "submodels",
    "fbc": "flux balance",
    "qual": "logical models",
    "distrib": "random numbers",
    "spatial": "space",
}
_SYMBOLS = tuple(f"http://www.sbml.org/sbml/symbols/{name}" for name in ("time", "delay", "avogadro", "rateOf"))
_WITHOUT_EFFECT = ("notes", "annotation", "annotation-xml", "listOfUnitDefinitions", "listOfConstraints")
_IDLE_ATTRIBUTE = re.compile(r"metaid|sboTerm|units|(substance|time|volume|area|length|extent|spatialSize)Units")
# Some tools write a sum of n terms n levels deep.
_DEEPEST = 200
_MOST_ELEMENTS = 100_000
# libSBML nests a sum once for each term, and recurses until its stack ends. Level 1 has formulas as attributes.
_LARGEST_FORMULA = _LONGEST_ATTRIBUTE = limits.EXPRESSION_LENGTH


@dataclass(frozen=True)
class Screened:
    xml: str  # with each element on its old line
    document: str  # the copy that our export leaves in an annotation
    derivatives: frozenset[str]  # functions that are annotated to mean rateOf, as COPASI writes it


def unsupported(feature: str) -> InputError:
    return InputError(f"The model uses {feature}, which EcoEpi cannot run.")


def screened(text: str) -> Screened:
    limits.require_at_most(len(text), SBML_BYTES, "characters in the file")
    screen = _Screen()
    try:
        # A declaration must come first, and the text is already decoded, whatever that says.
        screen.parser.Parse(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text).encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        raise InputError(f"This is not valid XML: {error}.") from error
    return Screened("".join(screen.kept), "".join(screen.document), frozenset(screen.derivatives))


class _Screen:
    def __init__(self) -> None:
        self.kept = ['<?xml version="1.0" encoding="UTF-8"?>']
        self.document: list[str] = []
        self.derivatives: set[str] = set()
        self.open: list[tuple[str, str]] = []  # the namespace and the tag of each
        self.skipped_from = 0  # the depth of the element that is being left out
        self.function = ""
        self.line, self.elements, self.in_formula = 1, 0, 0
        self.parser = expat.ParserCreate("utf-8", " ")
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.buffer_text = self._text, True

    def _doctype(self, *_: object) -> None:
        raise InputError("The file has a DOCTYPE, which can define entities. SBML has none: remove it.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        space, _, tag = name.rpartition(" ")
        if not self.open and not (tag == "sbml" and _CORE.fullmatch(space)):
            raise InputError(f"This is not SBML: it begins with {quoted(tag)}, and not with sbml in SBML's namespace.")
        self.open.append((space, tag))
        limits.require_at_most(len(self.open), _DEEPEST, "levels of XML")
        if self.skipped_from:
            self._note_annotation(tag, attributes)
        elif tag in _WITHOUT_EFFECT or not self._is_core(space):
            self.skipped_from = len(self.open)
        elif tag != "semantics":
            self._keep(space, tag, attributes)

    def _is_core(self, space: str) -> bool:
        if (package := _PACKAGE.fullmatch(space)) and package[1] not in _DRAWING_PACKAGES:
            meaning = _PACKAGE_MEANINGS.get(package[1])
            raise unsupported(f"the SBML package {quoted(package[1])}" + f" ({meaning})" * bool(meaning))
        if package or space == (_MATHML if any(tag == "math" for _, tag in self.open) else self.open[0][0]):
            return not package
        raise InputError(
            f"Line {self.parser.CurrentLineNumber}: {quoted(self.open[-1][1])} is not in SBML's or MathML's namespace."
        )

    def _note_annotation(self, tag: str, attributes: dict[str, str]) -> None:
        if self.function and tag == "distribution":
            raise unsupported(f"random numbers (the function {quoted(self.function)})")
        if self.function and tag == "symbols" and attributes.get("definition", "").endswith("/Derivative"):
            self.derivatives.add(self.function)

    def _keep(self, space: str, tag: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        limits.require_at_most(self.elements, _MOST_ELEMENTS, "XML elements")
        self.in_formula = self.in_formula + 1 if (_MATHML, "math") in self.open[:-1] else 0
        limits.require_at_most(self.in_formula, _LARGEST_FORMULA, "XML elements in one formula")
        if tag == "csymbol" and (symbol := attributes.get("definitionURL", "").strip()) not in _SYMBOLS:
            raise unsupported("random numbers" if "/distrib/" in symbol else f"the symbol {quoted(symbol)}")
        if tag == "functionDefinition":
            self.function = attributes.get("id", "")
        own = {"xmlns": space} if tag in ("sbml", "math") else {}
        for key, value in attributes.items():
            if tag != "sbml" and _PACKAGE.match(key):
                self._is_core(key.rpartition(" ")[0])
            if " " not in key and not _IDLE_ATTRIBUTE.fullmatch(key):
                limits.require_at_most(len(value), _LONGEST_ATTRIBUTE, f"characters in the attribute {quoted(key)}")
                own[key] = value
        self.kept.append("\n" * (self.parser.CurrentLineNumber - self.line))
        self.kept.append(f"<{tag}{''.join(f' {key}={quoteattr(value)}' for key, value in own.items())}>")
        self.line = self.parser.CurrentLineNumber

    def _text(self, text: str) -> None:
        if self.open[-1][0] == OUR_NAMESPACE:
            self.document.append(text)
        elif not self.skipped_from and self.open[-1][1] in ("ci", "cn", "csymbol"):
            self.kept.append(escape(text.replace("\n", " ")))

    def _end(self, _: str) -> None:
        if not self.skipped_from and self.open[-1][1] != "semantics":
            self.kept.append(f"</{self.open[-1][1]}>")
            self.function = "" if self.open[-1][1] == "functionDefinition" else self.function
        if self.skipped_from == len(self.open):
            self.skipped_from = 0
        self.open.pop()
