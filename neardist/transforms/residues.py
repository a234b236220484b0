"""The upper tail as the sum of the residues at the poles of the transform.

For a rational transform that sum is finite: the partial fractions. Gamma functions add ladders of
poles, whose terms fall like e^(−kw), so the series suits large w and many digits.
"""

import math
from functools import cached_property, reduce
from operator import mul

from flint import arb, arb_poly, arb_series, ctx
from gmpy2 import gcd, lcm, mpq

from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.precision import plus_minus
from .partial_fractions import Term, WholePowers, partial_fractions, residue
from .product import GammaFactor, Product

#: Beyond these many poles, or ladders of them, the series is never the best routine.
_MAX_POLES = 100_000
_MAX_LADDERS = 2_000


class Residues:
    def __init__(self, product: Product) -> None:
        self._product = product
        self._precision = 0
        self._last = mpq(0)
        self._terms: list[tuple[mpq, arb_poly, arb_poly]] = []

    def cost(self, w: arb, precision: int) -> float:
        """About how many multiplications the first evaluation takes; infinite if there is none."""
        product = self._product
        if product.jumps or any(shape.denominator != 1 for _, shape in product.powers):
            return math.inf
        count = len(product.powers)
        finite = count * (3 * float(sum(abs(shape) for _, shape in product.powers)) + 40)
        if not product.gammas:
            return finite
        rising = [g for g in product.gammas if g.power > 0]
        ladders = sum(g.scale * self._period for g in rising)
        periods = self._periods(w, precision)
        if ladders > _MAX_LADDERS or ladders * periods > _MAX_POLES:
            return math.inf
        order = max(g.power for g in rising)
        steps = float(sum(g.scale * self._period for g in product.gammas))
        per_pole = 60 + 3 * count * order + (steps + 4) * (8 + order * order)
        start = len(product.gammas) * order * precision
        return finite + float(ladders) * (periods * per_pole + start)

    def at(self, w: arb) -> Tails:
        """The tails at the current precision; the balls show what cancelled."""
        self._prepare(w)
        upper = density = arb(0)
        exponential, position = arb(1), mpq(0)
        factors: dict[mpq, arb] = {}
        cut_upper = cut_density = arb(0)
        final = self._last - self._period if self._product.gammas else math.inf
        for rate, upper_polynomial, density_polynomial in self._terms:
            gap, position = rate - position, rate
            if gap not in factors:
                factors[gap] = (-ball(gap) * w).exp()
            exponential *= factors[gap]
            upper_term = exponential * upper_polynomial(w)
            density_term = exponential * density_polynomial(w)
            upper += upper_term
            density += density_term
            if rate > final:
                cut_upper += abs(upper_term)
                cut_density += abs(density_term)
        if self._product.gammas:
            # Past every offset, the terms of each period are smaller by e^(−period·w) at least,
            # apart from powers of logarithms, for which there is the factor 16.
            remainder = 16 / (ball(self._period) * w).expm1().min(arb(1))
            upper += plus_minus(cut_upper * remainder)
            density += plus_minus(cut_density * remainder)
        return Tails(1 - upper, upper, density)

    @cached_property
    def _period(self) -> mpq:
        """The least shift of s that moves every Gamma function by a whole number."""
        scales = [g.scale for g in self._product.gammas]
        return mpq(
            reduce(lcm, (c.denominator for c in scales)), reduce(gcd, (c.numerator for c in scales))
        )

    @cached_property
    def _exact(self) -> list[Term]:
        return partial_fractions(self._product)

    def _periods(self, w: arb, precision: int) -> float:
        rates = self._product.rates
        span = ball((rates[-1] - rates[0]) / self._period)
        return float(span + 2 + precision * math.log(2) / (w * ball(self._period)))

    def _prepare(self, w: arb) -> None:
        if not self._product.gammas:
            if ctx.prec > self._precision:
                self._keep(self._exact)
            return
        periods = self._periods(w, ctx.prec)
        first = self._product.rates[0]
        if ctx.prec > self._precision or first + int(periods) * self._period > self._last:
            self._last = first + math.ceil(1.02 * periods + 1) * self._period
            self._keep(self._series())

    def _keep(self, terms: list[Term]) -> None:
        self._precision = ctx.prec
        self._terms = [(t.rate, arb_poly(t.upper), arb_poly(t.density)) for t in terms]

    def _series(self) -> list[Term]:
        product, period = self._product, self._period
        starts = [rate for rate, _ in product.powers]
        for offset, scale, power in product.gammas:
            if power > 0:
                starts += [(offset + k) / scale for k in range(int(scale * period))]
        ladders = {start % period: start for start in sorted(starts, reverse=True)}
        powers = WholePowers(product)
        terms = []
        for start in ladders.values():
            rates = [start + k * period for k in range(int((self._last - start) / period) + 1)]
            orders = [int(product.pole_order(rate)) for rate in rates]
            while orders and orders[-1] <= 0:
                orders.pop()
            if not orders:
                continue
            length = max(orders)
            regular = reduce(mul, (_regular_part(g, start, length) for g in product.gammas))
            drift = (ball(period) * _drift(product)).exp()
            for rate, order in zip(rates, orders, strict=False):
                if order > 0:
                    laurent = regular * arb_series(powers.expansion(rate, order), prec=order)
                    terms.append(residue(rate, ball(rate), [laurent[k] for k in range(order)]))
                regular = _step_left(regular, product, rate, period, length) * drift
        return sorted(terms, key=lambda term: term.rate)


def _drift(product: Product) -> arb:
    return sum((m * ball(c) * ball(c).log() for _, c, m in product.gammas), arb(0))


def _regular_part(factor: GammaFactor, rate: mpq, length: int) -> arb_series:
    """A Gamma factor at s = ε − rate, as a series in ε, without the power of ε of a pole."""
    offset, scale, power = factor
    argument, c = offset - scale * rate, ball(scale)
    if argument <= 0 and argument.denominator == 1:
        # By the reflection formula, ε Γ(cε − n) = (−1)^n Γ(1 + cε) Γ(1 − cε) / (c Γ(1 + n − cε)).
        pair = _gamma(arb(1), c, length) * _gamma(arb(1), -c, length)
        series = pair / (_gamma(ball(1 - argument), -c, length) * c) * (-1) ** int(-argument)
    else:
        series = _gamma(ball(argument), c, length)
    series *= (arb_series([ball(rate), -1], prec=length) * (c * c.log())).exp()
    return _whole_power(series / ball(offset).gamma(), power)


def _gamma(argument: arb, slope: arb, length: int) -> arb_series:
    return arb_series([argument, slope], prec=length).gamma()


def _whole_power(series: arb_series, power: int) -> arb_series:
    product = reduce(mul, [series] * abs(power))
    return product if power > 0 else 1 / product


def _step_left(
    regular: arb_series, product: Product, rate: mpq, period: mpq, length: int
) -> arb_series:
    """Move the Gamma functions' regular part one period to the left, by Γ(z − 1) = Γ(z)/(z − 1)."""
    for offset, scale, power in product.gammas:
        argument, c = offset - scale * rate, ball(scale)
        falling = arb_series([1], prec=length)
        for k in range(1, int(scale * period) + 1):
            falling *= arb_series([ball(argument - k), c], prec=length) if argument != k else c
        falling = _whole_power(falling, abs(power))
        regular = regular / falling if power > 0 else regular * falling
    return regular
