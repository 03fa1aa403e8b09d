"""What stands around a sheet's plots: the title, the legend and the caption."""

from typing import Any

import numpy as np

from core.output.figure import Figure
from core.output.press.legend import add_legend
from core.output.press.markup import lettered

_GAP_INCHES = 0.04
_TITLE_SIZE, _CAPTION_SIZE = 1.1, 0.833
_CAPTION_COLOUR = "#666666"  # with no tint, as the figure may be in greyscale
_SIDE_LEGEND_SHARE = 0.38
# However long the words are, the plots keep this share of each side of the sheet.
_LEAST_SHARE = 0.25


class Margins:
    """Made first, so that the sheet can be given the height that they need, and then settled."""

    def __init__(self, sheet: Any, figure: Figure, ems: float) -> None:
        self._sheet, place = sheet, figure.legend_place
        title = self._words(figure.title, ems, _TITLE_SIZE, va="top")
        caption = self._words(figure.caption, ems, _CAPTION_SIZE, va="bottom", color=_CAPTION_COLOUR)
        above = place == "above" and add_legend(sheet, figure, ems, True, loc="upper center")
        below = place == "below" and add_legend(sheet, figure, ems, True, loc="lower center")
        self._beside = place == "right" and add_legend(
            sheet, figure, _SIDE_LEGEND_SHARE * ems, False, loc="center right"
        )
        # From the edge inward, each with its height in inches.
        self._top, self._bottom = (
            [(item, self._size(item)[1] + _GAP_INCHES) for item in items if item]
            for items in ((title, above), (caption, below))
        )

    @property
    def height(self) -> float:
        """In inches."""
        return sum(height for _, height in (*self._top, *self._bottom))

    def settle(self) -> np.ndarray:
        """Put each thing in its place, and give the width and height in inches that are left to the plots."""
        inches = self._sheet.get_size_inches()
        top, bottom = _stack(self._top, 1, -1 / inches[1]), _stack(self._bottom, 0, 1 / inches[1])
        width = 1 - (self._size(self._beside)[0] + _GAP_INCHES) / inches[0] if self._beside else 1
        shares = np.maximum([width, top - bottom], _LEAST_SHARE)
        self._sheet.get_layout_engine().set(rect=(0, min(bottom, 1 - shares[1]), *shares))
        return inches * shares

    def _words(self, text: str, ems: float, size: float, **style: Any) -> Any:
        if not text.strip():
            return None
        words = self._sheet.text(0.5, 0, lettered(text, ems / size), ha="center", **style)
        words.set_fontsize(size * words.get_fontsize())
        return words

    def _size(self, item: Any) -> np.ndarray:
        return item.get_window_extent().size / self._sheet.dpi


def _stack(items: list[tuple[Any, float]], edge: float, per_inch: float) -> float:
    """From an edge of the sheet inward; gives the place where they end."""
    for item, height in items:
        if hasattr(item, "set_bbox_to_anchor"):
            item.set_bbox_to_anchor((0.5, edge))
        else:
            item.set_y(edge + _GAP_INCHES * per_inch)
        edge += height * per_inch
    return edge
