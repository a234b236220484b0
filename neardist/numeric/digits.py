"""Decimal text that is correctly rounded."""

from collections.abc import Callable

import mpmath
from gmpy2 import mpz
from mpmath import libmp

from .precision import MAX_DIGITS

#: Digits computed beyond those shown. The later ones are tried only near a tie.
_SPARE_DIGITS = (6, 20, 60)
#: The most digits that can be shown, so that the spare ones still fit.
MAX_SHOWN_DIGITS = MAX_DIGITS - _SPARE_DIGITS[-1]


def correctly_rounded(evaluate: Callable[[int], list[mpmath.mpf]], digits: int) -> list[str]:
    """The values of ``evaluate(dps)`` as text, rounded to some significant digits.

    A value that stays on a tie for 60 more digits is taken to be one, and is rounded to even.

    >>> correctly_rounded(lambda dps: nd.Gamma(1, 1).cdf([0, 1, "1e-9"], dps=dps), 5)
    ['0', '0.63212', '1.0000e-9']
    """
    for spare in _SPARE_DIGITS:
        results = [_round(value, digits, spare) for value in evaluate(digits + spare)]
        if not any(tie for _, tie in results):
            break
    return [text for text, _ in results]


def decimal_text(value: mpmath.mpf, digits: int) -> str:
    """One value as it stands, rounded to some significant digits."""
    return _round(value, digits, _SPARE_DIGITS[-1])[0]


def _round(value: mpmath.mpf, digits: int, spare: int) -> tuple[str, bool]:
    """The text, and whether the spare digits were too close to a tie to decide."""
    if not value or mpmath.isinf(value):
        return "inf" if value > 0 else "-inf" if value < 0 else "0", False
    sign, figures, exponent = libmp.to_digits_exp(value._mpf_, digits + spare)
    unit = mpz(10) ** spare
    kept, rest = divmod(mpz(figures[: digits + spare].ljust(digits + spare, "0")), unit)
    tie = abs(2 * rest - unit) < 20
    shown = str(kept + (kept % 2 if tie else int(2 * rest > unit)))
    exponent += len(shown) - digits
    shown = shown[:digits]
    if not -5 <= exponent < digits:
        return f"{sign}{shown[0]}{'.' * (digits > 1)}{shown[1:]}e{exponent}", tie
    if exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{shown}", tie
    return f"{sign}{shown[: exponent + 1]}.{shown[exponent + 1 :]}".rstrip("."), tie
