"""Reference values in plain mpmath, by methods that the package does not use."""

from fractions import Fraction
from itertools import count

import mpmath
from mpmath import mpf
from support import real


def _continued_fraction(numerators, denominators):
    """a₁ / (b₁ + a₂ / (b₂ + …)), by the recurrences of its convergents."""
    top, bottom, earlier_top, earlier_bottom, last = mpf(0), mpf(1), mpf(1), mpf(0), mpmath.inf
    for k in count(1):
        a, b = numerators(k), denominators(k)
        top, earlier_top = b * top + a * earlier_top, top
        bottom, earlier_bottom = b * bottom + a * earlier_bottom, bottom
        if k % 8 == 0:
            if abs(top / bottom - last) <= 2**20 * mpmath.eps * abs(last) < mpmath.inf:
                return last
            last = top / bottom


def gamma_tails(shape, x):
    """Both tails of Gamma(shape, 1): by its series, or by Legendre's continued fraction."""
    with mpmath.extradps(40):
        a, x = real(shape), real(x)
        front = mpmath.exp(a * mpmath.log(x) - x - mpmath.loggamma(a))
        if x > a + 5:
            upper = front * _continued_fraction(
                lambda k: (k - 1) * (a - k + 1) if k > 1 else 1, lambda k: x - a + 2 * k - 1
            )
            return 1 - upper, upper
        term = total = 1 / a
        for k in count(1):
            term *= x / (a + k)
            total += term
            if term < mpmath.eps * total:
                return front * total, 1 - front * total


def beta_tails(a, b, x, complement=None):
    """Both tails of Beta(a, b), by the continued fraction of DLMF 8.17.22."""
    with mpmath.extradps(40):
        a, b, x = real(a), real(b), real(x)
        y = 1 - x if complement is None else complement
        if x * (b + 1) > y * (a + 1):
            return beta_tails(b, a, y, x)[::-1]

        def numerator(k):
            m = (k - 1) // 2
            if k % 2:
                return m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)) if m else 1
            return -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))

        log_beta = mpmath.loggamma(a) + mpmath.loggamma(b) - mpmath.loggamma(a + b)
        front = mpmath.exp(a * mpmath.log(x) + b * mpmath.log(y) - log_beta) / a
        lower = front * _continued_fraction(numerator, lambda k: 1)
        return lower, 1 - lower


def log_beta_tails(a, b, w):
    with mpmath.extradps(40):
        return beta_tails(a, b, mpmath.exp(-real(w)), -mpmath.expm1(-real(w)))[::-1]


def f_tails(first, second, x):
    """Both tails of the ratio of χ² variables on two degrees of freedom."""
    with mpmath.extradps(40):
        x = real(x)
        return beta_tails(real(first) / 2, real(second) / 2, x / (1 + x), 1 / (1 + x))


def poisson_mixture(noncentrality, function):
    """Σ Poisson(k; noncentrality / 2) · function(k)."""
    with mpmath.extradps(20):
        mean, total = real(noncentrality) / 2, 0
        for k in count():
            term = mpmath.exp(-mean) * mean**k / mpmath.factorial(k) * function(k)
            total += term
            if k > 2 * mean + 5 and term < mpmath.eps * total:
                return total


def meijerg_cdf(a, b, x):
    """The c.d.f. of a product of Beta variables."""
    with mpmath.extradps(15):
        a, c = [real(u) for u in a], [real(u) + real(v) for u, v in zip(a, b, strict=True)]
        return mpmath.gammaprod(c, a) * mpmath.meijerg([[1], c], [a, [0]], real(x))


def bromwich_tail(log_transform, first_singularity, w, upper):
    """A tail of a nearly normal law, by the trapezoid rule up a vertical line."""

    def exponent(s):
        return s * w + log_transform(s) - mpmath.log(-s if upper else s)

    def place(y):
        return -first_singularity / (1 + mpmath.exp(y)) if upper else mpmath.exp(y)

    low, high = mpf(-30), mpf(60)
    for _ in range(36):  # The exponent has one minimum.
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if exponent(place(left)) < exponent(place(right)) else (left, high)
    start = place(low)
    room = min(abs(start), start + first_singularity)
    curvature = mpmath.diff(exponent, start, 2, h=room / 1000)
    step = min(room, 10 / mpmath.sqrt(curvature)) / mpmath.mp.dps
    total = mpmath.exp(exponent(start)) / 2
    for k in count(1):
        term = mpmath.exp(exponent(mpmath.mpc(start, k * step)))
        total += term.real
        if abs(term) < mpmath.eps * abs(total):
            return total * step / mpmath.pi


def determinant(matrix):
    """By exact elimination, for a positive definite matrix."""
    rows, result = [list(map(Fraction, row)) for row in matrix], Fraction(1)
    for k, pivot in enumerate(rows):
        result *= pivot[k]
        for row in rows[k + 1 :]:
            factor = row[k] / pivot[k]
            row[:] = [u - factor * v for u, v in zip(row, pivot, strict=True)]
    return result


def centred_products(rows):
    means = [sum(map(Fraction, column)) / len(rows) for column in zip(*rows, strict=True)]
    deviations = [[Fraction(x) - m for x, m in zip(row, means, strict=True)] for row in rows]
    indices = range(len(means))
    return [[sum(row[i] * row[j] for row in deviations) for j in indices] for i in indices]
