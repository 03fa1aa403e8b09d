"""Where things are: the rows of a group of lanes, and the columns of the table of cells that they all go through."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

from core.engine.chance.process import Process

# Two 512-bit vectors: while one waits for a division, the other computes.
WIDTH = 16

# PACE is the last step that noise asked for or, with individuals, the hazard that is left before the next event.
TIME, KEY, STREAM, STEPS, FAULT, PACE, FINENESS, MOST_STEPS, SIZE, _FIRST_FREE_ROW = range(10)

# A source of noise draws its increment over a whole span, whose first cell has SPAN_NUMBER above 0.
START, END, SPAN_NUMBER, SPAN_LENGTH, SPAN_END, NEXT_SAMPLE, OUTPUT_ROW, MEMORY_ROW, FIRST_FIRING = range(9)
# An earlier state, at one end of a cell: a row of the memory, the weights of it and the next, and the history.
RECALL_COLUMNS = 4


class Fault(IntEnum):
    NONE = 0
    NO_VALUE = 1
    BAD_EVENT = 2
    STEP_LIMIT = 3
    RATE_ESCAPED = 4  # a rate that depends on time rose above the bound that was taken for it


@dataclass(frozen=True)
class Layout:
    """The first row of each block."""

    state: int
    gone: int  # since when each state has been extinct; infinity if it is not
    least: int  # at or below which it is
    owed: int  # by how much a step overshot 0
    parameters: int
    holding: int  # 1 for each event whose condition held when it was last looked at
    unspent: int  # of each source's increment over the span
    wander: int  # each source's total so far
    recalled: int  # each earlier state at the two ends of the cell
    hoisted: int
    first_recall: int  # a column
    columns: int

    @classmethod
    def of(cls, process: Process) -> "Layout":
        size, events, sources = process.system.size, len(process.system.events), process.sources
        counts = (size, size, size, size, process.parameter_count, events, sources, sources, 2 * len(process.reads))
        first_recall = FIRST_FIRING + events
        columns = first_recall + 2 * RECALL_COLUMNS * len(process.reads)
        return cls(*(*accumulate(counts, initial=_FIRST_FREE_ROW), first_recall, columns))
