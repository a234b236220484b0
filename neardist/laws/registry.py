"""The laws that can be named in a command or a table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from ..numeric.convert import show
from .law import Law
from .parameters import Parameter, declared

Class = TypeVar("Class", bound=type)


@dataclass(frozen=True)
class Entry:
    """A law's name, such as ``block-equicorrelation``, and how to build it from flat values."""

    name: str
    summary: str
    parameters: Mapping[str, Parameter]
    construct: Callable[..., Law]

    def build(self, values: Mapping[str, Any]) -> Law:
        """The law with these parameters. A list may be text: ``3,5,9`` or ``3 5 9``."""
        arguments = {}
        for name, parameter in self.parameters.items():
            value = values.get(name)
            if value is None and not parameter.optional:
                raise ValueError(f"the law {self.name} needs the parameter {name}")
            if parameter.many and isinstance(value, str):
                value = split_list(value, name)
            arguments[name] = value
        return self.construct(**arguments)


LAWS: dict[str, Entry] = {}


def register(cls: Class) -> Class:
    """Make a law available by name. Its declared fields become its flags and columns."""
    _enter(_dashed(cls.__name__), cls, cls)
    return cls


def register_flat(name: str) -> Callable[[Class], Class]:
    """The same for a law made of other laws: a dataclass of flat fields with a ``law`` method."""

    def decorate(cls: Class) -> Class:
        _enter(name, cls, lambda **values: cls(**values).law())
        return cls

    return decorate


def lookup(name: str) -> Entry:
    """The entry of a name, in any case and with or without dashes."""
    for entry in LAWS.values():
        if entry.name.replace("-", "") == re.sub(r"[-_ ]", "", name.lower()):
            return entry
    raise ValueError(f"law must be one of {', '.join(sorted(LAWS))}; got {show(name)}")


def entry_of(law: object) -> Entry:
    """The entry of a name or of a class."""
    if not isinstance(law, str | type):
        raise TypeError(f"law must be a name, such as 'wilks', or a class; got {show(law)}")
    return lookup(law if isinstance(law, str) else law.__name__)


def split_list(text: str, name: str) -> list[str]:
    """The entries of a list typed with commas or spaces, in brackets or not."""
    inner = text.strip().lstrip("[({").rstrip("])}").strip()
    items = re.split(r"\s*[,;]\s*|\s+", inner) if inner else []
    if "" in items:
        raise ValueError(f"{name} must not have an empty entry; got {show(text)}")
    return items


def _enter(name: str, cls: type, construct: Callable[..., Law]) -> None:
    summary = (cls.__doc__ or "").strip().splitlines()[0]
    LAWS[name] = Entry(name, summary, declared(cls), construct)


def _dashed(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name).lower()
