"""The place where pickles of 0.1 look for a frozen distribution's tables, which are dropped."""


class DoublePrecision:
    _exact_odds = _exact_density = _exact_inverse = object  # anything that can be called
