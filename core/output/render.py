"""A figure description as a PNG, SVG, PDF, EPS or TIFF file, through matplotlib."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from core import limits
from core.errors import InputError, quoted
from core.model.settings.figures import FigureFormat, FigureSettings
from core.output.figure import Figure
from core.output.press.artists import Medium
from core.output.press.edits import editable_axes, editable_names
from core.output.press.grey import in_grey
from core.output.press.grid import arranged, least_height
from core.output.press.margins import Margins
from core.output.press.plots import draw_plots
from core.output.typeset import own_matplotlib

FIGURE_FORMATS: tuple[FigureFormat, ...] = get_args(FigureFormat)
MILLIMETRES_PER_INCH = 25.4
_POINTS_PER_INCH = 72
_LONGEST_SIDE = 1200
# Below this width, in millimetres, a figure is in one column of a journal, and gets smaller text.
_ONE_COLUMN, _COLUMN_TEXT = 100, 7.0
# The page grows before its title and legend leave the plots less than this share of the height that suits them.
_PLOTS_SHARE = 0.85
# Enough to enlarge on a screen, and quick to draw.
_PREVIEW_PIXELS = 2_500_000
# matplotlib ships both, so a figure is the same on every machine.
_FONTS = ("DejaVu Sans", "STIXGeneral")
_STYLE = {
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.family": list(_FONTS),
    "hatch.linewidth": 0.45,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "ecoepi",
    "agg.path.chunksize": 20_000,
}


@dataclass(frozen=True)
class Page:
    """Sizes in millimetres. Without a height, the figure takes the one that suits it."""

    width: float = FigureSettings.width
    height: float | None = None
    dpi: float = FigureSettings.dpi
    font_size: float = 9.0
    vector: bool = False  # even maps and dense clouds are drawn as shapes
    grey: bool = False

    @classmethod
    def of(cls, settings: FigureSettings, kind: str = "") -> Page:
        suited = _COLUMN_TEXT if settings.width < _ONE_COLUMN else cls.font_size
        font_size = suited if settings.font_size is None else settings.font_size
        return cls(settings.width, settings.edits_of(kind).height, settings.dpi, font_size, grey=settings.grey)


def check_page(page: Page, figure: Figure) -> np.ndarray:
    """The width and height in inches, if the page is one that can be drawn."""
    suited = min(max(page.width * figure.shape, 20), _LONGEST_SIDE)
    size = np.array([page.width, suited if page.height is None else page.height])
    if not (size.min() >= 20 and size.max() <= _LONGEST_SIDE and 8 <= page.dpi <= 1200 and 3 <= page.font_size <= 40):
        raise InputError(
            "A figure must be 20 to 1200 mm each way, at 8 to 1200 dots an inch, with text of 3 to 40 points."
        )
    inches = size / MILLIMETRES_PER_INCH
    limits.require_at_most(inches.prod() * page.dpi**2, limits.IMAGE_PIXELS, "pixels in one figure")
    return inches


def render(figure: Figure, file_format: str, page: Page | None = None, thumbnail: bool = False) -> bytes:
    """A thumbnail has fixed margins and no legend, which makes it three times quicker."""
    page, content = page or Page(), io.BytesIO()
    with drawing():
        sheet = _sheet(figure, page, _medium(page, file_format), thumbnail)
        if file_format == "tiff":
            _flat_image(sheet, page).save(content, "TIFF", compression="tiff_lzw", dpi=(page.dpi, page.dpi))
        elif file_format == "png" and page.grey:
            _flat_image(sheet, page).save(content, "PNG", dpi=(page.dpi, page.dpi))
        else:
            if file_format == "eps":
                _use_stated_font_boxes()
            sheet.savefig(content, format=file_format)
    return content.getvalue()


def preview(figure: Figure, file_format: str, page: Page) -> tuple[bytes, float]:
    """A PNG of what `render` would write, at its resolution unless that is very high; and the height in millimetres."""
    content = io.BytesIO()
    with drawing():
        sheet = _sheet(figure, page, _medium(page, file_format), False)
        inches = sheet.get_size_inches()
        sharpest = (_PREVIEW_PIXELS / inches.prod()) ** 0.5
        dpi = min(page.dpi, sharpest) if file_format in ("png", "tiff") else sharpest
        sheet.savefig(content, format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    return content.getvalue(), inches[1] * MILLIMETRES_PER_INCH


def lettering_note(figure: Figure) -> str:
    """Names the letters that would come out as empty boxes, if there are any."""
    axes = (named.axis.label for named in editable_axes(figure))
    unusual = {c for text in (figure.title, figure.caption, *axes, *editable_names(figure)) for c in text if c > "~"}
    with drawing():
        from matplotlib.font_manager import findfont, get_font

        fonts = [get_font(findfont(name)) for name in _FONTS]
        lacking = [c for c in sorted(unusual) if c.isprintable() and not any(f.get_char_index(ord(c)) for f in fonts)]
    return f"The figure's fonts lack {quoted(' '.join(lacking))}, which will be drawn as boxes." if lacking else ""


@contextmanager
def drawing() -> Iterator[None]:
    """matplotlib, for this thread alone and in our style."""
    with own_matplotlib(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # missing glyphs and cramped layouts still draw
        yield


def sheet_for(figure: Figure, page: Page, thumbnail: bool = False) -> Any:
    """A matplotlib figure. Make it and draw it within `drawing`, which also takes back the size of the text."""
    return _sheet(figure, page, Medium(page.vector), thumbnail)


def _medium(page: Page, file_format: str) -> Medium:
    """PostScript has no transparency, not even around the dots of a cloud that is held as pixels."""
    return Medium(vector=True, opaque=True) if file_format == "eps" else Medium(page.vector)


def _sheet(figure: Figure, page: Page, medium: Medium, thumbnail: bool) -> Any:
    import matplotlib.figure

    width, ems_per_inch = check_page(page, figure)[0], _POINTS_PER_INCH / page.font_size
    figure = arranged(in_grey(figure) if page.grey else figure, width * ems_per_inch)
    inches = check_page(page, figure)
    matplotlib.rcParams["font.size"] = page.font_size
    sheet = matplotlib.figure.Figure(tuple(inches), page.dpi, layout=None if thumbnail else "constrained")
    if thumbnail:
        draw_plots(sheet, replace(figure, legend_place="none"), inches * ems_per_inch, medium)
        left, bottom, right, top = (0.17, 0.17, 0.96, 0.97) if figure.panels[0].framed else (0, 0.06, 0.94, 1)
        sheet.subplots_adjust(left, bottom, right, top, hspace=0.08)
    else:
        margins = Margins(sheet, figure, inches[0] * ems_per_inch)
        if page.height is None:
            plots = max(least_height(figure) / ems_per_inch, _PLOTS_SHARE * inches[1])
            needed = max(inches[1], margins.height + plots) * MILLIMETRES_PER_INCH
            sheet.set_size_inches(*check_page(replace(page, height=min(needed, _LONGEST_SIDE)), figure))
        draw_plots(sheet, figure, margins.settle() * ems_per_inch, medium)
    return sheet


def _use_stated_font_boxes() -> None:
    """matplotlib finds a font's bounding box by tracing all its 6,000 letters, which takes seconds. Fonts state it."""
    from matplotlib.backends import backend_ps

    vars(backend_ps)["_bounds"] = lambda font: [getattr(font["head"], end) for end in ("xMin", "yMin", "xMax", "yMax")]


def _flat_image(sheet: Any, page: Page) -> Any:
    """Without an alpha channel, which printers refuse."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas = FigureCanvasAgg(sheet)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("L" if page.grey else "RGB")
