"""The ratio of two independent positive variables, from their transforms.

P(N/D ≤ z) is P(N − zD ≤ 0), so the contour for L_N(s) L_D(−zs) at w = 0 gives it, at a cost that
grows only with the logarithm of the spread of the rates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from flint import acb, arb

from ..numeric.contour import Contour, contour_bits
from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.precision import working
from ..numeric.quadrature import half_line
from ..numeric.saddle import Strip
from . import moments
from .inversion import invert
from .transform import Transform
from .values import Values, guard_bits

#: Covers the constants that the contour's estimate of the result's size leaves out.
_SPARE_BITS = 8


@dataclass(frozen=True)
class Quotient:
    numerator: Transform
    denominator: Transform

    def characteristic_function(
        self, bits: int, density: Callable[[arb], arb] | None = None
    ) -> Callable[[arb], acb]:
        """The mean over D of N's characteristic function at t/D. D's density may be given."""
        above = moments.characteristic_function(self.numerator)
        curve = invert(self.denominator, "auto")
        mean, variance = moments.cumulants(self.denominator, 2)[1:]
        width = (variance.sqrt() / mean).min(arb(1)).mid()
        densities: dict[tuple, arb] = {}  # The nodes are the same for every t.

        def weight(x: arb) -> arb:
            key = x.mid().man_exp()
            if key not in densities:
                densities[key] = x * (
                    density(x) if density else curve.at(x, bits + _SPARE_BITS).density
                )
            return densities[key]

        return lambda t: half_line(lambda x: above(t / x) * weight(x), mean.mid(), width, bits)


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
