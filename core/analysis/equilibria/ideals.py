"""The real solutions of polynomial equations, by Gröbner bases in exact arithmetic.

Cox, Little and O'Shea, Ideals, Varieties, and Algorithms, chapters 2 and 5.
"""

import heapq
from collections.abc import Callable, Iterator
from typing import Any

import flint
import numpy as np

from core.analysis.equilibria.rational import Polynomial, too_large

Monomial = tuple[int, ...]

# One reduction cannot be interrupted, and holds up the window, so its size is bounded.
_LARGEST_POLYNOMIAL_BITS = 400_000
_MOST_SOLUTIONS = 120
# Nor can an elimination. Its rows squared, times the bits of its columns, are this many in about two seconds.
_LARGEST_ELIMINATION = 120_000_000
# Nor can the search for roots, which doubles its precision until they part: for minutes, if they crowd together.
# With coefficients of more bits than the first, it is first tried with a bounded precision: about the second, over
# the degree.
_HARMLESS_BITS, _MOST_TRIAL_BITS = 600, 100_000
_PRECISIONS = (192, 1024, 8192)
_WANTED_BITS = 60


def _lead(polynomial: Polynomial) -> Monomial:
    return tuple(map(int, polynomial.monomial(0)))


def _divides(small: Monomial, large: Monomial) -> bool:
    return all(map(int.__le__, small, large))


def groebner_basis(ring: Any, equations: list[Polynomial], keep_going: Callable[[], None]) -> list[Polynomial]:
    """Buchberger's algorithm with his two criteria. FLINT's own cannot be stopped part-way."""
    found: list[Polynomial] = []
    leads: list[Monomial] = []
    live: list[int] = []
    pairs: list[tuple[int, int, int, Monomial]] = []
    inputs = sorted(equations, key=lambda p: (-p.total_degree(), -len(p)))
    while inputs or pairs:
        keep_going()
        if inputs:
            candidate = inputs.pop()
        else:
            _, first, second, _ = heapq.heappop(pairs)
            candidate = found[first].spoly(found[second])
        new = candidate.reduction_primitive_part(flint.fmpz_mpoly_vec([found[k] for k in live], ring))
        if new.is_zero():
            continue
        if new.is_constant():
            return [new]
        if len(new) * new.leading_coefficient().bit_length() > _LARGEST_POLYNOMIAL_BITS:
            raise too_large()
        lead = _lead(new)
        joint = [tuple(map(max, lead, other)) for other in leads]
        pairs = [p for p in pairs if not _divides(lead, p[3]) or p[3] in (joint[p[1]], joint[p[2]])]
        for k in live:
            coprime = sum(joint[k]) == sum(lead) + sum(leads[k])
            if not coprime and not any(joint[j] != joint[k] and _divides(joint[j], joint[k]) for j in live):
                pairs.append((sum(joint[k]), k, len(found), joint[k]))
        heapq.heapify(pairs)
        live = [*(k for k in live if not _divides(lead, leads[k])), len(found)]
        found.append(new)
        leads.append(lead)
    return [found[k] for k in live]


def linear_solution(
    ring: Any, equations: list[Polynomial], unknowns: list[int], not_zero: list[Polynomial]
) -> np.ndarray | None:
    """A short cut where the equations are linear with one admissible solution; otherwise None."""
    if not unknowns or len(equations) != len(unknowns) or any(p.total_degree() > 1 for p in (*equations, *not_zero)):
        return None
    origin = (0,) * ring.nvars()
    monomials = [(*origin[:i], 1, *origin[i + 1 :]) for i in unknowns]
    try:
        solution = (
            flint.fmpq_mat([[p[m] for m in monomials] for p in equations])
            .solve(flint.fmpq_mat([[-p[origin]] for p in equations]))
            .entries()
        )
        if any(sum(p[m] * value for m, value in zip(monomials, solution, strict=True)) == -p[origin] for p in not_zero):
            return None
        return np.array([int(value.p) / int(value.q) for value in solution])
    except (ZeroDivisionError, OverflowError):
        return None


def free_variables(basis: list[Polynomial], unknowns: list[int]) -> list[int]:
    """Unknowns that can be chosen at will; none if the solutions are finitely many."""
    supports = [{i for i, power in enumerate(_lead(p)) if power} for p in basis]
    free: set[int] = set()
    for unknown in unknowns:
        if not any(support <= free | {unknown} for support in supports):
            free.add(unknown)
    return sorted(free)


class _Remainders:
    """Polynomials modulo a basis with finitely many solutions: a vector space."""

    def __init__(self, ring: Any, basis: list[Polynomial], unknowns: list[int]) -> None:
        self.ring = ring
        self.basis = flint.fmpz_mpoly_vec(basis, ring)
        leads = [_lead(p) for p in basis]
        self.monomials = [(0,) * ring.nvars()]
        for monomial in self.monomials:
            for i in unknowns:
                higher = (*monomial[:i], monomial[i] + 1, *monomial[i + 1 :])
                if higher not in self.monomials and not any(_divides(lead, higher) for lead in leads):
                    self.monomials.append(higher)
            if len(self.monomials) > _MOST_SOLUTIONS:
                raise too_large()
        # FLINT reduces up to a factor, which a spare variable carried along reveals.
        self.marker = ring.gens()[-1]
        self.marker_monomial = _lead(self.marker)

    def _reduce(self, marked: Polynomial) -> tuple[list[Any], Polynomial, Any]:
        rest = marked.reduction_primitive_part(self.basis)
        factor = rest[self.marker_monomial]
        return [flint.fmpq(rest[m], factor) for m in self.monomials], rest - factor * self.marker, factor

    def in_powers_of(self, generator: Polynomial, others: list[Polynomial]) -> tuple[Any, list[Any] | None]:
        """The generator's minimal polynomial, and the others as polynomials in it if they all are."""
        size = len(self.monomials)
        columns, power, factor = [[1] + [0] * (size - 1)], self.ring.constant(1), 1
        for _ in range(size):
            column, power, factor = self._reduce(power * generator + factor * self.marker)
            columns.append(column)
        columns += [self._reduce(other + self.marker)[0] for other in others]
        bits = sum(max(flint.fmpq(entry).height_bits() for entry in column) for column in columns)
        if size**2 * bits > _LARGEST_ELIMINATION:
            raise too_large()
        rows = flint.fmpq_mat(columns).transpose().rref()[0].tolist()
        degree = next(k for k in range(size + 1) if k == size or rows[k][k] == 0)
        minimal = flint.fmpq_poly([*(-row[degree] for row in rows[:degree]), 1])
        if degree < size:
            return minimal, None
        return minimal, [flint.fmpq_poly([row[size + 1 + k] for row in rows]) for k in range(len(others))]


def real_solutions(
    ring: Any, basis: list[Polynomial], unknowns: list[int], not_zero: list[Polynomial], keep_going: Callable[[], None]
) -> Iterator[np.ndarray]:
    """Each real solution once, rounded to the nearest doubles; what is zero comes out exactly 0."""
    variables = [ring.gens()[i] for i in unknowns]
    for attempt in range(1, 20):
        keep_going()
        remainders = _Remainders(ring, basis, unknowns)
        separator = sum(
            ((attempt * k) ** 2 + k + 1) * variable for k, variable in enumerate(variables)
        ) + ring.constant(0)
        minimal, forms = remainders.in_powers_of(separator, variables + not_zero)
        if forms is not None:
            break
        if attempt == 1:  # a multiple solution may be in the way: make every one simple
            for variable in variables:
                own = remainders.in_powers_of(variable, [])[0]
                simple = (own // own.gcd(own.derivative())).numer()
                basis = [*basis, sum(c * variable**k for k, c in enumerate(simple.coeffs()))]
            basis = groebner_basis(ring, basis, keep_going)
    else:
        raise too_large()
    for factor, _ in minimal.factor()[1]:
        reduced = [form % factor for form in forms]
        if not any(form.is_zero() for form in reduced[len(variables) :]):
            yield from _evaluate_at_real_roots(factor, reduced[: len(variables)])


def _roots_part_soon(polynomial: Any) -> bool:
    if polynomial.height_bits() > _HARMLESS_BITS:
        try:
            flint.acb_poly(polynomial).roots(maxprec=max(_MOST_TRIAL_BITS // polynomial.degree(), _PRECISIONS[-1]))
        except ValueError:
            return False
    return True


def _evaluate_at_real_roots(irreducible: Any, forms: list[Any]) -> list[np.ndarray]:
    if irreducible.degree() == 1:
        try:
            return [np.array([int(form[0].p) / int(form[0].q) for form in forms])]
        except OverflowError:
            raise too_large() from None
    if not _roots_part_soon(irreducible.numer()):
        raise too_large()
    for precision in _PRECISIONS:
        with flint.ctx.workprec(precision):
            roots = [root.real for root, _ in irreducible.numer().complex_roots() if root.imag.is_zero()]
            balls = [[flint.arb_poly(form.coeffs())(root) for form in forms] for root in roots]
        if all(ball.rel_accuracy_bits() >= _WANTED_BITS for row in balls for ball in row):
            found = [np.array([float(ball) for ball in row]) for row in balls]
            if np.isfinite(found).all():
                return found
            break
    raise too_large()
