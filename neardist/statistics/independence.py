"""Independence of blocks of variables."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..anatomy.base import Split
from ..laws.beta import BetaProductLaw, half
from ..laws.parameters import MAX_VARIABLES, Rational, Rationals, at_least, count
from ..laws.registry import register
from ..transforms.product import Beta
from .wilks import wilks_factors


@register
@dataclass(frozen=True)
class Independence(BetaProductLaw):
    """Independence of blocks of variables: Λ = det S / ∏ det S_kk.

    >>> print(Independence(sizes=[3, 1, 5, 3], n=14).ppf("0.05"))
    1.03926964985015e-5
    """

    sizes: Rationals = count("The number of variables in each block.", many=True)
    n: Rational = count("The number of observations; more than the variables.")

    def _check(self) -> None:
        if len(self.sizes) < 2:
            raise ValueError(f"sizes must list at least 2 blocks; got {list(self.sizes)}")
        check_blocks(self.sizes, self.n)

    def _betas(self) -> Sequence[Beta]:
        return independence_factors(self.sizes, int(self.n))

    def _split(self) -> Split:
        leftover = independence_leftover(self.sizes, int(self.n))
        return Split(leftover, half(int(self.n) - 2) if len(leftover) == 1 else None)


def check_blocks(sizes: Rationals, n: Rational) -> None:
    total = sum(map(int, sizes))
    if total > MAX_VARIABLES:
        raise ValueError(f"sizes must add to at most {MAX_VARIABLES:,}; got {total:,}")
    at_least("n", n, total + 1, "sum(sizes) + 1")


def independence_factors(sizes: Rationals, n: int) -> list[Beta]:
    """Each block against all later ones is a Wilks statistic."""
    factors, later = [], sum(map(int, sizes))
    for size in map(int, sizes[:-1]):
        later -= size
        factors += wilks_factors(size, later, n - 1 - later)
    return factors


def independence_leftover(sizes: Rationals, n: int) -> list[Beta]:
    """One log-Beta for each pair of odd blocks (Coelho and Marques, equation 6)."""
    return [Beta(half(n - 2), half(1))] * (sum(int(size) % 2 for size in sizes) // 2)
