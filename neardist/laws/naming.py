"""The law of a transform, under its most specific name."""

from ..transforms.product import Product
from .beta import LogBeta
from .gamma import GIG, GNIG, Gamma, GammaSum
from .real import RealLaw


def law_of(product: Product) -> RealLaw:
    """The law of a Gamma sum or of one scaled log-Beta, under its most specific name."""
    product = product.expanded()
    if len(product.gammas) == 2 and not product.powers:
        top, bottom = product.gammas
        return LogBeta(top.offset, bottom.offset - top.offset) * top.scale
    if product.gammas:
        raise ValueError("the components have too many exponential terms to be listed")
    rates, shapes = zip(*product.powers, strict=True)
    if len(shapes) == 1:
        return Gamma(shapes[0], rates[0])
    fractional = sum(shape.denominator != 1 for shape in shapes)
    return (GIG, GNIG, GammaSum)[min(fractional, 2)](shapes, rates)
