"""The place where pickles of 0.1 look for the class of a frozen distribution."""

from ..doubles.scipy_bridge import Distribution as _Distribution

__all__ = ["_Distribution"]
