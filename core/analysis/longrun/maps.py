"""Fates over a grid: of two parameters (a regime map), or of two starting values (basins)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from core import limits
from core.analysis.longrun import grid
from core.analysis.longrun.effort import SENSITIVE
from core.analysis.longrun.findings import Kind
from core.analysis.longrun.legend import MANY_MAXIMA, Outcome
from core.analysis.longrun.survey import PENDING, Survey
from core.analysis.structure import study
from core.analysis.varied import Varied, require_different
from core.control import Control
from core.model.model import Model

__all__ = ["MANY_MAXIMA", "PENDING", "FateMap", "Outcome", "fate_map"]

# So few runs would leave lanes and cores idle, so they wait for company.
_FEW = 32
# For the progress bar, so many rounds along the borders count as a stage.
_ROUNDS_PER_STAGE = 6
# Chaos and tori are shot through with narrow windows of cycles, so they are inferred only where
# nothing else is within this many cells.
_CLEAR_OF_WINDOWS = 4
# Where a run belies an inference, this many cells around are run too: a thin region may go on that way.
_AROUND_SURPRISE = 3
# A run that settled after its neighbours had parted by e to this power casts doubt on chaos this near.
_LONG_TRANSIENT, _DOUBT_RADIUS = 20.0, 3
# Of the runs this near which parted by e to this power, if so many and such a share then settled, the rest will too.
_WITNESS_RADIUS, _VERY_LONG_TRANSIENT, _WITNESSES, _SETTLED_SHARE = 4, 40.0, 2, 0.2
# One chaotic cell in so many is run more closely, and so is any this near to one that then showed no chaos.
_CHAOS_SAMPLED, _AROUND_FALSE_CHAOS = 13, 3


@dataclass(frozen=True)
class FateMap:
    """`cells` indexes `outcomes`, one row for each y. While it is unfinished, some are PENDING."""

    model: Model
    x: Varied
    y: Varied
    of_basins: bool
    cells: np.ndarray
    exponents: np.ndarray
    outcomes: tuple[Outcome, ...]
    inferred: np.ndarray = field(default_factory=lambda: np.array(False))  # cells with no run of their own

    @property
    def shares(self) -> np.ndarray:
        decided = self.cells[self.cells != PENDING]
        return np.bincount(decided, minlength=len(self.outcomes)) / max(len(decided), 1)


def fate_map(model: Model, x: Varied, y: Varied, of_basins: bool, control: Control | None = None) -> FateMap:
    """Coarse to fine, with runs only where the cells around leave the outcome in doubt."""
    control = control or Control()
    for axis in (x, y):
        axis.check(model, "state" if of_basins else "")
    require_different(x, y)
    limits.require_at_most(x.count * y.count, limits.MAP_CELLS, "cells in one map")
    survey = Survey(study(model), x, y, of_basins, control)

    def so_far() -> FateMap:
        used = np.unique(survey.classes[survey.known])
        cells = np.where(survey.known, np.searchsorted(used, survey.classes), PENDING).astype(np.int16)
        outcomes = tuple(survey.legend.outcomes[index] for index in used)
        return FateMap(model, x, y, of_basins, cells, survey.exponents.copy(), outcomes, survey.inferred.copy())

    planned = len(_spacings(survey.shape))
    rounds = itertools.chain(_along_borders(survey), _through_chaos(survey))
    for stages in itertools.chain(
        _over_lattices(survey), (planned + k / _ROUNDS_PER_STAGE for k, _ in enumerate(rounds))
    ):
        control.progress(_progress(stages, planned))
        if survey.known[0, 0]:  # pictures fill in from there
            control.partial(so_far)
    survey.confirm_tori()
    survey.withdraw(_likely_transients(survey))
    control.progress(1.0)
    return so_far()


def _over_lattices(survey: Survey) -> Iterator[float]:
    """Run or infer every cell, and say how many stages are done as it goes."""
    shape, widest = survey.shape, grid.widest_block(survey.shape)
    for stage, spacing in enumerate(_spacings(shape)):
        wanted = (grid.lattice(shape, spacing) | (grid.scouts(shape) & (spacing == widest > 1))) & ~survey.put_off
        if spacing < widest:
            survey.infer(wanted & ~survey.known & _beyond_doubt(survey, spacing, widest), 2 * spacing)
        cells, waiting = wanted & ~survey.known, len(survey.procession)
        count = np.count_nonzero(cells) + waiting
        for share in survey.start(cells):
            yield stage + share * (count - waiting) / count
        while len(survey.procession) > _FEW:
            survey.advance()
            yield stage + 1 - len(survey.procession) / count


def _along_borders(survey: Survey) -> Iterator[object]:
    """Go on, round by round, until no inferred cell is in doubt, and no chaos that could be a transient."""
    while True:
        suspect = (survey.kinds == Kind.CHAOTIC) & ~survey.followed_long & _by_transients(survey)
        if (unproven := suspect & ~survey.inferred).any():
            yield from survey.follow_long(unproven)
        in_doubt = suspect | _by_border(survey) | grid.gathered(survey.surprises, _AROUND_SURPRISE)
        cells = survey.inferred & ~survey.put_off & in_doubt
        if cells.any() and np.count_nonzero(cells) >= min(len(survey.procession), _FEW):
            yield from survey.start(cells)
        elif len(survey.procession):
            survey.advance()
            yield None
        elif not unproven.any():
            return


def _through_chaos(survey: Survey) -> Iterator[object]:
    """A map's tolerance can itself make chaos, as on a slow passage through a Hopf point. So a sample of
    the chaotic cells is run more closely, and then all those around any that were not chaotic after all."""
    chaotic = survey.kinds == Kind.CHAOTIC
    untried = chaotic.copy()
    cells = untried & (np.cumsum(untried).reshape(survey.shape) % _CHAOS_SAMPLED == 1)
    while cells.any():
        untried &= ~cells
        cells = untried & grid.gathered(survey.run_closely(cells), _AROUND_FALSE_CHAOS)
        yield None
    if np.any(chaotic != (survey.kinds == Kind.CHAOTIC)):
        yield from _along_borders(survey)


def _spacings(shape: tuple[int, ...]) -> list[int]:
    """Those coarser than any block serve only for a first picture, so one of them is enough."""
    every, widest = grid.spacings(shape), grid.widest_block(shape)
    return [spacing for spacing in every if spacing == every[0] or spacing <= widest]


def _beyond_doubt(survey: Survey, spacing: int, widest: int) -> np.ndarray:
    """Where everything known nearby is of one class, and that class comes in solid regions."""
    known, reach = survey.known, 2 * spacing
    doubtful = _sensitive(survey) | survey.put_off
    if spacing > 1:
        doubtful |= _irregular(survey)
    if reach == widest:  # only an equilibrium can be checked cell by cell
        doubtful |= known & ~survey.solvable
    return grid.uniform(survey.classes, known, reach) & ~grid.gathered(doubtful, reach) & ~_by_windows(survey)


def _by_border(survey: Survey) -> np.ndarray:
    return ~grid.uniform(survey.classes, survey.known, 1) | _by_windows(survey) | grid.gathered(_sensitive(survey), 1)


def _by_windows(survey: Survey) -> np.ndarray:
    return grid.gathered(_irregular(survey), 1) & ~grid.uniform(survey.classes, survey.known, _CLEAR_OF_WINDOWS)


def _irregular(survey: Survey) -> np.ndarray:
    return np.isin(survey.kinds, (Kind.CHAOTIC, Kind.QUASIPERIODIC))


def _settled(survey: Survey) -> np.ndarray:
    return survey.known & ~_irregular(survey) & (survey.kinds != Kind.UNDECIDED)


def _sensitive(survey: Survey) -> np.ndarray:
    """After a chaotic transient, the next cell may end anywhere."""
    return _settled(survey) & (survey.parted > SENSITIVE)


def _by_transients(survey: Survey) -> np.ndarray:
    return grid.gathered(_settled(survey) & (survey.parted > _LONG_TRANSIENT), _DOUBT_RADIUS)


def _likely_transients(survey: Survey) -> np.ndarray:
    chaotic, witnesses = survey.kinds == Kind.CHAOTIC, _settled(survey) & (survey.parted > _VERY_LONG_TRANSIENT)
    settled, unsettled = (grid.gathered(cells.astype(int), _WITNESS_RADIUS, np.add) for cells in (witnesses, chaotic))
    return chaotic & (settled >= _WITNESSES) & (settled >= _SETTLED_SHARE * (settled + unsettled))


def _progress(stages: float, planned: int) -> float:
    """Each lattice has twice the work of the one before. How many stages follow them is not known."""
    if stages <= planned:
        return 0.6 * (2**stages - 1) / (2**planned - 1)
    return 1 - 0.4 * 0.8 ** (stages - planned)
