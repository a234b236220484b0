"""A column of numbers, held without rounding."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np
from gmpy2 import lcm, mpq, mpz

from ..laws.parameters import SIGNED_WEIGHT

#: A decimal of at most these many digits survives the trip through a double.
_TYPED_DIGITS = 15
#: Powers of ten up to this one are doubles.
_EXACT_POWER = 22


class Column(NamedTuple):
    """The numbers ``values · unit``. The values are doubles, or Python integers of any size."""

    name: str
    values: np.ndarray
    unit: mpq
    #: The relative error that the numbers have from being stored; 0 if they are as typed.
    rounding: float

    def take(self, rows: np.ndarray) -> "Column":
        return self._replace(values=self.values[rows])

    def as_integers(self) -> "Column":
        if self.values.dtype == object:
            return self
        mantissas, exponents = np.frexp(self.values)
        lowest = int(exponents.min())
        whole = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
        values = whole << (exponents - lowest).astype(object)
        return self._replace(values=values, unit=self.unit * mpq(2) ** (lowest - 53))

    def times(self, other: "Column") -> "Column":
        first, second = self.as_integers(), other.as_integers()
        values, rounding = first.values * second.values, max(self.rounding, other.rounding)
        return Column(f"{self.name}:{other.name}", values, first.unit * second.unit, rounding)


def from_array(name: str, array: np.ndarray) -> Column:
    """Floats are the decimals that they print if all of them are short, and else binary numbers."""
    if array.dtype.kind != "f":
        exact = max(int(array.max()), -int(array.min())) < 2**53
        return Column(name, array.astype(float if exact else object, copy=False), mpq(1), 0.0)
    if array.dtype.itemsize > 8:
        return from_numbers(name, list(array), [mpq(*x.as_integer_ratio()) for x in array])
    precision = np.finfo(array.dtype)
    if (largest := float(max(array.max(), -array.min()))) == 0:
        return Column(name, array.astype(float), mpq(1), 0.0)
    places = max(0, precision.precision - 1 - math.floor(math.log10(largest)))
    if places <= _EXACT_POWER and largest < 1 / precision.eps:
        for part in (array[:64], array):  # Most other columns fail at once.
            whole = np.rint(part.astype(float) * 10.0**places)
            if not np.array_equal((whole / 10.0**places).astype(array.dtype), part):
                break
        else:
            return Column(name, whole, mpq(1, 10**places), 0.0)
    return Column(name, array.astype(float, copy=False), mpq(1), float(precision.eps))


def from_numbers(name: str, given: Sequence[Any], exact: Sequence[mpq]) -> Column:
    """A column from exact values, and the objects that they were read from."""
    denominator = mpz(1)
    for part in {number.denominator for number in exact}:
        denominator = lcm(denominator, part)
    whole = [int(number * denominator) for number in exact]
    values = np.array(whole, dtype=float if max(map(abs, whole)) < 2**53 else object)
    # The longest number shows the precision of all; the others happen to end in zeros.
    rounding = min(filter(None, map(_rounding, given)), default=0.0)
    return Column(name, values, 1 / mpq(denominator), rounding)


def read_number(value: Any) -> mpq:
    return SIGNED_WEIGHT.read(value, "the cell")


def _rounding(value: Any) -> float:
    """A long decimal has been rounded to its last digit; a short one is as it was measured."""
    if isinstance(value, numbers.Rational) or "/" in (text := str(value)):
        return 0.0
    if isinstance(value, mpmath.mpf):
        bits = value._mpf_[3]
        return 2.0 ** (1 - bits) if bits > 40 else 0.0
    figures = text.lower().partition("e")[0]
    digits = len(figures.replace(".", "").lstrip("+-0")) if "." in figures else 0
    if digits < _TYPED_DIGITS:
        return 0.0
    # Text of 15 to 17 digits is a double, as R or Python writes it.
    return (
        2.0**-52 if isinstance(value, float) else 10.0 ** (1 - (digits if digits > 17 else 15)) / 2
    )
