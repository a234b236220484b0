"""Parameters of laws: each is declared once, and that gives its checks and its flag."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Any, TypeAlias

import sympy
from gmpy2 import mpq

from ..numeric.convert import Number, exact, is_list, show, to_sympy, whole

#: Given as any `Number`, and stored as a ``sympy.Rational``.
Rational: TypeAlias = Any
#: Given as any sequence of numbers, and stored as a tuple of ``sympy.Rational``.
Rationals: TypeAlias = Any

MAX_VARIABLES = 5_000
MAX_COUNT = 10**30
MAX_LIST = 100_000
#: The choices of a `switch`.
TRUTHS = ("true", "false")


@dataclass(frozen=True)
class Range:
    """The values that a kind of parameter may take: sizes within 10^±exponent."""

    exponent: int
    zero: bool = False
    negative: bool = False

    def read(self, value: Number, name: str) -> mpq:
        number = exact(value, name)
        if (number < 0 and not self.negative) or (number == 0 and not self.zero):
            rule = "not be negative" if self.zero else "be positive"
            raise ValueError(f"{name} must {rule}; got {show(value)}")
        size = number.numerator.bit_length() - number.denominator.bit_length()
        if number and abs(size) > 3 * self.exponent - 2:  # only then can it be out of range
            limit = mpq(10) ** self.exponent
            if not 1 / limit <= abs(number) <= limit:
                raise ValueError(
                    f"{name} must be between 1e-{self.exponent} and 1e{self.exponent} in size; "
                    f"got {show(value)}"
                )
        return number


#: Shapes cost precision, so their range is narrower than that of rates and weights.
SHAPE = Range(30)
NONCENTRALITY = Range(30, zero=True)
SCALE = Range(1000)
WEIGHT = Range(1000, zero=True)
SIGNED_WEIGHT = Range(1000, zero=True, negative=True)


@dataclass(frozen=True)
class Parameter:
    """How a value is checked and stored, and how the command line describes it."""

    help: str
    read_one: Callable[[Any, str], Any]
    many: bool = False
    optional: bool = False
    choices: tuple[str, ...] = ()
    whole: bool = False
    #: What an optional parameter is when it is not given. A word is then not written or stored.
    default: str | bool | None = None

    def read(self, value: Any, name: str) -> Any:
        if value is None and self.optional:
            return self.default
        if not self.many:
            return self.read_one(value, name)
        if not is_list(value):
            raise TypeError(f"{name} must be a list; got {show(value)}")
        items = list(islice(value, MAX_LIST + 1))
        if not items:
            raise ValueError(f"{name} must not be empty")
        if len(items) > MAX_LIST:
            raise ValueError(f"{name} must have at most {MAX_LIST:,} entries")
        return tuple(self.read_one(item, f"{name}[{k}]") for k, item in enumerate(items))

    def field(self) -> Any:
        if self.optional:
            named = isinstance(self.default, str)
            return field(default=self.default, kw_only=named, metadata={"parameter": self})
        return field(metadata={"parameter": self})


def count(help: str, *, minimum: int = 1, maximum: int = MAX_COUNT, many: bool = False) -> Any:
    """A dataclass field that holds a whole number, or a list of them."""

    def read(value: Number, name: str) -> sympy.Integer:
        return sympy.Integer(whole(value, name, minimum, maximum))

    return Parameter(help, read, many, whole=True).field()


def number(help: str, allowed: Range, *, many: bool = False, optional: bool = False) -> Any:
    """A dataclass field that holds a rational number, or a list of them."""

    def read(value: Number, name: str) -> sympy.Rational:
        return to_sympy(allowed.read(value, name))

    return Parameter(help, read, many, optional).field()


def choice(help: str, *options: str, default: str | None = None) -> Any:
    """A dataclass field that holds one of some words. With a default, it is given by keyword."""

    def read(value: object, name: str) -> str:
        return one_of(value, name, options)

    optional = default is not None
    return Parameter(help, read, optional=optional, choices=options, default=default).field()


def switch(help: str) -> Any:
    """A dataclass field that holds True or False, and is False by default. Text may spell them."""

    def read(value: object, name: str) -> bool:
        word = str(value).lower() if isinstance(value, str) or not is_list(value) else ""
        if word not in (*TRUTHS, "1", "0"):
            raise ValueError(f"{name} must be true or false; got {show(value)}")
        return word in ("true", "1")

    return Parameter(help, read, optional=True, choices=TRUTHS, default=False).field()


def real_or_complex() -> Any:
    """The parameter ``field`` of a statistic."""
    return choice("Whether the normal data are real or complex.", "real", "complex", default="real")


def one_of(value: object, name: str, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}; got {show(value)}")
    return value


def inner_probability(value: Number, name: str) -> mpq:
    """A probability other than 0 and 1, whose quantiles lie inside the support."""
    if not 0 < (probability := exact(value, name)) < 1:
        raise ValueError(f"{name} must be above 0 and below 1; got {show(value)}")
    return probability


def declared(holder: Any) -> dict[str, Parameter]:
    """The parameters of a dataclass that were declared by the functions above."""
    return {f.name: f.metadata["parameter"] for f in fields(holder) if "parameter" in f.metadata}


def read_declared(holder: Any) -> None:
    """Check the declared parameters of a frozen dataclass, and store them in exact form."""
    for name, parameter in declared(holder).items():
        object.__setattr__(holder, name, parameter.read(getattr(holder, name), name))


def same_length(**lists: Sequence | None) -> None:
    lengths = {name: len(values) for name, values in lists.items() if values is not None}
    if len(set(lengths.values())) > 1:
        names, sizes = " and ".join(lengths), " and ".join(map(str, lengths.values()))
        raise ValueError(f"{names} must have the same length; got {sizes}")


def at_least(name: str, value: Rational, minimum: Rational, rule: str) -> None:
    """Refuse too few observations. ``rule`` is the minimum as a formula."""
    if value < minimum:
        raise ValueError(f"{name} must be at least {rule} = {minimum}; got {value}")
