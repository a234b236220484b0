"""The lower tail as a power series in w, which suits small w and many digits.

Stirling's series expands the transform as C s^(−r) Σ b_k s^(−k). That diverges, but inverting it
term by term gives P(W ≤ w) = C Σ b_k w^(r + k) / Γ(r + k + 1), which converges for w below 2π
times the smallest scale of a Gamma function, and everywhere if there is none.
"""

import math

from flint import arb, arb_poly, arb_series, ctx

from ..numeric.convert import ball
from ..numeric.curve import Tails
from ..numeric.precision import plus_minus
from .costs import multiplication_time, nats_to_bits
from .gamma_values import log_leading_coefficient
from .log_gammas import folded
from .product import Product
from .stirling import bernoulli_sums

#: The series is used up to this share of its radius of convergence.
_USABLE_RADIUS = 0.5
_MAX_TERMS = 40_000
#: The error is judged from the last terms; from several, since single ones can vanish.
_JUDGED_TERMS = 4


class PowerSeries:
    def __init__(self, product: Product) -> None:
        self._product = product
        self._precision = self._length = 0

    def cost(self, w: arb, precision: int) -> float:
        length = self._terms_needed(w, precision)
        if length > _MAX_TERMS:
            return math.inf
        product = self._product
        factors = len(product.powers) + len(product.jumps) + len(product.gammas)
        # Factorial growth defeats fast multiplication, so products of series are nearly quadratic.
        convolutions = 1 + 2 * len({g.scale for g in product.gammas})
        unit = multiplication_time(precision)
        per_term = 3 + unit * (0.6 + 0.2 * factors + 0.03 * convolutions * min(length, 300))
        return 60 + 3 * factors + length * per_term

    def loss(self, w: arb) -> int:
        """The terms alternate like those of e^(−rate·w), and the series' own products lose more."""
        return nats_to_bits(2.5 * ball(self._product.rates[-1]) * w - 30)

    def at(self, w: arb) -> Tails:
        """The tails at the current precision; the balls show what cancelled."""
        needed = self._terms_needed(w, ctx.prec)
        if ctx.prec > self._precision or needed > self._length:
            self._prepare(math.ceil(1.02 * needed))
        decay = ball(self._product.decay)
        leading = (self._log_constant + decay * w.log()).exp()
        cut = plus_minus(4 * self._last_terms(w) * w ** (self._length - _JUDGED_TERMS))
        lower = leading * (self._lower(w) + cut)
        density = leading * (self._density(w) + cut * (decay + 2 * self._length)) / w
        return Tails(lower, 1 - lower, density)

    def _terms_needed(self, w: arb, precision: int) -> float:
        """The terms fall like (rate·w)^k / k! at worst, and in the end like (w / radius)^k."""
        product, nats = self._product, precision * math.log(2)
        log_w = float(w.log())
        largest = ball(product.rates[-1] * (1 + sum(count for _, count in product.jumps)))
        log_size = float(largest.log()) + log_w
        if log_size > math.log(_MAX_TERMS):
            return math.inf
        length = math.exp(log_size + 1) + 2
        while length * (math.log(length) - 1 - log_size) < nats:
            length *= 1.1
        if product.gammas:
            radius = 2 * arb.pi() * ball(min(g.scale for g in product.gammas))
            log_share = log_w - float(radius.log())
            if log_share > math.log(_USABLE_RADIUS):
                return math.inf
            length = max(length, (nats + 2 * math.exp(log_size)) / -log_share)
        return length + _JUDGED_TERMS + 1

    def _prepare(self, length: int) -> None:
        self._precision, self._length = ctx.prec, length
        decay = ball(self._product.decay)
        self._log_constant = log_leading_coefficient(self._product) - (decay + 1).lgamma()
        series = arb_series(log_coefficients(self._product, length), prec=length).exp()
        lower, divisor = [], arb(1)
        for k in range(length):
            lower.append(series[k] / divisor)
            divisor *= decay + (k + 1)
        self._lower = arb_poly(lower)
        self._density = arb_poly([(decay + k) * term for k, term in enumerate(lower)])
        self._last_terms = arb_poly([abs(term) for term in lower[-_JUDGED_TERMS:]])


def log_coefficients(product: Product, length: int) -> list[arb]:
    """The coefficients of log(L(s) s^r / C) in powers of 1/s."""
    sums = [arb(0)] * length  # k times the coefficients
    for rate, shape in product.powers:
        term, ratio = ball(shape), -ball(rate)
        for k in range(1, length):
            term *= ratio
            sums[k] += term
    for rate, count in product.jumps:
        term, ratio = -ball(count), -ball(rate)
        for k in range(1, length):
            term *= ratio
            sums[k] += k * term
    for rate, weight in product.ramps:
        term, ratio = ball(weight * rate), -ball(rate)
        for k in range(1, length):
            term *= ratio
            sums[k] += term / (k + 1)
    coefficients = [total / (k or 1) for k, total in enumerate(sums)]
    if not product.gammas:
        return coefficients
    gammas = folded(product.gammas)
    stirling = bernoulli_sums(gammas, {g.scale: length - 1 for g in gammas})
    return [a + b for a, b in zip(coefficients, stirling, strict=True)]
