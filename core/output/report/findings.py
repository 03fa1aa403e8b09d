"""The numerical results of a report, at the current values."""

from core.analysis.continuation.results import Diagram
from core.analysis.equilibria import Equilibria
from core.analysis.longrun.attractor import find_attractor
from core.analysis.seasons.census import periodic_orbits
from core.analysis.thresholds import find_thresholds
from core.analysis.trajectory import simulate
from core.analysis.varied import Varied
from core.model.settings.analyses import BifurcationSettings, MapSettings
from core.output import maps, orbits, words
from core.output import thresholds as threshold_text
from core.output.bifurcations import sentences
from core.output.equilibria import eigenvalue_plane, spectrum_text
from core.output.layers import DiagramPlan, MapPlan, chosen_state
from core.output.outcomes import evidence, headline
from core.output.portrait import Scene, phase_portrait, skeleton_for
from core.output.report.blocks import Block, Heading, Items, Listing, Picture
from core.output.report.draft import Draft
from core.output.rest_points import state_texts
from core.output.runs import time_series

_MOST_POLYNOMIALS, _MOST_ELASTICITIES = 20, 4


def equilibria(found: Equilibria) -> list[Block]:
    heading = Heading("At the current values", 3)
    if not found.points:
        return [heading, f"There is no equilibrium. {found.note}"]
    names = [words.with_symbols(point.name) for point in found.points]
    rows = [
        [name, f"({', '.join(state_texts(found, p, 6))})", p.linear.description, spectrum_text(p.linear, 5)]
        for name, p in zip(names, found.points, strict=True)
    ]
    remarks = [
        f"{name}: {text.rstrip('.')}."
        for k, (name, p) in enumerate(zip(names, found.points, strict=True))
        for text in (
            p.linear.evidence,
            threshold_text.hurwitz_text(p.linear).replace("\n", ". ") * (k < _MOST_POLYNOMIALS),
        )
        if text
    ]
    header = ["name", f"({', '.join(map(words.symbol, found.model.states))})", "type", "eigenvalues"]
    return [
        heading,
        Listing(header, rows, f"The equilibria, as the numerical solver finds them. {found.note}".strip()),
        *[Items(remarks)] * bool(remarks),
        Picture(eigenvalue_plane(found), "The eigenvalues of the equilibria."),
    ]


def orbits_of_forcing(draft: Draft) -> list[Block]:
    found = periodic_orbits(draft.model, draft.control)
    summary, names = orbits.orbits_summary(found), [words.with_symbols(listed.name) for listed in found.orbits]
    rows = [[name, *map(str, row[1:])] for name, row in zip(names, summary.rows, strict=True)]
    evidence = [f"{name}: {orbits.orbit_evidence(listed)}" for name, listed in zip(names, found.orbits, strict=True)]
    blocks: list[Block] = [
        Listing(list(map(words.symbol, summary.header)), rows, "The periodic orbits, with the range of each state."),
        Items(evidence),
        Picture(orbits.multiplier_plane(found), "The multipliers of the periodic orbits, and the unit circle."),
    ]
    return [orbits.orbits_note(found), *blocks * bool(rows)]


def thresholds(draft: Draft) -> list[Block]:
    found = find_thresholds(draft.model, draft.control)
    blocks: list[Block] = [found.note]
    for number in found.reproduction:
        blocks += [
            f"{threshold_text.number_title(number)}. {threshold_text.number_meaning(number)} Below, F stands for new "
            "infections, and V for transitions:",
            draft.numbered(threshold_text.number_latex(number), "."),
        ]
    blocks.append(f"{threshold_text.persistence_title(found)}. {found.persistence.reason}")
    if found.invasions:
        header, caption = (
            ["at", "absent", "invasion rate", "outcome"],
            "The growth rate of each absent group while it is rare.",
        )
        blocks.append(Listing(header, threshold_text.invasion_rows(found), caption))
    return blocks + [
        Picture(threshold_text.elasticity_figure(n), f"The elasticities of {threshold_text.number_title(n)}.")
        for n in found.reproduction[:_MOST_ELASTICITIES]
        if n.elasticities
    ]


def long_run(draft: Draft) -> list[Block]:
    model, control = draft.model, draft.control
    verdict = find_attractor(model, control)
    runs = tuple(simulate(model.with_start(start), model.duration, control=control) for start in model.starts)
    scene = Scene(model, runs, equilibria=draft.equilibria, skeleton=skeleton_for(model, draft.equilibria, control))
    lead = f"The run starts at {words.vector(model.start.tolist())}."
    return [
        f"{lead} {headline(verdict)}. {evidence(verdict)} {runs[0].message}".strip(),
        Picture(time_series(scene), f"The time series, up to t = {words.number(model.duration)}."),
        Picture(phase_portrait(scene).figure, "The phase portrait."),
    ]


def bifurcations(draft: Draft) -> list[Block]:
    model = draft.model
    plan, state = DiagramPlan.of(model), chosen_state(model, model.settings(BifurcationSettings).state)
    found = plan.compute(model, draft.control)
    key = ["Stable branches are solid, and unstable ones dashed."] * plan.branches
    key += [f"Dots are the {'minima' if plan.orbits.minima else 'maxima'} of long runs."] if plan.orbits else []
    return [
        f"Here {_span(plan.varied)}, and all else is held.",
        Picture(found.figure(state), " ".join([f"The bifurcation diagram of {words.symbol(state)}.", *key])),
        *_points(found.diagram),
    ]


def outcome_map(draft: Draft) -> list[Block]:
    plan, settings = MapPlan.of(draft.model), draft.model.settings(MapSettings)
    found = plan.compute(draft.model, draft.control)
    rows = [[name, f"{share:.1%}"] for share, name in zip(found.cells.shares, maps.labels(found.cells), strict=True)]
    title = "The basins of attraction" if plan.basins else "The regime map"
    return [
        f"Here {_span(plan.x)}, and {_span(plan.y)}, on a grid of {plan.x.count} × {plan.y.count}.",
        Picture(found.figure(settings), f"{title}, coloured by {settings.colour}."),
        Listing(["outcome", "share"], rows, "The share of the map that each outcome has."),
        *_points(found.curves),
    ]


def _span(varied: Varied) -> str:
    names = " = ".join(map(words.symbol, varied.names))
    return f"{names} goes from {words.number(varied.low)} to {words.number(varied.high)}"


def _points(diagram: Diagram | None) -> list[Block]:
    if diagram is None:
        return []
    said = [
        f"{sentences.sentence(diagram, point)} ({f'{point.criticality} {sentences.KINDS[point.kind][1]}'.strip()})."
        for point in diagram.points
    ]
    return [Items(said) if said else sentences.nothing_found(diagram), diagram.note]
