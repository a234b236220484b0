"""A whole MANOVA table."""

from exact_laws import WILKS_15, quantile
from sklearn.datasets import load_iris
from timing import agree, cost

import neardist as nd


def four_statistics():
    iris = load_iris()

    def table(fresh):
        """One cell moves a little each time, so that no cache can answer."""
        y = iris.data.copy()
        y[0, 0] = round(y[0, 0] + float(fresh) - 0.05, 12)
        return nd.manova_test(y, iris.target, statistic="all")

    def check(_, results, __):
        assert [result.kind for result in results.values()] == ["exact"] * 4
        assert agree(results["wilks"].statistic, 0.0234386, 4)

    case = "the four-row table for iris over a quantile of Wilks(15, 15, 15)"
    yield cost(case, table, quantile(WILKS_15), 20, seconds=3, check=check)
