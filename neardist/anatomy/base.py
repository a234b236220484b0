"""What every variable can tell of itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from flint import acb, arb, arb_series
from gmpy2 import mpq

from ..numeric import roots
from ..numeric.convert import ball
from ..numeric.curve import Curve, Tails
from ..numeric.precision import PrecisionError, plus_minus
from ..transforms.product import Beta, Product

if TYPE_CHECKING:
    import numpy as np

Point: TypeAlias = mpq | float  #: an exact number, or ±math.inf
CharacteristicFunction: TypeAlias = Callable[[arb], acb]


class Split(NamedTuple):
    """The log-Betas that are left when W's exponentials are taken out, and how to replace them."""

    leftover: Sequence[Beta]
    #: The rate of the Gamma mixture that replaces them; None if it is to be fitted.
    rate: mpq | None


class Anatomy(ABC):
    """The structure of one variable, and its routines. ``law.anatomy`` is that of a law.

    A method that takes ``bits`` runs inside `precise`, and returns balls that aim at that many.
    """

    @property
    def support(self) -> tuple[Point, Point]:
        """The exact ends of the interval on which the variable lives."""
        return mpq(0), math.inf

    @property
    def w(self) -> "Anatomy":
        """W = −log Λ for a statistic Λ that is studied through it, and else the variable itself."""
        return self

    @property
    def fitted(self) -> bool:
        """Whether any parameter is rounded to the precision of the call."""
        return False

    @property
    def product(self) -> Product | None:
        """The Laplace transform, if that is one product with exact parameters."""
        return None

    @property
    def betas(self) -> Sequence[Beta] | None:
        """The factors of e^(−X), if that is a product of powers of Beta variables."""
        return None

    @property
    def split(self) -> Split | None:
        """The split that the statistic's paper uses for near-exact laws, if it has one."""
        return None

    @abstractmethod
    def latex(self) -> str:
        """The structure as a formula."""

    @abstractmethod
    def curve(self, method: str, bits: int) -> Curve:
        """The distribution function by a named routine. It lasts for one call."""

    @abstractmethod
    def moment(self, order: mpq, bits: int) -> arb:
        """E X^order, which is infinite where it diverges."""

    @abstractmethod
    def density_at_end(self, end: mpq, bits: int) -> arb:
        """The limit of the density at a finite end of the support."""

    def tails(self, curve: Curve, x: mpq, bits: int) -> Tails:
        """The tails at a point inside the support."""
        return curve.at(inexact(x, bits), bits)

    def tail(self, curve: Curve, x: mpq, upper: bool, bits: int) -> arb:
        """One of them alone, which may be within reach where the other is not."""
        return self.tails(curve, x, bits)[upper]

    def quantile(self, curve: Curve, probability: mpq, upper: bool, bits: int) -> arb:
        """The inverse of one tail, for a probability in (0, 1/2]."""
        return roots.quantile(curve, probability, upper, bits)

    def exact_density(self, x: mpq) -> mpq | None:
        """The density as a fraction, where that is within easy reach."""
        return None

    def mass(self, bits: int) -> arb:
        """The limit of the c.d.f., which is below 1 for a truncated series."""
        return arb(1)

    def cumulant(self, order: int, bits: int) -> arb:
        """The cumulant, which is infinite where the moment of that order is."""
        highest = self.moment(mpq(order), bits)
        if is_infinite(highest):
            return highest
        raw = [arb(1), *(self.moment(mpq(k), bits) for k in range(1, order)), highest]
        series = arb_series([m / arb.fac_ui(k) for k, m in enumerate(raw)], prec=order + 1)
        return series.log()[order] * arb.fac_ui(order)

    def characteristic(self, bits: int) -> CharacteristicFunction:
        """E e^(itX) as a function of t."""
        raise TypeError("the characteristic function of this law is not available")

    def leading_terms(self, bits: int) -> list[tuple[mpq, arb]]:
        """Pairs (r, C) for which the density near 0 is the sum of C x^(r − 1) / Γ(r), and less."""
        raise PrecisionError("how this law's density behaves near 0 is not known")

    def draw(self, size: int, rng: "np.random.Generator") -> "np.ndarray | None":
        """A sample by a recipe of the variable's own. Without one, it follows from the parts."""
        return None


def inexact(x: mpq | arb, bits: int) -> arb:
    """A ball around an argument. Its radius also stands for the error of fitted rates."""
    return ball(x) * (1 + plus_minus(arb(2) ** (-2 * bits - 56)))


def is_infinite(value: arb) -> bool:
    """Whether a ball is exactly +∞ or −∞, and not just too wide."""
    return value.is_exact() and not (value.is_finite() or value.is_nan())
