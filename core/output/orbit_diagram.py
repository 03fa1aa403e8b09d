"""An orbit diagram as a figure, a table and JSON."""

from typing import Any

import numpy as np

from core.analysis.longrun.orbit_diagram import Column, OrbitDiagram
from core.analysis.trajectory import STATUS_NAMES
from core.output import ranges, scales, words
from core.output.figure import DASHED, INK, Axis, Cloud, Curve, Figure, Layer, Panel, Rule, colour_of
from core.output.table import Table


def _computed(diagram: OrbitDiagram, name: str) -> list[tuple[float, Column]]:
    pairs = zip(diagram.request.varied.values.tolist(), diagram.passes[name], strict=True)
    return [(value, column) for value, column in pairs if column is not None]


def _colour(diagram: OrbitDiagram, name: str) -> str:
    return INK if name == "downward" else colour_of(diagram.model.system.states.index(diagram.request.state))


def orbit_layers(diagram: OrbitDiagram, colour: str = "") -> list[Cloud]:
    clouds = []
    for name in diagram.passes:
        found = _computed(diagram, name)
        # A lone dot would be much fainter than the many that a cycle puts in one place.
        heights = [np.repeat(column.extrema, 4) if column.steady else column.extrema for _, column in found]
        across = np.repeat(
            ranges.position(diagram.request.varied, np.array([value for value, _ in found])), list(map(len, heights))
        )
        clouds.append(
            Cloud(
                across,
                np.concatenate([np.zeros(0), *heights]),
                colour if colour and name != "downward" else _colour(diagram, name),
                "" if name == "fresh" else f"carried {name}",
            )
        )
    return clouds


def orbit_figure(diagram: OrbitDiagram, colour: str = "") -> Figure:
    model, request = diagram.model, diagram.request
    across, clouds = ranges.axis_for(model, request.varied), orbit_layers(diagram, colour)
    title = f"{'minima' if request.minima else 'maxima'} of {words.titled(model, request.state)}"
    panels = [
        Panel(
            tuple(clouds),
            across,
            Axis(title, scales.padded(scales.round_limits(cloud.y for cloud in clouds))),
            height=2.6,
        )
    ]
    if request.exponents:
        curves: list[Curve] = []
        for name in diagram.passes:
            values, exponents = np.reshape(
                [(value, column.exponent) for value, column in _computed(diagram, name)], (-1, 2)
            ).T
            curves.append(Curve(ranges.position(request.varied, values), exponents, _colour(diagram, name), 1))
        low, high = scales.extent([np.zeros(1), *(curve.y for curve in curves)]) or (0, 0)
        # Strong damping elsewhere must not flatten the chaos.
        limits = scales.round_limits([np.array([max(low, -3 * high) if high > 0.01 * -low else low, high])])
        layers: tuple[Layer, ...] = (Rule(0.0, dash=DASHED), *curves)
        panels.append(Panel(layers, across, Axis("exponent", scales.padded(limits))))
    return Figure(tuple(panels), failures(diagram), shape=0.72 if request.exponents else 0.6)


def failures(diagram: OrbitDiagram) -> str:
    statuses = [STATUS_NAMES[column.status] for name in diagram.passes for _, column in _computed(diagram, name)]
    counts = [f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses) if status != "finished"]
    return f"Runs that did not finish are left blank: {', '.join(counts)}." if counts else ""


def orbit_table(diagram: OrbitDiagram) -> Table:
    request = diagram.request
    header = [
        *request.varied.names,
        f"{'min' if request.minima else 'max'}_{request.state}",
        "steady",
        "exponent",
        "start",
        "status",
    ]
    rows = [
        [
            *[value] * len(request.varied.names),
            height,
            column.steady,
            column.exponent,
            name,
            STATUS_NAMES[column.status],
        ]
        for name in diagram.passes
        for value, column in _computed(diagram, name)
        for height in column.extrema.tolist() or [None]
    ]
    return Table(header, rows)


def orbit_json(diagram: OrbitDiagram) -> dict[str, Any]:
    def part(name: str) -> dict[str, Any]:
        columns = [column for _, column in _computed(diagram, name)]
        return {
            "minima" if diagram.request.minima else "maxima": [column.extrema for column in columns],
            "steady": [column.steady for column in columns],
            "exponents": [column.exponent for column in columns],
            "status": [STATUS_NAMES[column.status] for column in columns],
        }

    first, *others = diagram.passes
    return {
        "values": diagram.request.varied.values,
        "of": diagram.request.state,
        **part(first),
        **{name: part(name) for name in others},
    }


def orbit_text(diagram: OrbitDiagram) -> str:
    found = _computed(diagram, next(iter(diagram.passes)))
    rows = [
        [
            value,
            "steady" if column.steady else len(column.extrema),
            *(scales.extent([column.extrema]) or (None, None)),
            column.exponent,
        ]
        for value, column in found[:: max(1, len(found) // 20)]
    ]
    return Table([diagram.request.varied.names[0], "extrema", "lowest", "highest", "exponent"], rows).to_text()
