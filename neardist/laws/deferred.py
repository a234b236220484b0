"""Constructors that a base class calls, and that the families built on it supply.

``X / Y`` is a method of every law on (0, ∞), and gives a law of a family that derives from them.
The base class declares such a constructor and the family binds it, so imports run one way.
"""

from collections.abc import Callable
from typing import Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Built = TypeVar("Built")


class Deferred(Generic[Arguments, Built]):
    def bind(self, constructor: Callable[Arguments, Built]) -> None:
        self._constructor = constructor

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Built:
        return self._constructor(*args, **kwargs)
