"""Settings for all tests, including the examples in docstrings and docs."""

import sys

import matplotlib
import mpmath
import pytest
import sympy
from hypothesis import HealthCheck, settings

import neardist

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _default_precision(doctest_namespace):
    """Each test starts at mpmath's default precision, whatever the one before it set."""
    doctest_namespace.update(nd=neardist, mpmath=mpmath, sympy=sympy)
    with mpmath.workprec(53):
        yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def _own_cache_folder(tmp_path_factory, monkeypatch):
    """Resume files do not go to the user's cache folder."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
