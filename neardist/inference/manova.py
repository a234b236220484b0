"""Multivariate analysis of variance, by Wilks' Λ."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq_mat
from gmpy2 import mpq

from ..numeric.convert import show, whole
from ..statistics.wilks import Wilks
from .columns import Column
from .formulas import Model, read_formula
from .frames import Factor, Frame, as_frame
from .likelihood import likelihood_ratio_test, ratio
from .rank import require_full_rank
from .results import Results
from .samples import MAX_COLUMNS, Group, Sample, read_sample, require_observations, variables_of
from .scatter import cross_products, scatter, submatrix


def manova_test(
    y: Any,
    groups: Any = None,
    *,
    formula: str | None = None,
    term: str | None = None,
    ss_type: int = 2,
    columns: Sequence[Any] | None = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Any:
    """Test whether the means of several variables differ between groups, or follow a model.

    ``groups`` is a label for each row, or the name of a column of ``y``. A ``formula`` such as
    ``"y1 + y2 ~ a * b + x"`` tests each term, or just ``term``. Columns of words are factors, and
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
        frame = as_frame(y, "y")
        model = read_formula(formula, frame)
        frame = frame.complete([*model.responses, *model.predictors], drop_missing)
        return _by_formula(frame, model, sequential, dps).chosen(term)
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


def _by_formula(frame: Frame, model: Model, sequential: bool, dps: int | None) -> Results:
    responses = [frame.numbers(k) for k in model.responses]
    design, spans = _design(frame, model)
    (gram,) = cross_products([*design, *responses], [np.arange(len(frame))])
    outputs = range(len(design), len(design) + len(responses))

    def fit(terms: Sequence[int]) -> tuple[int, fmpq_mat]:
        """The rank of some terms' columns, and the sums of squares and products that they leave."""
        inputs = [0] * model.intercept + [k for t in terms for k in spans[t]]
        reduced, rank = submatrix(gram, inputs, inputs).rref()
        basis = [next(k for j, k in enumerate(inputs) if reduced[i, j]) for i in range(rank)]
        across = submatrix(gram, basis, outputs)
        explained = across.transpose() * submatrix(gram, basis, basis).solve(across)
        return rank, submatrix(gram, outputs, outputs) - explained

    everything = range(len(model.terms))
    full_rank, error = fit(everything)
    total = scatter(responses)
    sample = Sample(variables_of(responses, total.products), [Group("", total)], frame.dropped)
    require_observations(sample.n, sample.p, full_rank)
    require_full_rank(error, sample.variables, " once the model is fitted")
    results = {}
    for t, own in enumerate(model.terms):
        name = ":".join(frame.names[k] for k in own)
        before = [
            u for u in everything if (u < t if sequential else not set(own) <= set(model.terms[u]))
        ]
        (low, without), (high, within) = fit(before), fit([*before, t])
        if high == low:
            raise ValueError(
                f"the term {show(name)} is constant, or adds nothing to the other terms"
            )
        law = Wilks(sample.p, high - low, sample.n - full_rank)
        determinants = ratio(error, error + without - within)
        results[name] = likelihood_ratio_test(
            f"{name} has no effect", sample, determinants, law, "rao", dps
        )
    return Results(
        f"a term has no effect (type {'I' if sequential else 'II'} sums of squares)", results
    )


def _design(frame: Frame, model: Model) -> tuple[list[Column], list[range]]:
    """The intercept, and for each term one column for each combination of levels that occurs.

    Those columns are redundant, but their span is the term's whatever coding one might choose.
    """
    factors = {
        k: frame.factor(k) for k in model.predictors if k in model.factors or frame.is_labels(k)
    }
    covariates = {k: frame.numbers(k) for k in model.predictors if k not in factors}
    if covariates and model.intercept:
        sums = scatter(listed := list(covariates.values()))
        require_full_rank(sums.centred(), variables_of(listed, sums.products))
    ones = Column("", np.ones(len(frame)), mpq(1), 0.0)
    design, spans = [ones], []
    for term in model.terms:
        base = reduce(Column.times, [covariates[k] for k in term if k in covariates] or [ones])
        cells = reduce(
            Factor.crossed,
            [factors[k] for k in term if k in factors]
            or [Factor("", np.zeros(len(frame), int), [""])],
        )
        spans.append(range(len(design), len(design) + len(cells.labels)))
        if spans[-1].stop > MAX_COLUMNS:
            raise ValueError(
                f"the model must have at most {MAX_COLUMNS} columns, but {show(cells.name)} alone "
                f"has {len(cells.labels)} levels"
            )
        design += [
            base._replace(values=np.where(cells.codes == k, base.values, 0))
            for k in range(len(cells.labels))
        ]
    return design, spans
