"""Finite mixtures, with weights of either sign."""

import numbers
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flint import acb, arb
from gmpy2 import mpq

from ..numeric.convert import ball, exact, is_list, show, to_sympy
from ..numeric.curve import Curve, MixedCurve, dot
from ..transforms.transform import MAX_COMPONENTS, Transform
from . import notation
from .gamma import Gamma
from .parameters import SCALE, SHAPE, SIGNED_WEIGHT, Rationals, number, read_declared, same_length
from .real import CharacteristicFunction, RealLaw, cumulant_from_moments, require_positive
from .registry import register_flat

if TYPE_CHECKING:
    import numpy as np

#: Weights given in floating point may miss the sum 1 by this share of their size.
_ROUNDING = mpq(1, 10**12)


@dataclass(frozen=True)
class Mixture(RealLaw):
    """A finite mixture of laws on (0, ∞).

    The weights add to 1. Floats and ``mpf`` weights that miss 1 only by rounding are divided by
    their sum. Weights may be negative: the functions then return the true values of the weighted
    sum, which can leave [0, 1] or lose monotonicity.

    >>> print(Mixture([2, -1], [Gamma(1, 1), Gamma(1, 2)]).mean())
    1.5
    """

    weights: Rationals = number("The weights.", SIGNED_WEIGHT, many=True)
    components: Any = field()  # type: ignore[misc]  # mypy takes `number` for a default

    def __post_init__(self) -> None:
        for name in ("weights", "components"):
            if not is_list(given := getattr(self, name)):
                raise TypeError(f"{name} must be a list; got {show(given)}")
            object.__setattr__(self, name, tuple(given))
        floating = any(
            isinstance(w, float) or hasattr(w, "_mpf_")
            for w in self.weights
            if not isinstance(w, numbers.Rational)
        )
        read_declared(self)
        same_length(weights=self.weights, components=self.components)
        if len(self.weights) > MAX_COMPONENTS:
            raise ValueError(f"components must have at most {MAX_COMPONENTS:,} entries")
        for k, component in enumerate(self.components):
            require_positive(component, f"components[{k}]")
        weights = [exact(weight) for weight in self.weights]
        if (total := sum(weights)) != 1:
            if not floating or abs(total - 1) > min(
                _ROUNDING * sum(map(abs, weights)), mpq(1, 1000)
            ):
                raise ValueError(f"weights must add to 1; got the sum {show(total)}")
            object.__setattr__(self, "weights", tuple(to_sympy(w / total) for w in weights))

    def _parts(self) -> Iterator[tuple[mpq, RealLaw]]:
        pairs = zip(self.weights, self.components, strict=True)
        return ((exact(weight), component) for weight, component in pairs if weight)

    def _latex(self) -> str:
        parts = [(weight, law._latex()) for weight, law in self._parts()]
        return rf"X \sim {notation.mixture(parts, lambda text: f'({text})')}"

    def _scaled(self, factor: mpq) -> RealLaw:
        return Mixture(self.weights, [component._scaled(factor) for component in self.components])

    def _transform(self, bits: int) -> Transform:
        weights, parts = zip(*((w, law._transform(bits)) for w, law in self._parts()), strict=True)
        return Transform.mixture(weights, parts)

    def _has_transform(self) -> bool:
        return all(law._has_transform() for _, law in self._parts())

    def _curve(self, method: str, bits: int) -> Curve:
        if self._has_transform():
            return super()._curve(method, bits)
        curves = [law._curve(method, bits) for _, law in self._parts()]
        return MixedCurve([ball(weight) for weight, _ in self._parts()], curves)

    def _mass(self, bits: int) -> arb:
        missing = (ball(weight) * (1 - law._mass(bits)) for weight, law in self._parts())
        return 1 - sum(missing, arb(0))

    def _moment(self, order: mpq, bits: int) -> arb:
        values = [law._moment(order, bits) for _, law in self._parts()]
        if arb.pos_inf() in values:
            return arb.pos_inf()
        return dot([ball(weight) for weight, _ in self._parts()], values)

    def _cumulant(self, order: int, bits: int) -> arb:
        return cumulant_from_moments(self, order, bits)

    def _characteristic(self, bits: int) -> CharacteristicFunction:
        parts = [(ball(weight), law._characteristic(bits)) for weight, law in self._parts()]
        return lambda t: sum((weight * function(t) for weight, function in parts), acb(0))

    def _leading_terms(self, bits: int) -> list[tuple[mpq, arb]]:
        return [(r, ball(w) * c) for w, law in self._parts() for r, c in law._leading_terms(bits)]

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        import numpy as np

        if min(self.weights) < 0:
            return super()._sample(size, rng)
        counts = rng.multinomial(size, [float(weight) for weight in self.weights])
        parts = [law._sample(int(n), rng) for law, n in zip(self.components, counts, strict=True)]
        return rng.permutation(np.concatenate(parts))


@register_flat("mixture")
@dataclass(frozen=True)
class _GammaMixture:
    """A finite mixture of Gamma laws."""

    weights: Rationals = number("The weights, which add to 1.", SIGNED_WEIGHT, many=True)
    shapes: Rationals = number("The shape of each component.", SHAPE, many=True)
    rates: Rationals = number("The rate of each component.", SCALE, many=True)

    def law(self) -> Mixture:
        read_declared(self)
        same_length(weights=self.weights, shapes=self.shapes, rates=self.rates)
        return Mixture(self.weights, list(map(Gamma, self.shapes, self.rates)))
