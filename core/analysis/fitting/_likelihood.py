"""The four kinds of error. Each judges rows of predictions, on the scale of its own `link`."""

import math
from typing import Any

import numpy as np

from core.analysis.fitting._data import Data
from core.analysis.fitting.results import CONFIDENCE
from core.model.settings.fitting import Errors

TINY = 1e-300
# Where a column's values are this share of its usual size, the forgiving scale turns from linear to logarithmic.
_KNEE = 0.1
# The size of the negative binomial lies between the first, and the second times the largest count: Poisson by then.
_LEAST_SIZE, _MOST_SIZE = 1e-3, 1e4
_SIZE_HALVINGS, _SIZE_SECANTS = 6, 4


class Squares:
    """Normal errors of one unknown variance. The cost is the sum of squares."""

    further_estimates = 1

    def __init__(self, data: Data) -> None:
        self.observed = data.values
        self.target = self.link(data.values)

    def link(self, predicted: np.ndarray) -> np.ndarray:
        return predicted

    def cost(self, linked: np.ndarray) -> np.ndarray:
        return np.square(self.target - linked).sum(axis=-1)

    def pulls(self, linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(pull, weight): a small change d of a prediction changes the cost by weight d² − 2 pull d."""
        return self.target - linked, np.ones_like(linked)

    def information(self, linked: np.ndarray) -> np.ndarray:
        """The weight of each observation in the covariance."""
        return np.ones_like(linked)

    def resolution(self) -> float:
        """What the solver's relative error is relative to, on the link's scale."""
        return float(np.sqrt(np.mean(np.square(self.target)))) or 1.0

    def unit(self, cost: Any, accuracy: float) -> Any:
        """The rise in cost that one standard error makes. Data are never taken to be more exact than the runs."""
        return np.maximum(cost / len(self.target), (accuracy * self.resolution()) ** 2)

    def variance(self, cost: float, freedom: int, accuracy: float) -> float:
        return float(self.unit(cost, accuracy)) * len(self.target) / freedom if freedom else math.nan

    def quantile(self, freedom: int) -> float:
        """How many standard errors an interval reaches."""
        from scipy.special import stdtrit

        return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))

    def residuals(self, linked: np.ndarray, variance: float) -> np.ndarray:
        return (self.target - linked) / math.sqrt(variance)

    def scatter(self, linked: np.ndarray, freedom: int) -> float:
        return math.sqrt(self.cost(linked) / freedom) if freedom else math.nan

    def log_likelihood(self, linked: np.ndarray) -> float:
        count = len(self.target)
        return -count / 2 * (math.log(2 * math.pi * max(self.cost(linked) / count, TINY)) + 1)


class Forgiving(Squares):
    """For the search only: columns count alike, and a curve that is far too low still feels the data."""

    def __init__(self, data: Data) -> None:
        sizes = np.bincount(data.columns, np.abs(data.values)) / np.maximum(np.bincount(data.columns), 1)
        self._knees = _KNEE * np.where(sizes > 0, sizes, sizes.max() or 1.0)[data.columns]
        super().__init__(data)

    def link(self, predicted: np.ndarray) -> np.ndarray:
        return np.arcsinh(predicted / self._knees)


class Logarithms(Squares):
    def link(self, predicted: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(predicted, TINY))

    def resolution(self) -> float:
        return 1.0

    def log_likelihood(self, linked: np.ndarray) -> float:
        """Of the values themselves, so that it can be compared with that of normal errors."""
        return super().log_likelihood(linked) - float(self.target.sum())


class Poisson(Logarithms):
    """The cost is the deviance."""

    further_estimates = 0

    def cost(self, linked: np.ndarray) -> np.ndarray:
        return self._deviances(linked).sum(axis=-1)

    def _deviances(self, linked: np.ndarray) -> np.ndarray:
        gap = linked - self.target
        return 2 * np.where(self.observed > 0, self.observed * (np.expm1(gap) - gap), np.exp(linked))

    def information(self, linked: np.ndarray) -> np.ndarray:
        return np.exp(linked)

    def pulls(self, linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fisher's weights would send a prediction that is far too low far beyond its count."""
        mean, weight, gap = np.exp(linked), self.information(linked), self.target - linked
        pull = (self.observed - mean) * (weight / mean)
        return pull, np.where(gap > 1, np.maximum(weight, pull / np.maximum(gap, 1)), weight)

    def unit(self, cost: Any, accuracy: float) -> Any:
        return np.ones_like(cost)

    def variance(self, cost: float, freedom: int, accuracy: float) -> float:
        return 1.0

    def quantile(self, freedom: int) -> float:
        from scipy.special import ndtri

        return float(ndtri((1 + CONFIDENCE) / 2))

    def residuals(self, linked: np.ndarray, variance: float) -> np.ndarray:
        return np.sign(self.observed - np.exp(linked)) * np.sqrt(np.maximum(self._deviances(linked), 0))

    def scatter(self, linked: np.ndarray, freedom: int) -> float:
        return math.nan

    def log_likelihood(self, linked: np.ndarray) -> float:
        from scipy.special import gammaln

        counts = self.observed
        return float((counts * self.target - counts - gammaln(counts + 1)).sum() - self.cost(linked) / 2)


class NegativeBinomial(Poisson):
    """Of variance μ + μ²/size. Each row of predictions is judged with the size that suits it best, and its
    cost is twice what its log-likelihood falls short of a perfect Poisson fit's."""

    further_estimates = 1

    def cost(self, linked: np.ndarray) -> np.ndarray:
        from scipy.special import betaln, gammaln

        size, counts = self._size(linked), self.observed
        ways = -np.log(counts + size) - betaln(size, counts + 1) + gammaln(counts + 1) - counts * np.log(size)
        at_best = ways + counts - (counts + size) * np.log1p(counts / size)
        own = (self._deviances_at(linked, size) - 2 * at_best).sum(axis=-1)
        return np.minimum(own, super()._deviances(linked).sum(axis=-1))

    def _deviances(self, linked: np.ndarray) -> np.ndarray:
        return self._deviances_at(linked, self._size(linked))

    def _deviances_at(self, linked: np.ndarray, size: np.ndarray) -> np.ndarray:
        counts = self.observed
        excess = np.log1p((np.exp(linked) - counts) / (counts + size))
        return 2 * ((counts + size) * excess - counts * (linked - self.target))

    def information(self, linked: np.ndarray) -> np.ndarray:
        return (mean := np.exp(linked)) / (1 + mean / self._size(linked))

    def scatter(self, linked: np.ndarray, freedom: int) -> float:
        is_poisson = self.cost(linked) >= super()._deviances(linked).sum()
        return math.inf if is_poisson else self._size(linked).item()

    def _size(self, linked: np.ndarray) -> np.ndarray:
        """Where the likelihood's slope by the size falls through 0: by halving, and then by false position."""
        from scipy.special import digamma

        mean, counts = np.exp(linked), self.observed
        different, repeats = np.unique(counts, return_counts=True)

        def slope(logarithm: np.ndarray) -> np.ndarray:
            size = np.exp(logarithm)
            of_counts = (digamma(different + size) - digamma(size)) @ repeats
            of_means = ((mean - counts) / (size + mean) - np.log1p(mean / size)).sum(axis=-1)
            return size * (of_counts + of_means)[..., None]

        ends = _LEAST_SIZE, _MOST_SIZE * max(different[-1], 1)
        low, high = (np.full((*linked.shape[:-1], 1), math.log(end)) for end in ends)
        above, below = slope(low), slope(high)
        for turn in range(_SIZE_HALVINGS + _SIZE_SECANTS):
            share = 0.5 if turn < _SIZE_HALVINGS else np.clip(above / np.maximum(above - below, TINY), 0, 1)
            middle = low + share * (high - low)
            rises = (found := slope(middle)) > 0
            low, above = np.where(rises, middle, low), np.where(rises, found, above)
            high, below = np.where(rises, high, middle), np.where(rises, below, found)
        return np.exp(middle)


LIKELIHOODS: dict[Errors, type[Squares]] = {
    "normal": Squares,
    "log": Logarithms,
    "poisson": Poisson,
    "negative-binomial": NegativeBinomial,
}
