"""The ratio of two weighted sums of the same chi-square variables."""
