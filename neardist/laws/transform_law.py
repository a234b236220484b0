"""Laws that are evaluated through an exact Laplace transform."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..numeric.curve import Curve
from ..numeric.precision import working
from ..transforms.inversion import invert
from ..transforms.product import Beta, Product
from ..transforms.symbolic import finite_form
from ..transforms.transform import Transform
from .law import Law


class TransformLaw(Law):
    """The law of a variable W with a known transform, or of Λ = e^(−W)."""

    _on_unit_interval = False

    def symbolic_pdf(self, x: Any) -> Any:
        """The density as a sympy expression with exact coefficients, where W has a GIG law.

        >>> nd.Wilks(2, 2, 5).symbolic_pdf(sympy.Symbol("x"))
        -10*x**(3/2) + 10*x
        """
        return finite_form(self._any_transform(), x, "pdf", self._on_unit_interval)

    def symbolic_cdf(self, x: Any) -> Any:
        """The c.d.f. likewise. Both hold inside the support."""
        return finite_form(self._any_transform(), x, "cdf", self._on_unit_interval)

    def _product(self) -> Product:
        """The transform of W, for a law whose transform is one exact product."""
        raise NotImplementedError

    def _transform(self, bits: int) -> Transform:
        """The transform of W. Fitted parameters are right to Arb's current precision."""
        return self._exact_transform

    def _has_transform(self) -> bool:
        return True

    def _betas(self) -> Sequence[Beta] | None:
        """The factors of e^(−W), if it is a product of powers of Beta variables."""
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
