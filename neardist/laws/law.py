"""The interface that every law offers. A family supplies a few hooks, and inherits the rest."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

import mpmath
from flint import arb
from gmpy2 import mpq

from ..numeric import roots
from ..numeric.convert import Number, ball, extended, is_list, rounded, show, whole
from ..numeric.curve import Curve, Tails
from ..numeric.precision import plus_minus, precise, target_bits
from ..transforms.inversion import check_method
from . import notation
from .parameters import SIGNED_WEIGHT, literal, read_declared

if TYPE_CHECKING:
    import numpy as np

MAX_ORDER = 1_000
_MAX_SAMPLE = 10**9

Point: TypeAlias = mpq | float  #: an exact number, or ±math.inf
Evaluation = Callable[[Callable[[], Curve], Point, int], arb]


class Law(ABC):
    """A probability law with exact parameters. Subclasses are frozen dataclasses.

    Each function takes a number, or a list of numbers, and gives an ``mpmath.mpf``, or a list of
    them, that is right in every digit. ``dps=`` overrides ``mpmath.mp.dps`` for one call.
    ``method=`` names the routine: "auto", "contour", "residues", "power_series", "incomplete" or
    "closed_form".
    """

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Law.__repr__  # type: ignore[method-assign]  # or dataclass writes its own

    def __post_init__(self) -> None:
        read_declared(self)
        self._check()

    def __repr__(self) -> str:
        """Source that rebuilds the law."""
        return self._written(literal)

    def __str__(self) -> str:
        """The same for reading, with long lists and long fractions cut short."""
        return self._written(notation.brief)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str:
        return f"${self._latex()}$"

    def __getstate__(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)}  # type: ignore[arg-type]

    def cdf(self, x: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """P(X ≤ x). For a law on (0, 1), where small values reject, this is the p-value.

        >>> print(nd.Wilks(4, 2, 147).cdf("0.02343863"))
        1.36500311359201e-112
        """
        return self._each(x, "x", dps, method, lambda *at: self._tails_or_limits(*at).lower)

    def sf(self, x: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """P(X > x), computed directly: it is right however small it is."""
        return self._each(x, "x", dps, method, lambda *at: self._tails_or_limits(*at).upper)

    def pdf(self, x: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """The density. At an end of the support it is the limit from inside."""
        return self._each(x, "x", dps, method, self._density)

    def logcdf(self, x: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """The logarithm of `cdf`, which is right also where `cdf` rounds to 1."""
        return self._each(x, "x", dps, method, lambda *at: _log_lower(self._tails_or_limits(*at)))

    def logsf(self, x: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """The logarithm of `sf`, which is right also where `sf` rounds to 1."""
        return self._each(
            x, "x", dps, method, lambda *at: _log_lower(self._tails_or_limits(*at).mirrored())
        )

    def logpdf(self, x: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """The logarithm of `pdf`."""
        return self._each(x, "x", dps, method, lambda *at: _log(self._density(*at)))

    def ppf(self, probability: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """The x at which `cdf` has this probability.

        >>> mpmath.nstr(nd.Wilks(3, 5, 4).ppf("0.05", dps=30), 30)
        '0.00121989420445842862706556059883'
        """
        return self._each(probability, "probability", dps, method, self._inverse(upper=False))

    def isf(self, probability: Number, *, dps: int | None = None, method: str = "auto") -> Any:
        """The x at which `sf` has this probability."""
        return self._each(probability, "probability", dps, method, self._inverse(upper=True))

    def moment(self, k: Number, *, dps: int | None = None) -> mpmath.mpf:
        """E X^k, for any real k if X is positive. It is infinite where the integral diverges."""
        order = SIGNED_WEIGHT.read(k, "k")
        if abs(order) > MAX_ORDER:
            raise ValueError(f"k must be at most {MAX_ORDER:,} in size; got {show(k)}")
        return precise(lambda bits: self._moment(order, bits), target_bits(dps))

    def mean(self, *, dps: int | None = None) -> mpmath.mpf:
        """E X."""
        return self.moment(1, dps=dps)

    def var(self, *, dps: int | None = None) -> mpmath.mpf:
        """The variance."""
        return precise(self._variance, target_bits(dps))

    def support(self) -> tuple[mpmath.mpf, mpmath.mpf]:
        """The ends of the interval on which the law lives."""
        low, high = self._support()
        return rounded(low, 53), rounded(high, 53)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """A random sample in double precision: a numpy array, or one float if there is no size.

        ``rng`` is a seed or a ``numpy.random.Generator``.
        """
        import numpy as np

        lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(whole(length, "size", 0, _MAX_SAMPLE) for length in lengths)
        total = whole(math.prod(shape), "size", 0, _MAX_SAMPLE)
        with np.errstate(over="ignore", under="ignore"):
            sample = self._sample(total, np.random.default_rng(rng)).reshape(shape)
        return float(sample) if size is None else sample

    def to_scipy(self) -> Any:
        """A frozen ``scipy.stats`` distribution, vectorised, with 12 correct digits in both tails.

        >>> nd.Wilks(3, 5, 4).to_scipy().cdf([0.001, 0.01]).round(10)
        array([0.0419..., 0.2...])
        """
        from .scipy_bridge import freeze

        return freeze(self)

    # The hooks. Those that take `bits` run inside `precise`, and return balls.

    def _written(self, write: Callable[[Any], str]) -> str:
        """The call that makes the law, with its parameters and parts as ``write`` gives them."""
        given = (f"{k}={write(v)}" for k, v in self.__getstate__().items() if v is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    @abstractmethod
    def _latex(self) -> str:
        """The law's structure."""

    def _check(self) -> None:  # noqa: B027
        """Refuse parameters that are each valid, but not together."""

    @abstractmethod
    def _support(self) -> tuple[Point, Point]: ...

    @abstractmethod
    def _curve(self, method: str, bits: int) -> Curve: ...

    @abstractmethod
    def _moment(self, order: mpq, bits: int) -> arb: ...

    @abstractmethod
    def _density_at_end(self, end: mpq, bits: int) -> arb: ...

    def _tails(self, curve: Curve, x: mpq, bits: int) -> Tails:
        return curve.at(inexact(x, bits), bits)

    def _quantile(self, curve: Curve, probability: mpq, upper: bool, bits: int) -> arb:
        """The inverse of one tail, for a probability in (0, 1/2]."""
        return roots.quantile(curve, probability, upper, bits)

    def _mass(self, bits: int) -> arb:
        """The limit of the c.d.f., which is below 1 for a truncated series."""
        return arb(1)

    def _variance(self, bits: int) -> arb:
        second = self._moment(mpq(2), bits)
        return second if second == arb.pos_inf() else second - self._moment(mpq(1), bits) ** 2

    def _sample(self, size: int, rng: "np.random.Generator") -> "np.ndarray":
        """By inversion, for laws that have no recipe of their own."""
        from .doubles import DoublePrecision

        return DoublePrecision(self).ppf(rng.random(size))

    def _density(self, curve: Callable[[], Curve], x: Point, bits: int) -> arb:
        if not isinstance(x, float) and x in self._support():
            return self._density_at_end(x, bits)
        return self._tails_or_limits(curve, x, bits).density

    def _tails_or_limits(self, curve: Callable[[], Curve], x: Point, bits: int) -> Tails:
        low, high = self._support()
        if x <= low:
            return Tails(arb(0), arb(1), arb(0))
        if x >= high:
            mass = self._mass(bits)
            return Tails(mass, 1 - mass, arb(0))
        return self._tails(curve(), x, bits)

    def _inverse(self, upper: bool) -> Evaluation:
        def evaluate(curve: Callable[[], Curve], probability: Point, bits: int) -> arb:
            if not 0 <= probability <= 1:
                shown = show(probability)
                raise ValueError(f"probability must be between 0 and 1; got {shown}")
            side, smaller = (
                (upper, probability) if 2 * probability <= 1 else (not upper, 1 - probability)
            )
            mass = self._mass(bits)
            if mass < 1 and ball(1 - smaller if side else smaller) > mass:
                raise ValueError(
                    f"no such quantile exists: this truncated law has the total mass "
                    f"{mass.str(8, radius=False)}; keep more terms, or use 'rescaled'"
                )
            if smaller == 0:
                return arb(float(self._support()[side]))
            return self._quantile(curve(), smaller, side, bits)

        return evaluate

    def _upper_quantile(self, probability: Point, bits: int) -> arb:
        return self._inverse(upper=True)(lambda: self._curve("auto", bits), probability, bits)

    def _each(self, x: Number, name: str, dps: int | None, method: str, f: Evaluation) -> Any:
        """Apply a function to each number, in rising order so that neighbours share their work."""
        target = target_bits(dps)
        check_method(method)
        curve = cache(lambda bits: self._curve(method, bits))

        def evaluate(point: Point) -> mpmath.mpf:
            return precise(lambda bits: f(lambda: curve(bits), point, bits), target)

        return elementwise(evaluate, x, name)


def elementwise(evaluate: Callable[[Point], Any], x: Number, name: str) -> Any:
    """The function of one number, or a list of the same shape as a list of numbers."""
    if not is_list(x):
        return evaluate(extended(x, name))
    points: set[Point] = set()

    def read(item: Any) -> Any:
        if is_list(item):
            return [read(inner) for inner in item]
        points.add(point := extended(item, name))
        return point

    def fill(item: Any) -> Any:
        return [fill(inner) for inner in item] if isinstance(item, list) else results[item]

    layout = read(x)
    results = {point: evaluate(point) for point in sorted(points)}
    return fill(layout)


def inexact(x: mpq | arb, bits: int) -> arb:
    """A ball around an argument. Its radius also stands for the error of fitted rates."""
    return ball(x) * (1 + plus_minus(arb(2) ** (-2 * bits - 56)))


def _log_lower(tails: Tails) -> arb:
    return (-tails.upper).log1p() if abs(tails.upper) < 0.5 else _log(tails.lower)


def _log(value: arb) -> arb:
    if value < 0:
        raise ValueError("the logarithm does not exist: this signed mixture is negative here")
    if value == arb.pos_inf():
        return value
    return arb.neg_inf() if value == 0 else value.log()
