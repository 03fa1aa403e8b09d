"""What is run: equations with noise, or things that happen to individuals."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from core.model.delays import Read
from core.model.syntax import TIME, Node, names_in, to_text
from core.model.system import System


class Method(Enum):
    DIFFUSION = "noise"
    JUMPS = "exact"
    LEAPS = "leaping"


@dataclass(frozen=True)
class Kick:
    """A state gains `size` times the increment of a source of noise."""

    state: int
    source: int
    size: Node


@dataclass(frozen=True)
class Reaction:
    """It happens at `rate` for each unit of the system's size, or not at all while that is negative."""

    rate: Node
    change: tuple[int, ...]


@dataclass(frozen=True)
class Process:
    """`system` has no delays of its own: its last parameters stand for the `reads` of earlier states."""

    system: System
    method: Method
    kicks: tuple[Kick, ...] = ()
    reactions: tuple[Reaction, ...] = ()
    reads: tuple[Read, ...] = ()
    tied: tuple[int, ...] = ()  # the states that are part of a conserved total

    @cached_property
    def key(self) -> str:
        kicks = [(kick.state, kick.source, to_text(kick.size)) for kick in self.kicks]
        reactions = [(to_text(reaction.rate), reaction.change) for reaction in self.reactions]
        return repr((self.system.key, self.method.name, kicks, reactions, self.tied))

    @property
    def sources(self) -> int:
        return len({kick.source for kick in self.kicks})

    @property
    def parameter_count(self) -> int:
        return len(self.system.parameters) - len(self.reads)

    @property
    def remembered(self) -> list[int]:
        """The states whose past is read."""
        return sorted({self.system.states.index(read.state) for read in self.reads})

    @property
    def formulas(self) -> list[Node]:
        """All that a step evaluates, events aside."""
        if self.method is Method.DIFFUSION:
            return [*self.system.rates, *(kick.size for kick in self.kicks)]
        return [reaction.rate for reaction in self.reactions]

    @cached_property
    def timed(self) -> bool:
        return any(TIME in names_in(node) for node in self.formulas)
