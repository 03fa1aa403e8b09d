"""Time cut into cells, at whose ends samples are taken, events fire, switches turn and the past is kept."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.engine.chance import layout as at
from core.engine.chance.layout import Layout
from core.engine.chance.process import Process

# Times within this share of the duration are one time: three periods of 0.1 are at 0.3.
_SAME_TIME = 1e-13


@dataclass(frozen=True)
class Timetable:
    """Spans are equal, and each sample ends one. Each read has a lag, and a history as a function of time."""

    duration: float
    samples: int
    spans: int
    breaks: np.ndarray
    firings: tuple[np.ndarray, ...]  # the set times of each event
    lags: tuple[float, ...] = ()
    histories: tuple[Callable[[np.ndarray], np.ndarray], ...] = ()


def cell_table(process: Process, timetable: Timetable, output: int, batch: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The table, the cell that ends at each sample, and the rows that a group needs. The first cell has no length.

    From the row `output` there is room for a batch of samples, for one that nobody reads, and then for the past.
    """
    rows, size = Layout.of(process), process.system.size
    edges = np.linspace(0, timetable.duration, timetable.spans + 1)
    ends = _merged(edges, np.concatenate([timetable.breaks, *timetable.firings]))
    table, at_edges = np.zeros((len(ends), rows.columns)), np.searchsorted(ends, edges)
    table[1:, at.START], table[:, at.END] = ends[:-1], ends
    table[at_edges[:-1] + 1, at.SPAN_NUMBER] = np.arange(timetable.spans) + 1
    table[:, at.SPAN_LENGTH], table[:, at.SPAN_END] = edges[1], edges[np.searchsorted(edges, ends)]
    sampled = at_edges[:: timetable.spans // (timetable.samples - 1)]
    table[:, at.NEXT_SAMPLE] = ends[sampled][np.searchsorted(ends[sampled], ends)]
    table[:, at.OUTPUT_ROW] = output + batch * size
    table[sampled, at.OUTPUT_ROW] = output + np.arange(len(sampled)) % batch * size
    for index, times in enumerate(timetable.firings):
        table[_nearest(ends, times), at.FIRST_FIRING + index] = 1
    memory = output + (batch + 1) * size
    return table, sampled, memory + (_add_recall(table, process, timetable, memory) if process.reads else 0)


def _nearest(ends: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted((ends[:-1] + ends[1:]) / 2, times)


def _merged(edges: np.ndarray, times: np.ndarray) -> np.ndarray:
    gap = _SAME_TIME * edges[-1]
    times = np.unique(times[(times > 0) & (times < edges[-1])])
    apart = (np.diff(times, prepend=-np.inf) > gap) & (np.abs(edges[_nearest(edges, times)] - times) > gap)
    return np.union1d(edges, times[apart])


def _add_recall(table: np.ndarray, process: Process, timetable: Timetable, memory: int) -> int:
    """The past is a ring of cells, with each remembered state at the two ends of each. Gives its rows."""
    starts, ends, cells = table[:, at.START], table[:, at.END], np.arange(len(table))
    gap, remembered = 2 * _SAME_TIME * timetable.duration, process.remembered
    # A cell's start looks just after the time that it reads, and its end just before, in case of a jump there.
    wanted = [
        (times - lag, times - lag + side) for lag in timetable.lags for times, side in ((starts, gap), (ends, -gap))
    ]
    sources = [np.clip(np.searchsorted(ends, looked), 0, np.maximum(cells - 1, 0)) for _, looked in wanted]
    length = max(int((cells - source).max()) for source in sources) + 1
    table[:, at.MEMORY_ROW] = memory + cells % length * 2 * len(remembered)
    for k, ((times, looked), source) in enumerate(zip(wanted, sources, strict=True)):
        place = remembered.index(process.system.states.index(process.reads[k // 2].state))
        share = np.clip((times - starts[source]) / np.maximum(ends[source] - starts[source], gap), 0, 1)
        run = looked > 0
        history = np.where(run, 0.0, timetable.histories[k // 2](np.minimum(times, -gap)))
        first = Layout.of(process).first_recall + k * at.RECALL_COLUMNS
        columns = table[source, at.MEMORY_ROW] + 2 * place, run * (1 - share), run * share, history
        table[:, first : first + at.RECALL_COLUMNS] = np.transpose(columns)
    return length * 2 * len(remembered)
