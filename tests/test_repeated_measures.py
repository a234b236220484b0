"""Repeated measures, from wide and from long data."""

import itertools

import numpy as np
import pandas as pd
import pytest
from models import unbalanced
from scipy import linalg, stats
from statsmodels.stats.anova import AnovaRM
from support import assert_digits

import neardist as nd

pytestmark = pytest.mark.filterwarnings("error::neardist.DataWarning")

WIDE = unbalanced(responses=6).drop(columns="x")
RESPONSES = [f"y{k}" for k in range(1, 7)]
WITHIN = {"side": 2, "day": 3}
LONG = pd.concat(
    WIDE[["a", "b"]].assign(id=WIDE.index + 1, side=side, day=day, score=WIDE[name])
    for name, (side, day) in zip(RESPONSES, itertools.product("LR", (1, 7, 14)), strict=True)
).sample(frac=1, random_state=0, ignore_index=True)


def long_test(data, formula="score ~ a", **options):
    options = {"within": ["side", "day"], "subject": "id"} | options
    return nd.repeated_measures_test(data, formula, **options)


def numbers(result):
    parts = result, result.mauchly, result.univariate, result.greenhouse_geisser, result.huynh_feldt
    return [(part.statistic, part.pvalue) for part in parts]


def test_the_f_tests_against_statsmodels():
    theirs = AnovaRM(LONG.assign(who=LONG.id), "score", "who", ["side", "day"]).fit().anova_table
    ours = long_test(LONG, "score ~ 1").univariate
    for term, (f, above, below, pvalue) in theirs.iterrows():
        assert_digits(ours[term].statistic, f, 11)
        assert_digits(ours[term].pvalue, pvalue, 11)
        assert ours[term].usual.df == (above, below)
    assert [ours[term].kind for term in theirs.index] == ["exact", "approximate", "approximate"]


def test_a_term_is_a_manova_of_its_contrasts():
    result = nd.repeated_measures_test(WIDE, "~ a * b", WITHIN, ss_type=3, statistic="all")
    rows, formula = np.kron([[1, -1]], [[1, 0, -1], [1, -2, 1]]), " + ".join(RESPONSES) + " ~ a * b"
    for own, term in (("side:day", "(Intercept)"), ("day:a:side", "a")):
        other = nd.manova_test(WIDE, formula, term=term, contrasts=rows, ss_type=3, statistic="all")
        assert result[own].pvalue == other.pvalue
    pooled = nd.sphericity_test(WIDE, ["a", "b"], contrasts=rows)
    assert result.mauchly["side:day"].pvalue == result.mauchly["a:side:day"].pvalue == pooled.pvalue


def test_the_corrections_by_their_definitions():
    result = nd.repeated_measures_test(WIDE, "~ a", {"time": 6})
    residuals = WIDE[RESPONSES] - WIDE.groupby("a")[RESPONSES].transform("mean")
    values = linalg.svdvals(residuals @ linalg.helmert(6).T) ** 2
    e, box = len(WIDE) - 3, values.sum() ** 2 / (5 * values @ values)
    corrected = min(1, ((e + 1) * 5 * box - 2) / (5 * (e - 5 * box)))
    for part, epsilon in ((result.greenhouse_geisser, box), (result.huynh_feldt, corrected)):
        test = part["a:time"]
        assert_digits(test.epsilon, epsilon, 13)
        law = stats.f(10 * epsilon, 5 * e * epsilon)
        assert_digits(test.pvalue, law.sf(float(test.statistic)), 11)
        assert (test.kind, test.exact) == ("approximate", False)


def test_long_data_units_and_coding_give_the_same_results():
    wide = nd.repeated_measures_test(WIDE, "~ a * b", WITHIN, ss_type=3)
    changed = LONG.assign(
        score=LONG.score / 100,
        side=LONG.side.map({"L": "z", "R": "y"}),
        id=LONG.id.groupby(LONG.a).rank(method="dense"),
    )
    result = long_test(changed, "score ~ a * b", ss_type=3, subject=["a", "id"])
    assert numbers(result) == numbers(wide)
    chosen = nd.repeated_measures_test(WIDE.assign(z=0.5), "~ a", WITHIN, columns=RESPONSES)
    assert chosen.pvalue == long_test(LONG, "~ a").pvalue
    assert result.account.factors["a"] == WIDE.a.value_counts().to_dict()
    assert result["day"].variables[:3] == ["score[y, 1]", "score[y, 7]", "score[y, 14]"]


def test_too_few_subjects_lose_only_what_needs_more():
    few = WIDE.groupby("b").head(1).pipe(lambda two: pd.concat([two, WIDE[-1:]]))
    with pytest.warns(nd.DataWarning, match="not tested"):
        result = nd.repeated_measures_test(few, "~ b", WITHIN)
    assert result.refused["day"].endswith("'day': its 2 contrasts need 4; got 3")
    assert "at least 2 degrees of freedom" in result.huynh_feldt.refused["day"]
    assert list(result) == ["(Intercept)", "b", "side", "b:side"]
    assert list(result.refused) == list(result.greenhouse_geisser) == list(result.mauchly.refused)
    assert result.greenhouse_geisser["day"].epsilon == 0.5
    assert "Not tested (day, b:day): too few subjects" in str(result)
    with pytest.raises(ValueError, match="too few subjects"):
        result["b:day"]


def test_scores_with_a_constant_sum_keep_their_within_terms():
    ranks = WIDE[RESPONSES].rank(axis=1, method="first")
    with pytest.warns(nd.DataWarning, match="the sum of the responses is the same"):
        assert list(nd.repeated_measures_test(ranks, "~ 1", {"item": 6})) == ["item"]


def test_incomplete_subjects_are_dropped_only_on_request():
    gap = LONG[(LONG.id != 4) | (LONG.day != 7) | (LONG.side != "R")]
    with pytest.raises(ValueError, match="subject '4' has no row for side = 'R', day = '7'"):
        long_test(gap)
    gap = gap.assign(score=gap.score.mask((gap.id == 9) & (gap.day == 1)))
    result = long_test(gap, drop_missing=True)
    assert numbers(result) == numbers(long_test(LONG[~LONG.id.isin([4, 9])]))
    assert (result["day"].n, result["day"].dropped) == (len(WIDE) - 2, 11)
    assert "subject '4' is incomplete" in str(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: long_test(LONG, within="day"), "has day = '.*' a second time"),
        (lambda: long_test(LONG, "score ~ a * day"), "'day' is a within factor"),
        (lambda: long_test(LONG.assign(a=LONG.side)), "'a' must be the same in all rows"),
        (lambda: long_test(LONG[(LONG.day < 9) | (LONG.side == "L")]), "no subject has a row for"),
        (lambda: long_test(LONG[LONG.day == 1]), "'day' has only one level"),
        (lambda: long_test(LONG.assign(score=LONG.score.mask(LONG.index == 2))), "row 3, column"),
        (lambda: long_test(LONG, within={"side": 2, "day": 4}), "but the data have 3: 1, 7, 14"),
        (lambda: long_test(LONG, subject=None), "long data need subject"),
        (lambda: long_test(LONG, "score ~ a - 1"), "must have an intercept"),
        (lambda: nd.repeated_measures_test(WIDE, "~ a", {"day": 5}), "5 cells.* got 6"),
        (lambda: nd.repeated_measures_test(WIDE, "~ a", {"a": 6}), "both a within factor and"),
        (lambda: nd.repeated_measures_test(WIDE, "~ a", {"day": 1}), "must be at least 2"),
        (lambda: nd.repeated_measures_test(WIDE[:1], "~ 1", WITHIN), "too few subjects"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
