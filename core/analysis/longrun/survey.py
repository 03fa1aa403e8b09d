"""A map's cells as they become known: each by a run of its own, or inferred from those around it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.analysis.forcing import largest_step
from core.analysis.longrun import grid
from core.analysis.longrun.effort import FOR_CELLS, FOR_CHAOS, FOR_CONFIRMING, FOR_VERDICTS, SENSITIVE, SHOWN, Effort
from core.analysis.longrun.fates import decide, deciding
from core.analysis.longrun.findings import Fates, Ground, Kind
from core.analysis.longrun.legend import BasinLegend, Legend
from core.analysis.longrun.linearised import Equations, traces
from core.analysis.longrun.procession import Procession
from core.analysis.longrun.rows import joined
from core.analysis.longrun.stepping import Stepping
from core.analysis.longrun.tori import keep_their_shape
from core.analysis.structure import Structure
from core.analysis.varied import Varied, inputs_for
from core.control import Control
from core.engine import lanes
from core.engine.points import Points

PENDING = -1
# So many cells are in hand at once, which keeps memory flat.
_BATCH = 8192
_TORI_AT_ONCE = 1024  # each keeps hundreds of maxima
# An equilibrium must lie this near the mean of the corners' ones, as a share of their spread, or of its size.
# Beyond a quarter of the spread, the corners could be on two branches.
_SMOOTH, _CURVED = 0.2, 0.01
_CLOSELY = replace(FOR_CONFIRMING, repeat_tolerance=FOR_VERDICTS.repeat_tolerance, chaotic_growth=SENSITIVE)
_LARGEST_EXPONENT = float(np.finfo(np.float32).max)


def _batches(chosen: np.ndarray) -> list[np.ndarray]:
    cells = np.flatnonzero(chosen)
    return [cells[first : first + _BATCH] for first in range(0, len(cells), _BATCH)]


class Survey:
    """Its arrays have a row for each y. Cells are named by their places in the flattened grid."""

    def __init__(self, structure: Structure, x: Varied, y: Varied, of_basins: bool, control: Control) -> None:
        self.core, self.x, self.y, self.control = structure.core, x, y, control
        self.shape = shape = y.count, x.count
        self.classes, self.kinds = np.full(shape, PENDING, np.int16), np.full(shape, PENDING, np.int8)
        self.exponents, self.parted = np.full(shape, np.nan, np.float32), np.zeros(shape, np.float32)
        self.inferred, self.solvable, self.followed_long, self.put_off = np.zeros((4, *shape), bool)
        self.surprises = np.zeros(shape, bool)  # where a run belied an inference
        self._states = np.zeros((x.count * y.count, self.core.system.size), np.float32)
        self._tori: list[tuple[np.ndarray, Fates]] = []
        self._present = np.zeros(self._states.shape, bool)
        parameters, starts = self._inputs(np.flatnonzero(grid.lattice(shape, max(shape))))
        self._step = min(largest_step(self.core.system, row, self.core.duration) for row in parameters)
        self._stepping = Stepping(FOR_CHAOS, self._step, control)
        self.procession = Procession(self.core.system, self._inputs, self._stepping)
        self.legend = Legend(structure, self._confirm)
        if of_basins:
            totals_vary = bool(np.ptp(starts @ structure.totals.weights.T, axis=0).any())
            self.legend = BasinLegend(structure, self._confirm, totals_vary)

    @property
    def known(self) -> np.ndarray:
        return self.classes != PENDING

    def start(self, chosen: np.ndarray) -> Iterator[float]:
        """Take these cells through the early windows, and say what share of them is done as it goes.
        Those that need more are `put_off` until `advance` has decided them."""
        wanted, done = np.count_nonzero(chosen), 0
        for batch in _batches(chosen):
            while len(self.procession) > _BATCH:
                self.advance()
            self.put_off.flat[batch] = True
            for cells, found in self.procession.start(batch):
                self._record(cells, found, True)
                done += len(cells)
                yield done / wanted
            self._halt_in_chaos()

    def advance(self) -> None:
        cells, found = self.procession.advance()
        if len(cells):
            self._record(cells, found, True)
        self._halt_in_chaos()

    def follow_long(self, chosen: np.ndarray) -> Iterator[float]:
        """Have these chaotic cells go on, for as long as a verdict follows chaos."""
        self.followed_long |= chosen
        self.put_off |= chosen
        forgotten = np.zeros(self.shape, bool)
        forgotten.flat[self.procession.resume(np.flatnonzero(chosen))] = True
        return self.run(forgotten, FOR_CHAOS)

    def run(self, chosen: np.ndarray, effort: Effort) -> Iterator[float]:
        """Give each of these cells a whole run, and say what share of them is done as it goes."""
        wanted, done = np.count_nonzero(chosen), 0
        for cells in _batches(chosen):
            parameters, starts = self._inputs(cells)
            for runs, found in deciding(
                self.core.system, parameters, Points.at(starts), effort, self._step, self.control
            ):
                if np.all(found.status == lanes.RUNNING):
                    self.put_off.flat[cells[runs]] = True
                    continue
                self._record(cells[runs], found, effort is FOR_CHAOS)
                done += len(runs)
                yield done / wanted

    def _halt_in_chaos(self) -> None:
        for cells, found in self.procession.halt_in_chaos(FOR_CELLS, self.followed_long.ravel()):
            self._record(cells, found, False)

    def _record(self, cells: np.ndarray, found: Fates, followed_long: bool) -> None:
        self.put_off.flat[cells] = False
        self.followed_long.flat[cells] |= followed_long
        self.enter(cells, found)
        if (tori := found.kind == Kind.QUASIPERIODIC).any():
            self._tori.append((cells[tori], found[tori]))

    def enter(self, cells: np.ndarray, found: Fates) -> None:
        classes = self.legend.sort(cells, found)
        merged = self.legend.merged()
        self.surprises.flat[cells] |= self.inferred.flat[cells] & (merged[classes] != merged[self.classes.flat[cells]])
        self.classes.flat[cells] = classes
        self.classes[self.known] = merged[self.classes[self.known]]
        self.kinds.flat[cells], self.inferred.flat[cells] = found.kind, False
        self.exponents.flat[cells] = found.exponent.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
        self.parted.flat[cells] = np.nan_to_num(found.parted).clip(0, _LARGEST_EXPONENT)
        solvable = (found.ground == Ground.EIGENVALUES) & (found.exponent < 0)
        solvable &= not (self.core.system.forced or self.core.system.events)
        self.solvable.flat[cells] = solvable
        self._states[cells[solvable]] = found.state[solvable].clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
        self._present[cells] = Points(found.ends).mantissas != 0

    def confirm_tori(self) -> None:
        """Followed more closely, many lock onto long cycles. Those that may yet do so are undecided."""
        if not self._tori:
            return
        tori, fates = (joined(parts) for parts in zip(*self._tori, strict=True))
        for first in range(0, len(tori), _TORI_AT_ONCE):
            batch = np.arange(first, min(first + _TORI_AT_ONCE, len(tori)))
            cells, found = tori[batch], fates[batch]
            again = self._confirm(cells, found)
            steady = keep_their_shape(self.core.system, self._inputs(cells)[0], found, again, self._stepping)
            again.kind[(again.kind == Kind.QUASIPERIODIC) & ~(steady & (found.parted < SENSITIVE))] = Kind.UNDECIDED
            self.enter(cells, again)

    def run_closely(self, chosen: np.ndarray) -> np.ndarray:
        """Run these chaotic cells as a verdict begins. Gives those that then settle, or whose neighbours do not part
        as they should. They take the class that they settle in if rounding had no say in it, or are undecided."""
        false = np.zeros(self.shape, bool)
        for cells in _batches(chosen):
            found = decide(self.core.system, *self._inputs(cells), _CLOSELY, self._step, self.control)
            settled = np.isin(found.kind, (Kind.PERIODIC, Kind.EQUILIBRIUM))
            calm = (found.kind != Kind.CHAOTIC) & ~(found.parted > SENSITIVE)
            overdue = self.exponents.flat[cells] * found.end.times > SHOWN
            false.flat[cells] = belied = settled | (calm & overdue)
            if belied.any():
                found.kind[~(settled & calm)] = Kind.UNDECIDED
                self.enter(cells[belied], found[belied])
        return false

    def withdraw(self, chosen: np.ndarray) -> None:
        """Call these cells undecided."""
        if len(cells := np.flatnonzero(chosen)):
            found = Fates.undecided(Points.at(self._inputs(cells)[1]))
            found.exponent[...] = self.exponents.flat[cells]
            self.enter(cells, found)

    def infer(self, chosen: np.ndarray, spacing: int) -> None:
        """From the corners of each one's block, which must be of one class. An equilibrium is solved for,
        and its cell stays pending unless it is there and stable."""
        for cells in _batches(chosen):
            self.control.check()
            corners, weights = grid.corners(self.shape, cells, spacing)
            exponents = (weights * self.exponents.flat[corners]).sum(axis=0)
            solvable, sound = np.all(self.solvable.ravel()[corners], axis=0), np.ones(len(cells), bool)
            if solvable.any():
                exponents[solvable] = self._solve(cells[solvable], corners[:, solvable], weights[:, solvable])
                sound[solvable] = exponents[solvable] < 0
            cells, corner = cells[sound], corners[0, sound]
            for values in (self.classes, self.kinds):
                values.flat[cells] = values.flat[corner]
            self.exponents.flat[cells], self.solvable.flat[cells] = exponents[sound], solvable[sound]
            self.inferred.flat[cells] = True

    def _solve(self, cells: np.ndarray, corners: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The leading real part at each cell's equilibrium, or NaN."""
        populations, around = self.core.system.populations, self._states[corners].astype(float)
        guesses, spread = (weights[:, :, None] * around).sum(axis=0), np.ptp(around, axis=0)
        moving, free = self._present[corners].any(axis=0) | ~populations, (guesses != 0) | ~populations
        parameters, starts = self._inputs(cells)
        sizes = np.maximum(np.abs(around).max(axis=0), np.abs(starts) * ~(populations & free))
        sizes = np.where(sizes > 0, sizes, 1.0)
        with np.errstate(all="ignore"):
            equations = Equations.through(self.core.system, parameters, starts)
            states, found = equations.solved(np.where(moving & ~free, traces(sizes), guesses), free, sizes)
            states *= free
            found &= np.all(np.abs(states - guesses) <= _SMOOTH * spread + _CURVED * sizes, axis=1)
            found &= np.all((states > 0) | ~(populations & free), axis=1)
            states = np.where(found[:, None], states, guesses)
            self._states[cells], self._present[cells] = states, moving
            return np.where(found, equations.leading(states, moving, sizes * free), np.nan)

    def _inputs(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.divmod(cells, self.x.count)
        return inputs_for(self.core, (self.x, self.x.values[columns]), (self.y, self.y.values[rows]))

    def _confirm(self, cells: np.ndarray, found: Fates) -> Fates:
        """Chaos is followed for as long as a verdict follows it. Anything else goes on, more closely."""
        system, (parameters, starts) = self.core.system, self._inputs(cells)
        if found.kind[0] != Kind.CHAOTIC:
            again = decide(system, parameters, found.end, FOR_CONFIRMING, self._step, self.control, found.peaks)
            again.parted[...] = found.parted
            return again
        if self.followed_long.flat[cells].all():
            return found
        self.followed_long.flat[cells] = True
        return decide(system, parameters, starts, FOR_CHAOS, self._step, self.control)
