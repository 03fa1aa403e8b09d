"""A report as LaTeX that plain pdflatex compiles."""

import re
import unicodedata

from core.model.greek import GREEK
from core.output.export import file_stem
from core.output.render import render
from core.output.report.content import Block, Formulas, Heading, Picture
from core.output.table import Table

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath,graphicx,longtable}
\setlength{\parindent}{0pt}\setlength{\parskip}{6pt}
\setlength{\textwidth}{165mm}\setlength{\oddsidemargin}{-3mm}\setlength{\textheight}{235mm}\setlength{\topmargin}{-10mm}
\begin{document}\raggedright"""
_MATH = {
    **{letter: f"\\{name}" for name, letter in GREEK.items()},
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "·": r"\cdot",
    "∞": r"\infty",
    "≤": r"\leq",
    "≥": r"\geq",
    "…": r"\ldots",
    "′": "{}'",
    "<": "<",
    ">": ">",
    "|": "|",
    "\\": r"\backslash",
    "{": r"\{",
    "}": r"\}",
    "~": r"\sim",
    "^": r"\hat{\ }",
}
_ACCENTS = {"\u0301": "'", "\u0300": "`", "\u0308": '"', "\u0302": "^", "\u0303": "~", "\u0327": "c", "\u030c": "v"}
_TEXT = {
    **{c: f"\\{c}" for c in "&%$#_"},
    '"': "''",
    "“": "``",
    "”": "''",
    "–": "--",
    "—": "---",
    "’": "'",
    "ß": r"\ss{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def escaped(text: str) -> str:
    """Any text as ASCII that typesets as that text, and can do nothing else."""
    return "".join(map(_piece, re.findall(r"[₀-₉]+|[⁻⁰¹²³⁴-⁹]+|.", text, re.DOTALL)))


def _piece(piece: str) -> str:
    plain = unicodedata.normalize("NFKD", piece).replace("−", "-")
    if piece in _TEXT or piece in _MATH:
        return _TEXT.get(piece) or rf"\ensuremath{{{_MATH[piece]}}}"
    if piece[0] in "₀₁₂₃₄₅₆₇₈₉⁻⁰¹²³⁴⁵⁶⁷⁸⁹":
        return rf"\ensuremath{{{{}}{'_' if '₀' <= piece[0] <= '₉' else '^'}{{{plain}}}}}"
    if len(plain) == 2 and plain[0].isascii() and plain[0].isalpha() and plain[1] in _ACCENTS:
        return f"\\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    return " " if not piece.isprintable() else piece if piece.isascii() else f"(U+{ord(piece):04X})"


def formulas_tex(lines: list[list[str]]) -> str:
    """Each line may break between its pieces."""
    joined = (r" \allowbreak ".join(line) for line in lines)
    ascii_only = (re.sub(r"[^\x00-\x7f]", lambda found: rf"\text{{{escaped(found.group())}}}", line) for line in joined)
    return "\n\n".join(rf"\hangindent=3em $\displaystyle {line}$" for line in ascii_only)


def to_tex(blocks: list[Block], stem: str) -> tuple[str, dict[str, bytes]]:
    """The text, and the figures' files by name."""
    parts, files = [_PREAMBLE], dict[str, bytes]()
    prefix = file_stem(stem.encode("ascii", "ignore").decode()).replace("_", "-")
    for block in blocks:
        match block:
            case Heading(text, level):
                parts.append(rf"\{'sub' * (level - 1)}section*{{{escaped(text)}}}")
            case Formulas(lines):
                parts.append(formulas_tex(lines))
            case Table():
                parts.append(_table(block))
            case Picture(figure, caption):
                name = f"{prefix}-figure-{len(files) + 1}.pdf"
                files[name] = render(figure, "pdf")
                included = rf"\includegraphics[width=0.8\textwidth]{{{name}}}"
                picture = rf"\IfFileExists{{{name}}}{{{included}}}{{(missing: {name})}}"
                body = rf"\centering {picture}\par {escaped(caption)}"
                parts.append(rf"\begin{{minipage}}{{\textwidth}}{body}\end{{minipage}}")
            case str():
                parts.append(escaped(block))
    return "\n\n".join([*parts, "\\end{document}\n"]), files


def _table(table: Table) -> str:
    columns = "".join(rf"p{{{0.88 * share:.2f}\textwidth}}" for share in table.column_shares(80))
    header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in (table.header, *table.rows))
    return "\n".join([rf"\begin{{longtable}}[l]{{{columns}}}", rf"{header} \hline", *rows, r"\end{longtable}"])
