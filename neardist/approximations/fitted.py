"""Laws whose parameters come from a recipe, and are recomputed to the precision of each call."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypeVar

import mpmath
from flint import arb, ctx

from ..laws.beta import LogBeta
from ..laws.gamma import GIG, GNIG, Gamma, GammaSum
from ..laws.real import RealLaw
from ..laws.transform_law import TransformLaw
from ..laws.unit import UnitLaw
from ..numeric.convert import ball, to_mpmath
from ..numeric.precision import ample, refine, target_bits, working
from ..transforms.product import Product
from ..transforms.transform import Transform

Fit = TypeVar("Fit")

#: A law is first fitted as for 30 digits, so that everyday calls need no second fit.
_FIRST_PRECISION = ample(112)


@dataclass(frozen=True)
class Recipe(ABC):
    """How to approximate a law. Its fields are the options of the call that names it."""

    function: ClassVar[str]
    method: ClassVar[str]

    def call(self, law: Any, write: Callable[[Any], str]) -> str:
        options = "".join(f", {f.name}={write(getattr(self, f.name))}" for f in fields(self))
        return f"{self.function}({write(law)}, method={self.method!r}{options})"


class TransformRecipe(Recipe):
    #: Whether the parameters that it gives are exact.
    rational: ClassVar[bool] = False

    @abstractmethod
    def fit(self, law: Any) -> Transform:
        """The approximation's transform, with parameters right to Arb's current precision."""


class KeepsFit:
    """Keeps the most precise fit so far. It is no part of a law's value, and is not pickled."""

    def _fitted(self, fit: Callable[[], Fit]) -> Fit:
        precision, kept = self.__dict__.get("_fit", (0, None))
        if precision < ctx.prec:
            precision = max(ctx.prec, _FIRST_PRECISION)
            with working(precision):
                kept = fit()
            self.__dict__["_fit"] = precision, kept
        return kept


@dataclass(frozen=True)
class Approximation(KeepsFit, TransformLaw):
    """A finite mixture that stands in for ``law``."""

    law: Any
    recipe: TransformRecipe

    def _written(self, write: Callable[[Any], str]) -> str:
        return self.recipe.call(self.law, write)

    @property
    def weights(self) -> list[mpmath.mpf]:
        """The weights of the components, at mpmath's current precision."""
        return precise_list(lambda bits: [ball(w) for w, _ in self._transform(bits).components()])

    @property
    def components(self) -> list[RealLaw]:
        """The components; for a law on (0, 1), as laws of W.

        Fitted shapes and rates are rationals that are right to mpmath's current precision.
        """
        bits = target_bits(None)
        with working(ample(bits)):
            return [law_of(product) for _, product in self._transform(bits).components()]

    def _check(self) -> None:
        self._any_transform()  # A fit that fails does so here, not at the first use.

    def _is_fitted(self) -> bool:
        return not self.recipe.rational

    def _transform(self, bits: int) -> Transform:
        return self._fitted(lambda: self.recipe.fit(self.law))


class RealApproximation(Approximation, RealLaw):
    pass


class UnitApproximation(Approximation, UnitLaw):
    def neg_log(self) -> RealLaw:
        return RealApproximation(self.law.neg_log(), self.recipe)


def approximate(law: TransformLaw, recipe: TransformRecipe) -> Approximation:
    return (UnitApproximation if isinstance(law, UnitLaw) else RealApproximation)(law, recipe)


def precise_list(compute: Callable[[int], Sequence[arb]], dps: int | None = None) -> list[Any]:
    target = target_bits(dps)
    values = refine(compute, target)
    with working(target):
        return [to_mpmath(value, target) for value in values]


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
