"""Many runs that go through time together, so that only the present of each is ever held."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from core import limits
from core.control import Control
from core.engine.cache import digest_of_package
from core.engine.chance import layout as at
from core.engine.chance.layout import WIDTH, Layout
from core.engine.chance.process import Method, Process
from core.engine.chance.timetable import Timetable, cell_table
from core.engine.machine import MachineCode
from core.engine.pool import core_count, in_parallel

if TYPE_CHECKING:
    from core.engine.assembly import Module

_RUN = ctypes.CFUNCTYPE(
    None, *[ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64], *[ctypes.c_void_p, ctypes.c_int64], ctypes.c_void_p
)
# Samples are handed on in batches of about this many numbers, which stay in the processor's cache.
_BATCH_VALUES = 250_000
_MOST_BATCH_SAMPLES = 64
_MOST_VALUES = 5 * limits.OUTPUT_VALUES
_PIECES_PER_THREAD = 4


@dataclass(frozen=True)
class Runs:
    """Each array has a row for each run, or one for all. Runs with one number and seed have the same luck."""

    numbers: np.ndarray
    seed: int
    parameters: np.ndarray
    starts: np.ndarray
    least: np.ndarray  # at or below this, a population is extinct
    size: float = 1.0
    fineness: float = 1.0  # steps are in proportion to it
    most_steps: float = np.inf


class Herd:
    def __init__(self, process: Process, timetable: Timetable, runs: Runs) -> None:
        self._process, self._rows, self._count = process, Layout.of(process), len(runs.numbers)
        self._code = _code_for(process.key, process)
        self._run = _RUN(self._code.address("run"))
        size, groups = process.system.size, -(-self._count // WIDTH)
        self._batch = int(np.clip(_BATCH_VALUES // (groups * WIDTH * size), 1, _MOST_BATCH_SAMPLES))
        self._output = self._rows.hoisted + self._code.hoisted_rows
        self._cells, self._sampled, height = cell_table(process, timetable, self._output, self._batch)
        what = "numbers to hold at once (runs times the states, and their past)"
        limits.require_at_most(groups * height * WIDTH, _MOST_VALUES, what)
        whole = np.zeros(groups * height * WIDTH + 8)
        self._work = whole[-whole.ctypes.data % 64 // 8 :][: groups * height * WIDTH].reshape(groups, height, WIDTH)
        self._begin(runs)

    def samples(self, control: Control, batch: int = _MOST_BATCH_SAMPLES) -> Iterator[np.ndarray]:
        """(samples, states, runs), a few samples at a time. A run that has failed is NaN."""
        size, done, batch = self._process.system.size, 0, batch if self._batch % batch == 0 else self._batch
        for first in range(0, len(self._sampled), batch):
            ends = self._sampled[first : first + batch]
            self._advance(self._cells[done : ends[-1] + 1], control)
            done = ends[-1] + 1
            yield self._read(self._output + first % self._batch * size, len(ends) * size).reshape(len(ends), size, -1)

    def finish(self, control: Control) -> Herd:
        self._advance(self._cells, control)
        return self

    @property
    def state(self) -> np.ndarray:
        """(states, runs). A run that has failed is where it last was."""
        return self._read(self._rows.state, self._process.system.size)

    @property
    def gone(self) -> np.ndarray:
        return self._read(self._rows.gone, self._process.system.size)

    @property
    def wander(self) -> np.ndarray:
        """(sources, runs): each source of noise, summed to the end of the present span."""
        return self._read(self._rows.wander, self._process.sources)

    def row(self, row: int) -> np.ndarray:
        return self._read(row, 1)[0]

    def rescale(self, factors: np.ndarray) -> None:
        """Multiply each state of each run, and its past too."""
        size, remembered = self._process.system.size, self._process.remembered
        lanes = self._in_lanes(factors.T)
        self._work[:, self._rows.state : self._rows.state + size] *= lanes
        memory = self._work[:, self._output + (self._batch + 1) * size :]
        for place, i in enumerate(np.repeat(remembered, 2)):
            memory[:, place :: 2 * len(remembered)] *= lanes[:, i, None]

    def _begin(self, runs: Runs) -> None:
        rows, signed = self._rows, np.array(self._process.system.signed)
        keys, luck = (_mixed(runs.numbers.astype(np.uint64), runs.seed, purpose) for purpose in range(2))
        hazard = -np.log((luck >> np.uint64(11)) * 2.0**-53 + 2.0**-54)
        for row, values in (
            (at.KEY, keys.view(float)[:, None]),
            (at.STREAM, keys.view(float)[:, None]),
            (at.PACE, hazard[:, None] * (self._process.method is not Method.DIFFUSION)),
            (at.FINENESS, np.array([runs.fineness, runs.most_steps, runs.size])),
            (rows.state, runs.starts),
            (rows.gone, np.where((runs.starts <= runs.least) & ~signed, 0.0, np.inf)),
            (rows.least, runs.least),
            (rows.parameters, runs.parameters),
            (rows.holding, np.ones(len(self._process.system.events))),
        ):
            self._work[:, row : row + values.shape[-1]] = self._in_lanes(values)

    def _in_lanes(self, values: np.ndarray) -> np.ndarray:
        """Spare lanes repeat the last run."""
        if values.ndim == 1:
            return values[None, :, None]
        runs = np.minimum(np.arange(len(self._work) * WIDTH), len(values) - 1)
        return values[runs].reshape(len(self._work), WIDTH, values.shape[1]).swapaxes(1, 2)

    def _read(self, first: int, count: int) -> np.ndarray:
        rows = self._work[:, first : first + count].swapaxes(0, 1).copy()
        return rows.reshape(count, len(self._work) * WIDTH)[:, : self._count]

    def _advance(self, cells: np.ndarray, control: Control) -> None:
        def run(work: np.ndarray) -> None:
            self._run(
                work.ctypes.data, len(work), work[0].size, cells.ctypes.data, len(cells), control.flag.ctypes.data
            )

        threads = control.threads or core_count()
        count = 1 if threads == 1 else min(threads * _PIECES_PER_THREAD, len(self._work))
        for _ in in_parallel(run, np.array_split(self._work, count), control):
            pass
        control.check()


def _mixed(numbers: np.ndarray, seed: int, purpose: int) -> np.ndarray:
    """A key for each run, which does not depend on how many there are."""
    generator = np.random.Philox(np.random.SeedSequence([abs(seed), seed < 0, purpose]))
    return generator.random_raw(int(numbers.max()) + 1)[numbers]


@lru_cache(maxsize=16)
def _code_for(key: str, process: Process) -> MachineCode:
    return MachineCode(f"chance {digest_of_package('chance')} {key}", lambda: _generate(process))


def _generate(process: Process) -> Module:
    # Imported here so that a warm start never loads sympy.
    from core.engine.chance.diffusion import Diffusion
    from core.engine.chance.jumps import Jumps
    from core.engine.chance.leaps import Leaps

    if process.method is Method.DIFFUSION:
        return Diffusion(process).generate()
    return (Jumps if process.method is Method.JUMPS else Leaps)(process).generate()
