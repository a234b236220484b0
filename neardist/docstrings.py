"""Lines that describe parameters, put into docstrings from one declaration of each."""

import textwrap
from collections.abc import Callable, Mapping
from inspect import cleandoc, signature
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

#: What these names mean everywhere.
_COMMON = {
    "dps": "The digits of the result; by default ``mpmath.mp.dps``.",
    "rng": "A seed, or a ``numpy.random.Generator``.",
    "ax": "The matplotlib axes to draw on; by default new ones.",
}


def with_parameters(doc: str | None, meanings: Mapping[str, str]) -> str | None:
    """A docstring with a line for each parameter, before its examples."""
    if not (doc and meanings):
        return doc
    text, prompt, examples = cleandoc(doc).partition("\n\n>>>")
    lines = (f":param {name}: {meaning}" for name, meaning in meanings.items())
    listed = "\n".join(textwrap.fill(line, 88, subsequent_indent="    ") for line in lines)
    return f"{text}\n\n{listed}{prompt}{examples}\n"


def described(shared: Mapping[str, str] = {}, /, **own: str) -> Callable[[Function], Function]:
    """Describe every parameter of a function, by its ``own`` words or else by ``shared`` ones."""

    def decorate(function: Function) -> Function:
        known = {**_COMMON, **shared, **own}
        meanings = {name: known[name] for name in signature(function).parameters}
        function.__doc__ = with_parameters(function.__doc__, meanings)
        return function

    return decorate
