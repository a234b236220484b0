"""`compare`: all approximations of a law in one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import mpmath
from gmpy2 import mpq

from ..approximations.choosing import applicable
from ..approximations.distance import proximity
from ..files.writing import as_html, as_text
from ..laws.law import Law
from ..laws.parameters import inner_probability
from ..laws.unit import UnitLaw
from ..numeric.convert import Number, exact, rounded, show, whole
from ..numeric.digits import decimal_text
from ..statistics.latent_roots import LatentRootLaw
from .cells import plain_text

_DELTA_DIGITS = 4
_MAX_DIGITS = 1000
#: Quantiles are compared to at least this many digits, whatever is shown.
_COMPARED_DIGITS = 50


class Line(NamedTuple):
    method: str
    law: Law
    #: None for a statistic of the latent roots, whose characteristic function is out of reach.
    delta2: mpmath.mpf | None
    #: None where the approximation has no such quantile.
    quantile: mpmath.mpf | None
    #: The significant digits to which it is within half a unit of the exact one.
    correct_digits: int
    #: Where there is no Δ2: the exact probability above the approximate quantile.
    true_level: mpmath.mpf | None = None


@dataclass(frozen=True, repr=False)
class Comparison:
    law: Law
    probability: mpq
    quantile: mpmath.mpf
    lines: Sequence[Line]
    digits: int

    def __repr__(self) -> str:
        return f"{self._caption()}\n{as_text(self._rows())}".rstrip()

    def _repr_html_(self) -> str:
        return as_html(self._rows(), self._caption())

    def _caption(self) -> str:
        return f"{self.law}: the quantile at {plain_text(self.probability)}"

    def _rows(self) -> list[list[str]]:
        of_roots = isinstance(self.law, LatentRootLaw)
        nominal = decimal_text(rounded(1 - self.probability, 64), _DELTA_DIGITS)
        rows = [["method", "true level" if of_roots else "Δ2", "quantile", "correct digits"]]
        rows.append(["exact", nominal * of_roots, decimal_text(self.quantile, self.digits), ""])
        for method, _, delta2, quantile, correct, level in self.lines:
            text = "none" if quantile is None else decimal_text(quantile, self.digits)
            count = (
                f"{correct} or more"
                if correct == max(self.digits, _COMPARED_DIGITS)
                else str(correct)
            )
            error = decimal_text(level if of_roots else delta2, _DELTA_DIGITS)
            rows.append([method, error, text, "all" if delta2 == 0 else count])
        return rows


def compare(law: Law, probability: Number = None, *, digits: int = 20) -> Comparison:
    """Every approximation that applies to a law: its Δ2, its quantile, and its correct digits.

    ``probability`` is that of `ppf`. By default it gives the critical value of a 5% test: 0.05 for
    a law on (0, 1), and 0.95 otherwise. The result prints as a table, and has ``lines``.
    For `Pillai`, `HotellingLawley` and `Roy`, the true level of each critical value stands for Δ2.

    >>> compare(nd.Wilks(4, 3, 10), digits=6)
    Wilks(p=4, df_hypothesis=3, df_error=10): the quantile at 0.05
    method  Δ2 ...
    """
    if not isinstance(law, Law):
        raise TypeError(f"law must be a law, such as Wilks(3, 5, 4); got {show(law)}")
    usual = "0.05" if isinstance(law, UnitLaw) else "0.95"
    level = inner_probability(usual if probability is None else probability, "probability")
    shown = whole(digits, "digits", 1, _MAX_DIGITS)
    compared = max(shown, _COMPARED_DIGITS)
    truth = law.ppf(level, dps=compared + 5)
    lines = []
    for method, approximation in applicable(law):
        if isinstance(law, LatentRootLaw):
            quantile = approximation.ppf(level, dps=compared + 5)
            correct = _agreement(quantile, truth, compared)
            lines.append(
                Line(
                    method,
                    approximation,
                    None,
                    quantile,
                    correct,
                    law.sf(quantile, dps=shown + _DELTA_DIGITS),
                )
            )
            continue
        delta2 = proximity(law, approximation, digits=_DELTA_DIGITS).delta2
        mass = approximation.cdf(mpmath.inf, dps=compared + 5)  # below 1 for a truncated series
        if exact(mass) <= level:
            lines.append(Line(method, approximation, delta2, None, 0))
        else:
            quantile = approximation.ppf(level, dps=compared + 5)
            lines.append(
                Line(method, approximation, delta2, quantile, _agreement(quantile, truth, compared))
            )
    lines.sort(key=lambda line: line.delta2 or 0, reverse=True)
    return Comparison(law, level, truth, lines, shown)


def _agreement(value: mpmath.mpf, truth: mpmath.mpf, most: int) -> int:
    error = abs(exact(value) - exact(truth))
    first = mpq(10) ** Decimal(decimal_text(truth, most)).adjusted()
    return next((k for k in range(most) if 2 * error > first / 10**k), most)
