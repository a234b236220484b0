"""Model formulas. formulaic parses them; nothing in them is ever evaluated."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..numeric.convert import show
from .frames import Frame

_MAX_LENGTH = 10_000
#: The most products that the parser is given to expand.
_MAX_EXPANSION = 20_000


class Model(NamedTuple):
    """A formula whose names were found in a frame, as the numbers of its columns."""

    responses: list[int]
    terms: list[tuple[int, ...]]
    intercept: bool
    #: The columns that were marked with C(…).
    factors: set[int]

    @property
    def predictors(self) -> list[int]:
        return list(dict.fromkeys(k for term in self.terms for k in term))


def read_formula(formula: str, frame: Frame) -> Model:
    """``y1 + y2 ~ a * b``. A name with spaces or signs stands in backticks."""
    left, right = _parse(formula)
    responses: list[int] = []
    for term in left:
        if len(term) != 1:
            raise ValueError(
                f"the left side of a formula must be a sum of columns; got {show(formula)}"
            )
        listed = (
            re.fullmatch(r"cbind\((.*)\)", term[0].expr) if _kind(term[0]) == "python" else None
        )
        names = (
            re.findall(r"`[^`]*`|[^,\s]+", listed[1]) if listed else [_name(term[0], marks=False)]
        )
        responses += [frame.find(name.strip("`")) for name in names]
    effects = [term for term in right if [factor.expr for factor in term] != ["1"]]
    terms = [tuple(dict.fromkeys(frame.find(_name(f)) for f in term)) for term in effects]
    marked = {frame.find(_name(f)) for term in effects for f in term if _kind(f) == "python"}
    if not (responses and terms):
        raise ValueError(f"formula must have a column on each side of ~; got {show(formula)}")
    distinct = list({frozenset(term): term for term in terms}.values())
    model = Model(responses, distinct, len(effects) < len(right), marked)
    for place, k in enumerate(responses):
        if k in model.predictors or k in responses[:place]:
            raise ValueError(f"column {show(frame.names[k])} is used twice in the formula")
    return model


def _kind(factor: Any) -> str:
    return factor.eval_method.value


def _name(factor: Any, marks: bool = True) -> str:
    if _kind(factor) == "lookup":
        return factor.expr
    # A coding, as in C(a, Sum), changes no test here, so it is passed over.
    if marks and (
        marked := re.fullmatch(r"C\((`[^`]*`|[\w.]+)(, [\w.]+(\([\w'= ]*\))?)?\)", factor.expr)
    ):
        return marked[1].strip("`")
    raise ValueError(
        f"a formula may hold only column names and C(name), and is never run as code; got "
        f"{show(factor.expr)}. Put a name with spaces or signs in backticks"
    )


def _parse(formula: str) -> list[list[Sequence[Any]]]:
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text, such as 'y ~ a * b'; got {show(formula)}")
    try:
        from formulaic import Formula
    except ImportError as error:
        raise ImportError(
            "a formula needs formulaic: install neardist with its 'data' extra, "
            "or run pip install formulaic"
        ) from error
    _check_size(formula)
    try:
        parsed = Formula(formula)
        return [[term.factors for term in side] for side in (parsed.lhs, parsed.rhs)]
    except (
        Exception
    ) as error:  # Its own errors, Python's for a bad call, and those of other shapes.
        raise ValueError(
            f"formula must look like 'y1 + y2 ~ a * b', with backticks around a name that has "
            f"spaces or signs; got {show(formula)}"
        ) from error


def _check_size(formula: str) -> None:
    """Refuse a formula that would take the parser long, by a bound on its expansion."""
    bare = re.sub(r"`[^`]*`", "x", formula[:_MAX_LENGTH]).replace("~", "+").replace("**", "^")
    work = 0
    for summand in _summands(bare):
        size = 2 ** summand.count("*")
        for group in re.findall(r"\(([^()]*)", summand) + re.findall(r"\)([^()]*)", summand):
            size *= 1 + len(re.findall(r"[+/]", group))
        for power in re.findall(r"\^[\s(]*(\d+)", summand):
            size = min(size, _MAX_EXPANSION + 1) ** min(int(power[:3]), 20) + int(power[:9])
        work += size
    if len(formula) > _MAX_LENGTH or work > _MAX_EXPANSION:
        raise ValueError(f"formula has too many terms; got {show(formula)}")


def _summands(text: str) -> list[str]:
    """The parts between the plus signs that stand outside all parentheses."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "+" and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts
