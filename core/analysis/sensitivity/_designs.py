"""Where to sample: points of the unit cube, and the inputs that they stand for."""

from collections.abc import Sequence

import numpy as np

from core.analysis.varied import Varied

_CANDIDATES = 48
# Favours even pairs and triples of inputs, where most of a model's variance is, over larger sets.
_WEIGHT = 0.15


def latin_hypercube(count: int, inputs: int, random: np.random.Generator) -> np.ndarray:
    """Each input has one point in each of `count` equal strips."""
    strips = random.permuted(np.tile(np.arange(count), (inputs, 1)), axis=1).T
    return (strips + random.random((count, inputs))) / count


def lattice(count: int, dimensions: int, random: np.random.Generator) -> np.ndarray:
    """A rank-1 lattice. Each component is the best of some candidates, given those before it."""
    index = np.arange(count)
    share = index / count
    kernel = 1 + _WEIGHT * 2 * np.pi**2 * (share**2 - share + 1 / 6)
    coprime = index[(np.gcd(index, count) == 1) & (2 * index <= count)]
    product, columns = np.ones(count), []
    for _ in range(dimensions):
        candidates = random.permutation(coprime)[:_CANDIDATES]
        best = min(candidates, key=lambda step: (product * kernel[index * step % count]).sum())
        columns.append(index * best % count)
        product *= kernel[columns[-1]]
        product /= product.max()
    return np.column_stack(columns) / count


def shifted(points: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A random shift makes a lattice unbiased, and folding it makes it suit a response that is not periodic.
    Its components are dealt anew, so that no poor match of a few of them falls on the same inputs each time."""
    return np.abs(2 * ((random.permutation(points, axis=1) + random.random(points.shape[1])) % 1) - 1)


def inputs_at(ranges: Sequence[Varied], shares: np.ndarray) -> np.ndarray:
    columns = [
        np.exp(np.log(varied.low) + share * (np.log(varied.high) - np.log(varied.low)))
        if varied.log
        else varied.low + share * (varied.high - varied.low)
        for varied, share in zip(ranges, shares.T, strict=True)
    ]
    return np.column_stack(columns)
