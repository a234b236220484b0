"""Laws on a bounded interval, of statistics whose large values reject."""

from .law import Law


class IntervalLaw(Law):
    """The law of a statistic on (0, c). Large values reject, so `sf` is the p-value."""
