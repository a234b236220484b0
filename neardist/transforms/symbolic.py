"""The finite forms of GIG laws, and of their mixtures, as sympy expressions."""

from typing import Any

import sympy

from ..numeric.convert import exact, to_sympy
from .closed_form import MAX_TOTAL_SHAPE
from .partial_fractions import partial_fractions
from .product import Product
from .transform import Transform


def finite_form(transform: Transform, x: Any, function: str, of_exponential: bool) -> sympy.Expr:
    """The "pdf" or "cdf" at x of W, or of Λ = e^(−W)."""
    # Text is read as a number, never as a formula.
    point = x if isinstance(x, sympy.Expr) else to_sympy(exact(x, "x"))
    w = -sympy.log(point) if of_exponential else point
    terms = []
    for weight, product in transform.components():
        for pole in partial_fractions(_rational(product)):
            rate = to_sympy(pole.rate)
            if of_exponential:
                exponential = point ** (rate - 1 if function == "pdf" else rate)
            else:
                exponential = sympy.exp(-rate * w)
            coefficients = pole.density if function == "pdf" else pole.upper
            powers = (to_sympy(weight) * to_sympy(c) * w**k for k, c in enumerate(coefficients))
            terms.append(sympy.Add(*powers) * exponential)
    total = sympy.Add(*terms)
    return 1 - total if function == "cdf" and not of_exponential else total


def _rational(product: Product) -> Product:
    product = product.expanded()
    if product.gammas:
        cause = (
            "Gamma functions are left in its transform (for Wilks, when p and df_hypothesis are "
            "both odd), so its series is infinite; gig_series gives the terms for Wilks"
        )
    elif not product.is_rational:
        cause = "it is not a sum of positive Gamma variables with whole shapes"
    elif product.decay > MAX_TOTAL_SHAPE:
        cause = f"it would have {int(product.decay):,} terms, and the limit is {MAX_TOTAL_SHAPE:,}"
    else:
        return product
    raise no_finite_form(cause)


def no_finite_form(cause: str) -> ValueError:
    return ValueError(
        f"this law has no finite form: {cause}. pdf and cdf evaluate it to any precision, and "
        "near_exact gives a finite mixture close to a Beta product"
    )
