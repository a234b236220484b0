"""Random variates in double precision."""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ..anatomy.base import Anatomy
from ..anatomy.exponential import Exponential
from ..anatomy.mixed import Mixed
from ..anatomy.ratio import Ratio
from ..anatomy.transformed import Exact, Stretched, Summed
from ..transforms.product import Beta, Product
from .interpolated import DoublePrecision


def sample(anatomy: Anatomy, size: int, seed: Any) -> np.ndarray:
    """Values of a variable. ``seed`` is anything that ``numpy.random.default_rng`` takes."""
    with np.errstate(over="ignore", under="ignore"):
        return _draw(anatomy, size, np.random.default_rng(seed))


def _draw(anatomy: Anatomy, size: int, rng: np.random.Generator) -> np.ndarray:
    """From the parts of the variable where it has any, and otherwise by inversion."""
    if (own := anatomy.draw(size, rng)) is not None:
        return own
    match anatomy:
        case Exponential(w=w):
            return np.exp(-_draw(w, size, rng))
        case Summed(terms=terms):
            return reduce(add, (_draw(term, size, rng) for term in terms))
        case Stretched(factor=factor, inner=inner):
            return float(factor) * _draw(inner, size, rng)
        case Ratio(numerator=numerator, denominator=denominator):
            return _draw(numerator, size, rng) / _draw(denominator, size, rng)
        case Mixed(weights=weights, parts=parts) if min(weights) > 0:
            counts = rng.multinomial(size, [float(weight) for weight in weights])
            drawn = [_draw(part, int(n), rng) for part, n in zip(parts, counts, strict=True)]
            return rng.permutation(np.concatenate(drawn))
        case Exact(betas=betas) if betas:
            return _neg_log_betas(betas, size, rng)
        case Exact(product=product) if not product.gammas:
            return _gamma_sum(product, size, rng)
    return DoublePrecision(anatomy).ppf(rng.random(size))


def _neg_log_betas(betas: Iterable[Beta], size: int, rng: np.random.Generator) -> np.ndarray:
    """Minus the logarithm of a product of Beta variables, also where that would underflow."""
    total = np.zeros(size)
    for a, b, exponent in betas:
        odds = _log_gamma(float(b), size, rng) - _log_gamma(float(a), size, rng)
        total += float(exponent) * np.logaddexp(0, odds)
    return total


def _gamma_sum(product: Product, size: int, rng: np.random.Generator) -> np.ndarray:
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
