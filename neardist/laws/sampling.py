"""Random variates in double precision."""

from collections.abc import Iterable

import numpy as np

from ..transforms.product import Beta, Product


def neg_log_betas(betas: Iterable[Beta], size: int, rng: np.random.Generator) -> np.ndarray:
    """Minus the logarithm of a product of Beta variables, also where that would underflow."""
    total = np.zeros(size)
    for a, b, exponent in betas:
        odds = _log_gamma(float(b), size, rng) - _log_gamma(float(a), size, rng)
        total += float(exponent) * np.logaddexp(0, odds)
    return total


def gamma_sum(product: Product, size: int, rng: np.random.Generator) -> np.ndarray:
    """The variable of a product without Gamma functions."""
    total = np.zeros(size)
    for rate, shape in product.powers:
        total += rng.standard_gamma(float(shape), size) * float(1 / rate)
    for rate, count in product.jumps:
        total += rng.standard_gamma(rng.poisson(float(count), size)) * float(1 / rate)
    return total


def _log_gamma(shape: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """Gamma(shape) is Gamma(shape + 1) · U^(1/shape), for a uniform U."""
    return np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape
