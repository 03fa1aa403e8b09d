"""What must hold of every model. `python -m tests.generated.survey FIRST LAST` tries a range of seeds."""

import json
import sys
import time
import traceback
import warnings
from functools import cached_property

import numpy as np
import pytest

from core.analysis.continuation import bifurcation_diagram
from core.analysis.equilibria import find_equilibria
from core.analysis.longrun.attractor import find_attractor
from core.analysis.longrun.fates import KIND_NAMES
from core.analysis.longrun.maps import fate_map
from core.analysis.thresholds import find_thresholds
from core.analysis.varied import Varied
from core.output.bifurcations.sentences import diagram_text
from core.output.equilibria import equilibria_summary
from core.output.outcomes import evidence
from core.output.thresholds import thresholds_text
from tests.generated.models import generated, rewritten

MAP_SIDE = 4


class Results:
    """Every analysis of one model, in the names and units of the model that it was rewritten from."""

    def __init__(self, model, seed, rewriting=None):
        self.model = rewriting.model if rewriting else model
        self.names = rewriting.names if rewriting else {name: name for name in model.states}
        self.unit, self.pace = (rewriting.unit, rewriting.pace) if rewriting else (1.0, 1.0)
        self.columns = [list(self.model.states).index(self.names[name]) for name in model.states]
        chosen = np.random.default_rng(seed).choice(list(model.parameters), 2, replace=False).tolist()
        self.axes = [Varied((name,), model.values[name] / 3, model.values[name] * 3, MAP_SIDE) for name in chosen]

    def plain(self, state):
        return np.asarray(state)[..., self.columns] / self.unit

    def lost(self, extinct):
        return sorted(old for old, new in self.names.items() if new in extinct)

    @cached_property
    def equilibria(self):
        found = find_equilibria(self.model)
        assert equilibria_summary(found).to_text()
        return sorted(found.points, key=lambda point: self.plain(point.state).round(6).tolist())

    @cached_property
    def verdict(self):
        found = find_attractor(self.model)
        assert evidence(found)
        return found

    @cached_property
    def thresholds(self):
        found = find_thresholds(self.model)
        assert thresholds_text(found)
        return found

    @cached_property
    def diagram(self):
        found = bifurcation_diagram(self.model, self.axes[0], cycles=True)
        assert diagram_text(found)
        return found

    @cached_property
    def cells(self):
        found = fate_map(self.model, *self.axes, of_basins=False)
        return [(KIND_NAMES[found.outcomes[k].kind], self.lost(found.outcomes[k].extinct)) for k in found.cells.ravel()]


def same_equilibria(one, other):
    assert [p.linear.stability for p in one.equilibria] == [p.linear.stability for p in other.equilibria]
    for p, q in zip(one.equilibria, other.equilibria, strict=True):
        assert one.plain(p.state) == pytest.approx(other.plain(q.state), rel=1e-7)


def same_verdict(one, other):
    assert (one.verdict.kind, one.lost(one.verdict.extinct)) == (other.verdict.kind, other.lost(other.verdict.extinct))
    if one.verdict.kind == "periodic":
        assert one.verdict.period == pytest.approx(other.verdict.period * other.pace, rel=1e-5)


def same_thresholds(one, other):
    ours, theirs = (sorted(number.value for number in each.thresholds.reproduction) for each in (one, other))
    assert ours == pytest.approx(theirs, rel=1e-5)
    assert one.thresholds.persistence.verdict == other.thresholds.persistence.verdict


def same_bifurcations(one, other):
    """Of those that a run can show: chaos holds endless others."""
    ours, theirs = (
        sorted(
            (point.kind, *point.parameters)
            for point in each.diagram.points
            if point.attracting or np.isnan(point.period)
        )
        for each in (one, other)
    )
    assert [kind for kind, _ in ours] == [kind for kind, _ in theirs]
    assert [value for _, value in ours] == pytest.approx([value for _, value in theirs], rel=1e-4)


def same_map(one, other):
    assert all(a == b or "undecided" in (a[0], b[0]) for a, b in zip(one.cells, other.cells, strict=True))


def verdict_fits_equilibria(results):
    verdict, listed = results.verdict, results.equilibria
    if verdict.kind == "equilibrium" and not verdict.extinct:
        state = results.plain(verdict.state)
        assert [p.linear.stability for p in listed if np.allclose(results.plain(p.state), state, 1e-5)] == ["stable"]


def thresholds_fit_verdict(results):
    found, infected = results.thresholds, {name for name, state in results.model.states.items() if state.infected}
    if results.verdict.extinct or results.verdict.kind == "heteroclinic":
        assert found.persistence.verdict == "not-persistent"
    for number in found.reproduction:
        rates = [i.rate for i in found.invasions if i.place is number.place and infected & set(i.invaders)]
        assert (max(rates) > 0) == (number.value > 1)


def diagram_fits_equilibria(results):
    value, crossings = results.model.values[results.axes[0].names[0]], []
    for branch in (branch for branch in results.diagram.branches if branch.kind == "equilibrium"):
        offsets = branch.parameters[:, 0] - value
        for k in np.flatnonzero((offsets[:-1] < 0) != (offsets[1:] < 0)):
            state = branch.states[k] + offsets[k] / (offsets[k] - offsets[k + 1]) * np.diff(branch.states, axis=0)[k]
            crossings.append((results.plain(state), not branch.unstable[k : k + 2].any()))
    for point in (point for point in results.equilibria if len(point.linear.eigenvalues)):
        near = [stable for state, stable in crossings if np.allclose(state, results.plain(point.state), 0.02, 1e-9)]
        assert near == [point.linear.stability in ("stable", "marginal")], point.name  # a branch counts what grows


def diagram_fits_verdict(results):
    if results.verdict.kind == "periodic":
        value, periods = results.model.values[results.axes[0].names[0]], []
        for branch in (branch for branch in results.diagram.branches if branch.kind == "cycle"):
            offsets = branch.parameters[:, 0] - value
            periods += [branch.periods[k : k + 2] for k in np.flatnonzero(offsets[:-1] * offsets[1:] <= 0)]
        assert any(0.99 * pair.min() < results.verdict.period < 1.01 * pair.max() for pair in periods)


def map_fits_verdict(results):
    x, y = results.axes
    for cell in range(0, MAP_SIDE**2, MAP_SIDE + 1):
        values = {x.names[0]: x.values[cell % MAP_SIDE], y.names[0]: y.values[cell // MAP_SIDE]}
        verdict = find_attractor(results.model.with_values(values))
        assert results.cells[cell][0] == "undecided" or results.cells[cell] == (
            verdict.kind,
            results.lost(verdict.extinct),
        ), values


UNCHANGED = (same_equilibria, same_verdict, same_thresholds, same_bifurcations, same_map)
CONSISTENT = (
    verdict_fits_equilibria,
    thresholds_fit_verdict,
    diagram_fits_equilibria,
    diagram_fits_verdict,
    map_fits_verdict,
)


def checks(seed):
    model = generated(seed)
    one, other = Results(model, seed), Results(model, seed, rewritten(model, seed))
    return [*((check, (one,)) for check in CONSISTENT), *((check, (one, other)) for check in UNCHANGED)]


def main(seeds):
    warnings.simplefilter("error", RuntimeWarning)
    for seed in seeds:
        started, failures = time.process_time(), {}
        for check, arguments in checks(seed):
            try:
                check(*arguments)
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                failures[check.__name__] = f"{error!r} at {place.filename.rpartition('/')[2]}:{place.lineno}"
        print(seed, f"{time.process_time() - started:.1f} s", json.dumps(failures) if failures else "", flush=True)


if __name__ == "__main__":
    main(range(*map(int, sys.argv[1:])))
