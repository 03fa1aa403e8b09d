"""A report as one web page that needs no other file and no network."""

import base64
from html import escape

from core.output import typeset
from core.output.render import render
from core.output.report.content import Block, Formulas, Heading, Picture
from core.output.table import Table

_STYLE = """body { font: 16px/1.5 sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em; color: #1d232a }
table { border-collapse: collapse; margin: 1em 0 } th, td { padding: .15em .8em; text-align: left }
th { border-bottom: 1px solid #66707a } tr:nth-child(even) { background: #f3f4f6 }
img { width: 100%; max-width: 44em } figure { margin: 1.5em 0 } svg { margin: .25em .15em; max-width: 100% }"""
_EM = 1.15
_COMMANDS = {typeset.MOVE: "M", typeset.LINE: "L", typeset.QUADRATIC: "Q", typeset.CUBIC: "C"}


def to_html(blocks: list[Block]) -> str:
    title = next(block.text for block in blocks if isinstance(block, Heading))
    head = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta '
        f'charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style></head><body>'
    )
    return "\n".join([head, *map(_block, blocks), "</body></html>\n"])


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"<h{level}>{escape(text)}</h{level}>"
        case Formulas(lines):
            return "\n".join(f"<div>{' '.join(map(_formula, line))}</div>" for line in lines)
        case Table(header, rows):
            lines_of_cells = [
                "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
                for tag, row in (("th", header), *(("td", row) for row in rows))
            ]
            return "<table>" + "\n".join(f"<tr>{cells}</tr>" for cells in lines_of_cells) + "</table>"
        case Picture(figure, caption):
            data = base64.b64encode(render(figure, "svg")).decode()
            return (
                f'<figure><img alt="{escape(caption)}" '
                f'src="data:image/svg+xml;base64,{data}"><figcaption>{escape(caption)}</figcaption></figure>'
            )
    return f"<p>{escape(block)}</p>"


def _formula(latex: str) -> str:
    outline, steps, previous = typeset.outline(latex), [], None
    for (x, y), code in zip(outline.points, outline.codes, strict=True):
        steps.append(
            "Z"
            if code == typeset.CLOSE
            else f"{_COMMANDS[code] if code != previous or code == typeset.MOVE else ' '}{x:.3f} {-y:.3f}"
        )
        previous = code
    height = outline.ascent + outline.descent
    size = f"width:{outline.width * _EM:.2f}em;height:{height * _EM:.2f}em"
    size += f";vertical-align:{-outline.descent * _EM - 0.25:.2f}em"
    box = f"0 {-outline.ascent:.3f} {outline.width:.3f} {height:.3f}"
    return (
        f'<svg role="img" aria-label="{escape(latex)}" style="{size}" viewBox="{box}"><path '
        f'd="{"".join(steps)}"/></svg>'
    )
