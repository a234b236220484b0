"""Pillai's c.d.f. as a Fourier series on (0, m). It serves many roots, whose sum is very smooth."""

import math
from itertools import count

from flint import acb, arb, arb_poly, ctx
from gmpy2 import mpq

from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.precision import plus_minus, working
from .curve import Route
from .ensemble import Ensemble
from .outline import Depth

#: The series ends when this many coefficients in a row are negligible.
_QUIET = 8
#: Where the frequencies foreseen prove too few, they are raised by this factor, so many times.
_GROWTH, _ATTEMPTS = 1.5, 3


class Fourier(Route):
    """F(x) = 1/2 + (x − E V)/m − Σ_j Im(φ(t_j) e^(−i t_j x)) / (πj), with t_j = 2πj/m.

    The characteristic function φ is summed from the moments, with Taylor's bound on the rest. It
    falls like a normal law's, and then like t^(−e) for the least exponent e of the system. The
    coefficients left out are estimated by the last ones kept.
    """

    proven = False

    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__(ensemble)
        self._smoothness = float(min(map(ensemble.exponent, range(ensemble.m + 1))))
        self._deviation = math.sqrt(ensemble.trace_variance())
        self._series: _Series | None = None

    def restart(self, precision: int) -> None:
        super().restart(precision)
        self._series = None

    def loss(self, x: mpq, depth: Depth) -> int:
        """The error is absolute. What the moments' series loses is added to the precision later."""
        return max(depth) + 24

    def time(self, x: mpq, depth: Depth, precision: int) -> float:
        if self._series and precision == self.precision:
            return 0
        if precision > 4 * self._smoothness:
            return math.inf
        frequency = self._frequency(precision)
        terms, growth = self._extent(frequency, precision)
        nodes, m = frequency * self.ensemble.m / (2 * math.pi), self.ensemble.m
        bits = precision + growth
        return terms * (m * (1.2 + bits / 4000) + nodes * (0.1 + bits / 12000))

    def at(self, x: mpq) -> Tails | None:
        frequency = self._frequency(ctx.prec)
        for _ in range(_ATTEMPTS):
            if not self._series:
                self._series = self._summed(frequency)
                frequency *= _GROWTH
        return self._series.at(x) if self._series else None

    def _frequency(self, precision: int) -> float:
        """Where (1 + σ²t²/e)^(−e/2), the modulus for a Gamma law, falls to 2^−precision."""
        e = self._smoothness
        return math.sqrt(e * math.expm1(2 * precision * math.log(2) / e)) / self._deviation

    def _extent(self, frequency: float, precision: int) -> tuple[int, int]:
        """The number of moments needed, and the bits of the largest term, if V/m were a Beta."""
        m = self.ensemble.m
        low, high = float(self.ensemble.exponent(0)), float(self.ensemble.exponent(m))
        n, size, peak = 0, 0.0, 0.0
        while size > -precision:
            block = max(n // 8, 8)
            middle = n + block / 2
            size += block * math.log2(
                frequency * m * (low + middle) / (low + high + middle) / middle
            )
            n, peak = n + block, max(peak, size)
        return n, int(peak)

    def _summed(self, frequency: float) -> "_Series | None":
        m, precision = self.ensemble.m, ctx.prec
        nodes = int(frequency * m / (2 * math.pi)) + 2 * _QUIET
        terms, growth = self._extent(2 * math.pi * nodes / m, precision)
        tolerance = arb(2) ** -precision
        with working(precision + growth + 2 * terms.bit_length()):
            # φ(t_j) = Σ c_n (ij)^n, and its terms at the last node bound the rest at all.
            step, factor, power = 2 * arb.pi() / m, arb(1), arb(1)
            parts: tuple[list[arb], list[arb]] = ([], [])
            for n, moment in zip(count(), self.ensemble.trace_moments()):
                term = moment * factor
                if (rest := term * power) < tolerance:
                    break
                parts[n % 2].append(term)
                factor, power = factor * step / (n + 1), power * nodes
            even, odd = map(arb_poly, parts)
            mean, error = parts[1][0] / step, plus_minus(rest)
            values, quiet = [], 0
            for j in range(1, nodes + 1):
                values.append(acb(even(arb(-j * j)) + error, j * odd(arb(-j * j)) + error))
                quiet = quiet + 1 if abs(values[-1]).mid() < 4 * tolerance else 0
                if quiet == _QUIET:
                    return _Series(m, mean, values)
        return None


class _Series:
    def __init__(self, m: int, mean: arb, values: list[acb]) -> None:
        self._m, self._mean, self._values = m, mean, values
        # As many again, each as large as the last, outweigh a tail that falls like a high power.
        self._rest = plus_minus(max(value.abs_upper() for value in values[-_QUIET:]))

    def at(self, x: mpq) -> Tails:
        turn = ball(2 * x / self._m)
        lower, density = arb(0), arb(0)
        for j, value in enumerate(self._values, 1):
            term = value * acb(-j * turn).exp_pi_i()
            lower, density = lower + term.imag / j, density + term.real
        lower = 0.5 + (ball(x) - self._mean) / self._m - lower / arb.pi() + self._rest
        density = (1 + 2 * (density + len(self._values) * self._rest)) / self._m
        return Tails(lower, 1 - lower, density)
