"""The values that one parameter takes in a grid."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from ..laws.parameters import Parameter
from ..laws.registry import split_list
from ..numeric.convert import exact, is_list, show
from .cells import canonical

MAX_CELLS = 1_000_000


def axis(given: Any, name: str, parameter: Parameter) -> list[str]:
    """The values that one parameter takes, checked, and as text."""
    # Plain numbers of terms are alternatives, as for a scalar; only a nested list is a pair.
    listed = parameter.many and name != "terms"
    if isinstance(given, str) and listed:
        values: list[Any] = [split_list(text, name) for text in given.split(";")]
    elif isinstance(given, str):
        values = [value for text in split_list(given, name) for value in _range(text, name)]
    else:
        values = list(islice(given, MAX_CELLS + 1)) if is_list(given) else [given]
        if listed and not any(map(is_list, values)):
            values = [values]
    if parameter.many:
        values = [value if is_list(value) else [value] for value in values]
    if not 0 < len(values) <= MAX_CELLS:
        raise ValueError(f"{name} must have between 1 and {MAX_CELLS:,} values")
    return [canonical(value, name, parameter) for value in values]


def _range(text: str, name: str) -> Sequence[Any]:
    """first:last or first:last:step, with both ends included."""
    if ":" not in text:
        return [text]
    parts = text.split(":")
    first, last, step = (exact(part, name) for part in [*parts, "1"][:3])
    if len(parts) > 3 or step <= 0 or last < first:
        raise ValueError(
            f"{name} must be a range first:last or first:last:step that rises; got {show(text)}"
        )
    if (last - first) / step >= MAX_CELLS:
        raise ValueError(f"{name} must have at most {MAX_CELLS:,} values; got {show(text)}")
    return [first + k * step for k in range(int((last - first) / step) + 1)]
