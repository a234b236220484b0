"""Coelho and Mexia: three approximations of a generalized F law (table 3), and a test's power."""

import mpmath

import neardist as nd

law = nd.GeneralizedF(["3/2", 1], [1, 8], [1, 2], [2, 4])
quantile = law.ppf("0.95")
print("The c.d.f. at the exact 0.95 quantile, with six terms on each side:")
for name, approximation in [
    ("truncated", nd.asymptotic(law, "truncated", terms=6)),
    ("rescaled", nd.asymptotic(law, "rescaled", terms=6)),
    ("near-exact", nd.near_exact(law, "truncation", terms=6)),
]:
    print(f"  {name:<12}", mpmath.nstr(approximation.cdf(quantile), 6))

design = nd.BalancedDesign([{"site": 3}, {"origin": 2, "clone": 3}], replicates=4)
variances = {"origin": 4, "origin:clone": "1/2", "site:origin": "1/2", "Residual": 1}
print("The power of the 5% test of origin:", mpmath.nstr(design.power("origin", variances), 6))
