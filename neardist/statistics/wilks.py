"""Wilks' Λ."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..laws.beta import BetaProductLaw, half
from ..laws.parameters import MAX_VARIABLES, Rational, at_least, count
from ..laws.registry import register
from ..transforms.product import Beta


@register
@dataclass(frozen=True)
class Wilks(BetaProductLaw):
    """Wilks' Λ = det E / det(E + H), for independent Wishart matrices of order p.

    >>> print(Wilks(p=3, df_hypothesis=5, df_error=4).ppf("0.05"))
    0.00121989420445843
    """

    p: Rational = count("The number of variables.", maximum=MAX_VARIABLES)
    df_hypothesis: Rational = count("The degrees of freedom of the hypothesis matrix H.")
    df_error: Rational = count("The degrees of freedom of the error matrix E; at least p.")

    def _check(self) -> None:
        at_least("df_error", self.df_error, self.p, "p")

    def _betas(self) -> Sequence[Beta]:
        return wilks_factors(int(self.p), int(self.df_hypothesis), int(self.df_error))


def wilks_factors(p: int, df_hypothesis: int, df_error: int) -> list[Beta]:
    return [Beta(half(df_error - i), half(df_hypothesis)) for i in range(p)]
