"""One short file for each test statistic. ``n`` is always the number of observations."""
