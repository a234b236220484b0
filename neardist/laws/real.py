"""Laws on (0, ∞) or the whole line, with their sums and multiples."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mpmath
from flint import acb, arb, arb_series
from gmpy2 import mpq

from ..numeric.convert import Number, exact, show, to_sympy, whole
from ..numeric.precision import precise, target_bits
from ..transforms import limits, moments
from ..transforms.product import Beta
from ..transforms.transform import Transform
from . import notation
from .law import MAX_ORDER, Law, Point, elementwise, inexact
from .parameters import SCALE, Rational
from .transform_law import Split, TransformLaw

if TYPE_CHECKING:
    import numpy as np

CharacteristicFunction = Callable[[arb], acb]


class RealLaw(TransformLaw):
    """A law on (0, ∞), or on the whole line. In ``X + Y`` and ``X / Y`` the two are independent."""

    __array_ufunc__ = None  # so that a numpy scalar times a law is left to `__rmul__`

    def cf(self, t: Number, *, dps: int | None = None) -> Any:
        """The characteristic function E e^(itX), as an ``mpc`` that is right relative to its size.

        >>> nd.Gamma(2, 1).cf(2)
        mpc(real='-0.12', imag='0.16')
        """
        target = target_bits(dps)
        functions: dict[int, CharacteristicFunction] = {}

        def compute(point: Point, bits: int) -> acb:
            if isinstance(point, float) or point == 0:
                return acb(self._mass(bits) if point == 0 else 0)
            if bits not in functions:
                functions[bits] = self._characteristic(bits)
            return functions[bits](inexact(point, bits))

        return elementwise(lambda point: precise(lambda b: compute(point, b), target), t, "t")

    def cumulant(self, k: Number, *, dps: int | None = None) -> mpmath.mpf:
        """The k-th cumulant, for k = 1, 2, … It is infinite where the k-th moment is."""
        order = whole(k, "k", 1, MAX_ORDER)
        return precise(lambda bits: self._cumulant(order, bits), target_bits(dps))

    def __add__(self, other: "RealLaw") -> "RealLaw":
        if not isinstance(other, RealLaw):
            return NotImplemented
        return self._plus(other)

    def __radd__(self, other: int) -> "RealLaw":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for `sum`

    def __mul__(self, factor: Number) -> "RealLaw":
        if isinstance(factor, Law):
            return NotImplemented
        return self._scaled(SCALE.read(factor, "the factor of a law"))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "RealLaw":
        if isinstance(other, RealLaw):
            from .ratio import GammaRatio

            return GammaRatio(self, other)
        return self._scaled(1 / SCALE.read(other, "the divisor of a law"))

    def _latex(self) -> str:
        if betas := self._betas():
            return rf"e^{{-W}} \sim {notation.beta_product(betas)}"
        return rf"X \sim {notation.variable(self._any_transform())}"

    def _plus(self, other: "RealLaw") -> "RealLaw":
        terms = [law.terms if isinstance(law, Sum) else (law,) for law in (self, other)]
        return Sum(terms[0] + terms[1])

    def _scaled(self, factor: mpq) -> "RealLaw":
        return Scaled(to_sympy(factor), self)

    def _support(self) -> tuple[Point, Point]:
        return mpq(0), math.inf

    def _moment(self, order: mpq, bits: int) -> arb:
        return moments.real_moment(self._transform(bits), order, bits)

    def _cumulant(self, order: int, bits: int) -> arb:
        return moments.cumulants(self._transform(bits), order)[order]

    def _variance(self, bits: int) -> arb:
        return self._cumulant(2, bits)

    def _characteristic(self, bits: int) -> CharacteristicFunction:
        return moments.characteristic_function(self._transform(bits))

    def _leading_terms(self, bits: int) -> list[tuple[mpq, arb]]:
        """Pairs (r, C) for which the density near 0 is the sum of C x^(r − 1) / Γ(r), and less."""
        return limits.leading_terms(self._transform(bits))

    def _density_at_end(self, end: mpq, bits: int) -> arb:
        return limits.density_at_zero(self._leading_terms(bits))


def cumulant_from_moments(law: Law, order: int, bits: int) -> arb:
    """For a law without a Laplace transform."""
    highest = law._moment(mpq(order), bits)
    if highest == arb.pos_inf():
        return highest
    raw = [arb(1), *(law._moment(mpq(k), bits) for k in range(1, order)), highest]
    series = arb_series([m / arb.fac_ui(k) for k, m in enumerate(raw)], prec=order + 1)
    return series.log()[order] * arb.fac_ui(order)


def require_positive(law: object, name: str) -> None:
    if not isinstance(law, RealLaw) or law._support()[0] != 0:
        hint = "; its neg_log() is one" if hasattr(law, "neg_log") else ""
        raise TypeError(f"{name} must be a law on (0, ∞); got {show(law)}{hint}")


def operand(law: Law, write: Callable[[Any], str]) -> str:
    """A law's text, in parentheses if it is itself a formula."""
    return f"({write(law)})" if getattr(law, "_is_formula", False) else write(law)


def joined_betas(laws: Sequence[TransformLaw]) -> list[Beta] | None:
    lists = [law._betas() for law in laws]
    return None if None in lists else [beta for betas in lists for beta in betas or ()]


@dataclass(frozen=True)
class Sum(RealLaw):
    """The law of ``X + Y + …``."""

    terms: tuple[RealLaw, ...]
    _is_formula = True

    def _written(self, write: Callable[[Any], str]) -> str:
        return " + ".join(map(write, self.terms))

    def _check(self) -> None:
        for term in self.terms:
            require_positive(term, "each term of a sum")
            term._any_transform()

    def _transform(self, bits: int) -> Transform:
        first, *others = (term._transform(bits) for term in self.terms)
        return math.prod(others, start=first)

    def _betas(self) -> Sequence[Beta] | None:
        return joined_betas(self.terms)

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        first, *others = self.terms
        return sum((term._sample(size, rng) for term in others), first._sample(size, rng))


@dataclass(frozen=True)
class Scaled(RealLaw):
    """The law of ``c * X``."""

    factor: Rational
    law: RealLaw
    _is_formula = True

    def _written(self, write: Callable[[Any], str]) -> str:
        return f"{operand(self.law, write)} * {write(self.factor)}"

    def _scaled(self, factor: mpq) -> RealLaw:
        return self.law * (factor * exact(self.factor))

    def _transform(self, bits: int) -> Transform:
        return self.law._transform(bits).scaled(exact(self.factor))

    def _betas(self) -> Sequence[Beta] | None:
        betas = self.law._betas()
        return betas and self._raised(betas)

    def _split(self) -> Split | None:
        if (inner := self.law._split()) is None:
            return None
        return Split(self._raised(inner.leftover), inner.rate and inner.rate / exact(self.factor))

    def _raised(self, betas: Sequence[Beta]) -> list[Beta]:
        return [beta._replace(exponent=beta.exponent * exact(self.factor)) for beta in betas]

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        return float(self.factor) * self.law._sample(size, rng)
