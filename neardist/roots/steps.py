"""The c.d.f. of the Hotelling–Lawley trace from 0 upward, by Taylor steps."""

import math
import random
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

from flint import arb_mat
from gmpy2 import mpq

from ..numeric.curve import Tails
from ..numeric.logarithms import log
from ..numeric.precision import plus_minus
from ..numeric.taylor import Polynomial, Recurrence, Series, series_time
from .curve import Route
from .ensemble import Ensemble
from .origin import MARGIN, Origin, first_radius, from_cdf, origin_loss, short
from .outline import Depth

_HALF = mpq(1, 2)
#: The error reported is the probe's times 2 to this power, in case the probe is small by chance.
_PROBE_MARGIN_BITS = 20


@dataclass
class _Step:
    """The solution within a radius of a centre, and beside it the probe, if there is one."""

    centre: mpq
    radius: mpq
    series: Series

    @cached_property
    def _columns(self) -> list[Polynomial]:
        weights = [[1, 0], [0, 1]] if self.series.right.ncols() == 2 else [[1]]
        return [self.series.total(row) for row in weights]

    def at(self, x: mpq) -> Tails:
        u = (x - self.centre) / self.radius
        (value, slope), *probes = (column(u) for column in self._columns)
        for errors in probes:
            value += plus_minus(errors[0] * 2**_PROBE_MARGIN_BITS)
            slope += plus_minus(errors[1] * 2**_PROBE_MARGIN_BITS)
        return from_cdf(value, slope, self.radius)


class Steps(Route):
    """Each step goes halfway to where its series would diverge, as the poles are 0, −1, … −m.

    Balls that go through many steps grow far faster than errors do. So, unless a proof is wanted,
    each step starts from midpoints. The radii, with random signs, are added to a second solution,
    the probe, which thus grows or decays as the errors of all earlier steps do.
    """

    def __init__(self, ensemble: Ensemble, proven: bool) -> None:
        super().__init__(ensemble)
        self.proven = proven
        self._system = ensemble.of_odds().system(sign=-1)
        self._origin: Origin | None = None
        self._steps: list[_Step] = []

    def restart(self, precision: int) -> None:
        super().restart(precision)
        self._origin, self._steps = None, []

    def loss(self, x: mpq, depth: Depth) -> int:
        system = self._system
        loss = origin_loss(self.ensemble.of_odds(), first_radius(system, x, _HALF)) + depth.upper
        if x <= _HALF:
            return loss
        # The factor is fitted to measurements. In a proof, the losses of all steps add up.
        widest = system.stiffness(min(x, mpq(100)), min(x, mpq(100)) / 3)
        steps = _count(_HALF, x) if self.proven else 1
        return max(loss, depth.upper + int(2.3 * widest * steps)) + _PROBE_MARGIN_BITS

    def time(self, x: mpq, depth: Depth, precision: int) -> float:
        system = self._system
        reach = self._reach if precision == self.precision else mpq(0)
        if x <= reach:
            return 0
        time = 0.0
        if reach < _HALF:
            time = series_time(system, mpq(0), first_radius(system, x, _HALF), 1, precision)
        if x > _HALF:
            typical = min(x, mpq(100))
            step = series_time(system, typical, typical / 2, 2, precision)
            time += step * _count(max(reach, _HALF), x)
        return time

    def at(self, x: mpq) -> Tails:
        if not self._origin or self._origin.radius < min(x, _HALF):
            self._origin = Origin(self.ensemble, self._system, first_radius(self._system, x, _HALF))
        if x <= self._origin.radius:
            return self._origin.at(x)
        while (centre := self._reach) < x:
            start = self._steps[-1].series.right if self._steps else self._origin.end
            radius = short(min(centre * 3 / 2, MARGIN * x)) - centre
            recurrence = Recurrence(self._system, centre, radius)
            series = Series(recurrence, start if self.proven else _probed(start, len(self._steps)))
            self._steps.append(_Step(centre, radius, series))
        return self._steps[bisect_left(self._steps, x, key=lambda step: step.centre) - 1].at(x)

    @property
    def _reach(self) -> mpq:
        if self._steps:
            return self._steps[-1].centre + self._steps[-1].radius
        return self._origin.radius if self._origin else mpq(0)


def _probed(solution: arb_mat, seed: int) -> arb_mat:
    """The midpoints of a solution, beside the probe with their radii added."""
    uniform = random.Random(seed).uniform
    rows = [
        (value, sum(probe) + uniform(-1, 1) * value.rad()) for value, *probe in solution.tolist()
    ]
    return arb_mat(rows).mid()


def _count(start: mpq, end: mpq) -> int:
    return math.ceil(log(end / start) / math.log(1.5))
