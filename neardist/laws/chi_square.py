"""Weighted sums of chi-square variables."""

import math
from dataclasses import dataclass
from functools import cached_property

from flint import arb
from gmpy2 import mpq

from ..numeric import roots
from ..numeric.convert import Number, ball, exact, show
from ..numeric.curve import Curve, Tails
from ..numeric.precision import unknown
from ..transforms import limits, moments
from ..transforms.inversion import invert
from ..transforms.product import Product
from ..transforms.transform import Transform
from .gamma import GammaSumLaw
from .law import Law, Point
from .parameters import NONCENTRALITY, SHAPE, SIGNED_WEIGHT, Rationals, number, same_length
from .real import RealLaw
from .registry import register


@register
@dataclass(frozen=True)
class ChiSquareSum(GammaSumLaw):
    """The sum of weights[k] · χ²(df[k], noncentrality[k]), with weights of either sign.

    The noncentrality is scipy's: a term's mean is weight · (df + noncentrality). Terms with a zero
    weight are dropped. These laws can also be negated and subtracted.

    >>> print(ChiSquareSum([1, -2], [2, 2]).sf(0))
    0.333333333333333
    """

    weights: Rationals = number("The weights, of either sign.", SIGNED_WEIGHT, many=True)
    df: Rationals = number("The degrees of freedom of each term.", SHAPE, many=True)
    noncentrality: Rationals = number(
        "The noncentrality of each term.", NONCENTRALITY, many=True, optional=True
    )

    def _check(self) -> None:
        drop_zero_weights(self, "weights", "df", "noncentrality")

    def __neg__(self) -> "ChiSquareSum":
        return self._scaled(mpq(-1))

    def __sub__(self, other: "ChiSquareSum") -> RealLaw:
        return self + -other if isinstance(other, ChiSquareSum) else NotImplemented

    def __mul__(self, factor: Number) -> RealLaw:
        if isinstance(factor, Law) or exact(factor, "the factor of a law") >= 0:
            return super().__mul__(factor)
        return -self * -exact(factor)

    __rmul__ = __mul__

    def _scaled(self, factor: mpq) -> "ChiSquareSum":
        return ChiSquareSum([exact(w) * factor for w in self.weights], self.df, self.noncentrality)

    def _plus(self, other: RealLaw) -> RealLaw:
        if not isinstance(other, ChiSquareSum):
            return super()._plus(other)
        shifts = [law.noncentrality or (0,) * len(law.df) for law in (self, other)]
        return ChiSquareSum(self.weights + other.weights, self.df + other.df, shifts[0] + shifts[1])

    def _product(self) -> Product:
        rates = [1 / (2 * exact(weight)) for weight in self.weights]
        return Product.of(
            powers=zip(rates, (exact(df) / 2 for df in self.df), strict=True),
            jumps=zip(rates, (exact(c) / 2 for c in self.noncentrality or ()), strict=False),
        )

    def _support(self) -> tuple[Point, Point]:
        rates = self._exact_transform.rates
        return -math.inf if rates[0] < 0 else mpq(0), math.inf if rates[-1] > 0 else mpq(0)

    @cached_property
    def _mirror(self) -> Transform:
        return self._exact_transform.scaled(mpq(-1))

    def _curve(self, method: str, bits: int) -> Curve:
        if self._support()[0] == 0:
            return super()._curve(method, bits)
        positive = super()._curve(method, bits) if self._support()[1] > 0 else None
        return _BothSides(positive, invert(self._mirror, method))

    def _quantile(self, curve: Curve, probability: mpq, upper: bool, bits: int) -> arb:
        if not isinstance(curve, _BothSides):
            return super()._quantile(curve, probability, upper, bits)
        if curve.positive is not None:
            if 2 * probability == 1 and self._mirror == self._exact_transform:
                return arb(0)
            at_zero = curve.positive.at(arb(0), bits)
            excess = (
                at_zero.upper - ball(probability) if upper else ball(probability) - at_zero.lower
            )
            if excess > 0:
                return roots.quantile(curve.positive, probability, upper, bits)
            if not excess < 0:
                exactly = limits.probability_of_positive(self._exact_transform.base)
                return (
                    arb(0) if exactly == (probability if upper else 1 - probability) else unknown()
                )
        return -roots.quantile(curve.negative, probability, not upper, bits)

    def _moment(self, order: mpq, bits: int) -> arb:
        if self._support()[0] != 0 and (order < 0 or order.denominator != 1):
            raise ValueError(
                f"k must be a whole number ≥ 0 for a law with negative values; got {show(order)}"
            )
        return moments.real_moment(self._exact_transform, order, bits)

    def _leading_terms(self, bits: int) -> list[tuple[mpq, arb]]:
        return limits.leading_terms(
            self._mirror if self._support()[1] == 0 else self._transform(bits)
        )


class _BothSides:
    """A curve on the whole line, from those of X and −X on the positive half."""

    heavy = False

    def __init__(self, positive: Curve | None, negative: Curve) -> None:
        self.positive = positive
        self.negative = negative

    def at(self, x: arb, bits: int) -> Tails:
        if self.positive is not None and not x < 0:
            return self.positive.at(x, bits)
        return self.negative.at(-x, bits).mirrored()

    def guess(self, probability: arb, upper: bool) -> arb:
        return (self.positive or self.negative).guess(probability, upper)


def drop_zero_weights(law: Law, weights: str, df: str, noncentrality: str) -> None:
    """Check the three named lists of a frozen law, and keep only the terms that count."""
    lists = {name: getattr(law, name) for name in (weights, df, noncentrality)}
    same_length(**lists)
    kept = [k for k, weight in enumerate(lists[weights]) if weight]
    if not kept:
        raise ValueError(f"{weights} must have an entry that is not zero")
    for name, values in lists.items():
        chosen = tuple(values[k] for k in kept) if values else ()
        object.__setattr__(law, name, chosen if any(chosen) else None)
