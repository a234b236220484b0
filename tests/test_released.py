"""What release 0.1.0 stored, and what its manual showed, keeps working."""

import pickle
from dataclasses import dataclass

import pytest
from gmpy2 import mpq
from support import DATA, assert_digits, rebuilt

import neardist as nd
from neardist.laws.parameters import count
from neardist.laws.real import RealLaw
from neardist.laws.transform_law import TransformLaw
from neardist.laws.unit import UnitLaw
from neardist.transforms.product import Product

pytest.importorskip("numpy", "2", reason="the fixture holds a random state that numpy 2 pickled")
STORED = pickle.loads((DATA / "format_1_laws.pickle").read_bytes())


@pytest.mark.parametrize(("source", "law", "quantile"), STORED["laws"], ids=range(46))
def test_a_pickled_law_opens_whole(source, law, quantile):
    assert law == rebuilt(source)
    assert repr(law) == source
    assert isinstance(law, TransformLaw)
    assert_digits(law.ppf("0.3", dps=25), quantile, 23)


def test_what_was_made_from_a_law_opens_too():
    law = nd.Wilks(3, 5, 4)
    assert_digits(STORED["scipy"].cdf([0.001] * 30)[0], law.cdf("0.001"), 12)
    assert_digits(STORED["proximity"].delta2, "1.633e-9", 10)


@pytest.mark.parametrize("base", [RealLaw, UnitLaw])
def test_a_law_may_give_just_its_product(base):
    @dataclass(frozen=True)
    class Own(base):
        k: int = count("The shape.")

        def _product(self):
            return Product.of_gamma(mpq(int(self.k)), mpq(2))

    law = Own(3) if base is RealLaw else Own(3).neg_log()
    assert law.isf("1e-9") == nd.Gamma(3, 2).isf("1e-9")
    assert law.mean() == 1.5
    assert Own(3).rvs(5, rng=0).shape == (5,)
