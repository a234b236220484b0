"""Newton's method inside a bracket, and the quantile solver built on it."""

from flint import arb
from gmpy2 import mpq

from .convert import ball, magnitude
from .curve import Curve, Tails
from .precision import PrecisionError, plus_minus, unknown

#: Enough to find any scale within the limits by bisection, and then to converge.
MAX_STEPS = 300

#: The first evaluations of a quantile search are made at no more than these many bits. A curve
#: that keeps its work does best to start at everyday precision; a heavy one starts low.
_FIRST_BITS = 192
_FIRST_BITS_HEAVY = 16


class Bracket:
    """The interval of (0, ∞) known to hold a root. It turns proposed steps into safe ones.

    Steps are measured in log x. A proposal is taken if it lies inside and steps are shrinking.
    Otherwise the bracket is halved or, while one end is still open, the stride is increased.
    """

    def __init__(self, low: arb | None = None, high: arb | None = None) -> None:
        self.low = low
        self.high = high
        self._stride = arb(2)
        self._older = self._newer = arb.pos_inf()

    def advance(self, x: arb, up: bool, *proposals: arb) -> arb:
        """Record on which side of x the root lies, and return the next point."""
        if up:
            self.low = x
        else:
            self.high = x
        closed = self.low is not None and self.high is not None
        for proposal in proposals:
            step = proposal.mid()
            if step > (self.low or 0) and step < (self.high or arb.pos_inf()):
                size = abs((step / x).log()).mid()
                if 2 * size <= self._older and (closed or size <= self._stride):
                    break
        else:
            step = self._fallback(x, up)
            size = abs((step / x).log()).mid()
        self._older, self._newer = self._newer, size
        return step

    def _fallback(self, x: arb, up: bool) -> arb:
        if self.low is not None and self.high is not None:
            return (self.low * self.high).sqrt().mid()
        factor = (self._stride if up else -self._stride).exp()
        self._stride *= 2
        return (x * factor).mid()


def quantile(curve: Curve, probability: mpq, upper: bool, bits: int) -> arb:
    """The x > 0 at which one tail of a curve has a probability.

    Each Newton step doubles the correct bits, so the precision rises with it, and only the last
    evaluations are made at full precision.
    """
    target = ball(probability)
    x = curve.guess(target, upper).mid()
    bracket = Bracket()
    level = min(bits, _FIRST_BITS_HEAVY if curve.heavy else _FIRST_BITS)
    previous: tuple[arb, arb] | None = None
    for _ in range(MAX_STEPS):
        tails = curve.at(x, level)
        tail, density = tails.upper if upper else tails.lower, tails.density
        shortfall = tail - target if upper else target - tail
        step = shortfall / density if density > 0 else unknown()
        if not (shortfall > 0 or shortfall < 0):
            if level == bits:
                return x + step
            level = min(bits, 2 * level)
            continue
        if density > 0 and previous is not None:
            # Newton's error is step² f′/2f. The last two densities estimate f′/f; the other
            # terms stand in for it near an inflection.
            bend = abs((density / previous[1]).log() / (x - previous[0])) + 1 / x
            if 2 * abs(shortfall) < target:
                bend += density / target
            error = (bend * step * step).abs_upper()
            if error.is_finite():
                correct = magnitude(x / error)
                if level == bits and correct > bits:
                    return x + step + plus_minus(error)
                level = min(bits, max(level, 2 * min(correct, level) + 16))
        previous = (x, density) if density > 0 else None
        leap = _log_newton(x, tails, target, upper, curve.heavy)
        x = bracket.advance(x, shortfall > 0, leap, x + step)
    raise PrecisionError(f"the search for a quantile did not converge in {MAX_STEPS} steps")


def _log_newton(x: arb, tails: Tails, target: arb, upper: bool, heavy: bool) -> arb:
    """Newton's step on the logarithm of a tail, which is nearly linear in x or in log x."""
    tail = tails.upper if upper else tails.lower
    step = ((tail / target).log() * tail / tails.density).mid()
    if not upper:
        step = -step
    if upper and not heavy and 2 * step > -x:
        return x + step
    return x * (step / x).exp()
