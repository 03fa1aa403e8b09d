"""A report as A4 pages. matplotlib sets them, since a command may use neither Qt nor TeX."""

import io
import textwrap
import warnings
from typing import Any

from core.output import typeset
from core.output.render import Page, render
from core.output.report.content import Block, Formulas, Heading, Picture
from core.output.table import Table

# In points.
_WIDTH, _HEIGHT, _MARGIN = 595.0, 842.0, 56.0
_ROOM = _WIDTH - 2 * _MARGIN
_TEXT, _FORMULA, _LETTER, _LEADING = 9.0, 11.5, 0.56, 1.45
_FIGURE_WIDTH = 400.0


def to_pdf(blocks: list[Block]) -> bytes:
    content = io.BytesIO()
    with typeset.MATPLOTLIB, warnings.catch_warnings():
        import matplotlib
        from matplotlib.backends.backend_pdf import PdfPages

        warnings.simplefilter("ignore", UserWarning)  # a missing glyph still leaves a page
        with matplotlib.rc_context({"text.parse_math": False, "pdf.fonttype": 42}), PdfPages(content) as book:
            writer = _Writer()
            for block in blocks:
                writer.add(block)
            for page in writer.pages:
                book.savefig(page)
    return content.getvalue()


class _Writer:
    def __init__(self) -> None:
        self.pages: list[Any] = []
        self.y = 0.0

    def need(self, height: float) -> Any:
        """The page's axes, in points, after turning the page if there is no room."""
        if self.y - height < _MARGIN:
            from matplotlib.figure import Figure

            self.pages.append(Figure((_WIDTH / 72, _HEIGHT / 72)))
            self.pages[-1].add_axes(
                (0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(0, _HEIGHT), autoscale_on=False
            ).set_axis_off()
            self.y = _HEIGHT - _MARGIN
        return self.pages[-1].axes[0]

    def add(self, block: Block) -> None:
        match block:
            case Heading(text, level):
                self.need(80)
                self.y -= 8
                self.row([text], [1.0], 16 if level == 1 else 12, "bold")
            case Formulas(lines):
                self.formulas(lines)
            case Table():
                shares = block.column_shares(_ROOM / (_LETTER * _TEXT))
                for k, cells in enumerate((block.header, *block.rows)):
                    self.row(list(cells), shares, weight="normal" if k else "bold")
            case Picture():
                self.picture(block)
            case str():
                self.row([block], [1.0])
        self.y -= 6

    def row(self, cells: list[str], shares: list[float], size: float = _TEXT, weight: str = "normal") -> None:
        wrapped = [
            textwrap.wrap(cell, max(4, int(share * _ROOM / (_LETTER * size))))
            for cell, share in zip(cells, shares, strict=True)
        ]
        for line in range(max(map(len, wrapped))):
            axes, x = self.need(_LEADING * size), _MARGIN
            self.y -= _LEADING * size
            for lines, share in zip(wrapped, shares, strict=True):
                axes.text(x, self.y, "".join(lines[line : line + 1]), fontsize=size, fontweight=weight)
                x += share * _ROOM

    def formulas(self, lines: list[list[str]]) -> None:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        for line in lines:
            for em, pieces in typeset.wrapped(list(map(typeset.outline, line)), _FORMULA, _ROOM):
                ascent, descent = (
                    em * max(getattr(piece, side) for _, piece in pieces) for side in ("ascent", "descent")
                )
                axes = self.need(ascent + descent + 5)
                self.y -= ascent + 5
                for x, piece in pieces:
                    axes.add_artist(
                        PathPatch(
                            Path(piece.points * em + (_MARGIN + x, self.y), piece.codes), color="black", linewidth=0
                        )
                    )
                self.y -= descent

    def picture(self, picture: Picture) -> None:
        from matplotlib.image import imread

        height = _FIGURE_WIDTH * picture.figure.shape
        axes, left = self.need(height + 24), (_WIDTH - _FIGURE_WIDTH) / 2
        pixels = imread(io.BytesIO(render(picture.figure, "png", Page(_FIGURE_WIDTH / 72 * 25.4, font_size=8))))[
            ..., :3
        ]
        axes.imshow(
            pixels, extent=(left, left + _FIGURE_WIDTH, self.y - height, self.y), aspect="auto", interpolation="none"
        )
        self.y -= height
        self.row([picture.caption], [1.0])
