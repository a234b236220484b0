"""A law's parameters in short form, as plain text."""

from typing import Any

import sympy

from ..anatomy.notation import DIGITS, abridged, is_short
from ..numeric.convert import exact, rounded
from ..numeric.digits import decimal_text


def brief(value: Any) -> str:
    """A parameter for reading: lists are cut short, and long fractions rounded."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(abridged(value, brief, f'… {len(value) - 4} more …'))}]"
    if isinstance(value, sympy.Rational):
        number = exact(value)
        return str(number) if is_short(number) else "≈" + decimal_text(rounded(number, 64), DIGITS)
    return repr(value) if isinstance(value, str) else str(value)
