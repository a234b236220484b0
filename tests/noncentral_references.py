"""Noncentral Wilks laws by textbook formulas, which share no code with the package."""

import mpmath
from mpmath import mpf


def one_root(p, df_hypothesis, df_error, noncentrality, x, sizes=range(400)):
    """Both tails and the density of Λ as a Poisson mixture of Betas: the noncentral F law."""
    assert min(p, df_hypothesis) == 1
    a, b = mpf(df_error - p + 1) / 2, mpf(p * df_hypothesis) / 2
    mean, x = mpf(noncentrality) / 2, mpf(x)
    lower = upper = density = 0
    for k in sizes:
        weight = mpmath.exp(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1))
        lower += weight * mpmath.betainc(a, b + k, 0, x, regularized=True)
        upper += weight * mpmath.betainc(b + k, a, 0, 1 - x, regularized=True)
        density += weight * x ** (a - 1) * (1 - x) ** (b + k - 1) / mpmath.beta(a, b + k)
    return lower, upper, density


def two_by_two(df_error, roots, x, degree):
    """Both tails and the density of Wilks(2, 2, df_error).

    Zonal polynomials of two variables are Legendre's (James 1968). Given the partition, W is a sum
    of exponentials whose rates all differ, so its law is a plain sum of partial fractions.
    """
    u, v = (mpf(root) / 2 for root in roots)
    w, mean = -mpmath.log(mpf(x)), mpmath.sqrt(u * v)
    lower = upper = density = 0
    for short in range(degree // 2 + 1):
        for long in range(short, degree - short + 1):
            gap = long - short
            weight = (
                mpmath.exp(-u - v)
                * mean ** (long + short)
                * mpmath.legendre(gap, (u + v) / (2 * mean))
                * (2 * gap + 1)
                / (mpmath.factorial(short) * mpmath.rf(1.5, long))
            )
            rates = [mpf(df_error) / 2 + j for j in range(long + 1)]
            rates += [mpf(df_error - 1) / 2 + j for j in range(short + 1)]
            terms = [
                mpmath.exp(-r * w) * mpmath.fprod(t / (t - r) for t in rates if t != r)
                for r in rates
            ]
            lower += weight * sum(terms)
            upper += weight * (1 - sum(terms))
            density += weight * mpmath.fdot(rates, terms) / mpf(x)
    return lower, upper, density


def simulated(p, df_hypothesis, df_error, roots, size, rng):
    """Λ from normal data, by its definition."""
    import numpy as np

    x = rng.standard_normal((size, df_hypothesis, p))
    x[:, range(len(roots)), range(len(roots))] += np.sqrt(roots)
    y = rng.standard_normal((size, df_error, p))
    error, hypothesis = (z.transpose(0, 2, 1) @ z for z in (y, x))
    return np.linalg.det(error) / np.linalg.det(error + hypothesis)
