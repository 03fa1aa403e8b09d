"""SBML lets any species go negative. Here a flow out of an empty population stops, for its receiver too, so
where one can empty, the export says so in its formulas."""

from collections.abc import Iterator
from dataclasses import dataclass

from core.model.expansion import monomial_of
from core.model.flows import Flow, flows_of
from core.model.model import Model
from core.model.sbml.formulas import filled, total
from core.model.syntax import Delayed, Name, Node, substitute
from core.model.xpp.signs import falling_at_zero


@dataclass(frozen=True)
class _Drain:
    """The losses that go on when a population is empty, and what each other state gains from them."""

    state: str
    losses: list[Flow]
    gains: list[tuple[str, Node]]


def held_rates(model: Model) -> tuple[dict[str, Node], dict[str, Node]]:
    """Each state's rate, and the helpers that those use, under names that no model has."""
    system = model.system
    rates = {name: system.as_written(text) for name, text in model.equations.items()}
    earlier: dict[str, Node] = {read.name: Delayed((Name(read.state), read.lag)) for read in system.delayed_reads}
    helpers: dict[str, Node] = {}
    for drain in _upstream_first(list(_drains(model))):
        lack, own = Name(f"#{drain.state}_shortfall"), rates[drain.state]
        helpers[lack.name] = filled("if(and(x <= 0, a < 0), a, 0)", x=Name(drain.state), a=own)
        rates[drain.state] = filled("a - b", a=own, b=lack)
        loss = substitute(total(flow.rate for flow in drain.losses), earlier)
        for target, gain in drain.gains:
            less = filled("if(a < 0, b*max(a/c, -1), 0)", a=lack, b=substitute(gain, earlier), c=loss)
            rates[target] = total([rates[target], less])
    return rates, helpers


def _drains(model: Model) -> Iterator[_Drain]:
    system = model.system
    plain = system.derived(system.true_rates, (*system.parameters, *(read.name for read in system.delayed_reads)))
    for name in falling_at_zero(system, model.values):
        ((own, _),) = monomial_of(name)
        lasting = [flow for flow in flows_of(plain) if dict(flow.shape).get(own, 0) <= 0]
        if losses := [flow for flow in lasting if flow.source == name]:
            yield _Drain(
                name, losses, [(f.target, f.rate) for f in lasting if f.target and name in (f.source, f.fed_by)]
            )


def _upstream_first(waiting: list[_Drain]) -> Iterator[_Drain]:
    while waiting:
        fed = {target for drain in waiting for target, _ in drain.gains}
        yield waiting.pop(next((k for k, drain in enumerate(waiting) if drain.state not in fed), 0))
