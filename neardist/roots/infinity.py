"""The upper tail of the Hotelling–Lawley trace, by its expansion at infinity."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from flint import arb, ctx
from gmpy2 import mpq

from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.logarithms import geometric_terms, log, log1p
from ..numeric.precision import plus_minus, working
from .curve import Route
from .ensemble import Ensemble
from .outline import Depth

#: The series converge for 1 + x above m − 1, and are summed to the end from this multiple of m on.
_CONVERGENT = 3
#: A series that has not converged at this multiple of its foreseen length is given up.
_OVERRUN = 3
#: b is moved by this many bits less than the precision. No slope of a log-tail in b is as large.
_SHIFT_BITS = 48


class AtInfinity(Route):
    """The density is a sum over the number j of roots that are large together.

    Part j is y^(−Λ_j − 1) times a series in 1/y, with y = 1 + x and Λ_j = j (b + 1 + (j − 1) g).
    Where two Λ differ by a whole number their parts have poles that cancel, so b is moved by less
    than the precision sees. For large b, the first terms of part 1 serve much smaller x too: they
    fall until the order bx / (2 + x). The last terms estimate the rest.
    """

    proven = False

    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__(ensemble)
        self._constants: dict[tuple[int, int], arb] = {}

    def restart(self, precision: int) -> None:
        super().restart(precision)
        self._constants = {}

    def loss(self, x: mpq, depth: Depth) -> int:
        m, a = self.ensemble.m, self.ensemble.a
        alternation = int(3 * float(a + 2 * m) * log1p(2 / x))
        if 1 + x >= _CONVERGENT * m:
            alternation += int(m * m * (a + m) / x)
        return alternation + 3 * int(2 + 1 / x).bit_length() + depth.lower

    def time(self, x: mpq, depth: Depth, precision: int) -> float:
        least, most = self._lengths(x, precision)
        if least > most:
            return math.inf
        parts = self._parts(min(most, least + least // 4))
        size = parts * (precision + _SHIFT_BITS) / 1000
        return parts * (least + 40) * self.ensemble.m * (3 + 2 * size**1.6)

    def at(self, x: mpq) -> Tails | None:
        least, most = self._lengths(x, ctx.prec)
        tolerance, parts = arb(2) ** -ctx.prec, self._parts(most)
        shift = mpq(1, 2 ** (ctx.prec + _SHIFT_BITS))
        moved = replace(self.ensemble, b=self.ensemble.b + shift)
        poles = self._parts(min(most, least + least // 4) + 2) - 1
        guard = int(moved.b).bit_length() + _SHIFT_BITS
        with working((ctx.prec + guard) * (1 + poles)):
            series: list[Iterator[tuple[arb, arb]]] = []
            upper = density = peak = last = arb(0)
            for order in range(most + 1):
                while len(series) < parts and self._order(len(series) + 1) < order + 1:
                    series.append(self._terms(moved, len(series) + 1, x))
                terms, slopes = (sum(t, arb(0)) for t in zip(*map(next, series), strict=True))
                upper, density = upper + terms, density + slopes
                size, last = last + terms.abs_upper(), terms.abs_upper()
                peak = peak.max(last)
                if order >= least and size <= tolerance * peak + 2 * upper.rad():
                    break
            else:
                return None
        # The terms fall like 1/y, times a low power of the order.
        error = plus_minus(size * (order + 1) * ball(2 + 1 / x) ** 3 + tolerance * upper)
        density += error * ball((moved.b + 1 + order) / (1 + x))
        return Tails(1 - upper + error, upper + error, density)

    def _order(self, j: int) -> mpq:
        """Λ_j − Λ_1."""
        return (j - 1) * (self.ensemble.b + 1 + j * self.ensemble.g)

    def _parts(self, order: int) -> int:
        return sum(self._order(j) < order + 1 for j in range(1, self.ensemble.m + 1))

    def _lengths(self, x: mpq, precision: int) -> tuple[int, int]:
        """The least and the highest order at which the sum may end."""
        m, a, b = self.ensemble.m, self.ensemble.a, self.ensemble.b
        least = geometric_terms(1 / (1 + x), precision)
        falling = int(3 * b * x / (2 + x) / 4)  # short of the least term
        if 1 + x < _CONVERGENT * m or 2 * least + 4 * a / x < falling:
            return least, min(
                falling, _OVERRUN * (least + int((4 * a + self.ensemble.exponent(0)) / x))
            )
        order, size = 0, 0.0
        while size > -precision * math.log(2):  # Terms fall by about (m + m² a / order) / y.
            block = order // 8 + 1
            order += block
            size += block * log((m + m * m * (a + 1) / order) / (1 + x))
        return order, _OVERRUN * order

    def _terms(self, moved: Ensemble, j: int, x: mpq) -> Iterator[tuple[arb, arb]]:
        """The terms of part j in the upper tail and in the density."""
        m, key = moved.m, (j, ctx.prec)
        if key not in self._constants:
            self._constants[key] = _leading_coefficient(moved, j)
        system = moved.of_odds().symmetric_system()
        own, inverse = ball(system[j][0]), ball(1 / (1 + x))
        rows = [(ball(system[j][0] - rate), ball(inflow)) for rate, inflow in system]
        # Entry i is the coefficient of y^(λ_j − 1 − n) in M_i′, over y^n. The last stays 0.
        terms, scale = [arb(0)] * (m + 2), arb(0)
        for n in count():
            earlier, terms, factor = terms, [arb(0)] * (m + 2), (n - own) * inverse
            for i in range(max(0, j - n), m + 1):
                forcing = factor * ((i - 1) * earlier[i] + (i + 1) * earlier[i + 1])
                gap, inflow = rows[i]
                terms[i] = (forcing - inflow * terms[i - 1]) / (gap - n) if n or i > j else arb(1)
            if n == j:
                scale = self._constants[key] * ((own - j) * ball(x).log1p()).exp() / terms[0]
            if n >= j:
                yield scale * terms[0] / (n - own), scale * terms[0] * inverse


def _leading_coefficient(ensemble: Ensemble, j: int) -> arb:
    """The integral over j large roots with a given sum is Laguerre's, continued in its exponent."""
    b, g = ensemble.b, ensemble.g
    if j == 1:
        return ensemble.escape(1)
    laguerre = math.prod(
        (
            ball((i - 2 * j + 2) * g - b - 1).gamma() * ball(1 + (i + 1) * g).gamma()
            for i in range(j)
        ),
        start=ball(1 + g).rgamma() ** j,
    )
    return ensemble.escape(j) * laguerre * ball(-j * (b + 1 + (j - 1) * g)).rgamma()
