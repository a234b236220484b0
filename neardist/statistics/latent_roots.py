"""What the statistics of the latent roots of H(E + H)⁻¹ share."""

from dataclasses import dataclass
from typing import ClassVar

from ..anatomy.base import Anatomy
from ..anatomy.latent import OfRoots
from ..laws.law import Law
from ..laws.parameters import MAX_VARIABLES, Rational, at_least, count, real_or_complex
from ..roots.ensemble import Ensemble
from .field import UNIT_SHAPE


@dataclass(frozen=True)
class LatentRootLaw(Law):
    """The null law of a function of the min(p, df_hypothesis) roots θ of H(E + H)⁻¹.

    H and E are independent Wishart matrices of order p, as for `Wilks`.
    """

    p: Rational = count("The number of variables.", maximum=MAX_VARIABLES)
    df_hypothesis: Rational = count("The degrees of freedom of the hypothesis matrix H.")
    df_error: Rational = count("The degrees of freedom of the error matrix E; at least p.")
    field: str = real_or_complex()

    #: The most roots that the statistic may have.
    MAX_ROOTS: ClassVar[int]
    #: How the statistic is made of the roots.
    STATISTIC: ClassVar[type[OfRoots]]

    @property
    def ensemble(self) -> Ensemble:
        """The joint law of the roots."""
        g = UNIT_SHAPE[self.field]
        return Ensemble.of(int(self.p), int(self.df_hypothesis), int(self.df_error), g)

    def _check(self) -> None:
        at_least("df_error", self.df_error, self.p, "p")
        if (roots := min(self.p, self.df_hypothesis)) > self.MAX_ROOTS:
            raise ValueError(
                f"the number of roots, min(p, df_hypothesis), must be at most {self.MAX_ROOTS} for "
                f"{type(self).__name__}; got {roots}. Wilks has no such limit"
            )

    def _anatomy(self) -> Anatomy:
        return self.STATISTIC.of(self.ensemble)
