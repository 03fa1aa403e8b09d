"""One moment of the animation: a head with a fading tail, on a portrait or a time series."""

import io
from dataclasses import replace

import numpy as np

from core.control import Control
from core.output import words
from core.output.figure import MUTED, Curve, Figure, Layer, Rule, dot
from core.output.portrait import Portrait, Scene, run_colour
from core.output.render import Page, render
from core.output.runs import is_log_series
from core.output.series import shown_series
from core.output.sparse_runs import is_sparse

# What is left of the still picture while the animation runs over it.
BACKDROP_OPACITY = 0.45
_TAIL_SHARE = 0.06
_TAIL_PIECES = 6
_GIF_FRAMES, _GIF_MILLISECONDS = 100, 60
_GIF_PAGE = Page(150, dpi=100)


def _comet(times: np.ndarray, x: np.ndarray, y: np.ndarray, now: float, length: float, colour: str) -> list[Layer]:
    now = min(now, times[-1])
    cuts = np.searchsorted(times, np.linspace(now - length, now, _TAIL_PIECES + 1))
    near = slice(max(cuts[-1] - 1, 0), cuts[-1] + 1)
    head = [float(np.interp(now, times[near], values[near])) for values in (x, y)]
    layers: list[Layer] = []
    for k in range(1, _TAIL_PIECES + 1):
        part = [values[cuts[k - 1] : cuts[k] + 1].copy() for values in (x, y)]
        if k == _TAIL_PIECES:
            part[0][-1], part[1][-1] = head
        layers.append(Curve(part[0], part[1], colour, width=2.2, opacity=(k / _TAIL_PIECES) ** 2))
    return [*layers, dot(head[0], head[1], colour=colour, size=9)]


def portrait_frame(scene: Scene, portrait: Portrait, position: float) -> list[Layer]:
    duration, layers = scene.model.duration, list[Layer]()
    for k, (run, path) in enumerate(zip(scene.runs, portrait.paths, strict=True)):
        now, colour = position * duration, run_colour(k)
        if is_sparse(run, path):  # between two samples, its place is not known
            layers.append(dot(*path[:, np.searchsorted(run.times[:-1], now)], colour=colour, size=9))
        else:
            layers += _comet(run.times, path[0], path[1], now, _TAIL_SHARE * duration, colour)
    return layers


def series_frame(scene: Scene, position: float) -> list[Layer]:
    """For one plot of them all."""
    frames = small_plot_frames(scene, position)
    return [*(rule for rule, *_ in frames[:1]), *(layer for _, *comet in frames for layer in comet)]


def small_plot_frames(scene: Scene, position: float) -> list[list[Layer]]:
    """For each series that is shown, a rule at this moment and then its comet."""
    run, duration, log = scene.runs[0], scene.model.duration, is_log_series(scene.model)
    now, tail = position * duration, _TAIL_SHARE * duration
    return [
        [Rule(now, True, MUTED), *_comet(run.times, run.times, series.along(run, log), now, tail, series.colour)]
        for series in shown_series(scene.model)
    ]


def animation_gif(scene: Scene, portrait: Portrait, seen: Figure, control: Control) -> bytes:
    """The whole run on the portrait, framed as `seen` is."""
    from PIL import Image

    (panel,), frames = seen.panels, []
    faded = [
        replace(layer, opacity=BACKDROP_OPACITY * layer.opacity)
        if isinstance(layer, Curve) and layer.colour not in ("faint", MUTED)
        else layer
        for layer in panel.layers
    ]
    for k in range(1, _GIF_FRAMES + 1):
        control.progress(k / _GIF_FRAMES)
        moment = replace(panel, layers=(*faded, *portrait_frame(scene, portrait, k / _GIF_FRAMES)))
        caption = f"t = {words.number(k / _GIF_FRAMES * scene.model.duration)}"
        frames.append(
            Image.open(io.BytesIO(render(replace(seen, panels=(moment,), caption=caption), "png", _GIF_PAGE)))
            .convert("RGB")
            .quantize(128)
        )
    content = io.BytesIO()
    frames[0].save(content, "GIF", save_all=True, append_images=frames[1:], duration=_GIF_MILLISECONDS, loop=0)
    return content.getvalue()
