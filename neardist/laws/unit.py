"""Laws on (0, 1), with their products and powers. Each is evaluated through W = −log Λ."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import arb, ctx
from gmpy2 import mpq

from ..numeric.convert import Number, ball, exact, to_sympy
from ..numeric.curve import Curve, Tails
from ..numeric.precision import working
from ..transforms import limits
from ..transforms.product import Beta
from ..transforms.transform import Transform
from ..transforms.values import Values, guard_bits
from . import notation
from .law import Point, inexact
from .parameters import SCALE, Rational
from .real import RealLaw, Scaled, Sum, operand
from .transform_law import Split, TransformLaw

if TYPE_CHECKING:
    import numpy as np

#: e^(−w) loses as many bits as w has before the point. This covers Λ down to 1e-1700 at once.
_EXPONENTIAL_BITS = 12


def neg_log(x: mpq) -> arb:
    """−log x, which keeps its relative accuracy as x nears 1."""
    return -(ball(x - 1).log1p() if 2 * x > 1 else ball(x).log())


class UnitLaw(TransformLaw):
    """The law of a statistic Λ on (0, 1). Small values reject, so `cdf` is the p-value."""

    _on_unit_interval = True

    def neg_log(self) -> RealLaw:
        """The law of W = −log Λ.

        >>> print(nd.Wilks(3, 5, 4).neg_log().ppf("0.95"))
        6.70899114165419
        """
        return NegLog(self)

    def __mul__(self, other: "UnitLaw") -> "UnitLaw":
        if not isinstance(other, UnitLaw):
            return NotImplemented
        factors = [law.factors if isinstance(law, UnitProduct) else (law,) for law in (self, other)]
        return UnitProduct(factors[0] + factors[1])

    def __pow__(self, exponent: Number) -> "UnitLaw":
        return UnitPower(self, to_sympy(SCALE.read(exponent, "the exponent of a law")))

    def _latex(self) -> str:
        if betas := self._betas():
            return rf"\Lambda \sim {notation.beta_product(betas)}"
        return rf"-\log \Lambda \sim {notation.variable(self._any_transform())}"

    def _support(self) -> tuple[Point, Point]:
        return mpq(0), mpq(1)

    def _tails(self, curve: Curve, x: mpq, bits: int) -> Tails:
        tails = curve.at(inexact(neg_log(x), bits), bits)
        return Tails(tails.upper, tails.lower, tails.density / ball(x))

    def _quantile(self, curve: Curve, probability: mpq, upper: bool, bits: int) -> arb:
        return (-super()._quantile(curve, probability, not upper, bits + _EXPONENTIAL_BITS)).exp()

    def _moment(self, order: mpq, bits: int) -> arb:
        transform = self._transform(bits)
        room = order + transform.rates[0]
        if room <= 0:
            return arb.pos_inf()
        with working(ctx.prec + guard_bits(transform) + int(abs(order) / room).bit_length()):
            return Values(transform)(ball(order))

    def _density_at_end(self, end: mpq, bits: int) -> arb:
        transform = self._transform(bits)
        if end == 1:
            return limits.density_at_zero(limits.leading_terms(transform))
        return limits.exponential_density_at_infinity(transform)

    def _density(self, curve: Callable[[], Curve], x: Point, bits: int) -> arb:
        density = super()._density(curve, x, bits)
        # A polynomial density can be exactly 1, and only exact arithmetic then finds its logarithm.
        if density.contains(1) and 0 <= x <= 1:
            polynomial = limits.polynomial_density(self._transform(bits), x)
            return density if polynomial is None else ball(polynomial)
        return density

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        import numpy as np

        return np.exp(-self._sample_neg_log(size, rng))

    def _sample_neg_log(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        from .sampling import neg_log_betas

        if betas := self._betas():
            return neg_log_betas(betas, size, rng)
        return RealLaw._sample(NegLog(self), size, rng)


@dataclass(frozen=True)
class NegLog(RealLaw):
    """The law of ``law.neg_log()``."""

    law: UnitLaw

    def _written(self, write: Callable[[Any], str]) -> str:
        return f"{operand(self.law, write)}.neg_log()"

    def _transform(self, bits: int) -> Transform:
        return self.law._transform(bits)

    def _betas(self) -> Sequence[Beta] | None:
        return self.law._betas()

    def _split(self) -> Split | None:
        return self.law._split()

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        return self.law._sample_neg_log(size, rng)


class _Formula(UnitLaw):
    """A product or power, which is a sum or multiple in terms of W."""

    _is_formula = True

    def _of_w(self) -> RealLaw:
        raise NotImplementedError

    def _transform(self, bits: int) -> Transform:
        return self._of_w()._transform(bits)

    def _betas(self) -> Sequence[Beta] | None:
        return self._of_w()._betas()

    def _split(self) -> Split | None:
        return self._of_w()._split()

    def _sample_neg_log(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        return self._of_w()._sample(size, rng)


@dataclass(frozen=True)
class UnitProduct(_Formula):
    """The law of ``law1 * law2 * …``, for independent statistics."""

    factors: tuple[UnitLaw, ...]

    def _written(self, write: Callable[[Any], str]) -> str:
        return " * ".join(map(write, self.factors))

    def _of_w(self) -> RealLaw:
        return Sum(tuple(map(NegLog, self.factors)))


@dataclass(frozen=True)
class UnitPower(_Formula):
    """The law of ``law ** k``."""

    law: UnitLaw
    exponent: Rational

    def _written(self, write: Callable[[Any], str]) -> str:
        return f"{operand(self.law, write)} ** {write(self.exponent)}"

    def __pow__(self, exponent: Number) -> UnitLaw:
        return self.law ** (exact(self.exponent) * SCALE.read(exponent, "the exponent of a law"))

    def _of_w(self) -> RealLaw:
        return Scaled(self.exponent, NegLog(self.law))
