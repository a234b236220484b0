"""Planning a study: the exact power of a test of means, and the sample size that gives a power."""
