"""What a user would write by hand in mpmath. Nothing here uses neardist.

Each quantile starts from the true value rounded to four digits, which is better than any
classical approximation gives in small samples.
"""

from collections import Counter
from fractions import Fraction

import mpmath
from mpmath import mpf


def real(number):
    number = Fraction(number)
    return mpf(number.numerator) / number.denominator


def wilks_betas(p, df_hypothesis, df_error):
    return [(Fraction(df_error - i, 2), Fraction(df_hypothesis, 2)) for i in range(p)]


def circularity_betas(p, n, means):
    first = 1 if means == "zero" else 2
    return [(Fraction(n - j, 2), Fraction(j + (j > p // 2 + 1), 2)) for j in range(first, p + 1)]


def circularity_shapes(p, n):
    """The shape at each rate of the GIG law for equal means, from the poles of its transform."""
    orders = Counter()
    for a, b in circularity_betas(p, n, "equal"):
        for k in range(p):
            orders[a + k] += 1
            orders[a + b + k] -= 1
    return {rate: shape for rate, shape in orders.items() if shape and 2 * rate < n}


def secant(function, start):
    start = mpf(mpmath.nstr(start, 4))
    return mpmath.findroot(function, (start, start * mpf("1.0001")))


def meijerg_quantile(betas, probability, start):
    a, c = [real(a) for a, _ in betas], [real(a + b) for a, b in betas]
    constant, target = mpmath.gammaprod(c, a), real(probability)
    return secant(lambda x: constant * mpmath.meijerg([[1], c], [a, [0]], x) - target, start)


def gig_quantile(shapes, probability, start, guard_digits):
    """Coelho's (1998) recurrence for the coefficients, and then the finite sum."""
    with mpmath.extradps(guard_digits):
        law = [(real(rate), shape) for rate, shape in shapes.items()]
        constant = mpmath.fprod(rate**shape for rate, shape in law)
        polynomials = []
        for rate, shape in law:
            gaps = [(1 / (other - rate), count) for other, count in law if other != rate]
            sums = [mpmath.fsum(r * (-g) ** i for g, r in gaps) for i in range(1, shape)]
            series = [constant * mpmath.fprod(g**r for g, r in gaps)]
            for k in range(1, shape):
                series.append(mpmath.fdot(sums[:k], reversed(series)) / k)
            total, coefficients = 0, []
            for k, term in enumerate(series):
                total = (total + term) / rate
                coefficients.append(total / mpmath.factorial(shape - 1 - k))
            polynomials.append((rate, coefficients))
    target, digits = real(probability), mpmath.mp.dps

    def excess(x):
        with mpmath.workdps(digits + guard_digits):
            w = -mpmath.log(x)
            terms = (mpmath.exp(-rate * w) * mpmath.polyval(c, w) for rate, c in polynomials)
            return mpmath.fsum(terms) - target

    return secant(excess, start)
