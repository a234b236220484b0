"""The values that one parameter takes in a grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from gmpy2 import mpq

from ..laws.parameters import Parameter
from ..laws.registry import split_list
from ..numeric.convert import exact, is_list, show
from .cells import canonical

MAX_CELLS = 1_000_000


@dataclass(frozen=True)
class _Range:
    first: mpq
    step: mpq
    length: int

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[mpq]:
        return (self.first + k * self.step for k in range(self.length))


class Axis:
    """The values of one parameter, as text. It counts them at once, and checks each as it is read.

    A grid that is too large is therefore refused before any of it is written out.
    """

    def __init__(self, given: Any, name: str, parameter: Parameter) -> None:
        self._name, self._parameter = name, parameter
        self._parts: list[list | _Range]
        # Plain numbers of terms are alternatives, as for a scalar; only a nested list is a pair.
        listed = parameter.many and name != "terms"
        if isinstance(given, str) and listed:
            self._parts = [[split_list(text, name) for text in given.split(";")]]
        elif isinstance(given, str):
            self._parts = [_range(text, name) for text in split_list(given, name)]
        else:
            values = list(islice(given, MAX_CELLS + 1)) if is_list(given) else [given]
            self._parts = [[values] if listed and not any(map(is_list, values)) else values]
        if not 0 < len(self) <= MAX_CELLS:
            raise ValueError(f"{name} must have between 1 and {MAX_CELLS:,} values")

    def __len__(self) -> int:
        return sum(map(len, self._parts))

    def __iter__(self) -> Iterator[str]:
        for value in chain(*self._parts):
            lone = self._parameter.many and not is_list(value)
            yield canonical([value] if lone else value, self._name, self._parameter)


def _range(text: str, name: str) -> list[str] | _Range:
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
    return _Range(first, step, int((last - first) / step) + 1)
