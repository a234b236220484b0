"""Helpers that the tests share."""

import contextlib
import io
from fractions import Fraction
from typing import NamedTuple

import mpmath

from neardist.cli import main


def real(value):
    """Text, a fraction or a number as an mpf at the current precision."""
    if isinstance(value, str | Fraction) or hasattr(value, "q"):
        fraction = Fraction(str(value))
        return mpmath.mpf(fraction.numerator) / fraction.denominator
    return mpmath.mpmathify(value)


def assert_digits(value, expected, digits):
    """The relative error is at most 10^−digits. There is no absolute tolerance."""
    with mpmath.workdps(digits + 20):
        value, expected = real(value), real(expected)
        error = abs(value - expected)
        assert value == expected or error <= abs(expected) * mpmath.mpf(10) ** -digits, (
            f"{mpmath.nstr(value, digits + 3)} is not {mpmath.nstr(expected, digits + 3)}"
        )


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())
