"""What a sensitivity analysis shows, and what a reader must be warned of."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from core.analysis.kinds import NOISELESS
from core.analysis.sensitivity import Failure, Sensitivity
from core.model.model import Model
from core.model.noise import has_noise
from core.output import words

# Intervals that reach further than this are too wide to rank inputs by.
_WIDE = 0.05
# The numerical error is worth a warning from this share of the output's spread.
_NOISY = 0.1
# An output is heavy-tailed if this share of the runs holds most of its variance.
_FEW = 0.002
# Failures lie in one part of a range if they keep to this share of it, and are too many to do so by chance.
_PART, _TELLING = 0.8, 30
_MOST_NAMED = 3
_WORTH_NAMING = 0.05


def summary(result: Sensitivity) -> str:
    """The inputs that matter most, and the work behind that."""
    output, names = words.with_symbols(result.question.of), input_labels(result)
    work = f"From {result.runs:,} runs with seed {result.question.seed}; intervals are 95%."
    leading = [k for k in by_importance(result)[:_MOST_NAMED] if result.total.values[k] >= _WORTH_NAMING]
    if not leading:
        return work
    shares = words.listed([f"{names[k]} ({result.total.values[k]:.2f})" for k in leading])
    return f"By total index, {output} depends most on {shares}. {work}"


def cautions(result: Sensitivity, as_typed: bool = False) -> list[str]:
    """With `as_typed`, inputs have the names that a program knows them by."""
    names = result.question.names if as_typed else input_labels(result)
    kinds: tuple[Callable[[Sensitivity], str], ...] = (
        _failed,
        _constant,
        partial(_not_monotone, names),
        _inexact,
        _imprecise,
    )
    return [sentence for kind in kinds if (sentence := kind(result))]


def remarks(result: Sensitivity) -> list[str]:
    return [*result.remarks, *([NOISELESS] if has_noise(result.model) else [])]


def input_labels(result: Sensitivity) -> list[str]:
    return [input_label(result.model, varied.names) for varied in result.question.ranges]


def input_label(model: Model, names: tuple[str, ...]) -> str:
    """A state stands for its start."""
    return " = ".join(words.lettered(name) + "(0)" * (name in model.states) for name in names)


def by_importance(result: Sensitivity) -> list[int]:
    return np.lexsort((-np.abs(result.prcc.values), -np.nan_to_num(result.total.values))).tolist()


def _failed(result: Sensitivity) -> str:
    if not result.failed:
        return ""
    several = len(result.failures) > 1
    causes = "; ".join(f"in {count:,}, " * several + cause.meaning for cause, count in result.failures.items())
    return (
        f"{result.failed:,} of {result.runs:,} runs failed ({causes}). {_where_failed(result)}"
        "The indices describe only the runs that gave a value, and may be biased."
    )


def _where_failed(result: Sensitivity) -> str:
    failed = result.causes != Failure.NONE
    if failed.sum() < _TELLING:
        return ""
    lows, highs = result.points[failed].min(axis=0), result.points[failed].max(axis=0)
    shares = ((result.points >= lows) & (result.points <= highs)).mean(axis=0)
    if shares[k := int(shares.argmin())] > _PART:
        return ""
    return f"They have {result.question.names[k]} from {words.number(lows[k], 3)} to {words.number(highs[k], 3)}. "


def _constant(result: Sensitivity) -> str:
    if not result.is_constant:
        return ""
    value = float(np.nanmedian(result.outputs))
    shown = words.number(value if abs(value) > 10 * result.error else 0.0, 7)
    return (
        f"The output is constant at {shown}{', within its numerical error' * bool(result.spread)}: it does not "
        f"vary over these ranges, so every index is 0."
    )


def _not_monotone(inputs: Sequence[str], result: Sensitivity) -> str:
    names = [name for name, turns in zip(inputs, result.not_monotone, strict=True) if turns]
    if not names:
        return ""
    return (
        f"The response is not monotone in {words.listed(names)}: it rises in some places and falls in others, "
        "so PRCC can understate the effect. Go by the total index."
    )


def _inexact(result: Sensitivity) -> str:
    if result.is_constant or result.error <= _NOISY * result.spread:
        return ""
    return (
        f"The output changes by about {words.number(result.error, 2)} when it is computed more finely, beside a "
        f"spread of {words.number(result.spread, 2)}, as under chaos. That counts toward every total index: "
        "try a mean, or a shorter time."
    )


def _imprecise(result: Sensitivity) -> str:
    if result.is_constant:
        return ""
    if np.isnan(result.total.values).any():
        return "Sobol's indices cannot be had: too few of their runs gave values that differ. Try more samples."
    values = result.outputs[result.causes == Failure.NONE]
    values = values / np.abs(values).max()
    squares = np.sort(np.square(values - values.mean()))
    if squares[-max(int(_FEW * len(squares)), 1) :].sum() > squares.sum() / 2:
        return (
            "A few extreme runs hold most of the variance, so Sobol's indices are less sure than their intervals "
            "say. Try the logarithm of the output, or narrower ranges."
        )
    margin = max(result.first.margin, result.total.margin)
    return f"Sobol's indices are known only to ±{margin:.2f}. More samples narrow that." * (margin > _WIDE)
