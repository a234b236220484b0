"""Multivariate analysis of variance, by Wilks' Λ."""

from typing import Any

from ..data.containers import Data
from ..data.formulas import Model, read_model
from ..data.selection import Groups, Names
from ..numeric.convert import show, whole
from ..statistics.wilks import Wilks
from .likelihood import likelihood_ratio_test, ratio
from .linear_model import LinearModel
from .results import Results
from .samples import read_sample


def manova_test(
    y: Data,
    groups: Groups = None,
    *,
    formula: str | None = None,
    term: str | None = None,
    ss_type: int = 2,
    columns: Names = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Any:
    """Test whether the means of several variables differ between groups, or follow a model.

    ``groups`` is a label for each row, or the name of a column of ``y``. A ``formula`` such as
    ``"y1 + y2 ~ a * b + x"`` tests each term, or just ``term``. Columns of labels are factors, and
    C(name) makes one of a column of numbers.

    The sums of squares are of type II: each term is adjusted for all that do not contain it.
    ``ss_type=1`` adjusts it for the earlier terms. Neither depends on a coding of the factors.

    >>> y = [[1, 1], [2, 3], [3, 2], [3, 1], [1, 2], [2, 3]]
    >>> result = manova_test(y, list("aaabbb"))
    >>> result.statistic, result.pvalue, result.law
    (mpf('1.0'), mpf('1.0'), Wilks(p=2, df_hypothesis=1, df_error=4))
    """
    sequential = whole(ss_type, "ss_type", 1, 2) == 1
    if formula is None and isinstance(groups, str) and "~" in groups:
        formula, groups = groups, None
    if formula is not None:
        if groups is not None or columns is not None:
            raise TypeError("groups and columns have no use with a formula")
        model = read_model(y, formula, drop_missing, "y")
        if not model.terms:
            raise ValueError(f"formula must have a column on each side of ~; got {show(formula)}")
        return _by_formula(model, sequential, dps).chosen(term)
    if groups is None or term is not None:
        raise TypeError("MANOVA needs either groups, or a formula and perhaps a term")
    sample = read_sample(y, groups, columns, None, drop_missing, "y")
    if (count := len(sample.groups)) < 2:
        raise ValueError("the test needs at least 2 groups; got 1")
    determinants = ratio(sample.checked_pooled(), sample.total().centred())
    law = Wilks(sample.p, count - 1, sample.n - count)
    return likelihood_ratio_test(
        f"the {count} groups have the same means", sample, determinants, law, "rao", dps
    )


def _by_formula(model: Model, sequential: bool, dps: int | None) -> Results:
    fitted, results = LinearModel(model), {}
    for t, term in enumerate(model.terms):
        others = [other for other in model.terms if not set(term) <= set(other)]
        df, hypothesis = fitted.hypothesis([term], model.terms[:t] if sequential else others)
        name = model.name(term)
        if not df:
            raise ValueError(
                f"the term {show(name)} is constant, or adds nothing to the other terms"
            )
        law = Wilks(fitted.sample.p, df, fitted.df_error)
        determinants = ratio(fitted.error, fitted.error + hypothesis)
        results[name] = likelihood_ratio_test(
            f"{name} has no effect", fitted.sample, determinants, law, "rao", dps
        )
    return Results(
        f"a term has no effect (type {'I' if sequential else 'II'} sums of squares)", results
    )
