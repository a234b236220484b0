"""Laws that are evaluated through an exact Laplace transform."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from gmpy2 import mpq

from ..numeric.curve import Curve
from ..numeric.precision import working
from ..transforms.inversion import invert
from ..transforms.product import Beta, Product
from ..transforms.symbolic import finite_form, no_finite_form
from ..transforms.transform import Transform
from .law import Law


class Split(NamedTuple):
    """The log-Betas that are left when W's exponentials are taken out, and how to replace them."""

    leftover: Sequence[Beta]
    #: The rate of the Gamma mixture that replaces them; None if it is to be fitted.
    rate: mpq | None


class TransformLaw(Law):
    """The law of a variable W with a known transform, or of Λ = e^(−W)."""

    _on_unit_interval = False

    def symbolic_pdf(self, x: Any) -> Any:
        """The density as a sympy expression with exact coefficients, where W has a GIG law.

        >>> nd.Wilks(2, 2, 5).symbolic_pdf(sympy.Symbol("x"))
        -10*x**(3/2) + 10*x
        """
        return self._symbolic(x, "pdf")

    def symbolic_cdf(self, x: Any) -> Any:
        """The c.d.f. likewise. Both hold inside the support."""
        return self._symbolic(x, "cdf")

    def _symbolic(self, x: Any, function: str) -> Any:
        if not self._has_transform():
            raise no_finite_form("it is a ratio, not a sum of Gamma variables")
        if self._is_fitted():
            raise no_finite_form("its parameters are fitted, so they are not rational")
        return finite_form(self._any_transform(), x, function, self._on_unit_interval)

    def _product(self) -> Product:
        """The transform of W, for a law whose transform is one exact product."""
        raise NotImplementedError

    def _transform(self, bits: int) -> Transform:
        """The transform of W. Fitted parameters are right to Arb's current precision."""
        return self._exact_transform

    def _has_transform(self) -> bool:
        return True

    def _is_fitted(self) -> bool:
        """Whether the transform's parameters are rounded, here or in a law inside this one."""
        values = (v if isinstance(v, tuple) else (v,) for v in self.__getstate__().values())
        return any(isinstance(v, TransformLaw) and v._is_fitted() for v in chain(*values))

    def _betas(self) -> Sequence[Beta] | None:
        """The factors of e^(−W), if it is a product of powers of Beta variables."""
        return None

    def _split(self) -> Split | None:
        """The split that the statistic's paper uses for near-exact laws, if it has one."""
        return None

    def _curve(self, method: str, bits: int) -> Curve:
        return invert(self._transform(bits), method)

    def _any_transform(self) -> Transform:
        """The transform, for questions about its structure."""
        with working(128):
            return self._transform(32)

    @cached_property
    def _exact_transform(self) -> Transform:
        return Transform(self._product())
