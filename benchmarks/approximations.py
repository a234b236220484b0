"""Near-exact laws and proofs, against the ordinary exact call."""

from functools import partial

import mpmath
from exact_laws import RATIO, name, quantile
from timing import cost, fresh

import neardist as nd

BLOCKS = partial(nd.BlockEquicorrelation, [18, 20, 24, 23], 87)
CIRCULARITY = partial(nd.Circularity, 20, 201, "zero")


def near_exact():
    yield cost(
        f"{name(CIRCULARITY)}: ten-moment quantile over the exact one",
        lambda probability: nd.near_exact(CIRCULARITY(), moments=10).ppf(probability),
        quantile(CIRCULARITY),
        3,
    )
    yield cost(
        f"{name(BLOCKS)}: Δ2 over the exact quantile",
        lambda _: nd.proximity(BLOCKS(), nd.near_exact(BLOCKS(), moments=6)).delta2,
        quantile(BLOCKS),
        20,
    )


def proofs():
    for build in (
        partial(nd.Wilks, 3, 5, 4),
        partial(nd.Wilks, 3, 7, 92),
        partial(nd.Wilks, 15, 15, 15),
        partial(nd.Wilks, 4, 11, 20),
        partial(nd.Circularity, 5, 6, "zero"),
        CIRCULARITY,
        partial(nd.Circularity, 10, 100, "equal"),
        partial(nd.Circularity, 50, 100, "equal"),
        partial(nd.BlockEquicorrelation, [3, 5, 9, 6], 25),
        BLOCKS,
        RATIO,
    ):
        x = mpmath.nstr(build().ppf("0.05"), 10)
        yield cost(
            f"{name(build)}: enclosure over c.d.f.",
            lambda _, build=build, x=x: nd.enclose(build(), "cdf", fresh(x)),
            lambda _, build=build, x=x: build().cdf(fresh(x)),
            30,
        )
