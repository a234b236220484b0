"""The ratio of two independent positive variables."""

from flint import arb
from gmpy2 import mpq

from ..numeric.curve import Curve
from ..transforms import limits
from ..transforms.quotient import Quotient, QuotientCurve
from . import notation
from .base import Anatomy, CharacteristicFunction
from .transformed import Transformed


class Ratio(Anatomy):
    """N / D, where neither transform has Gamma functions. Its upper tail falls like a power."""

    def __init__(self, numerator: Transformed, denominator: Transformed) -> None:
        self.numerator, self.denominator = numerator, denominator

    @property
    def fitted(self) -> bool:
        return self.numerator.fitted or self.denominator.fitted

    def quotient(self) -> Quotient:
        return Quotient(self.numerator.transform(), self.denominator.transform())

    def latex(self) -> str:
        above, below = (notation.variable(s.outline) for s in (self.numerator, self.denominator))
        return rf"X \sim \dfrac{{{above}}}{{{below}}}"

    def curve(self, method: str, bits: int) -> Curve:
        if method not in ("auto", "contour"):
            raise ValueError(f"method must be auto or contour for a ratio; got {method!r}")
        return QuotientCurve(self.quotient())

    def moment(self, order: mpq, bits: int) -> arb:
        return self.quotient().moment(order, bits)

    def characteristic(self, bits: int) -> CharacteristicFunction:
        return self.quotient().characteristic_function(bits)

    def leading_terms(self, bits: int) -> list[tuple[mpq, arb]]:
        return self.quotient().leading_terms(bits)

    def density_at_end(self, end: mpq, bits: int) -> arb:
        return limits.density_at_zero(self.leading_terms(bits))
