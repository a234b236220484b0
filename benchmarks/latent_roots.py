"""Pillai, Hotelling–Lawley and Roy, in units of one quantile of Wilks(15, 15, 15)."""

from functools import partial

import mpmath
from exact_laws import WILKS_15, name, quantile
from timing import agree, cost

import neardist as nd


def critical_value(build):
    return lambda probability: build().isf(probability)


def roots():
    for kind, sizes, target in (
        (nd.Roy, (5, 8, 30), 2),
        (nd.Roy, (20, 25, 60), 15),
        (nd.Pillai, (5, 4, 30), 5),
        (nd.HotellingLawley, (5, 4, 30), 5),
        (nd.Pillai, (5, 4, 9), 15),
        (nd.Pillai, (20, 20, 100), 500),
    ):
        build = partial(kind, *sizes)

        def check(probability, value, _, build=build):
            assert agree(build().sf(value, dps=40), mpmath.mpmathify(probability), 27)

        case = f"{name(build)} in units of {name(WILKS_15)}"
        yield cost(case, critical_value(build), quantile(WILKS_15), target, check=check)

    f_law = partial(nd.GeneralizedF, [1], [5], [1], [26])
    for kind in (nd.Pillai, nd.HotellingLawley, nd.Roy):
        build = partial(kind, 5, 1, 30)
        yield cost(f"{name(build)} in units of its F law", *map(critical_value, (build, f_law)), 1)
