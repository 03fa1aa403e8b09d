"""A polynomial fitted to the output. Its Sobol indices are known exactly, so the error that a sample makes
in them can be taken off the estimates for the output itself: it is a control variate."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

_HIGHEST_DEGREE, _MOST_TERMS = 8, 220
# Fewer rows for each term would let the fit swing wildly in the corners.
_ROWS_FOR_A_TERM, _MOST_ROWS = 8, 4096
# Terms times the points at which they are wanted: some tenths of a second.
_MOST_WORK = 4e6


@dataclass(frozen=True)
class Polynomial:
    """A sum of products of orthonormal Legendre polynomials, with no constant."""

    degrees: np.ndarray  # (terms, inputs)
    coefficients: np.ndarray

    @classmethod
    def fitted(cls, shares: np.ndarray, values: np.ndarray, acting: np.ndarray, uses: int) -> "Polynomial":
        """By least squares in the `acting` inputs, of the highest degree that the rows and its `uses` allow."""
        shares, values, inputs = shares[:_MOST_ROWS], values[:_MOST_ROWS], np.flatnonzero(acting)
        most = min(len(values) / _ROWS_FOR_A_TERM, _MOST_TERMS, _MOST_WORK / uses)
        allowed = [order for order in range(1, _HIGHEST_DEGREE + 1) if math.comb(len(inputs) + order, order) <= most]
        factors = (one for order in allowed for one in itertools.combinations_with_replacement(inputs, order))
        degrees = np.array([np.bincount(one, minlength=len(acting)) for one in factors], int).reshape(-1, len(acting))
        terms = _terms(degrees, _basis(shares)).T
        terms -= terms.mean(axis=0)
        return cls(degrees, np.linalg.lstsq(terms.T @ terms, terms.T @ values)[0])

    @property
    def exact(self) -> tuple[float, float, np.ndarray, np.ndarray]:
        """The mean, the variance, and each input's first-order and total part of that."""
        variances, holds = self.coefficients**2, self.degrees > 0
        return 0.0, variances.sum(), variances @ (holds & (holds.sum(axis=1) == 1)[:, None]), variances @ holds

    def sampled(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """For rows of points: its value at A, at B, and at A with each input of B."""
        at_a, at_b = _basis(a), _basis(b)
        terms = _terms(self.degrees, at_a)
        columns = [self.coefficients @ terms, self.coefficients @ _terms(self.degrees, at_b)]
        for k, holds in enumerate(self.degrees.T > 0):
            mixed = _terms(self.degrees[holds], [*at_a[:k], at_b[k], *at_a[k + 1 :]])
            columns.append(columns[0] + self.coefficients[holds] @ (mixed - terms[holds]))
        return np.column_stack(columns)


def _basis(shares: np.ndarray) -> list[np.ndarray]:
    """For each input: (degrees, rows)."""
    norms = np.sqrt(2 * np.arange(_HIGHEST_DEGREE + 1) + 1)[:, None]
    return [legendre.legvander(2 * column - 1, _HIGHEST_DEGREE).T * norms for column in shares.T]


def _terms(degrees: np.ndarray, basis: list[np.ndarray]) -> np.ndarray:
    """(terms, rows)"""
    terms = np.ones((len(degrees), basis[0].shape[1]))
    for k in np.flatnonzero(degrees.any(axis=0)):
        holds = degrees[:, k] > 0
        terms[holds] *= basis[k][degrees[holds, k]]
    return terms
