"""The classical large-sample approximations: Bartlett's χ², Box's series and Rao's F."""

from dataclasses import dataclass

from flint import ctx
from gmpy2 import is_square, isqrt, mpq

from ..laws.law import Law
from ..laws.unit import NegLog
from ..numeric.convert import show
from ..statistics.independence import Independence
from ..statistics.wilks import Wilks
from ..transforms.box import box_series
from ..transforms.product import Beta, Product
from ..transforms.transform import Transform
from .fitted import TransformRecipe


class _Asymptotic(TransformRecipe):
    function = "asymptotic"


@dataclass(frozen=True)
class Bartlett(_Asymptotic):
    """W ≈ Gamma(f/2, rate), that is 2 · rate · W ≈ χ² on f degrees of freedom."""

    method = "chi2"
    rational = True

    def fit(self, law: Law) -> Transform:
        shape, rate, _ = _box_constants(law)
        return Transform(Product.of_gamma(shape, rate))


@dataclass(frozen=True)
class Box(_Asymptotic):
    """W ≈ (1 − ω) Gamma(f/2, rate) + ω Gamma(f/2 + 2, rate) (Box 1949)."""

    method = "box"
    rational = True

    def fit(self, law: Law) -> Transform:
        shape, rate, omega = _box_constants(law)
        terms = (1 - omega, Product()), (omega, Product.of_gamma(mpq(2), rate))
        return Transform(Product.of_gamma(shape, rate), tuple(t for t in terms if omega and t[0]))


@dataclass(frozen=True)
class Rao(_Asymptotic):
    """Λ^(1/t) ≈ a Beta variable, which is exact if p or df_hypothesis is at most 2 (Rao 1951)."""

    method = "rao"

    def fit(self, law: Law) -> Transform:
        wilks = law.law if isinstance(law, NegLog) else law
        if isinstance(wilks, Independence) and len(wilks.sizes) == 2:
            wilks = Wilks(wilks.sizes[0], wilks.sizes[1], wilks.n - 1 - wilks.sizes[1])
        if not isinstance(wilks, Wilks):
            raise TypeError(f"the method 'rao' needs a Wilks law; got {show(law)}")
        p, h, e = int(wilks.p), int(wilks.df_hypothesis), int(wilks.df_error)
        t = _root(mpq(p * p * h * h - 4, p * p + h * h - 5)) if p * h > 2 else mpq(1)
        df_denominator = (e + h - mpq(p + h + 1, 2)) * t - mpq(p * h - 2, 2)
        return Transform(Product.of_betas([Beta(df_denominator / 2, mpq(p * h, 2), t)]))


def _box_constants(law: Law) -> tuple[mpq, mpq, mpq]:
    product = law.anatomy.w.product
    if product is None or product.jumps or product.two_sided:
        raise TypeError(f"this method needs the law of a likelihood ratio; got {show(law)}")
    return box_series(product)


def _root(square: mpq) -> mpq:
    """The square root: exact if it is rational, and otherwise to Arb's current precision."""
    product = square.numerator * square.denominator
    shift = 0 if is_square(product) else ctx.prec + 128  # df_denominator cancels up to 1e30
    return mpq(isqrt(product << 2 * shift), square.denominator << shift)
