"""Likelihood ratios from their definitions: simulated from normal data, and inverted by mpmath."""

import mpmath
import numpy as np
from mpmath import log, loggamma, mpf
from scipy import stats
from support import assert_digits

DRAWS = 20_000


def normal(rng, *shape, field="complex"):
    """Standard normal numbers: E |z|² is 1."""
    if field == "real":
        return rng.standard_normal(shape)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def products(x):
    return np.swapaxes(x, -1, -2).conj() @ x


def centred(x):
    return products(x - x.mean(axis=-2, keepdims=True))


def log_det(matrix):
    return np.linalg.slogdet(matrix)[1]


def trace(matrix):
    return np.trace(matrix, axis1=-2, axis2=-1).real


def blocks(matrix, sizes):
    ends = np.cumsum(sizes)
    return [matrix[..., b - k : b, b - k : b] for k, b in zip(sizes, ends, strict=True)]


def log_det_symmetrised(matrix):
    """Of the matrix with its diagonal, and its other entries, averaged."""
    p = matrix.shape[-1]
    along = matrix.sum(axis=(-2, -1)).real / p
    return np.log(along) + ((p - 1) * np.log((trace(matrix) - along) / (p - 1)) if p > 1 else 0)


def sphericity(matrix):
    p = matrix.shape[-1]
    return p * np.log(trace(matrix) / p) - log_det(matrix)


def box_m(groups):
    df = [x.shape[-2] - 1 for x in groups]
    own = sum(nu * log_det(centred(x) / nu) for nu, x in zip(df, groups, strict=True))
    return sum(df) * log_det(sum(map(centred, groups)) / sum(df)) - own


def multisample_sphericity(groups):
    df, p = [x.shape[-2] - 1 for x in groups], groups[0].shape[-1]
    own = sum(nu * log_det(centred(x) / nu) for nu, x in zip(df, groups, strict=True))
    return sum(df) * p * np.log(trace(sum(map(centred, groups))) / (sum(df) * p)) - own


def known_covariance(x, covariance, mean=None):
    n, p = x.shape[-2:]
    a, weight = np.linalg.solve(covariance, centred(x)), n - (mean is None)
    total = trace(a if mean is None else np.linalg.solve(covariance, products(x - mean)))
    return total - weight * log_det(a / weight) - weight * p


def assert_follows(sample, law):
    """By χ² on six cells, of which two are the outer 2%."""
    levels = [0.02, 0.2, 0.5, 0.8, 0.98]
    edges = [-np.inf, *map(float, law.ppf(levels, dps=6)), np.inf]
    expected = len(sample) * np.diff([0, *levels, 1])
    assert stats.chisquare(np.histogram(sample, edges)[0], expected).pvalue > 1e-3


def log_gamma_p(p, a, s, step=1):
    """log Γ_p(a + s)/Γ_p(a): complex, or real with the step 1/2."""
    return sum(loggamma(a + s - j * step) - loggamma(a - j * step) for j in range(p))


def log_trace(df, count, s):
    """What the mean of some Gamma(df) variables, to the power of their count, adds in a divisor."""
    return count * s * log(count) - log_gamma_p(1, df * count, count * s) if count else 0


def log_known_covariance(p, n, mean_known, s):
    m = n if mean_known else n - 1
    front = p * m * s * (1 + log(mpf(2) / m)) - p * m * (1 + 2 * s) / 2 * log(1 + 2 * s)
    return front + log_gamma_p(p, mpf(n - 1) / 2, m * s, 0.5)


def assert_far_tails(law, log_transform):
    """Both tails at 1e-30 to 40 digits, against Talbot's inversion of a Laplace transform."""
    low, high = law.ppf("1e-30", dps=5), law.isf("1e-30", dps=5)

    def lower(w, dps):
        with mpmath.workdps(dps):
            return mpmath.invertlaplace(lambda s: mpmath.exp(log_transform(s)) / s, w)

    assert_digits(law.cdf(low, dps=42), lower(low, 55), 40)
    assert_digits(law.sf(high, dps=42), mpmath.fsub(1, lower(high, 80), exact=True), 40)
