"""Transforms of many factors, against a logarithm for each in mpmath."""

import random

import mpmath
import pytest
from flint import acb, arb
from gmpy2 import mpq
from support import assert_digits

import neardist as nd
from neardist.numeric.convert import ball, exact, to_mpmath
from neardist.numeric.precision import working
from neardist.transforms.long_sums.octaves import LongSum, is_long
from neardist.transforms.product import Product

RNG = random.Random(5)
HALF = mpq(1, 2)


def uniform(low, high):
    return exact(RNG.uniform(low, high))


PRODUCTS = {
    "harmonic": Product.of((mpq(k, 2), HALF) for k in range(1, 300)),
    "both signs": Product.of((mpq(k * (-1) ** k, 2), HALF) for k in range(1, 300)),
    "crowded": Product.of((uniform(1, 2), mpq(1)) for _ in range(400)),
    "any shapes": Product.of(
        (uniform(1, 5) * RNG.choice([1, -1]), uniform(0, 9)) for _ in range(200)
    ),
    "jumps": Product.of(
        jumps=[(uniform(-3, -1), uniform(0, 9)) for _ in range(200)] + [(HALF, HALF)]
    ),
    "spread": Product.of((mpq(10) ** RNG.randint(-900, 900), HALF) for _ in range(60)),
    "tiny unit": Product.of((mpq(k, 10**800), HALF) for k in range(1, 60)),
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_the_logarithm_on_its_branch(name):
    product, bits = PRODUCTS[name], 90
    nearest = min(rate for rate in product.rates if rate > 0)
    places = [(0, 0), (-1 + mpq(1, 1000), 0), (mpq(-9, 10), mpq(1, 100))]
    places += [(-r * mpq(k, 3), r) for r in (mpq(1, 50), 1, 5, 70, 10**6) for k in (-1, 1, 7)]
    assert is_long(product)
    with working(bits), mpmath.workprec(2 * bits):
        logarithm = LongSum(product)
        for x, y in places:
            s = (acb(ball(x * nearest), ball(y * nearest)) if y else ball(x * nearest)).mid()
            z = to_mpmath(s, bits)
            truth = -mpmath.fsum(
                mpmath.log(1 + z / as_mpf(r)) * as_mpf(k) for r, k in product.powers
            )
            truth -= mpmath.fsum(as_mpf(k) * z / (as_mpf(r) + z) for r, k in product.jumps)
            for spare in (80, 25, 0):
                value = logarithm(s, spare)
                assert abs(to_mpmath(value, 2 * bits) - truth) <= to_mpmath(arb(value.rad()), 30)
                assert value.rad() < 2.0 ** (24 + spare - bits)


def as_mpf(number):
    return mpmath.mpf(int(number.numerator)) / int(number.denominator)


@pytest.mark.parametrize("count", [40, 300])
def test_the_largest_of_some_exponentials(count):
    """Σ E_k / k has its law. Each E_k is split in two, which a near tie keeps from merging."""
    weights = [mpq(1, 2 * k) * tie for k in range(1, count + 1) for tie in (1, 1 + mpq(1, 10**60))]
    law = nd.ChiSquareSum(weights, 1)
    with mpmath.workdps(40):
        for x in (mpmath.mpf(1) / 64, 5, 300):
            logarithm = count * mpmath.log1p(-mpmath.exp(-x))
            assert_digits(law.logcdf(x, dps=30), logarithm, 30)
        assert_digits(law.logcdf(5, dps=12), count * mpmath.log1p(-mpmath.exp(-5)), 12)


def test_a_ratio_of_long_sums():
    """With near ties for weights, it is an F law."""
    weights = [1 + mpq(k, 10**40) for k in range(14)]
    law, plain = (
        nd.GeneralizedF(weights, [1] * 14, weights, [3] * 14),
        nd.GeneralizedF([1], [14], [1], [42]),
    )
    assert_digits(law.pdf(2, dps=20), plain.pdf(2, dps=20), 20)
