"""The ratio of two independent positive variables, from their transforms.

P(N/D ≤ z) is P(N − zD ≤ 0), so the contour for L_N(s) L_D(−zs) at w = 0 gives it, at a cost that
grows only with the logarithm of the spread of the rates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

from flint import acb, arb

from ..numeric.contour import Contour, contour_bits
from ..numeric.convert import ball
from ..numeric.curve import Curve, Tails, mixed_curve
from ..numeric.precision import working
from ..numeric.quadrature import Expectation
from ..numeric.saddle import Strip
from . import moments
from .inversion import invert
from .pieces import components, pieces
from .transform import Transform
from .values import Values, guard_bits

#: Covers the constants that the contour's estimate of the result's size leaves out.
_SPARE_BITS = 8


@dataclass(frozen=True)
class Quotient:
    numerator: Transform
    denominator: Transform

    def curve(self) -> Curve:
        above, below = (pieces(side, ladders=True) for side in (self.numerator, self.denominator))
        return mixed_curve(
            [
                (u * v, QuotientCurve(Quotient(top, bottom)))
                for u, top in above
                for v, bottom in below
            ]
        )

    def characteristic_function(
        self, bits: int, density: Callable[[arb], arb] | None = None
    ) -> Callable[[arb], acb]:
        """The mean over D of N's characteristic function at t/D.

        D's density may be given, where it is one Gamma law or a ladder of them.
        """
        above = [
            (weight, moments.characteristic_function(top), _total_weight(top))
            for weight, top in pieces(self.numerator, ladders=True)
        ]
        parts = [(arb(1), self.denominator)] if density else components(self.denominator)
        below = [
            (weight, Expectation(invert(part, "auto"), moments.moments(part, 1)[1], bits, density))
            for weight, part in parts
        ]

        def function(t: arb) -> acb:
            total = acb(0)
            for (u, top, bound), (v, mean) in product(above, below):
                total += u * v * mean(partial(_at_quotient, top, t), bound)
            return total

        return function


def _total_weight(transform: Transform) -> arb:
    return sum((abs(ball(weight)) for weight, _ in transform.terms), arb(1))


def _at_quotient(function: Callable[[arb], acb], t: arb, x: arb) -> acb:
    return function(t / x)


class QuotientCurve:
    heavy = True

    def __init__(self, quotient: Quotient) -> None:
        self._sides = quotient.numerator, quotient.denominator
        self._guard = sum(map(guard_bits, self._sides))

    def at(self, x: arb, bits: int) -> Tails:
        aim = bits + _SPARE_BITS
        with working(contour_bits(aim) + self._guard):
            difference = _Difference(Values(self._sides[0]), Values(self._sides[1]), x.mid())
            tails = Contour(difference, arb(0), aim).at(arb(0))
        return tails.widened(x)

    def guess(self, probability: arb, upper: bool) -> arb:
        """From three cumulants of log(N/D), with each side taken as one Gamma variable."""
        (top, above), (bottom, below) = self._matched
        z = arb(2).sqrt() * (2 * probability.mid()).erfcinv() * (1 if upper else -1)
        shapes = acb(above), acb(below)
        mean, variance, third = (
            (shapes[0].polygamma(k) - (-1) ** k * shapes[1].polygamma(k)).real for k in range(3)
        )
        correction = third / variance * (z * z - 1) / 6
        spread = z * variance.sqrt()
        if abs(correction) > abs(spread) / 2 + variance.sqrt():  # far in a tail
            correction = arb(0)
        return (top / above) / (bottom / below) * (mean + spread + correction).exp()

    @cached_property
    def _matched(self) -> list[tuple[arb, arb]]:
        """Each side's mean, and the shape of the Gamma law with its mean and variance."""
        pairs = (moments.cumulants(side, 2)[1:] for side in self._sides)
        with working(64):
            return [(+mean, (mean * mean / abs(variance)).mid()) for mean, variance in pairs]


class _Difference:
    """The transform of N − zD, with its derivative in z for the density of the ratio."""

    excess: float | None = None

    def __init__(self, numerator: Values, denominator: Values, z: arb) -> None:
        self._numerator, self._denominator, self._z = numerator, denominator, z
        self.strip = Strip(numerator.strip.left, -denominator.strip.left / z)
        self.reach = numerator.reach.max(denominator.reach / ball(z))

    def envelope(self, s: arb) -> arb:
        return self._numerator.envelope(s) * self._denominator.envelope(-self._z * s)

    def parts(self, s: acb) -> tuple[acb, acb]:
        opposite = -self._z * s
        value = self._numerator(s) * self._denominator(opposite)
        return value, value * self._denominator.log_slope(opposite)
