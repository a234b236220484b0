"""The libraries that only some features need."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(extra: str, feature: str, requirement: str) -> Iterator[None]:
    """Around the import of an optional library: if it is missing, say how to install it.

    >>> with needs_extra("plot", "a plot", "matplotlib"):
    ...     raise ImportError
    Traceback (most recent call last):
    ImportError: a plot needs matplotlib: install neardist with its 'plot' extra, or run pip ...
    """
    try:
        yield
    except ImportError as error:
        quoted = requirement if requirement.isidentifier() else f"'{requirement}'"
        raise ImportError(
            f"{feature} needs {requirement}: install neardist with its '{extra}' extra, "
            f"or run pip install {quoted}"
        ) from error
