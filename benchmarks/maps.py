"""How long default maps take, and how often a cell agrees with the verdict at the same values.

python -m benchmarks.maps [--cells 100] [--samples 30] [--threads 2] [--as-opened] [NAME ...]

With --as-opened, each is the map that the window first shows: the first two parameters, over their sliders.
"""

import argparse
import time
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.longrun import fates
from core.analysis.longrun.attractor import Verdict, find_attractor
from core.analysis.longrun.maps import MANY_MAXIMA, FateMap, Outcome, fate_map
from core.analysis.varied import Varied
from core.control import Control
from core.model.library import built_in_models
from core.output.layers import MapPlan
from core.output.maps import labels
from tests.support import fault

# A model, and its two axes. Two states make basins.
MAPS = """
clock b1=0:0.3 b0=500:2000
closed-sirs b=0.05:1 g=0.05:0.5
closed-sirs-squared b=15:40 w=0.1:0.5
closed-sirs-squared S=0.01:1 I=0.01:0.5
counted-cases b=0.05:1 g=0.05:0.5
daily-doses b=0.05:1 v=0:30
fear k=0:100 m=0.01:0.15
fear u=0.01:2 v=0.005:0.2
five-resources D=0.1:0.6 S1=2:18
frequency-dependent beta=1:4 m=0.1:0.75
group-defence K=0.5:8 d=0.5:1.1
herd m=0.1:1.2 a=0.5:2
host-vector b=0.05:1 mv=0.03:1
ivlev K=0.5:10 d=0.05:0.5
large-units K=1e7:1e9 m=1e-4:9e-4
limited-treatment l=0.001:0.03 k=0:3
macroparasite delta=0:0.001 alpha=0.0001:0.001
malaria sv=0.1:1.2 bhv=0.005:0.06
one-day-pulse v=0:2 mu=0.00005:0.001
power-incidence p=0.5:2 b=0.2:6
quota H=0:40 r=0.2:2
saturated-treatment b=0.1:3 c=0:1.2
seasonal-measles b1=0:0.3 b0=500:2000
sir-in-days b=0.05:1 g=0.1:0.5
slow-predator d=0.5:0.9 h=0.05:0.6
stages b=0.05:1.5 k=0.2:2
steep-hill c=0:4e8 h=1e8:9e8
three-competitors alpha=0.2:1.6 beta=0.25:1.7
threshold-harvest E=0:2 T=10:90
tuberculosis b1=1:30 r1=0:1
two-strain-dengue phi=0.01:1.2 alpha=1:6
prey-sis r=0.01:4 beta=0.01:1
harvested-prey c=0.02:0.07 E1=0:0.7
"""


@dataclass(frozen=True)
class Colour:
    label: str
    share: float
    sampled: int
    agreed: int


def axis(text: str, count: int) -> Varied:
    name, ends = text.split("=")
    low, high = map(float, ends.split(":"))
    return Varied((name,), low, high, count)


def agrees(outcome: Outcome, verdict: Verdict, of_basins: bool) -> bool:
    if (fates.KIND_NAMES[outcome.kind], outcome.extinct) != (verdict.kind, tuple(verdict.extinct)):
        return False
    if not of_basins or outcome.one_of_many:
        return (outcome.maxima, outcome.beats) == (min(verdict.maxima, MANY_MAXIMA), min(verdict.beats, MANY_MAXIMA))
    if outcome.kind == fates.EQUILIBRIUM:
        return bool(np.allclose(outcome.state, verdict.state, 1e-3))
    return outcome.kind != fates.PERIODIC or abs(outcome.period / verdict.period - 1) < 1e-3


def colours(result: FateMap, samples: int) -> list[Colour]:
    chance, found = np.random.default_rng(0), []
    for index, (outcome, label) in enumerate(zip(result.outcomes, labels(result), strict=True)):
        cells = chance.permutation(np.argwhere(result.cells == index))[: samples * (outcome.kind != fates.UNDECIDED)]
        models = (
            result.model.with_values({result.x.names[0]: result.x.values[x], result.y.names[0]: result.y.values[y]})
            for y, x in cells
        )
        agreed = sum(agrees(outcome, find_attractor(model), result.of_basins) for model in models)
        found.append(Colour(label, float(result.shares[index]), len(cells), agreed))
    return found


def measure(line: str, flags: argparse.Namespace) -> str:
    name, *texts = line.split()
    model = built_in_models().get(name) or fault(name)
    axes, control = [axis(text, flags.cells) for text in texts], Control(threads=flags.threads)
    if flags.as_opened:
        axes = [(plan := MapPlan.of(model)).x, plan.y]
    (x, y), of_basins = axes, axes[0].names[0] in model.states
    fate_map(model, replace(x, count=5), replace(y, count=5), of_basins, control)  # so that compiling is left out
    wall, processor = time.perf_counter(), time.process_time()
    result = fate_map(model, x, y, of_basins, control)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    found = colours(result, flags.samples)
    sampled = [colour for colour in found if colour.sampled]
    worst = min(sampled, key=lambda colour: colour.agreed / colour.sampled, default=None)
    columns = [
        f"{name}: {', '.join(f'{varied.names[0]}={varied.low:g}:{varied.high:g}' for varied in axes)}",
        f"{wall:.1f}",
        f"{processor:.1f}",
        f"{1 - result.inferred.mean():.0%}",
        f"{sum(colour.share for colour in found if colour.label == 'undecided'):.1%}",
        f"{len(found)}",
        f"{sum(colour.agreed for colour in sampled)} of {sum(colour.sampled for colour in sampled)}",
        f"{worst.agreed} of {worst.sampled}: {worst.label}" if worst and worst.agreed < worst.sampled else "",
    ]
    return f"| {' | '.join(columns)} |"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    for flag, default in (("--cells", 100), ("--samples", 30), ("--threads", 2)):
        parser.add_argument(flag, type=int, default=default)
    parser.add_argument("--as-opened", action="store_true")
    flags = parser.parse_args()
    print("| map | s | processor s | cells run | undecided | colours | agree | worst colour |")
    print("| --- " * 8 + "|")
    lines = MAPS.strip().splitlines()
    for line in dict.fromkeys(line.split()[0] for line in lines) if flags.as_opened else lines:
        if not flags.names or line.split()[0] in flags.names:
            print(measure(line, flags), flush=True)


if __name__ == "__main__":
    main()
