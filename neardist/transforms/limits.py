"""Special values: the density at the ends of the support, and some that are exactly rational."""

from collections.abc import Iterable

from flint import arb, ctx
from gmpy2 import mpq

from ..numeric.convert import ball, from_fmpq
from ..numeric.precision import plus_minus, unknown, working
from .partial_fractions import partial_fractions
from .product import Product
from .transform import Transform
from .values import ProductValues, log_leading_coefficient

#: Exact arithmetic is tried up to this degree, which takes a fraction of a second.
_MAX_DEGREE = 200


def leading_terms(transform: Transform) -> list[tuple[mpq, arb]]:
    """For each component its r, and its weight times the C in L(s) ~ C s^(−r)."""
    return [(p.decay, ball(w) * _leading_coefficient(p)) for w, p in transform.components()]


def density_at_zero(terms: Iterable[tuple[mpq, arb]]) -> arb:
    """The limit at 0 of a density that behaves like Σ C w^(r − 1) / Γ(r)."""
    return _limit((((1 - decay,), coefficient) for decay, coefficient in terms), level=(0,))


def exponential_density_at_infinity(transform: Transform) -> arb:
    """The limit of e^w times the density for large w: the density of e^(−W) at 0."""
    terms = []
    for weight, product in transform.components():
        rate = product.rates[0]
        order = product.pole_order(rate)
        with working(3 * ctx.prec):
            gap = ball(rate) * arb(2) ** (-ctx.prec // 2)
            coefficient = ProductValues(product)(gap - ball(rate)) * gap ** ball(order)
        coefficient *= 1 + plus_minus(arb(2) ** -ctx.prec)
        terms.append(((1 - rate, order - 1), ball(weight) * coefficient))
    return _limit(terms, level=(0, 0))


def polynomial_density(transform: Transform, x: mpq) -> mpq | None:
    """The density of e^(−W) at x, where it is a polynomial of modest degree."""
    product = transform.base
    if transform.terms or not product.is_rational or product.rates[-1] > _MAX_DEGREE:
        return None
    if any(rate.denominator != 1 or shape != 1 for rate, shape in product.powers):
        return None
    terms = partial_fractions(product)
    return sum(from_fmpq(term.density[0]) * x ** (int(term.rate) - 1) for term in terms)


def probability_of_positive(product: Product) -> mpq | None:
    """P(W > 0) for a two-sided sum, where its shapes are whole and few."""
    shapes = [shape for _, shape in product.powers]
    if product.jumps or sum(shapes) > _MAX_DEGREE or any(s.denominator != 1 for s in shapes):
        return None
    return sum(from_fmpq(term.upper[0]) for term in partial_fractions(product) if term.rate > 0)


def _leading_coefficient(product: Product) -> arb:
    if product.is_rational and product.decay == 1:  # exact, so that a logarithm of it can be 0
        return ball(product.rates[0])
    return log_leading_coefficient(product).exp()


def _limit(terms: Iterable[tuple[tuple, arb]], level: tuple) -> arb:
    """The limit of a sum of terms, each with a rank of growth. Those at ``level`` are constant."""
    ranked = list(terms)
    top = max(rank for rank, _ in ranked)
    total = sum((coefficient for rank, coefficient in ranked if rank == top), arb(0))
    if top <= level:
        return total if top == level else arb(0)
    if total > 0 or total < 0:
        return arb.pos_inf() if total > 0 else arb.neg_inf()
    return unknown()
