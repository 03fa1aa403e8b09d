import io
import random
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

from core.control import Control
from core.errors import Cancelled, InputError
from core.model.document import read_document
from core.model.library import load_model
from core.model.settings.figures import AxisEdits, FigureEdits, FigureSettings, PanelChoice
from core.model.writer import write_document
from core.output.figure import (
    DASHED,
    PRINT_DASHES,
    Area,
    Arrows,
    Axis,
    Cloud,
    Curve,
    Figure,
    Marks,
    Panel,
    Raster,
    Text,
    colour_of,
)
from core.output.press.cases import cases_of, compute_each
from core.output.press.edits import editable_axes, edited
from core.output.press.grey import in_grey
from core.output.press.grid import arranged
from core.output.press.joining import joined
from core.output.press.kinds import FigureKind, PanelMaker
from core.output.press.markup import lettered
from core.output.render import Page, drawing, lettering_note, preview, render, sheet_for
from core.output.vector import borders
from tests.support import model_of

UNIT = np.linspace(0, 1, 50)
SMALL = Page(85, dpi=100, font_size=7)


def plot(*layers, y=(0, 1), log=False, **figure):
    return Figure((Panel(layers, Axis("time", (0, 1)), Axis("size", y, log)),), **figure)


def small_plots(count, **layout):
    panel = plot(Curve(UNIT, UNIT)).panels[0]
    return Figure(tuple(replace(panel, title=f"plot {k}") for k in range(count)), **layout)


def classes(*labels):
    key = tuple((colour_of(k), label) for k, label in enumerate(labels))
    return Raster(np.arange(len(labels))[None], tuple(colour for colour, _ in key), (0, 1), (0, 1), key)


def panels_of(*figures, **choice):
    choice = PanelChoice(names=("k",), values=tuple(range(len(figures))), **choice)
    return joined(cases_of(model_of({"x": "-k*x"}, [1], {"k": 1}), choice), figures, choice)


EVERYTHING = plot(
    classes("one", "two"),
    Curve(UNIT, UNIT, colour_of(2), opacity=0.5, label="rising"),
    Area(np.array([0, 1, 1]), np.array([0, 0, 0.3]), colour_of(3)),
    Cloud(*np.random.default_rng(0).random((2, 3100)), colour_of(4)),
    Arrows(UNIT[:2], UNIT[:2], UNIT[1:3], UNIT[1:3]),
    Text(0.5, 0.5, "β_max", backed=True),
)


def test_a_grid_labels_only_its_outer_axes_even_with_a_ragged_last_row():
    with drawing():
        plots = sheet_for(small_plots(5, columns=3, shared_y=True), Page()).axes
    assert [axes.get_title("left") for axes in plots] == [f"plot {k}" for k in range(5)]
    assert [axes.get_xlabel() for axes in plots] == ["", "", "time", "time", "time"]
    assert [axes.get_ylabel() for axes in plots] == ["size", "", "", "size", ""]


@pytest.mark.parametrize(("grey", "mode"), [(False, "RGB"), (True, "L")])
def test_a_tiff_is_lossless_and_flat_and_is_what_the_preview_shows(grey, mode):
    page = replace(SMALL, grey=grey)
    tiff = Image.open(io.BytesIO(render(EVERYTHING, "tiff", page)))
    assert (tiff.mode, tiff.info["compression"], tiff.info["dpi"]) == (mode, "tiff_lzw", (100, 100))
    assert tiff.width == pytest.approx(85 / 25.4 * 100, abs=1)
    shown = Image.open(io.BytesIO(preview(EVERYTHING, "tiff", page)[0]))
    assert np.array_equal(tiff.convert("RGB"), shown.convert("RGB"))


def test_an_eps_has_its_size_and_fonts_and_neither_pixels_nor_transparency(caplog):
    eps = render(EVERYTHING, "eps", replace(SMALL, height=60)).decode("latin-1")
    box = re.search(r"%%HiResBoundingBox: (.*)", eps)[1].split()
    assert np.array(box, float) * 25.4 / 72 == pytest.approx([0, 0, 85, 60], abs=0.01)
    assert eps.startswith("%!PS-Adobe-3.0 EPSF") and "/FontType 42" in eps and "/FontType 3 " not in eps
    assert "colorimage" not in eps and "transparency" not in caplog.text
    half_green = [1 - 0.5 * (1 - share / 255) for share in bytes.fromhex(colour_of(2)[1:])]
    used = np.array([line.split() for line in re.findall(r"^(.*) setrgbcolor", eps, re.MULTILINE)], float)
    assert np.abs(used - half_green).max(axis=1).min() < 1e-3


def test_in_an_eps_a_tint_does_not_hide_what_was_beneath_it():
    figure = plot(Curve(UNIT, 0 * UNIT + 0.5, "#ff0000", 6), Area(np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])))
    pixels = np.array(Image.open(io.BytesIO(preview(figure, "eps", SMALL)[0])).convert("RGB"))
    assert (pixels == (255, 0, 0)).all(axis=2).any()


@pytest.mark.parametrize(
    ("typed", "given"),
    [
        (r"$5 or $\alpha$, 100% \input{x}", r"\$5 or \$\alpha\$, 100% \input{x}"),
        ("my_model, a_b_c, x_1.csv and 2^3", "my_model, a_b_c, x_1.csv and 2^3"),
        ("{beta} S_h", r"β S$_{\text{h}}$"),
        ("R_{0}^{-2} x_{mu}", r"R$_{\text{0}}^{\text{−2}}$ x$_{\text{μ}}$"),
        (r"a_{\frac}", r"a_{\frac}"),
    ],
)
def test_only_our_marks_are_typeset(typed, given):
    assert lettered(typed) == given


def test_no_text_breaks_a_figure():
    pieces = [*"$\\_^{}%#&~ a1-'\n\0狼", "_{", "^{", "_{a}", "^{2}", "{beta}", r"\$", r"\frac", "_{a b}", "_{ }", "x_y"]
    chance = random.Random(1)
    with drawing():
        sheet = sheet_for(plot(), SMALL)
        for _ in range(120):
            text = "".join(chance.choices(pieces, k=chance.randint(1, 9)))
            assert sheet.text(0, 0, lettered(text, chance.choice([None, 5]))).get_window_extent().width >= 0, text
    assert "狼" in lettering_note(plot(title="β 狼")) and not lettering_note(plot(title="β ≤ é"))


@pytest.mark.parametrize("place", ["above", "below", "right"])
def test_title_legend_and_caption_keep_clear_of_the_plots_and_stay_on_the_sheet(place):
    curves = [Curve(UNIT, UNIT, colour_of(k), label=f"a state with a long name, {k}") for k in range(7)]
    figure = plot(*curves, title="A long title " * 8, caption="A long note. " * 12, legend_place=place)
    with drawing():
        sheet = sheet_for(figure, SMALL)
        sheet.draw_without_rendering()
        boxes = [sheet.axes[0].get_tightbbox(), *(item.get_window_extent() for item in sheet.legends + sheet.texts)]
    assert len(boxes) == 4 and not any(a.overlaps(b) for k, a in enumerate(boxes) for b in boxes[:k])
    assert all(sheet.bbox.padded(1).count_contains(box.corners()) == 4 for box in boxes)


def test_the_numbers_along_a_short_axis_do_not_run_together():
    wide = Panel((), Axis("time", (0, 1500)), Axis("", (999_990, 1_000_000)), title="S")
    with drawing():
        sheet = sheet_for(Figure((wide,) * 2, columns=2), Page(70, dpi=100, font_size=7))
        sheet.draw_without_rendering()
        boxes = [label.get_window_extent() for label in sheet.axes[0].get_xticklabels()]
    assert len(boxes) > 1 and not any(a.overlaps(b) for a, b in pairwise(boxes))


def test_forty_states_differ_in_grey_by_more_than_their_shade():
    curves = [Curve(UNIT, UNIT, colour_of(k), label=f"x{k}", print_dash=PRINT_DASHES[k % 6]) for k in range(40)]
    legend = in_grey(plot(*curves)).legend
    assert len({(entry.print_dash, entry.marker) for entry in legend}) == 40
    assert all(len(entry.marked) >= 5 for entry in legend if entry.marker)


def test_in_grey_a_stable_branch_is_never_dashed():
    branches = [
        Curve(UNIT, UNIT, colour_of(0), label="stable equilibrium"),
        Curve(UNIT, UNIT, colour_of(0), dash=DASHED, label="unstable equilibrium"),
        Curve(UNIT, UNIT, colour_of(1), label="stable cycle"),
    ]
    legend = in_grey(plot(*branches)).legend
    assert [entry.dash or entry.print_dash for entry in legend] == [(), DASHED, ()]
    assert legend[0].marker == legend[1].marker != legend[2].marker


def test_in_grey_marks_and_classes_differ_and_the_key_matches_the_map():
    marks = [Marks(UNIT, UNIT, colour_of(k), label=f"E{k}") for k in range(6)]
    assert len({entry.shape for entry in in_grey(plot(*marks)).legend}) == 6
    grey = in_grey(plot(classes(*"abcdefghij")))
    assert len({entry.hatch for entry in grey.legend}) == 10
    assert [entry.colour for entry in grey.legend] == list(grey.panels[0].layers[0].palette)
    assert borders(classes("a", "b")).tolist() == [[[0.5, 0], [0.5, 1]]]


def test_an_edit_keeps_to_its_own_axis_and_is_in_values():
    edits = FigureEdits(axes={"y: size": AxisEdits("N", 10, 1000), "x: other": AxisEdits("wrong", 5, 6)})
    (panel,) = edited(plot(log=True), edits).panels
    assert (panel.x, panel.y) == (Axis("time", (0, 1)), Axis("N", (1, 3), True))
    from_zero = FigureEdits(axes={"y: size": AxisEdits(low=0)})
    assert edited(plot(y=(-3, 1), log=True), from_zero).panels[0].y.limits == (-3, 1)
    with pytest.raises(InputError, match="cannot run from 2 to 1"):
        edited(plot(), FigureEdits(axes={"y: size": AxisEdits(low=2)}))


def test_names_are_rewritten_or_left_out():
    figure = edited(EVERYTHING, FigureEdits(names={"one": "first", "two": "", "rising": "up"}))
    assert [entry.label for entry in figure.legend] == ["first", "up"]


def test_edits_are_saved_with_the_document():
    edits = FigureEdits('"$\\', "", "none", {"y: a.b, β": AxisEdits("", 0, 1e-9)}, {"x = 1": ""}, PanelChoice(("a",)))
    model = load_model("sir").adjusted(FigureSettings, grey=True, edits={"time series": edits})
    again = read_document(write_document(model))
    assert again.settings(FigureSettings) == FigureSettings(grey=True, edits={"time series": edits})
    assert not read_document(write_document(again.adjusted(FigureSettings, edits={}))).settings(FigureSettings).edits


def test_panels_share_limits_only_if_asked():
    parts = plot(y=(0, 1)), plot(y=(-2, 0.5))
    assert [panel.y.limits for panel in panels_of(*parts).every_panel] == [(-2, 1), (-2, 1)]
    own = panels_of(*parts, same_limits=False)
    with drawing():
        first, second = sheet_for(own, Page()).axes
    assert (first.get_ylim(), second.get_ylim()) == ((0, 1), (-2, 0.5)) and second.get_yticklabels()
    assert [text.get_text() for text in second.texts] == ["(b)", "k = 1"]


def test_specks_far_apart_are_kept_off_the_edge_of_their_common_axis():
    low, high = panels_of(plot(y=(0, 1e-6)), plot(y=(1 - 1e-6, 1))).every_panel[0].y.limits
    assert low < -0.03 and high > 1.03


def test_one_legend_is_true_of_every_map():
    figure = panels_of(plot(classes("steady; 40 %", "cycle; 60 %")), plot(classes("chaos; 9 %", "steady; 91 %")))
    meaning = {entry.colour: entry.label for entry in figure.legend}
    read = [[meaning[colour] for colour in panel.layers[0].palette] for panel in figure.every_panel]
    assert read == [["steady", "cycle"], ["chaos", "steady"]]


def test_labels_that_hold_results_stay_in_their_own_panels():
    parts = (plot(Curve(UNIT, UNIT, colour_of(0), label=f"λ = {k}")) for k in range(2))
    assert panels_of(*parts).legend_place == "each-panel"


def test_small_plots_line_up_as_one_row_for_each_state():
    figure = arranged(panels_of(*[small_plots(4, columns=2)] * 3), ems=55)
    assert (figure.parts_across, figure.parts[0].columns) == (3, 1)
    assert [named.key for named in editable_axes(figure)] == ["x: time", *(f"y: plot {k}" for k in range(4))]


@pytest.mark.parametrize(("count", "ems", "across"), [(3, 55, 3), (4, 55, 2), (3, 34, 1), (4, 34, 2), (2, 10, 1)])
def test_a_narrow_page_has_fewer_panels_side_by_side(count, ems, across):
    assert arranged(panels_of(*[plot()] * count), ems).parts_across == across


def test_panels_of_decay_follow_the_closed_form():
    maker = PanelMaker(FigureKind.SERIES, model_of({"x": "-k*x"}, [1], {"k": 1}))
    drawn = maker.draw(PanelChoice(names=("k",), values=(0.01, 0.03)), Control())
    table = drawn.table()
    assert table.columns == ["t", "x", "panel", "set_k"] and {row[2] for row in table.rows} == {"a", "b"}
    assert [x for _, x, _, _ in table.rows] == pytest.approx([np.exp(-k * t) for t, _, _, k in table.rows], rel=1e-5)
    assert [panel.layers[0].y[-1] for panel in drawn.figure.every_panel] == pytest.approx(np.exp([-1, -3]), rel=1e-5)


def test_portraits_in_three_dimensions_share_a_box_that_can_be_edited():
    model = model_of({"x": "-x", "y": "-y", "z": "-z"}, [1, 1, 1])
    figure = PanelMaker(FigureKind.PORTRAIT, model).draw(PanelChoice(names=("z",), values=(1, 40)), Control()).figure
    assert [panel.framing.axes[2].limits for panel in figure.every_panel] == [(0, 40), (0, 40)]
    for panel in edited(figure, FigureEdits(axes={"z: z": AxisEdits("height", 0, 500)})).every_panel:
        assert {"height", "400"} <= {layer.text for layer in panel.layers if isinstance(layer, Text)}


def test_if_one_panel_needs_small_plots_all_get_them():
    maker = PanelMaker(FigureKind.SERIES, model_of({"x": "-x", "y": "-y"}, [1, 1]))
    alike, mixed = (maker.draw(PanelChoice(names=("y",), values=(1, y)), Control()).figure for y in (2, 1e6))
    assert [len(part.panels) for part in (*alike.parts, *mixed.parts)] == [1, 1, 2, 2]


def test_progress_runs_through_all_the_panels_and_a_failure_names_its_own():
    cases, seen = cases_of(load_model("prey-sis"), PanelChoice(("fig2a", "fig4c"))), []
    compute_each(cases, lambda _, share: share.progress(0.5), control := Control(seen.append))
    assert seen == [0, 0.25, 0.5, 0.75, 1]
    with pytest.raises(InputError, match=r"Panel \(a\), Fig. 2"):
        compute_each(cases, lambda model, _: model.quantity("nothing"), control)
    with pytest.raises(Cancelled):
        compute_each(cases, lambda *_: control.cancel(), control)
