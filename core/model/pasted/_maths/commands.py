"""What LaTeX's commands and environments are to us."""

from core.model.greek import GREEK


def _each(names: str) -> tuple[str, ...]:
    return tuple(f"\\{name}" for name in names.split())


DISPLAYS = (
    *("equation", "align", "alignat", "flalign", "eqnarray", "gather", "multline", "displaymath", "dmath", "math"),
    *("IEEEeqnarray", "empheq", "numcases", "subnumcases"),
)
CASES = ("cases", "dcases", "rcases", "array")
ALIGNMENTS = (*CASES, "aligned", "alignedat", "split", "gathered", "matrix")
TABLES = ("tabular", "tabularx", "longtable", "tabulary")
MATRICES = ("pmatrix", "bmatrix", "vmatrix", "Bmatrix")
# How many arguments follow \begin{name}.
ARGUMENTS = {
    **dict.fromkeys(("array", "alignat", "alignedat", "IEEEeqnarray", "empheq", "numcases", "subnumcases"), 1),
    "tabular": 1,
    "longtable": 1,
    "tabularx": 2,
    "tabulary": 2,
    "minipage": 1,
}

LETTERS = {
    **{f"\\{name}": letter for name, letter in GREEK.items()},
    **{f"\\{kind}{name}": letter for name, letter in GREEK.items() for kind in ("var", "up")},
    r"\ell": "l",
    r"\partial": "∂",
}
# Where a text has both forms of one of these, they are two names.
SECOND_FORMS = {r"\varphi": "ϕ", r"\varepsilon": "ϵ", r"\vartheta": "ϑ"}
FUNCTIONS = _each("exp log ln sin cos tan sinh cosh tanh arcsin arccos arctan min max")
FRACTIONS = _each("frac dfrac tfrac cfrac nicefrac sfrac")
ACCENTS = {
    r"\hat": "_hat",
    r"\widehat": "_hat",
    r"\bar": "_bar",
    r"\overline": "_bar",
    r"\underline": "_under",
    r"\tilde": "_tilde",
    r"\widetilde": "_tilde",
    r"\check": "_check",
}
DOTS = {r"\dot": 1, r"\Dot": 1, r"\ddot": 2}
UPRIGHT = _each("mathrm operatorname mathit mathsf mathtt")
TEXTS = _each("text textrm textit textbf textnormal mbox hbox textsf texttt emph intertext shortintertext")
TRANSPARENT = _each("mathbf boldsymbol bm mathcal mathscr mathbb mathfrak pmb boxed lefteqn smash mathop mathord")
BRACES = _each("underbrace overbrace")
SIGNS = {
    **dict.fromkeys(_each("cdot times ast star cdotp bullet"), "*"),
    **dict.fromkeys(_each("equiv approx coloneqq triangleq simeq doteq"), "="),
    **dict.fromkeys(_each("le leq leqslant"), "<="),
    **dict.fromkeys(_each("ge geq geqslant"), ">="),
    **dict.fromkeys(_each("ne neq"), "!="),
    **dict.fromkeys(_each("dots ldots cdots dotfill"), "…"),
    r"\pm": "±",
    **dict.fromkeys(_each("| vert lvert rvert mid"), "|"),
    **dict.fromkeys(_each("{ lbrace"), "{"),
    **dict.fromkeys(_each("} rbrace"), "}"),
    r"\lbrack": "[",
    r"\rbrack": "]",
    r"\div": "/",
    r"\slash": "/",
    r"\prime": "'",
    r"\in": "∈",
    r"\%": "%",
    r"\lt": "<",
    r"\gt": ">",
    r"\colon": ":",
    r"\rfloor": ")",
    r"\rceil": ")",
    r"\_": "_",
}
FENCES = {r"\lfloor": "floor", r"\lceil": "ceil"}
SIZES = _each(
    "left right middle "
    + " ".join(f"{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m"))
)
SPACES = (*_each(", ; : ! > thinspace medspace thickspace enspace space xspace allowbreak"), "\\ ", "\\\n", "~")
GAPS = _each("quad qquad hfill eqno")
BREAKS = _each("\\ cr newline tabularnewline par item")
UNSEEN = _each(
    "displaystyle textstyle scriptstyle nonumber notag limits nolimits rm it bf cal sf mathstrut strut small "
    "footnotesize scriptsize large normalsize hline toprule midrule bottomrule centering noindent displaybreak "
    "allowdisplaybreaks smallskip medskip bigskip protect relax IEEEnonumber IEEEyesnumber"
)
WITH_UNSEEN_ARGUMENT = _each(
    "label tag vspace hspace phantom hphantom vphantom color textcolor cite citep citet ref eqref cref autoref "
    "includegraphics usepackage documentclass noalign cline cmidrule url input bibliography"
)
