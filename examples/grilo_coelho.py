"""Grilo and Coelho: near-exact laws of Wilks' Λ for two odd sets of variables (tables 4 and 5)."""

import mpmath

import neardist as nd

w = nd.Wilks(3, 5, 4).neg_log()
print(f"{'exact':<12}{'':<14}", mpmath.nstr(w.ppf("0.95", dps=20), 16))
for method, options in [("gnig", {"root": 1}), ("m2gnig", {}), ("truncation", {"terms": 499})]:
    near = nd.near_exact(w, method, **options)
    delta2 = mpmath.nstr(nd.proximity(w, near).delta2, 4)
    print(f"{method:<12}Δ2 {delta2:<11}", mpmath.nstr(near.ppf("0.95", dps=20), 16))
