"""Weighted sums of chi-square variables."""

from dataclasses import dataclass

from gmpy2 import mpq

from ..anatomy.base import Anatomy
from ..anatomy.transformed import Exact
from ..anatomy.two_sided import TwoSided
from ..numeric.convert import Number, exact
from ..transforms.product import Product
from .law import Law
from .parameters import NONCENTRALITY, SHAPE, SIGNED_WEIGHT, Rationals, number, same_length
from .real import RealLaw
from .registry import register


@register
@dataclass(frozen=True)
class ChiSquareSum(RealLaw):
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

    def _anatomy(self) -> Anatomy:
        rates = [1 / (2 * exact(weight)) for weight in self.weights]
        product = Product.of(
            powers=zip(rates, (exact(df) / 2 for df in self.df), strict=True),
            jumps=zip(rates, (exact(c) / 2 for c in self.noncentrality or ()), strict=False),
        )
        return TwoSided(product) if product.two_sided else Exact(product)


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
