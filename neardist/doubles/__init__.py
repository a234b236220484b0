"""Laws for arrays of doubles: interpolation, sampling and scipy. These use a law's anatomy."""
