"""Timing in turns, so that both sides of a ratio meet the same machine."""

import itertools
import statistics
import time
from fractions import Fraction
from typing import NamedTuple

import mpmath

_serial = itertools.count(1)


class Row(NamedTuple):
    case: str
    ratio: float
    target: float
    #: Whether the ratio is a speed-up, which must reach the target, or a cost, which must not.
    speedup: bool = False
    times: tuple[float, ...] = ()

    def met(self):
        return self.ratio >= self.target if self.speedup else self.ratio <= self.target

    def __str__(self):
        goal = f"{'≥' if self.speedup else '≤'} {self.target:g}"
        times = " / ".join(f"{1000 * t:,.2f}" for t in self.times)
        verdict = "met" if self.met() else "MISSED"
        return (
            f"{self.case:<72} {self.ratio:>8,.2f}  {goal:<7} {verdict:<7} {times and times + ' ms'}"
        )


def fresh(value="0.05"):
    """An argument near a value that no earlier call has seen, so that no cache can answer."""
    return Fraction(value) * (1 + Fraction(next(_serial), 10**9))


def in_turns(*functions, seconds=1.0, check=None):
    """Each function's median time. Each round gives all of them one new probability."""
    times = [[] for _ in functions]
    deadline = time.perf_counter() + seconds
    for round_ in range(200):
        probability, results = fresh(), []
        for function, spent in zip(functions, times, strict=True):
            start = time.perf_counter()
            results.append(function(probability))
            spent.append(time.perf_counter() - start)
        if check and round_ == 0:
            check(probability, *results)
        if time.perf_counter() > deadline + (4 * seconds if round_ < 2 else 0):
            break
    return tuple(statistics.median(spent) for spent in times)


def cost(case, function, reference, target, **options):
    times = in_turns(function, reference, **options)
    return Row(case, times[0] / times[1], target, False, times)


def speedup(case, function, peer, target, **options):
    times = in_turns(function, peer, **options)
    return Row(case, times[1] / times[0], target, True, times)


def agree(value, expected, digits):
    with mpmath.extradps(20):
        return abs(value - expected) <= abs(expected) * mpmath.mpf(10) ** -digits
