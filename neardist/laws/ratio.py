"""Ratios of independent Gamma sums: the generalized F statistic and its kin."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb
from gmpy2 import mpq

from ..numeric.convert import exact, show
from ..numeric.curve import Curve
from ..numeric.precision import working
from ..transforms import quotient
from ..transforms.transform import Transform
from . import notation
from .chi_square import ChiSquareSum, drop_zero_weights
from .gamma import GammaSum
from .parameters import (
    NONCENTRALITY,
    SCALE,
    SHAPE,
    WEIGHT,
    Rationals,
    number,
    read_declared,
    same_length,
)
from .real import CharacteristicFunction, RealLaw, cumulant_from_moments, require_positive
from .registry import register, register_flat

if TYPE_CHECKING:
    import numpy as np


class HeavyTailedLaw(RealLaw):
    """A law on (0, ∞) whose upper tail falls like a power, and whose transform is not known."""

    def _has_transform(self) -> bool:
        return False

    def _transform(self, bits: int) -> Transform:
        raise TypeError(
            f"{show(self)} is a ratio, which has no Laplace transform in closed form: it cannot "
            "be added or divided"
        )

    def _cumulant(self, order: int, bits: int) -> arb:
        return cumulant_from_moments(self, order, bits)


class RatioLaw(HeavyTailedLaw):
    """The law of N / D for independent N and D, whose transforms have no Gamma functions."""

    @abstractmethod
    def _sides(self, bits: int) -> quotient.Quotient: ...

    def _latex(self) -> str:
        with working(128):
            sides = self._sides(32)
        above, below = map(notation.variable, (sides.numerator, sides.denominator))
        return rf"X \sim \dfrac{{{above}}}{{{below}}}"

    def _curve(self, method: str, bits: int) -> Curve:
        if method not in ("auto", "contour"):
            raise ValueError(f"method must be auto or contour for a ratio; got {method!r}")
        return quotient.QuotientCurve(self._sides(bits))

    def _moment(self, order: mpq, bits: int) -> arb:
        return self._sides(bits).moment(order, bits)

    def _characteristic(self, bits: int) -> CharacteristicFunction:
        return self._sides(bits).characteristic_function(bits)

    def _leading_terms(self, bits: int) -> list[tuple[mpq, arb]]:
        return self._sides(bits).leading_terms(bits)


class ExactRatioLaw(RatioLaw):
    numerator: RealLaw
    denominator: RealLaw

    @abstractmethod
    def _scaled(self, factor: mpq) -> "ExactRatioLaw": ...

    def _sides(self, bits: int) -> quotient.Quotient:
        return quotient.Quotient(self.numerator._transform(bits), self.denominator._transform(bits))

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        return self.numerator._sample(size, rng) / self.denominator._sample(size, rng)


@dataclass(frozen=True)
class GammaRatio(ExactRatioLaw):
    """The ratio of two independent Gamma sums; ``X / Y`` builds it too.

    >>> print((nd.Gamma(1, 1) / nd.Gamma(1, 1)).cdf(3))
    0.75
    """

    numerator: RealLaw
    denominator: RealLaw

    def _check(self) -> None:
        for name in ("numerator", "denominator"):
            require_positive(side := getattr(self, name), name)
            if any(product.gammas for _, product in side._any_transform().components()):
                raise TypeError(f"{name} must be a sum of Gamma variables; got {show(side)}")

    def _scaled(self, factor: mpq) -> ExactRatioLaw:
        return GammaRatio(self.numerator._scaled(factor), self.denominator)


@register
@dataclass(frozen=True)
class GeneralizedF(ExactRatioLaw):
    """The ratio of two independent weighted sums of chi-square variables.

    The sums are not divided by their degrees of freedom: the ordinary F law has the weights 1/df.
    Terms with a zero weight are dropped.

    >>> print(GeneralizedF(["3/2", 1], [1, 8], [1, 2], [2, 4]).sf(1e6))
    7.98238985481682e-18
    """

    numerator_weights: Rationals = number("The numerator's weights.", WEIGHT, many=True)
    numerator_df: Rationals = number("Their degrees of freedom.", SHAPE, many=True)
    denominator_weights: Rationals = number("The denominator's weights.", WEIGHT, many=True)
    denominator_df: Rationals = number("Their degrees of freedom.", SHAPE, many=True)
    numerator_noncentrality: Rationals = number(
        "The numerator's noncentralities.", NONCENTRALITY, many=True, optional=True
    )
    denominator_noncentrality: Rationals = number(
        "The denominator's noncentralities.", NONCENTRALITY, many=True, optional=True
    )

    def _check(self) -> None:
        for side in ("numerator", "denominator"):
            drop_zero_weights(self, f"{side}_weights", f"{side}_df", f"{side}_noncentrality")

    @cached_property
    def numerator(self) -> RealLaw:  # type: ignore[override]
        """The law of the numerator."""
        return ChiSquareSum(self.numerator_weights, self.numerator_df, self.numerator_noncentrality)

    @cached_property
    def denominator(self) -> RealLaw:  # type: ignore[override]
        """The law of the denominator."""
        return ChiSquareSum(
            self.denominator_weights, self.denominator_df, self.denominator_noncentrality
        )

    def _scaled(self, factor: mpq) -> ExactRatioLaw:
        weights = [exact(weight) * factor for weight in self.numerator_weights]
        return GeneralizedF(**(self.__getstate__() | {"numerator_weights": weights}))


@register_flat("gamma-ratio")
@dataclass(frozen=True)
class _FlatGammaRatio:
    """The ratio of two independent Gamma sums."""

    numerator_shapes: Rationals = number("The numerator's shapes.", SHAPE, many=True)
    numerator_rates: Rationals = number("The numerator's rates.", SCALE, many=True)
    denominator_shapes: Rationals = number("The denominator's shapes.", SHAPE, many=True)
    denominator_rates: Rationals = number("The denominator's rates.", SCALE, many=True)

    def law(self) -> GammaRatio:
        read_declared(self)
        same_length(numerator_shapes=self.numerator_shapes, numerator_rates=self.numerator_rates)
        same_length(
            denominator_shapes=self.denominator_shapes, denominator_rates=self.denominator_rates
        )
        return GammaRatio(
            GammaSum(self.numerator_shapes, self.numerator_rates),
            GammaSum(self.denominator_shapes, self.denominator_rates),
        )
