"""Pillai's far tail for large df, by an asymptotic series. Its error is estimated."""

import math
from itertools import islice

from flint import arb, arb_mat, ctx
from gmpy2 import mpq

from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.logarithms import geometric_terms, log
from ..numeric.precision import plus_minus, working
from ..numeric.taylor import Recurrence
from .curve import Route
from .outline import Depth

#: Microseconds for each root in a term, at everyday precision.
_TERM_TIME = 2
#: A series that has not converged after this many times its expected length is given up.
_OVERRUN = 4


class NearCorner(Route):
    """Pillai's series at 0, used past its radius 1. It serves the far tail of a large parameter a.

    The roots are then all close to v/m, so the terms fall like (v/m)^n at first. The series counts
    roots above 1 too. Their share is estimated by the solution that sets in at v = 1.
    """

    proven = False

    def loss(self, x: mpq, depth: Depth) -> int:
        """The sum is about ∏ (1 − θ)^b, whose terms alternate."""
        m, b = self.ensemble.m, self.ensemble.b
        return int(2 * float(m * (b + m)) * log((m + x) / (m - x)) / math.log(2))

    def time(self, x: mpq, depth: Depth, precision: int) -> float:
        m, a = self.ensemble.m, self.ensemble.a
        if 2 * x <= 1 or depth.lower < precision or a < self._length(x, precision):
            return math.inf
        if x > 1 and float(a) * (m * log(x / m) - (m - 1) * log((x - 1) / (m - 1))) < precision:
            return math.inf
        return self._length(x, precision) * (5 + m * _TERM_TIME * (1 + precision / 2000))

    def at(self, x: mpq) -> Tails | None:
        ensemble, system = self.ensemble, self.ensemble.system()
        exponent, length = ensemble.exponent(0), self._length(x, ctx.prec)
        scales = arb_mat([[ball(scale) for scale in system.scales]])
        terms = Recurrence(system, mpq(0), mpq(1), exponent).terms(system.unit(0))
        point, power, value, slope, peak = ball(x), arb(1), arb(0), arb(0), arb(0)
        for n, column in enumerate(islice(terms, _OVERRUN * length)):
            term = (scales * column)[0, 0] * power
            value, slope, power = value + term, slope + n * term, power * point
            peak, last = peak.max(term.abs_upper()), (n + 1) * term.abs_upper()
            if n >= length and last < peak * arb(2) ** -ctx.prec + 2 * (n + 1) * value.rad():
                break
        else:
            return None
        corner = ensemble.corner(0, x)
        lower = corner * value
        error = corner * last * ball(ensemble.m / (ensemble.m - x)) + self._overcount(x)
        density = (ball(exponent) * lower + corner * slope) / point
        lower += plus_minus(error)
        stretch = ball(exponent / min(x, abs(x - 1) or x) + n)
        return Tails(lower, 1 - lower, density + plus_minus(error * stretch))

    def _length(self, x: mpq, precision: int) -> int:
        return geometric_terms(x / self.ensemble.m, precision) + 8

    def _overcount(self, x: mpq) -> arb:
        """One root is just above 1. The others, near (x − 1)/(m − 1), compete for its share."""
        if x <= 1:
            return arb(0)
        m, b = self.ensemble.m, self.ensemble.b
        with working(64):
            return self.ensemble.corner(1, x - 1) * ball((m - 1) / (m - x)) ** ball(b + m)
