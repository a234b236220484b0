"""Asymptotic series for the far upper tails of the traces. Their errors are estimates.

Far out, one solution of the system is the whole tail, and all others are smaller by a factor that
falls exponentially with df_error. Its series needs no subtraction from 1.
"""

import math
from itertools import islice

from flint import arb, arb_mat, ctx
from gmpy2 import mpq

from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.logarithms import log, log1p
from ..numeric.precision import plus_minus, working
from ..numeric.taylor import Recurrence
from .curve import Route
from .outline import Depth

#: Microseconds for each root in a term of either series, at everyday precision.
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
        return int(min(precision * math.log(2) / -log(x / self.ensemble.m), 1e18)) + 8

    def _overcount(self, x: mpq) -> arb:
        """One root is just above 1. The others, near (x − 1)/(m − 1), compete for its share."""
        if x <= 1:
            return arb(0)
        m, b = self.ensemble.m, self.ensemble.b
        with working(64):
            return self.ensemble.corner(1, x - 1) * ball((m - 1) / (m - x)) ** ball(b + m)


class OneLargeRoot(Route):
    """The Hotelling–Lawley density as y^(−b − 2) times a series in 1/y, where y = 1 + x.

    One root then holds nearly all the trace. The terms are like the moments of the others' sum, so
    they end at the order b + 1 + 2g, and are least near the order bx / (2 + x).
    """

    proven = False

    def loss(self, x: mpq, depth: Depth) -> int:
        m, a = self.ensemble.m, self.ensemble.a
        return int(3 * float(a + 2 * m) * log1p(2 / x)) + 3 * int(2 + 1 / x).bit_length()

    def time(self, x: mpq, depth: Depth, precision: int) -> float:
        length = self._length(x, precision)
        if length > self._most(x) or depth.upper == 0:
            return math.inf
        return length * self.ensemble.m * _TERM_TIME * (1 + precision / 1000)

    def at(self, x: mpq) -> Tails | None:
        ensemble = self.ensemble
        m, b = ensemble.m, ensemble.b
        rows = [(-b - rate, ball(inflow)) for rate, inflow in ensemble.of_odds().symmetric_system()]
        gaps, inverse, shape = [ball(gap) for gap, _ in rows], ball(1 / (1 + x)), ball(b + 1)
        least, tolerance = self._length(x, ctx.prec), arb(2) ** -ctx.prec
        reach = ball(2 + 1 / x) ** 3  # The terms fall like 1/y, times a low power of n.
        # Row j holds the coefficient of y^(−b − 1 − n) in M_j′, over y^n.
        terms = [arb(0), arb(-1), *[arb(0)] * m]
        upper = density = peak = arb(0)
        for n in range(min(self._most(x), _OVERRUN * least) + 1):
            earlier, terms = terms, [arb(0)] * (m + 2)
            factor = (shape + (n - 1)) * inverse
            terms[0] = (earlier[0] - earlier[1]) * inverse if n else arb(0)
            for j in range(1, m + 1):
                if j > 1 and n >= b + 2 * ensemble.g:
                    break
                forcing = factor * ((j - 1) * earlier[j] + (j + 1) * earlier[j + 1]) if n else 0
                inflow = rows[j][1] * terms[j - 1]
                terms[j] = (forcing - inflow) / (gaps[j] - n) if n or j > 1 else arb(-1)
            term = terms[0] - terms[1]  # of the order n in the density
            upper, density = upper + term / (shape + n), density + term
            size = term.abs_upper() + (terms[0]).abs_upper()
            peak = peak.max(size)
            if n >= least and size <= tolerance * peak + density.rad():
                break
        else:
            return None
        error = plus_minus(size * (n + 1) * reach)
        with working(ctx.prec + int(b).bit_length() + 32):
            scale = (ensemble.log_escape() - ball(b + 1) * ball(x).log1p()).exp()
        upper = scale * (upper + error / shape)
        return Tails(1 - upper, upper, scale * inverse * (density + error))

    def _length(self, x: mpq, precision: int) -> int:
        """The terms fall at first like y^(−n), and then by no less than half that rate."""
        return int(min(precision * math.log(2) / log1p(x), 1e18)) + 1

    def _most(self, x: mpq) -> int:
        b, g = self.ensemble.b, self.ensemble.g
        return min(math.ceil(b + 2 * g), max(1, int((b + 2 * g) * x / (2 + x) / 2) + 1))
